"""What a receiver delivers."""

import enum
from typing import NamedTuple


class TimeSource(enum.StrEnum):
    """Who took a receive time: the network card, the kernel, or the reading thread."""

    HARDWARE = "hardware"
    KERNEL = "kernel"
    USER = "user"


class Packet(NamedTuple):
    """A datagram, or with a protocol one message of it. It owns its bytes.

    Read its fields by name, since a later version may add to them.
    """

    data: bytes
    time_ns: int
    time_source: TimeSource
    line: int  # an index into the receiver's lines
    sender: tuple[str, int]
