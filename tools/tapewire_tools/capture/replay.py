"""The datagrams of a capture, made ready to send again."""

import functools
import ipaddress
from collections import Counter
from collections.abc import Callable, Iterator

from tapewire._core.errors import UsageError

from .blocks import Loss
from .reader import Capture
from .sender import Outgoing


@functools.lru_cache(maxsize=1024)
def _is_group(host: str) -> bool:
    address = ipaddress.ip_address(host)
    return address.version == 4 and address.is_multicast


def outgoing(
    capture: Capture,
    to: tuple[str, int] | None,
    skipped: Counter[str],
    on_loss: Callable[[Loss], None],
) -> Iterator[Outgoing]:
    """Each goes to its own group, or to `to`. Nothing is ever sent to a captured host's address."""
    if not capture.has_packets:
        raise UsageError(f"{capture.source.name} is not a pcap or pcapng file, so has no datagrams")
    elapsed_ns, last_ns = 0, None
    for time_ns, _, destination, payload in capture.datagrams(on_loss):
        if not (to or (_is_group(destination[0]) and destination[1])):
            skipped["not sent to an IPv4 group; --destination gives them one"] += 1
            continue
        if time_ns is not None:
            # Joined captures can step back in time; the pace goes on from there.
            elapsed_ns += 0 if last_ns is None else max(0, time_ns - last_ns)
            last_ns = time_ns
        yield Outgoing(elapsed_ns, payload, to or destination)
