"""One direction of a TCP connection, put back in order."""

import heapq
from typing import NamedTuple

from tapewire._core import limits

from .blocks import NO_TIME, BlockBuilder, Loss
from .network import Segment

NEAR = 1 << 20  # bytes by which segments plausibly overtake each other
_WINDOW = 1 << 30  # the most that TCP can have in flight
MOMENT = 10**9  # within which a mirror port or a second interface repeats a packet
_HEAD_BYTES, _HEAD_SEGMENTS = 512, 8
_NEAR_PIECES, _ALL_PIECES = 256, 1 << 20  # searched for the original of a prompt or a late repeat
_REPEATED_BYTES = 1 << 16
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

    def __init__(self, flow: int, sequence: int, time: int, out: BlockBuilder) -> None:
        self.flow = flow
        self.origin = self.position = sequence
        self.held = 0  # bytes of memory
        self.time = time  # of the latest data
        self.ended: int | None = None  # when a FIN, an RST or the peer's next SYN came
        self.superseded = False  # the peer has opened the next connection
        self.syns = 0  # 2 once a SYN has come again after data
        self.head = b""  # the first bytes, which tell a repeat from a new connection
        # Old bytes that came again after a pause. They may prove to be a new connection's first.
        self.repeated: Part | None = None
        self._unbroken = sequence  # where the latest hole ended
        self._doubted: int | None = None  # the position at which a repeat was last reported
        out.recalls = True
        self._opened = time
        self._head_segments = 0
        self._fin: int | None = None
        self._out = out
        self._waiting: list[Part] = []
        self._early = range(0)  # the span of the positions before the origin that were reported
        self._sent = (sequence, 0)  # how far the sender is known to have got, and the packet

    def locate(self, sequence: int) -> int:
        return self.position + distance(sequence, self.position)

    @property
    def needs_care(self) -> bool:
        """Whether even data that follows on must be shown to `owns` and `add`."""
        return self.ended is not None or self._head_segments < _HEAD_SEGMENTS

    def repeats_syn(self, sequence: int, time: int) -> bool:
        """Whether a SYN is this connection's own, late or again."""
        if sequence != self.origin:
            return False
        if self.position > self.origin or self._waiting:
            if time - self._opened > MOMENT or (self.syns and self.ended is not None):
                return False
            self.syns = min(self.syns + 1, 2)
        else:
            self.syns, self.ended, self._fin, self._opened = 1, None, None, time
        return True

    def is_near(self, segment: Segment) -> bool:
        start = self.locate(segment.sequence)
        return max(self.origin, self.position - NEAR) <= start <= self.position + NEAR

    def has_had(self, segment: Segment, time: int) -> bool:
        start = self.locate(segment.sequence)
        inside = self.origin <= start <= self.position - len(segment.payload)
        return inside and self.owns(segment, time)

    def owns(self, segment: Segment, time: int) -> bool:
        """Whether data is this connection's, or of a later one whose SYN was not captured."""
        start, size = self.locate(segment.sequence), len(segment.payload) + segment.missing
        idle = time - self.time > limits.IDLE_SECONDS * 10**9
        if size == 1 and start in (self.position - 1, self.position):  # perhaps a keep-alive
            return True
        if self._fin is not None and start + size > self._fin:
            return False
        if start >= self.position:
            if self.ended is None or self._fin is not None:
                return start - self.position < _WINDOW
            return not idle and start - self.position < NEAR  # in flight when it was reset
        if self.superseded and time - self.time > MOMENT:
            return False
        if idle or self.position - start > limits.REORDER_BYTES:
            return False
        if start < self.origin:
            young = time - self._opened <= limits.REORDER_SECONDS * 10**9
            return not self.syns and self.ended is None and young and self.origin - start < NEAR
        if self._is_late(start, time):
            return self._agrees(start, segment.payload, _ALL_PIECES) is not False
        return True

    def is_contradicted(self, segment: Segment) -> bool:
        """Whether it has other bytes under numbers that were used a moment ago."""
        start = self.locate(segment.sequence)
        if not self.origin <= start < self.position or len(segment.payload) < 2:
            return False
        return self._agrees(start, segment.payload, _NEAR_PIECES) is False

    def _is_late(self, start: int, time: int) -> bool:
        """Whether old numbers come at a point where a new connection could have begun."""
        paused = time - self.time > MOMENT
        return self.ended is not None or self.syns > 1 or paused or self.goes_on_repeating(start)

    def goes_on_repeating(self, start: int) -> bool:
        run = self.repeated
        return run is not None and start == run.position + len(run.payload)

    def _agrees(self, start: int, payload: bytes, pieces: int) -> bool | None:
        """Whether bytes are those that were delivered at their place. None if that is forgotten."""
        known = self.head[start - self.origin :]
        if known[: len(payload)] != payload[: len(known)]:
            return False
        back = self.position - start
        if len(known) >= min(len(payload), back) or start < self._unbroken:
            return True  # what falls in a hole is reported as missing already
        old = self._out.latest(self.flow, back, len(payload), pieces)
        return None if old is None else payload.startswith(old)

    def _check_repeat(self, part: Part) -> None:
        """Old numbers are passed over, which is said unless they are plainly a retransmission."""
        start, run = part.position, self.repeated
        late = self._is_late(start, part.time)
        agrees = self._agrees(start, part.payload, _ALL_PIECES if late else _NEAR_PIECES)
        if run and self.goes_on_repeating(start) and len(run.payload) < _REPEATED_BYTES:
            self.repeated = run._replace(payload=run.payload + part.payload)
        else:
            self.repeated = part if late else None
        paused = part.time - self.time > MOMENT
        if (agrees is False or (agrees is None and paused)) and self.position != self._doubted:
            self._doubted = self.position
            how = "with other bytes" if agrees is False else "too late to be compared"
            reason = (
                f"TCP sequence numbers came again {how}, and were passed over as a "
                "retransmission: if a new connection began here, its bytes are missing"
            )
            size = min(len(part.payload), self.position - start)
            self._out.lose(Loss("early", reason, self.flow, part.packet, size))

    def note_sent(self, position: int, packet: int) -> None:
        """What a segment without data shows. After the end, it may be the next connection's."""
        if self.ended is None and position > self.position:
            self._note(position, packet)

    def note_acknowledged(self, position: int, packet: int) -> None:
        # One more than was seen may be for a FIN that the capture lacks.
        if self._fin is None and position > self.position + 1:
            self._note(position, packet)

    def note_fin(self, position: int, packet: int, time: int) -> None:
        if self._fin is None and 0 <= position - self.position < _WINDOW:
            self._note(position, packet)
            self._fin, self.ended = position, time

    def _note(self, position: int, packet: int) -> None:
        if self._sent[0] < position < self.position + _WINDOW:
            self._sent = (position, packet)

    def add(self, part: Part) -> None:
        if self.origin <= part.position < self.position and len(part.payload) > 1:
            self._check_repeat(part)
        self.time = part.time
        if self._fin is None and self.ended is not None and part.time - self.ended > MOMENT:
            self.ended = None if part.position == self.position else self.ended  # it lives on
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

    def _keep_head(self, data: bytes) -> None:
        self._head_segments += 1
        if self.position == self.origin + len(self.head):
            self.head += data[: _HEAD_BYTES - len(self.head)]
        if len(self.head) == _HEAD_BYTES:
            self._head_segments = _HEAD_SEGMENTS

    def _lose_early(self, part: Part) -> None:
        start, stop = part.position, min(part.position + len(part.payload), self.origin)
        known = self._early or range(start, start)
        self._early = range(min(start, known.start), max(stop, known.stop))
        if size := stop - start - len(range(max(start, known.start), min(stop, known.stop))):
            reason = f"{size} bytes from before the stream's first captured segment came late"
            self._out.lose(Loss("early", reason, self.flow, part.packet, size))

    def _hole(self, end: int, packet: int) -> None:
        size, self.position = end - self.position, end
        self._unbroken = end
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
                if self._head_segments < _HEAD_SEGMENTS:
                    self._keep_head(fresh)
                self.position += len(fresh)
            size = part.position + len(part.payload) + part.missing - self.position
            if size > 0:
                self._out.lose(Loss("cut", part.why_missing, self.flow, part.packet, size))
                self.position = self._unbroken = self.position + size
