"""Puts the messages of one stream in order, once each, from one line or several.

It does no I/O and is handed its clock. A sequence number becomes a *position*, which only rises:
it counts on through a wrap, and every restart begins a new epoch far above the last.
"""

import bisect
import dataclasses
import heapq
from array import array
from collections import deque

from .._core import limits
from ._events import Event, EventKind
from ._packet import Packet

_EPOCH = 1 << 96
_NOWHERE = -_EPOCH
_WINDOW = limits.DUPLICATE_WINDOW
_NO_DIGESTS = array("q", bytes(8 * _WINDOW))
# No copy of a message trails another by more than this, on its own line or another.
_LAG_NS = 1_000_000_000


def _epoch_of(position: int) -> int:
    return (position + _EPOCH // 2) // _EPOCH


class _Line:
    """What one line has carried."""

    __slots__ = ("digests", "due", "first", "head", "heard_ns", "missed", "since_ns")

    def __init__(self) -> None:
        self.head = self.first = _NOWHERE  # the highest position, and the lowest of its epoch
        self.due = -1  # the number that needs no second look
        self.since_ns = self.heard_ns = 0
        self.missed = 0
        self.digests = _NO_DIGESTS[:]  # of the latest positions, 0 for those it lacks

    def digest_at(self, position: int) -> int | None:
        recent = 0 <= self.head - position < _WINDOW
        return (self.digests[position % _WINDOW] or None) if recent else None

    def move_to(self, position: int) -> None:
        start, skipped = (self.head + 1) % _WINDOW, position - self.head
        if not 0 <= skipped < _WINDOW:
            start, skipped = 0, _WINDOW
        ahead = min(skipped, _WINDOW - start)
        self.digests[start : start + ahead] = _NO_DIGESTS[:ahead]
        self.digests[: skipped - ahead] = _NO_DIGESTS[: skipped - ahead]
        self.head = position


class Sequencer:
    """Appends to `out` each message's first copy, and events where they belong among them.

    A message past a hole is held until every line has passed the hole, or for `hold_ns`.
    """

    def __init__(self, out: deque[Packet | Event], *, lines: int, bits: int, hold_ns: int) -> None:
        self.lines = [_Line() for _ in range(lines)]
        self.missing = 0
        self.held: dict[int, Packet] = {}
        self._out = out
        self._modulus = 1 << bits
        self._hold_ns = hold_ns
        self._next = _NOWHERE
        self._newest = 0  # the highest position on any line
        self._epoch_ns = 0
        self._held_order: list[int] = []
        self._waits: deque[tuple[int, int]] = deque()  # all below this position exist, since when
        self._holes: list[tuple[int, int, bool]] = []  # start, end, whether counted as missing

    def message(self, number: int, packet: Packet, now_ns: int) -> None:
        line = self.lines[packet.line]
        digest = hash(packet.data)
        if number == line.due:
            line.due += 1
            position = line.head = line.head + 1
        else:
            position = self._locate(line, number, digest, now_ns)
            if line.digest_at(position) == digest:
                self._note(EventKind.DUPLICATE, number, packet.line)
                return
        line.heard_ns = now_ns
        line.digests[position % _WINDOW] = digest

        if position == self._next:
            self._out.append(packet)
            self._next = position + 1
            if self._waits:
                self.expire(0)
        elif position > self._next and position not in self.held:
            self.held[position] = packet
            heapq.heappush(self._held_order, position)
            self._wait_for(position, now_ns)
        elif self._fill_hole(position):
            self._note(EventKind.LATE, number, packet.line)
            self._out.append(packet)
        else:
            self._second_copy(line, position, packet, now_ns)

    def run(self, packets: list[Packet], digests: "array[int]", now_ns: int) -> None:
        """As `message` for each of one line's packets, which count up from its `due`."""
        line = self.lines[packets[0].line]
        first, count = line.head + 1, len(packets)
        slot = first % _WINDOW
        copies = min(self._next - first, count)
        simple = copies >= 0 and not self._waits and slot + count <= _WINDOW
        if simple and copies:
            simple = all(end <= first for _, end, _ in self._holes[-1:]) and any(
                other.digests[slot : slot + copies] == digests[:copies]
                for other in self.lines
                if other is not line
            )
        if not simple:
            for number, packet in enumerate(packets, line.due):
                self.message(number, packet, now_ns)
            return
        line.digests[slot : slot + count] = digests
        line.head += count
        line.due += count
        line.heard_ns = now_ns
        self._next += count - copies
        self._out.extend(packets[copies:])

    def heartbeat(self, number: int, line_index: int, now_ns: int) -> None:
        """A line says that `number` is the last it has sent, which shows loss at the tail."""
        line = self.lines[line_index]
        if line.head == _NOWHERE:
            self._join(line, number, now_ns)
            line.heard_ns = now_ns
        elif _epoch_of(line.head) == _epoch_of(self._newest):
            step = self._step(line.head, number)
            if step <= 0:
                return
            line.missed += step
            line.heard_ns = now_ns
            self._advance(line, line.head + step)
        if line.head >= self._next:
            self._wait_for(line.head + 1, now_ns)

    def expire(self, now_ns: int) -> None:
        """Give up on the holes that no line can fill, or that have been waited for long enough."""
        if not self._waits:
            return
        passed = min([line.head for line in self.lines]) + 1
        self._skip_to(self._next)
        while self._waits:
            position, since_ns = self._waits[0]
            waiting = position > max(passed, self._next) and now_ns < since_ns + self._hold_ns
            if waiting and len(self._waits) <= limits.HELD_MESSAGES:
                break
            self._waits.popleft()
            self._skip_to(position)
        if self._next != _NOWHERE:
            self._skip_to(passed)

    def flush(self) -> None:
        """Nothing more will come."""
        while self._waits:
            self._skip_to(self._waits.popleft()[0])

    # From numbers to positions.

    def _step(self, position: int, number: int) -> int:
        """How far `number` is past `position`. Only a short way round counts as a wrap."""
        step = number - position % self._modulus
        if abs(step) > self._modulus - self._modulus // 16:
            step += self._modulus if step < 0 else -self._modulus
        return step

    def _locate(self, line: _Line, number: int, digest: int, now_ns: int) -> int:
        behind = _epoch_of(line.head) < _epoch_of(self._newest)
        if line.head == _NOWHERE or (behind and now_ns - self._epoch_ns > _LAG_NS):
            return self._join(line, number, now_ns)
        step = self._step(line.head, number)
        position = line.head + step
        if step > 0:
            line.missed += step - 1
            self._advance(line, position)
            return position
        known = line.digest_at(position)
        if known == digest:
            return position
        # A number that this line skipped a moment ago was overtaken. Any other step back, and any
        # number that returns with other bytes, starts a new count.
        moment_ns = line.heard_ns if position >= line.first else line.since_ns
        if known is None and -step < _WINDOW and (step == 0 or now_ns - moment_ns <= _LAG_NS):
            line.missed -= position > line.first
            return position
        if behind:
            return self._join(line, number, now_ns)
        return self._restart(line, number, now_ns)

    def _join(self, line: _Line, number: int, now_ns: int) -> int:
        """Enter a line into the newest epoch."""
        newest = max(other.head for other in self.lines)
        line.first = number if newest == _NOWHERE else newest + self._step(newest, number)
        line.since_ns = now_ns
        self._advance(line, line.first)
        return line.first

    def _restart(self, line: _Line, number: int, now_ns: int) -> int:
        for other in self.lines:
            other.due = -1
        line.first = self._newest = (_epoch_of(self._newest) + 1) * _EPOCH + number
        line.since_ns = self._epoch_ns = now_ns
        self._advance(line, line.first)
        return line.first

    def _advance(self, line: _Line, position: int) -> None:
        line.move_to(position)
        current = _epoch_of(position) == _epoch_of(self._newest)
        line.due = position % self._modulus + 1 if current else -1
        if position // self._modulus > self._newest // self._modulus:
            self._out.append(Event(EventKind.WRAP))
        self._newest = max(self._newest, position)

    # From positions to deliveries.

    def _wait_for(self, position: int, now_ns: int) -> None:
        self._waits.append((position, now_ns))
        self.expire(0)

    def _skip_to(self, target: int) -> None:
        """Deliver what is held up to `target` and straight after it, and report the holes."""
        order = self._held_order
        while True:
            if order and order[0] == self._next:
                self._out.append(self.held.pop(heapq.heappop(order)))
                self._next += 1
            elif self._next < target:
                self._leave_hole(min(order[0], target) if order else target)
            else:
                return

    def _leave_hole(self, end: int) -> None:
        start, self._next = self._next, end
        lost = _epoch_of(start) == _epoch_of(end)
        if lost:
            self.missing += end - start
            first, last = start % self._modulus, (end - 1) % self._modulus
            self._out.append(Event(EventKind.GAP, count=end - start, first=first, last=last))
        elif start != _NOWHERE:
            first, last = (start - 1) % self._modulus, end % self._modulus
            self._out.append(Event(EventKind.RESTART, first=first, last=last))
        self._holes.append((start, end, lost))
        del self._holes[: -limits.OPEN_GAPS]

    def _fill_hole(self, position: int) -> bool:
        holes = self._holes
        if not holes or position >= holes[-1][1]:
            return False
        index = bisect.bisect_left(holes, (position + 1,)) - 1
        if index < 0 or position >= holes[index][1]:
            return False
        start, end, lost = holes[index]
        parts = [(start, position, lost), (position + 1, end, lost)]
        holes[index : index + 1] = [part for part in parts if part[0] < part[1]]
        del holes[: -limits.OPEN_GAPS]
        self.missing -= lost
        return True

    def _second_copy(self, line: _Line, position: int, packet: Packet, now_ns: int) -> None:
        """Drop it, unless the other lines show that it cannot be a copy of theirs."""
        others = [other for other in self.lines if other is not line]
        digests = [other.digest_at(position) for other in others]
        if hash(packet.data) not in digests:
            number = position % self._modulus
            if all(now_ns - other.heard_ns > _LAG_NS for other in others):
                self._restart(line, number, now_ns)  # while this line was down
                line.head, line.due = line.head - 1, number
                self.message(number, packet, now_ns)
            elif any(digest is not None for digest in digests):
                self._note(EventKind.MISMATCH, number, packet.line)
        self.expire(0)

    def _note(self, kind: EventKind, number: int, line: int) -> None:
        """Add an event about one message, or extend the last if this continues it."""
        last = self._out[-1] if self._out else None
        if type(last) is Event and (last.kind, last.line, last.last) == (kind, line, number - 1):
            self._out[-1] = dataclasses.replace(last, count=last.count + 1, last=number)
        else:
            self._out.append(Event(kind, line=line, first=number, last=number))
