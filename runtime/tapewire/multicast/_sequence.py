"""Puts the messages of one stream in order, once each, from one line or several.

It does no I/O and is handed its clock. Its job is to tell which position each number stands for.
"""

import copy
from array import array
from collections import deque

from .._core import limits
from ._events import Event, EventKind
from ._order import EPOCH, NOWHERE, Order, epoch_of
from ._packet import Packet

_WINDOW = limits.DUPLICATE_WINDOW
_NO_DIGESTS = array("q", bytes(8 * _WINDOW))
# No copy of a message trails another by more than this, on its own line or another.
_LAG_NS = 1_000_000_000
_OVERTAKEN = 8  # so small a step is the network's reordering rather than another count
_OPENING = 64  # a restart shows itself by one of so many first numbers, as a rule
USUAL_LOSS = 1_024
_LATEST_NS = 60 * _LAG_NS  # after a longer silence, a step back is a new count
NIGHT_NS = 8 * 3_600 * _LAG_NS  # longer than a trading day; after it, any low number is a new count
_REFUTE_NS = 200_000_000  # for a message to show that a low heartbeat was only a stale one


class _Line:
    """What one line has carried."""

    def __init__(self) -> None:
        self.head = self.first = NOWHERE  # the highest position, and the lowest of its epoch
        self.due = -1  # the number that needs no second look
        self.since_ns = self.heard_ns = 0
        self.missed = 0
        self.digests = _NO_DIGESTS[:]  # of the latest positions, 0 for those it lacks
        self.proven = False  # whether another line has confirmed its numbering
        self.former: _Line | None = None  # as it was before its last restart
        self.trail = (-1, NOWHERE)  # the number that would continue a step back, and the head then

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


