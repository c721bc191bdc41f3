"""Sending datagrams on a schedule."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

from tapewire._core.errors import UsageError
from tapewire.multicast._interfaces import LOOPBACK
from tapewire.multicast._settings import check_destination
from tapewire.multicast._sockets import open_sender

_SLEEP_ERROR_NS = 150_000  # sleeping overshoots by about this, so the rest is spent spinning
_LONGEST_SLEEP = 3600.0


class Outgoing(NamedTuple):
    time_ns: int
    data: bytes
    destination: tuple[str, int]


def send_paced(
    datagrams: Iterable[Outgoing], *, interface: str = LOOPBACK, speed: float = 1.0, ttl: int = 1
) -> int:
    """Send to multicast groups at `speed` times the datagrams' own pace, and return how many."""
    if not speed > 0:
        raise UsageError(f"the speed must be above 0, not {speed}")
    sent = 0
    checked: set[tuple[str, int]] = set()
    with open_sender(interface, ttl) as sender:
        for time_ns, data, destination in datagrams:
            if destination not in checked:
                check_destination(*destination)  # any other address could leave by any route
                checked.add(destination)
            if not sent:
                first_ns, started_ns = time_ns, time.monotonic_ns()
            elif speed != math.inf:
                _wait_until(started_ns + (time_ns - first_ns) / speed)
            try:
                sender.sendto(data, destination)
            except OSError as error:
                group, port = destination
                raise UsageError(
                    f"cannot send to {group}:{port} on {interface}, after {sent} datagrams: "
                    f"{error.strerror}; is the interface up?"
                ) from error
            sent += 1
    return sent


def _wait_until(due_ns: float) -> None:
    while (left_ns := due_ns - time.monotonic_ns()) > 0:
        if left_ns > _SLEEP_ERROR_NS:
            time.sleep(min((left_ns - _SLEEP_ERROR_NS) / 1e9, _LONGEST_SLEEP))
