"""What recovery knows of one tick channel."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_SPANS = 64  # that are remembered; a copy of a tick from an older one is reported as a conflict
_RUN = 3  # ticks in a row that make their date the channel's


class Tick(NamedTuple):
    message: Any
    number: int
    day: int  # 0 if it has none
    resent: bool


@dataclass(slots=True)
class Channel:
    number: int
    next: int  # the first number that is not yet accounted for
    highest: int = 0  # the highest number known to exist
    unwanted: int = 0  # the user asked for nothing up to here
    held: dict[int, Any] = field(default_factory=dict)
    lost: range = range(0)  # the latest numbers that were given up
    ends_at: int | None = None
    ended: bool = False
    caught_up: bool = False
    kind: type | None = None  # of its ticks

    day: int = 0
    dated_from: int = 1  # the number from which its ticks have had that date
    spans: deque[tuple[int, int, int]] = field(default_factory=lambda: deque(maxlen=_SPANS))
    previous: tuple[int, int] = (0, 0)  # `day` and `next` when the count before this one ended
    doubts: list[Tick] = field(default_factory=list)  # they may belong to another count
    doubted_at: float = 0.0
    deferred: tuple[Any, int, bool] | None = None  # a heartbeat that waits for the verdict
    stray: tuple[int, int, int] = (0, 0, 0)  # the last tick turned away: day, `next`, its number
    probe: int = 0  # a tick to ask for, only to learn its date
    suspect: int = -1  # a heartbeat's number that went backwards
    unconfirmed: bool = False  # its day is a checkpoint's, and nothing has been heard yet
    first: Any = None  # a clone of the first tick delivered, to compare a repeat with
    disputed: int = 0  # `next` when a repeat last differed from its original
    said: str = ""  # the last conflict, which is not repeated

    holes: deque[tuple[float, int]] = field(default_factory=deque)  # when noticed; last number
    attempts: int = 0  # requests in a row that brought nothing
    refusals: int = 0  # of those
    failures: int = 0  # holes given up since a resend last brought something
    failing_since: float = math.inf
    ask_at: float = 0.0
    reason: str = "no resend came in time"

    def has(self, number: int) -> bool:
        return number < self.next or number in self.held

    def had(self, day: int, number: int) -> bool:
        """Whether that number was accounted for under that other date."""
        return any(day == then and first <= number <= last for then, first, last in self.spans)

    def note_date(self, day: int, number: int) -> bool:
        """A tick of this count has another date. Returns whether that is the channel's now."""
        goes_on = self.spans and self.spans[-1][::2] == (day, number - 1)
        first = self.spans.pop()[1] if goes_on else number
        if number - first + 1 < _RUN:
            self.spans.append((day, first, number))
            return False
        self.spans.append((self.day, self.dated_from, first - 1))
        self.day, self.dated_from = day, first
        return True

    def forget_failures(self) -> None:
        self.attempts, self.refusals, self.failing_since, self.ask_at = 0, 0, math.inf, 0.0

    def forget_filled_holes(self) -> None:
        while self.holes and self.holes[0][1] < self.next:
            self.holes.popleft()

    def end_of_hole(self) -> int:
        """The last number of the first hole, at a cost no greater than the hole or the buffer."""
        for number in range(self.next, self.next + len(self.held)):
            if number + 1 in self.held:
                return number
        return min(self.held, default=self.highest + 1) - 1
