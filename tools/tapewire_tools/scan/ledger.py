"""Which numbered messages have been seen. runtime/native/sieve/ledger.c does the same, faster.

`compare` decides what is dropped: it keeps a digest of every tick, and a copy must have the same.
Its twin in C is originals.c. `see` is cheaper, and only counts repeats for a warning. To `see`,
a tick is a copy if its channel had its number on the same day, and nothing speaks against it. The
time, type and security of a channel's first and latest ticks are kept, and must agree. A tick in
between must be no later than the latest. Where they disagree, the numbering has started again.

Whatever is forgotten for lack of room counts as unseen, so that no tick is taken for a copy.
"""

import enum
from array import array
from bisect import bisect_right
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, Literal

RECENT, FIRST = 4096, 256  # ticks of a channel whose other keys are kept
SPANS = 65_536  # runs of numbers without a gap, in a channel
CHANNELS = 1024  # each day of a channel counts as one
MARKS = 1 << 20  # messages that have only their stream's number
PAGE, PAGES = 1024, 1 << 15  # numbers in a page of digests; the latest pages that are surely kept

_Mark = tuple[int, int]
# The names of a type's channel, number, time and other compared fields; and its time's `per_day`.
Tick = tuple[tuple[str | None, ...], int]


class Found(enum.IntEnum):
    NEW = 0
    COPY = 1
    CLASH = 2  # a different tick had its number
    TOO_OLD = 3  # its number came before, but the digest is forgotten
    NO_TICK = 4


class _Count:
    """A channel's numbers since they last started again."""

    def __init__(self, start: int) -> None:
        self._start, self._highest, self._latest_time = start, 0, 0
        self._spans: list[list[int]] = []
        self._recent: dict[int, _Mark] = {}
        self._first: dict[int, _Mark] = {}

    def match(self, number: int, mark: _Mark) -> Literal["unseen", "same", "other", "forgotten"]:
        after = bisect_right(self._spans, number, key=itemgetter(0))
        if not after or self._spans[after - 1][1] < number:
            return "unseen"
        recent = self._highest - number < RECENT
        if kept := self._recent[number % RECENT] if recent else self._first.get(number):
            return "same" if kept == mark else "other"
        return "forgotten" if mark[0] <= self._latest_time else "other"

    def add(self, number: int, mark: _Mark) -> None:
        spans = self._spans
        if len(spans) == SPANS:
            del spans[: SPANS // 2]
        low = high = bisect_right(spans, number, key=itemgetter(0))
        first = last = number
        if low and spans[low - 1][1] == number - 1:
            low, first = low - 1, spans[low - 1][0]
        if high < len(spans) and spans[high][0] == number + 1:
            high, last = high + 1, spans[high][1]
        spans[low:high] = [[first, last]]
        self._highest = max(self._highest, number)
        self._latest_time = max(self._latest_time, mark[0])
        if self._highest - number < RECENT:
            self._recent[number % RECENT] = mark
        if 0 <= number - self._start < FIRST:
            self._first[number] = mark


class Ledger:
    def __init__(self) -> None:
        self._channels: dict[tuple[int, int], list[_Count]] = {}  # the count, and the one before
        self._marks: set[int] = set()
        self._older_marks: set[int] = set()
        self._pages: dict[tuple[int, int, int], array[int]] = {}
        self._older_pages: dict[tuple[int, int, int], array[int]] = {}

    def compare(self, channel: int, day: int, number: int, time: int, content: int) -> int:
        """What is `Found` of a tick, given a digest of all that it holds."""
        key = channel, day, number // PAGE
        if key not in self._pages:
            page = self._older_pages.pop(key, None) or array("I", [0]) * PAGE
            if len(self._pages) == PAGES:
                self._pages, self._older_pages = {}, self._pages
            self._pages[key] = page
        marks, whole = self._pages[key], hash(repr((channel, day, number, content)))
        mark = whole % 2**32 | 1
        if first := marks[number % PAGE]:
            return Found.COPY if first == mark or self.see_mark(whole) else Found.CLASH
        marks[number % PAGE] = mark
        return Found.TOO_OLD if self.see(channel, day, number, time, 0) else Found.NEW

    def compare_messages(
        self, messages: tuple[Any, ...], ticks: Mapping[type, Tick], day: int
    ) -> bytearray:
        """What is `Found` of each. `day` is for those whose time has no date."""
        found = bytearray([Found.NO_TICK]) * len(messages)
        for index, message in enumerate(messages):
            names, per_day = ticks.get(type(message), ((None,) * 3, 0))
            values = [name and getattr(message, name) for name in names]
            channel, number, time = (one if isinstance(one, int) else 0 for one in values[:3])
            if number:
                content = hash(repr((type(message), values)))
                its_day = time // per_day if per_day else day
                found[index] = self.compare(channel, its_day, number, time, content)
        return found

    def see(self, channel: int, day: int, number: int, time: int, subject: int) -> int:
        """1 if the tick is a copy. The number 0 is none."""
        if not number:
            return 0
        if len(self._channels) == CHANNELS and (channel, day) not in self._channels:
            self._channels.clear()
        counts, mark = self._channels.setdefault((channel, day), []), (time % 2**64, subject)
        number %= 2**64
        found = [count.match(number, mark) for count in counts]
        if "same" in found or found[:1] == ["forgotten"]:
            return 1
        if found[:1] != ["unseen"]:
            counts[:] = [_Count(number), *counts[:1]]
        counts[0].add(number, mark)
        return 0

    def see_mark(self, mark: int) -> int:
        """1 if the same mark came lately."""
        if mark in self._marks or mark in self._older_marks:
            return 1
        if len(self._marks) == MARKS // 2:
            self._marks, self._older_marks = set(), self._marks
        self._marks.add(mark)
        return 0

    def see_messages(self, messages: list[Any], keys: Mapping[type, tuple[str | None, ...]]) -> int:
        """Count the copies. `keys` names each class's channel, number and time."""
        copies = 0
        for message in messages:
            if names := keys.get(type(message)):
                values = (name and getattr(message, name) for name in names)
                channel, number, time = (one if isinstance(one, int) else 0 for one in values)
                copies += self.see(channel, 0, number, time, 0)
        return copies

    def see_columns(self, channels: Any, numbers: Any, times: Any) -> int:
        """Count the copies, given three buffers of int64."""
        columns = (memoryview(one).cast("B").cast("q") for one in (channels, numbers, times))
        rows = zip(*columns, strict=True)
        return sum(self.see(channel, 0, number, time, 0) for channel, number, time in rows)
