"""What a capture yields: blocks of payloads, and notice of what is missing between them."""

import itertools
from array import array
from collections import deque
from dataclasses import dataclass
from typing import Literal, NamedTuple

NO_TIME = -(1 << 63)  # in place of a capture time, where the file has none

Address = tuple[str, int]


def _endpoint(address: Address) -> str:
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class Flow(NamedTuple):
    """One direction of a connection, one sender's datagrams to one port, or all of a raw file."""

    transport: Literal["tcp", "udp", "raw", "log"]
    source: Address = ("", 0)
    destination: Address = ("", 0)
    from_start: bool = True  # False for a connection that was open before the capture began

    def __str__(self) -> str:
        if self.transport in ("raw", "log"):
            return self.transport
        return f"{self.transport} {_endpoint(self.source)} > {_endpoint(self.destination)}"


@dataclass(frozen=True, slots=True)
class Block:
    """Payloads back to back, in capture order. It owns its memory, so it may be kept.

    Piece `i` is `data[ends[i - 1] : ends[i]]`, and never empty: a whole UDP datagram, or the next
    bytes of a stream. The other attributes are contiguous native int64 arrays, an item a piece.
    """

    data: bytes
    ends: memoryview
    times: memoryview  # nanoseconds since 1970, or NO_TIME
    flows: memoryview  # indexes into `Capture.flows`
    packets: memoryview  # numbered from 1, as Wireshark does; 0 in a raw file

    @classmethod
    def of(cls, data: bytes, time: int = NO_TIME, flow: int = 0, packet: int = 0) -> "Block":
        """A block of one piece."""
        return cls(data, *(memoryview(array("q", [n])) for n in (len(data), time, flow, packet)))

    def start(self, piece: int) -> int:
        return self.ends[piece - 1] if piece else 0


@dataclass(frozen=True, slots=True)
class Loss:
    """Bytes that the capture lacks, at this point of `flow` (None if the flow is not known).

    hole       TCP bytes that were never captured
    early      TCP bytes from before the first that were delivered; the stream itself is unbroken
    cut        the end of a packet; `head` is what there is of a UDP payload
    fragments  a datagram with IP fragments missing
    dropped    packets that the capturing program says it lost earlier; `size` counts them
    file       the file ends in mid-packet or in mid-compression
    """

    kind: Literal["hole", "early", "cut", "fragments", "dropped", "file"]
    reason: str
    flow: int | None = None
    packet: int = 0
    size: int = 0  # 0 if it is not known
    head: bytes = b""
    time: int = NO_TIME
    offset: int = 0  # where a cut file ends, or its last whole record does


class Datagram(NamedTuple):
    time: int | None  # nanoseconds since 1970
    source: Address
    destination: Address
    payload: bytes


# The items of `BlockBuilder.counters`, in the order that runtime/native/packets/gather.c has them.
USED, PIECES, PACKETS, FILTERED, IGNORED, EMPTY = range(6)


def _weight(block: Block) -> int:
    return len(block.data) + 32 * len(block.ends) + 1024


class BlockBuilder:
    """Collects pieces and losses in order. The C fast path writes into the same buffers."""

    BYTES = 1 << 20
    ROWS = 1 << 14
    RECALLED_BYTES = 1 << 22

    def __init__(self) -> None:
        self.data = bytearray(self.BYTES)
        self.columns = array("q", bytes(8 * 4 * self.ROWS))  # ends, times, flows, packets
        self.counters = array("q", [0] * 6)
        self.ready: list[Block | Loss] = []
        self.recalls = False  # whether the latest blocks are kept, for `latest`
        self._recent: deque[Block] = deque()
        self._recent_bytes = 0

    def add(self, payload: bytes, time: int, flow: int, packet: int) -> None:
        counters = self.counters
        if counters[USED] + len(payload) > self.BYTES or counters[PIECES] == self.ROWS:
            self.flush()
        if len(payload) > self.BYTES:
            self._emit(Block.of(payload, time, flow, packet))
            return
        start, row = counters[USED], counters[PIECES]
        end = start + len(payload)
        self.data[start:end] = payload
        self.columns[row :: self.ROWS] = array("q", (end, time, flow, packet))
        counters[USED], counters[PIECES] = end, row + 1

    def lose(self, loss: Loss) -> None:
        self.flush()
        self.ready.append(loss)

    def flush(self) -> None:
        used, rows = self.counters[USED], self.counters[PIECES]
        if rows:
            starts = range(0, len(self.columns), self.ROWS)
            columns = (memoryview(self.columns[start : start + rows]) for start in starts)
            self._emit(Block(bytes(memoryview(self.data)[:used]), *columns))
            self.counters[USED] = self.counters[PIECES] = 0

    def _emit(self, block: Block) -> None:
        self.ready.append(block)
        if self.recalls:
            self._recent.appendleft(block)
            self._recent_bytes += _weight(block)
            while self._recent_bytes > self.RECALLED_BYTES:
                self._recent_bytes -= _weight(self._recent.pop())

    def latest(self, flow: int, back: int, size: int, pieces: int) -> bytes | None:
        """Up to `size` bytes from `back` before the flow's end, if among the last `pieces`."""
        rows, columns = self.counters[PIECES], memoryview(self.columns)
        waiting = self.data, columns[:rows], columns[2 * self.ROWS :]
        earlier = ((block.data, block.ends, block.flows) for block in self._recent)
        found: list[bytes] = []
        for data, ends, flows in itertools.chain([waiting], earlier):
            for row in reversed(range(max(0, len(ends) - pieces), len(ends))):
                if flows[row] == flow:
                    start = ends[row - 1] if row else 0
                    back -= ends[row] - start
                    if back < size:
                        found.append(bytes(data[start + max(0, -back) : ends[row]]))
                    if back <= 0:
                        return b"".join(reversed(found))[:size]
            if (pieces := pieces - len(ends)) <= 0:
                break
        return None

    def take(self) -> list[Block | Loss]:
        ready, self.ready = self.ready, []
        return ready
