"""One direction of a TCP connection, put back in order."""

import heapq
from typing import NamedTuple

from tapewire._core import limits

from .blocks import NO_TIME, BlockBuilder, Loss

_OVERHEAD = 256  # the memory that holding a segment takes, beyond its bytes


class Part(NamedTuple):
    position: int
    packet: int
    time: int
    payload: bytes
    missing: int
    why_missing: str


def distance(sequence: int, origin: int) -> int:
    """How far `sequence` is ahead of `origin`, the short way round 2**32."""
    return (sequence - origin + (1 << 31)) % (1 << 32) - (1 << 31)


class Stream:
    """Positions are sequence numbers that do not wrap. Where segments overlap, the first wins."""

    def __init__(self, flow: int, sequence: int, out: BlockBuilder) -> None:
        self.flow = flow
        self.origin = self.position = sequence
        self.held = 0  # bytes of memory
        self._out = out
        self._waiting: list[Part] = []
        self._early = range(0)  # the span of the positions before the origin that were reported
        self._sent = (sequence, 0)  # how far the sender is known to have got, and the packet

    def locate(self, sequence: int) -> int:
        return self.position + distance(sequence, self.position)

    def note_sent(self, position: int, packet: int) -> None:
        if position > self._sent[0]:
            self._sent = (position, packet)

    def add(self, part: Part) -> None:
        # A keep-alive may hold one byte of rubbish, just before the stream's position.
        if part.position < self.origin - 1:
            self._lose_early(part)
        heapq.heappush(self._waiting, part)
        self.held += len(part.payload) + _OVERHEAD
        self._release(part.time)
        patience = limits.REORDER_SECONDS * 10**9
        while self._waiting and NO_TIME < self._waiting[0].time < part.time - patience:
            self.skip_hole()

    def skip_hole(self) -> None:
        """Stop waiting for the first missing bytes."""
        self._hole(self._waiting[0].position, self._waiting[0].packet)
        self._release(NO_TIME)

    def finish(self) -> None:
        while self._waiting:
            self.skip_hole()
        if self._sent[0] > self.position:
            self._hole(*self._sent)

    def _lose_early(self, part: Part) -> None:
        start, stop = part.position, min(part.position + len(part.payload), self.origin)
        known = self._early or range(start, start)
        self._early = range(min(start, known.start), max(stop, known.stop))
        if size := stop - start - len(range(max(start, known.start), min(stop, known.stop))):
            reason = f"{size} bytes from before the stream's first captured segment came late"
            self._out.lose(Loss("early", reason, self.flow, part.packet, size))

    def _hole(self, end: int, packet: int) -> None:
        size, self.position = end - self.position, end
        reason = f"{size} bytes of the TCP stream are missing from the capture"
        self._out.lose(Loss("hole", reason, self.flow, packet, size))

    def _release(self, time: int) -> None:
        """Deliver what now follows on. No byte is dated before those ahead of it had arrived."""
        while self._waiting and self._waiting[0].position <= self.position:
            part = heapq.heappop(self._waiting)
            self.held -= len(part.payload) + _OVERHEAD
            if fresh := part.payload[self.position - part.position :]:
                time = max(time, part.time)
                self._out.add(fresh, time, self.flow, part.packet)
                self.position += len(fresh)
            size = part.position + len(part.payload) + part.missing - self.position
            if size > 0:
                self._out.lose(Loss("cut", part.why_missing, self.flow, part.packet, size))
                self.position += size
