from socket import socket

from ._packet import Packet, TimeSource

class Ring:
    def __new__(
        cls,
        capacity: int,
        max_entries: int,
        busy_poll: bool,
        packet_type: type[Packet],
        time_sources: tuple[TimeSource, ...],
        /,
    ) -> Ring: ...
    def run(self, sockets: tuple[socket, ...], tick_ms: int, /) -> None: ...
    def take(self, most: int, timeout: float, /) -> tuple[list[Packet], int, int] | None: ...
    def stop(self) -> None: ...
    def received(self, line: int, /) -> int: ...
    def overflows(self) -> int: ...
    def waiting(self) -> int: ...

def scan_run(
    packets: list[Packet],
    start: int,
    patterns: tuple[tuple[int, int, bytes, int, bytes, int, int], ...],
    little_endian: bool,
    line: int,
    due: int,
    /,
) -> tuple[bytes, bytes]:
    """Packets from `start` that fit a pattern and count from `due`: int64 hashes, and bytes."""
