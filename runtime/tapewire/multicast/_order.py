"""Delivers messages by position, and keeps account of the positions that had none.

A *position* is a sequence number that only rises: it counts on through a wrap, and every restart
begins a new epoch far above the last.
"""

import bisect
import dataclasses
import heapq
from collections import deque

from .._core import limits
from ._events import Event, EventKind
from ._packet import Packet

EPOCH = 1 << 96
NOWHERE = -EPOCH


def epoch_of(position: int) -> int:
    return (position + EPOCH // 2) // EPOCH


class Order:
    """Appends to `out` what is held as its turn comes, and an event for each hole that is left."""

    def __init__(self, out: deque[Packet | Event], bits: int) -> None:
        self.missing = 0
        self.held: dict[int, Packet] = {}
        self._out = out
        self._modulus = 1 << bits
        self._next = NOWHERE
        self._held_order: list[int] = []
        self._holes: list[tuple[int, int, bool]] = []  # start, end, whether counted as missing
        self._from_one: set[int] = set()  # epochs whose first numbers were lost if not seen

    def _hold(self, position: int, packet: Packet) -> None:
        self.held[position] = packet
        heapq.heappush(self._held_order, position)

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
        epoch = epoch_of(end)
        if epoch_of(start) != epoch:
            if start != NOWHERE:
                first, last = (start - 1) % self._modulus, end % self._modulus
                self._out.append(Event(EventKind.RESTART, first=first, last=last))
            origin = min(epoch * EPOCH + 1, end) if epoch in self._from_one else end
            self._from_one.discard(epoch)
            self._holes.append((start, origin, False))
            start = origin
        if start < end:
            self.missing += end - start
            first, last = start % self._modulus, (end - 1) % self._modulus
            self._out.append(Event(EventKind.GAP, count=end - start, first=first, last=last))
            self._holes.append((start, end, True))
        del self._holes[: -limits.OPEN_GAPS]

    def _hole_at(self, position: int) -> int | None:
        holes = self._holes
        if not holes or position >= holes[-1][1]:
            return None
        index = bisect.bisect_left(holes, (position + 1,)) - 1
        return index if index >= 0 and position < holes[index][1] else None

    def _is_missing(self, position: int) -> bool:
        index = self._hole_at(position)
        return index is not None and self._holes[index][2]

    def _fill_hole(self, position: int) -> bool:
        holes, index = self._holes, self._hole_at(position)
        if index is None:
            return False
        start, end, lost = holes[index]
        parts = [(start, position, lost), (position + 1, end, lost)]
        holes[index : index + 1] = [part for part in parts if part[0] < part[1]]
        del holes[: -limits.OPEN_GAPS]
        self.missing -= lost
        return True

    def _note(self, kind: EventKind, number: int, line: int) -> None:
        """Add an event about one message, or extend the last if this continues it."""
        last = self._out[-1] if self._out else None
        if type(last) is Event and (last.kind, last.line, last.last) == (kind, line, number - 1):
            self._out[-1] = dataclasses.replace(last, count=last.count + 1, last=number)
        else:
            self._out.append(Event(kind, line=line, first=number, last=number))
