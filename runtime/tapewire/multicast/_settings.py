"""Where a stream comes from, and how it is to be received."""

import dataclasses
import ipaddress

from .._core import limits
from .._core.cpu import UNPINNED
from .._core.errors import UsageError
from .._core.options import check_number, check_seconds

RX_PKT_BYTES = 4 * limits.MIB
SPSC_UNIT = 1024


def _address(text: object) -> ipaddress.IPv4Address | None:
    try:
        return ipaddress.IPv4Address(text) if isinstance(text, str) else None
    except ValueError:
        return None


def check_destination(group: str, port: int) -> None:
    address = _address(group)
    if address is None or not address.is_multicast:
        raise UsageError(f"{group!r} is not a multicast address (224.0.0.0 to 239.255.255.255)")
    check_number("the port", port, 1, 65535, whole=True)


def parse_destination(text: str) -> tuple[str, int]:
    group, _, port = text.partition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5):
        raise UsageError(f"{text!r} is not GROUP:PORT, such as 233.57.1.101:37101")
    check_destination(group, int(port))
    return group, int(port)


@dataclasses.dataclass(frozen=True, slots=True)
class Line:
    """A group and port on one interface, given by name or address; with `source`, one sender's."""

    group: str
    port: int
    _: dataclasses.KW_ONLY
    interface: str
    source: str | None = None

    def __post_init__(self) -> None:
        check_destination(self.group, self.port)
        if not isinstance(self.interface, str) or not self.interface:
            raise UsageError(f"the interface must be a name or an address, not {self.interface!r}")
        source = _address(self.source)
        if self.source is not None and (source is None or source.is_multicast):
            raise UsageError(f"the source {self.source!r} is not a host's IPv4 address")

    def __str__(self) -> str:
        return f"{self.group}:{self.port} on {self.interface}"


@dataclasses.dataclass(frozen=True, slots=True, kw_only=True)
class Tuning:
    """How one stream is received. The multicast guide explains each setting."""

    rx_cpu_id: int = UNPINNED
    handle_cpu_id: int = UNPINNED
    rx_pkt_num: int = 32
    spsc_size: int = 1024
    receive_buffer: int = 4 * limits.MIB
    busy_poll: bool = False
    portable: bool = False
    hold: float = 0.02
    silence: float | None = 30.0

    def __post_init__(self) -> None:
        check_number("rx_cpu_id", self.rx_cpu_id, UNPINNED, limits.CPU_ID, whole=True)
        check_number("handle_cpu_id", self.handle_cpu_id, UNPINNED, limits.CPU_ID, whole=True)
        check_number(
            "rx_pkt_num", self.rx_pkt_num, 1, limits.RING_BYTES // RX_PKT_BYTES, whole=True
        )
        check_number("spsc_size", self.spsc_size, 1, limits.RING_DATAGRAMS // SPSC_UNIT, whole=True)
        check_number(
            "receive_buffer", self.receive_buffer, 1, limits.SOCKET_BUFFER_BYTES, whole=True
        )
        for name in ("busy_poll", "portable"):
            if not isinstance(getattr(self, name), bool):
                raise UsageError(f"{name} must be True or False, not {getattr(self, name)!r}")
        check_seconds("hold", self.hold)
        if self.silence is not None:
            check_seconds("silence", self.silence)