class Sequencer(Order):
    """Appends to `out` each message's first copy, and events where they belong among them.

    A message past a hole is held until every line has passed the hole, or for `hold_ns`.
    """

    def __init__(self, out: deque[Packet | Event], *, lines: int, bits: int, hold_ns: int) -> None:
        super().__init__(out, bits)
        self.lines = [_Line() for _ in range(lines)]
        self._hold_ns = hold_ns
        self._newest = 0  # the highest position on any line
        self._epoch_ns = 0
        self._waits: deque[tuple[int, int]] = deque()  # all below this position exist, since when
        self._rewound: dict[_Line, tuple[int, int, int]] = {}  # a low heartbeat, the head, when
        self._parked: list[tuple[int, Packet, int]] = []  # of what may be a standby line

    def is_routine(self, number: int, line_index: int, digest: int) -> bool:
        """Whether this is the next message, or only loss, lateness or a repeat on a known line."""
        line = self.lines[line_index]
        step = number - line.due
        if line.due < 0 or line in self._rewound or not -_WINDOW < step < USUAL_LOSS:
            return False
        position = line.head + 1 + step
        if step < 0 and number < _OPENING:
            return line.digest_at(position) == digest
        return position >= line.first and line.digest_at(position) in (None, digest)

    def expect_restart(self, number: int, line_index: int, now_ns: int) -> None:
        """The message that comes next is not late, if its number is a step back."""
        line = self.lines[line_index]
        if number < line.due:
            self._rewound[line] = -1, line.head, now_ns

    def heard_ns(self) -> int:
        """When the last of the lines gave news."""
        return max([self._epoch_ns] + [line.heard_ns for line in self.lines])

    def expect_nothing(self) -> None:
        """Even the number that would follow on needs a second look."""
        for line in self.lines:
            line.due = -1

    def is_restarting(self) -> bool:
        """Whether the first messages of a new count are still held."""
        return self._next != NOWHERE and epoch_of(self._next) < epoch_of(self._newest)

    def is_behind(self, line_index: int) -> bool:
        """Whether another line has restarted and this one has not."""
        return self._lags(self.lines[line_index])

    def is_parking(self, line_index: int) -> bool:
        """Whether the line's messages wait, through `conflict`, to see if it takes over."""
        return len(self._parked) > 2 and self._parked[0][1].line == line_index

    def message(self, number: int, packet: Packet, now_ns: int, digest: int) -> bool:
        """Equal digests mean copies. True if it is not placed: then call `conflict`."""
        line = self.lines[packet.line]
        if number == line.due:
            line.due += 1
            position = line.head = line.head + 1
            line.digests[position % _WINDOW] = digest
        else:
            head = line.head
            carrier, position = self._locate(line, number, digest, now_ns)
            if line.head == head and not self._is_missing(position):
                line.trail = number + 1, line.head
            if carrier.digest_at(position) == digest:
                self._note(EventKind.DUPLICATE, number, packet.line)
                return False
            if 0 <= carrier.head - position < _WINDOW:
                carrier.digests[position % _WINDOW] = digest
        line.heard_ns = now_ns

        if position == self._next:
            self._out.append(packet)
            self._next = position + 1
            if self._waits:
                self.expire(0)
        elif position > self._next and position not in self.held:
            self._hold(position, packet)
            self._wait_for(position, now_ns)
        elif self._fill_hole(position):
            self._note(EventKind.LATE, number, packet.line)
            self._out.append(packet)
        else:
            return not self._is_copy(line, position, digest)
        return False

    def conflict(self, number: int, packet: Packet, now_ns: int, digest: int) -> None:
        """Another line has used this number for something else, or for something forgotten."""
        line = self.lines[packet.line]
        heard_ns = max(other.heard_ns for other in self.lines if other is not line)
        line.heard_ns = now_ns
        if now_ns - heard_ns > _LAG_NS:
            self._take_over([(number, packet, digest)], now_ns)
            return
        self._note(EventKind.MISMATCH, number, packet.line)
        if not line.proven and heard_ns <= line.since_ns:
            self._parked.append((number, packet, digest))
            del self._parked[limits.HELD_MESSAGES :]

    def run(self, packets: list[Packet], digests: "array[int]", now_ns: int) -> bool:
        """As `message` for one line's packets, which count up from its `due`, if that is simple."""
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
            line.proven |= simple
        if not simple:
            return False
        line.digests[slot : slot + count] = digests
        line.head += count
        line.due += count
        line.heard_ns = now_ns
        self._next += count - copies
        self._out.extend(packets[copies:])
        return True

    def heartbeat(self, number: int, line_index: int, now_ns: int) -> None:
        """A line says that `number` is the last it has sent, which shows loss at the tail."""
        line = self.lines[line_index]
        _, head, since_ns = self._rewound.pop(line, (0, NOWHERE, 0))
        step = self._step(line.head, number)
        if line.head == NOWHERE:
            self._join(line, number, now_ns)
            line.heard_ns, line.due = now_ns, -1
        elif step < 0:
            quiet, again = now_ns - line.heard_ns > _LAG_NS, head == line.head
            low = number < -step and (quiet or -step > _OVERTAKEN or not number)
            if low or again or quiet:
                sure = low or (again and (since_ns > 0 or quiet))
                self._rewound[line] = number, line.head, now_ns if sure else 0
            return
        elif head == line.head and since_ns and step:  # the new count has passed the old
            self._rewind(line, number, now_ns)
        elif step and self._is_morning(number, now_ns):
            self._restart(line, number, now_ns)
        elif step and not self._lags(line):
            line.missed += step
            line.heard_ns = now_ns
            self._advance(line, line.head + step)
        if line.head >= self._next:
            self._wait_for(line.head + 1, now_ns)

    def expire(self, now_ns: int) -> None:
        """Give up on the holes that no line can fill, or that have been waited for long enough."""
        if now_ns and (self._rewound or self._parked):
            self._settle(now_ns)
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
        if self._next != NOWHERE:
            self._skip_to(passed)

    def flush(self) -> None:
        """Nothing more will come."""
        self._settle(self.heard_ns() + EPOCH)
        while self._waits:
            self._skip_to(self._waits.popleft()[0])

    # From numbers to positions.

    def _lags(self, line: _Line) -> bool:
        return epoch_of(line.head) < epoch_of(self._newest)

    def _step(self, position: int, number: int) -> int:
        """How far `number` is past `position`. Only a short way round counts as a wrap."""
        step = number - position % self._modulus
        if abs(step) > self._modulus - self._modulus // 16:
            step += self._modulus if step < 0 else -self._modulus
        return step

    def _locate(self, line: _Line, number: int, digest: int, now_ns: int) -> tuple[_Line, int]:
        """The position, and which count of this line it is in."""
        behind = self._lags(line)
        if self._is_morning(number, now_ns):
            return line, self._restart(line, number, now_ns)
        if line.head == NOWHERE:  # it may still be in the count that the others have left
            for ended in filter(None, (other.former for other in self.lines)):
                line.first = ended.head + self._step(ended.head, number)
                if ended.digest_at(line.first) == digest:
                    self._begin(line, now_ns)
                    return line, line.first
        slept = now_ns - line.heard_ns > NIGHT_NS
        if line.head == NOWHERE or (behind and (slept or now_ns - self._epoch_ns > _LAG_NS)):
            return line, self._join(line, number, now_ns)
        if behind:
            newest = self._newest + self._step(self._newest, number)
            if any(other.digest_at(newest) == digest for other in self.lines):
                return line, self._join(line, number, now_ns)
        if line.due < 0 and not behind:  # it has only had heartbeats
            line.since_ns = now_ns
        step, quiet_ns = self._step(line.head, number), now_ns - line.heard_ns
        position = line.head + step
        beat, head, since_ns = self._rewound.pop(line, (0, NOWHERE, 0))
        rewound = since_ns and head == line.head and beat < number
        if rewound and (step <= 0 or (step > 1 and quiet_ns > _LAG_NS)):
            return line, self._rewind(line, number, now_ns)
        if step > _OVERTAKEN and (former := line.former) and now_ns - line.since_ns <= _LAG_NS:
            old = former.head + self._step(former.head, number)  # overtaken by the restart?
            known = former.digest_at(old)
            near = step > _OPENING and abs(old - former.head) < step // 2
            if known == digest or (known is None and (near or self._is_missing(old))):
                return former, old
        if step > 0:
            line.missed += step - 1
            self._advance(line, position)
            return line, position
        known = line.digest_at(position)
        if known == digest:
            return line, position
        if known is None and self._is_late(line, position, digest, now_ns):
            line.missed -= position > line.first
            return line, position
        return line, self._rewind(line, number, now_ns)

    def _is_morning(self, number: int, now_ns: int) -> bool:
        return number <= _WINDOW and 0 < self.heard_ns() < now_ns - NIGHT_NS

    def _is_late(self, line: _Line, position: int, digest: int, now_ns: int) -> bool:
        """Whether a number that the line has passed, and is not known to have had, is overtaken."""
        if now_ns - line.heard_ns > _LATEST_NS:
            return False
        elsewhere = {other.digest_at(position) for other in self.lines} - {None}
        if digest in elsewhere or self._is_missing(position):
            return True
        if line.head - position >= _WINDOW:
            return False
        if position < line.first:
            near = line.first - position <= min(_OVERTAKEN, position % self._modulus - 1)
            return near or now_ns - line.since_ns <= _LAG_NS
        return not elsewhere or now_ns - line.heard_ns <= _LAG_NS

    def _rewind(self, line: _Line, number: int, now_ns: int) -> int:
        """The line counts anew: after another line, or as the first to do so."""
        if self._lags(line):
            return self._join(line, number, now_ns)
        return self._restart(line, number, now_ns)

    def _settle(self, now_ns: int) -> None:
        """Act on the signs of a new count that nothing has refuted in time."""
        for line, (number, head, since_ns) in list(self._rewound.items()):
            if head != line.head:
                del self._rewound[line]
            elif number > 0 and since_ns and now_ns - since_ns > _REFUTE_NS:
                del self._rewound[line]
                self._wait_for(self._rewind(line, number, since_ns) + 1, since_ns)
        if parked := self._parked:
            line = self.lines[parked[0][1].line]
            heard_ns = max(other.heard_ns for other in self.lines if other is not line)
            if line.proven or heard_ns > line.since_ns:
                self._parked = []
            elif now_ns - heard_ns > _LAG_NS:
                self._take_over([], line.heard_ns)

    def _take_over(self, messages: list[tuple[int, Packet, int]], now_ns: int) -> None:
        """The other lines have died, so what this one brought were no copies of theirs."""
        messages, self._parked = self._parked + messages, []
        number, line = messages[0][0], self.lines[messages[0][1].line]
        self._restart(line, number, now_ns)
        line.head, line.due = line.head - 1, number
        for number, packet, digest in messages:
            self.message(number, packet, now_ns, digest)

    def _join(self, line: _Line, number: int, now_ns: int) -> int:
        """Enter a line into the newest epoch."""
        newest = max(other.head for other in self.lines)
        line.first = number if newest == NOWHERE else newest + self._step(newest, number)
        self._begin(line, now_ns)
        return line.first

    def _restart(self, line: _Line, number: int, now_ns: int) -> int:
        self.expect_nothing()
        epoch = epoch_of(self._newest) + 1
        low = number <= max(_WINDOW, self._newest % self._modulus // 2)
        if low and line.trail != (number, line.head):  # else its start has passed as late
            self._from_one.add(epoch)
            line.missed += max(number - 1, 0)
        line.first = self._newest = epoch * EPOCH + number
        self._epoch_ns = now_ns
        self._begin(line, now_ns)
        return line.first

    def _begin(self, line: _Line, now_ns: int) -> None:
        if line.head != NOWHERE:
            line.former = None  # or each would keep all those before it
            line.former, line.digests = copy.copy(line), _NO_DIGESTS[:]
        line.since_ns, line.proven = now_ns, False
        self._advance(line, line.first)

    def _advance(self, line: _Line, position: int) -> None:
        line.move_to(position)
        line.due = -1 if self._lags(line) else position % self._modulus + 1
        if position // self._modulus > self._newest // self._modulus:
            self._out.append(Event(EventKind.WRAP))
        self._newest = max(self._newest, position)

    def _wait_for(self, position: int, now_ns: int) -> None:
        self._waits.append((position, now_ns))
        self.expire(0)

    def _is_copy(self, line: _Line, position: int, digest: int) -> bool:
        """By its bytes, or where those are forgotten, by a numbering that has proved the same."""
        self.expire(0)
        forgotten = True
        for other in self.lines:
            if other is not line:
                known = other.digest_at(position)
                if known is None and other.former:
                    known = other.former.digest_at(position)
                if known == digest:
                    line.proven = other.proven = True
                    return True
                forgotten &= known is None
        return forgotten and line.proven
