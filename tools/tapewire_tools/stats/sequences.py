"""Which sequence numbers were seen. Their order does not matter, so a late message is no gap."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.errors import TapewireError
from tapewire._core.model import Code

_REORDERING = 1024  # a step back that is longer than this is no accident of the network


class NumberRange(NamedTuple):
    """Consecutive numbers, and the places in the file of the messages that bore the outer two."""

    first: int
    last: int
    first_index: int
    last_index: int
    flow: int


@dataclass
class Gap:
    first: int
    last: int
    after: int  # the places in the file of the messages on either side
    before: int
    flow: int
    channel: Code | None = None  # None in the numbering of a stream or of frames
    counted: int = 0  # the messages that are not in some stream's gap as well
    channels: list["Gap"] = field(default_factory=list)  # the same loss, as channels number it
    category: Code | None = None  # that of the frames which are lost, or which held the ticks

    @property
    def missing(self) -> int:
        return self.last - self.first + 1


@dataclass
class _Count:
    """The numbers since the last restart."""

    spans: list[NumberRange] = field(default_factory=list)  # sorted, and apart from each other
    earlier: list[Gap] = field(default_factory=list)  # from before the restart
    highest: dict[int, int] = field(default_factory=dict)  # by flow
    start: NumberRange | None = None  # the first message
    announced: list[NumberRange] = field(
        default_factory=list
    )  # the first and the highest heartbeat


class Sequence:
    """The numbers of one channel, one stream, or one category of frames."""

    def __init__(self, channel: Code | None, category: Code | None = None) -> None:
        self.channel, self.category = channel, category
        self.messages = self.duplicates = self.restarts = 0
        self.first: int | None = None
        self.unlisted_gaps = self.unlisted_missing = 0
        self._count = _Count()
        self._before_restart: _Count | None = None

    @property
    def last(self) -> int | None:
        return self._count.spans[-1].last if self._count.spans else None

    @property
    def size(self) -> int:
        return len(self._count.spans) + len(self._count.earlier)

    def add(self, span: NumberRange) -> None:
        self._undo_restart(span)
        if span.first <= 1 and self._count.highest.get(span.flow, 0) > span.first + _REORDERING:
            self.restarts += 1
            self._before_restart, self._count = self._count, _Count(earlier=self.gaps())
        count = self._count
        count.highest[span.flow] = max(count.highest.get(span.flow, span.last), span.last)
        count.start = count.start or span
        self.first = span.first if self.first is None else self.first
        self.messages += span.last - span.first + 1
        self._merge(span)

    def _undo_restart(self, span: NumberRange) -> None:
        """If the old count goes on, what looked like a restart was its first numbers, resent."""
        old, new = self._before_restart, self._count
        if not old:
            return
        old_last, new_last = old.spans[-1].last, new.spans[-1].last
        if new_last >= old_last:  # the new count has caught up, so a later jump is its own gap
            self._before_restart = None
        elif span.first >= old_last and span.first > new_last + 1:
            self.restarts -= 1
            self._before_restart, self._count = None, old
            for resent in new.spans:
                self._merge(resent)

    def _merge(self, span: NumberRange) -> None:
        spans = self._count.spans
        low = bisect_left(spans, span.first - 1, key=attrgetter("last"))
        high = bisect_right(spans, span.last + 1, key=attrgetter("first"))
        touched = spans[low:high]
        for other in touched:
            self.duplicates += min(other.last, span.last) - max(other.first, span.first) + 1
        left = min([*touched[:1], span], key=attrgetter("first"))
        right = max([*touched[-1:], span], key=attrgetter("last"))
        spans[low:high] = [left._replace(last=right.last, last_index=right.last_index)]

    def announce(self, span: NumberRange) -> None:
        """A heartbeat names the last number sent, which shows loss before or after all messages."""
        self._undo_restart(span)
        both = [*self._count.announced, span]
        self._count.announced = [both[0], max(both, key=attrgetter("last"))]

    def gaps(self) -> list[Gap]:
        spans = list(self._count.spans)
        if self._count.announced:
            first, highest = self._count.announced
            if not self._count.start or first.first_index < self._count.start.first_index:
                spans.insert(0, first._replace(last=first.first, last_index=first.first_index))
            spans.append(highest._replace(first=highest.last + 1, first_index=highest.last_index))
        gap = partial(Gap, channel=self.channel, category=self.category)
        return self._count.earlier + [
            gap(a.last + 1, b.first - 1, a.last_index, b.first_index, b.flow)
            for a, b in pairwise(spans)
            if b.first > a.last + 1 and not self._resent_from_before(a, b)
        ]

    def _resent_from_before(self, a: NumberRange, b: NumberRange) -> bool:
        """Whether `a` is old data that was asked for again, from before the file began."""
        start = self._count.start
        if not start or a.last >= start.first or a.first_index < start.first_index:
            return False
        return b.first - a.last > _REORDERING

    def forget(self) -> None:
        """Keep only a count of the older half of the gaps."""
        half = len(self._count.spans) // 2
        old = self._count.spans[: half + 1]
        sizes = [gap.missing for gap in self._count.earlier]
        sizes += (b.first - a.last - 1 for a, b in pairwise(old))
        self.unlisted_gaps += len(sizes)
        self.unlisted_missing += sum(sizes)
        self._count.earlier, self._before_restart = [], None
        if old:
            self._count.spans[: half + 1] = [
                old[0]._replace(last=old[-1].last, last_index=old[-1].last_index)
            ]


class Sequences:
    def __init__(self) -> None:
        self.channels: dict[Code, Sequence] = {}
        self.streams: dict[int, Sequence] = {}  # by flow
        self.categories: dict[Code, Sequence] = {}

    def channel(self, channel: Code) -> Sequence:
        if channel not in self.channels:
            if len(self.channels) == limits.STATS_SEQUENCES:
                raise TapewireError(f"more than {limits.STATS_SEQUENCES} channels")
            self.channels[channel] = Sequence(channel)
        return self.channels[channel]

    def stream(self, flow: int) -> Sequence:
        if flow not in self.streams:
            self.streams[flow] = Sequence(None)
        return self.streams[flow]

    def category(self, category: Code) -> Sequence:
        if category not in self.categories:
            if len(self.categories) == limits.STATS_SEQUENCES:
                raise TapewireError(f"more than {limits.STATS_SEQUENCES} categories of frames")
            self.categories[category] = Sequence(None, category)
        return self.categories[category]

    def bound_memory(self) -> None:
        sequences = [*self.channels.values(), *self.streams.values(), *self.categories.values()]
        if sum(sequence.size - 1 for sequence in sequences) > limits.STATS_OPEN_GAPS:
            for sequence in sequences:
                sequence.forget()

    def losses(self) -> list[Gap]:
        """Each loss once, in file order: a channel's gap goes under the one that caused it."""
        by_flow = {
            flow: sorted(stream.gaps(), key=attrgetter("before"))
            for flow, stream in self.streams.items()
        }
        by_category: dict[Code | None, list[Gap]] = {
            category: sorted(frames.gaps(), key=attrgetter("before"))
            for category, frames in self.categories.items()
        }
        losses = [gap for gaps in (*by_flow.values(), *by_category.values()) for gap in gaps]
        room = {id(gap): gap.missing for gap in losses}
        for gap in losses:
            gap.counted = gap.missing
        # The gap that closes first has the fewest causes to choose from, so it chooses first.
        of_channels = (gap for channel in self.channels.values() for gap in channel.gaps())
        for gap in sorted(of_channels, key=attrgetter("before")):
            if _held_by_lost_frames(by_category.get(gap.category, []), gap):
                continue
            gap.counted = gap.missing
            for cause in _between(by_flow.get(gap.flow, []), gap):
                if share := min(gap.counted, room[id(cause)]):
                    room[id(cause)] -= share
                    gap.counted -= share
                    cause.channels.append(gap)
                if not gap.counted:
                    break
            else:
                losses.append(gap)
        return sorted(losses, key=attrgetter("before"))

    def overall(self, count: str) -> int:
        """A count that streams and channels both keep, and so must not be added up over both."""
        kinds = (self.channels.values(), self.streams.values(), self.categories.values())
        return max(sum(map(attrgetter(count), sequences)) for sequences in kinds)


def _held_by_lost_frames(frames: list[Gap], gap: Gap) -> bool:
    """A lost frame counts as the ticks that went with it, and as one message if none is known."""
    chosen = None
    for cause in _between(frames, gap):
        chosen = cause
        if len(cause.channels) < cause.missing:
            break
    if chosen:
        chosen.channels.append(gap)
        chosen.counted = max(chosen.missing, sum(one.missing for one in chosen.channels))
    return chosen is not None


def _between(causes: list[Gap], gap: Gap) -> Iterator[Gap]:
    start, end = sorted((gap.after, gap.before))
    for index in range(bisect_right(causes, start, key=attrgetter("before")), len(causes)):
        if causes[index].after >= end:
            return
        yield causes[index]
