"""Each channel's ticks once and in order: which are new, which are copies, and which day it is.

A tick is dropped only if its number was accounted for under its date. One that fits neither that
nor the present count is kept in doubt, until other ticks show whether the count has begun again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

from .._core import limits
from ._channel import Channel, Tick
from ._checkpoint import Checkpoint
from ._dialect import Dialect
from ._events import CaughtUp, ChannelEnded, Conflict, Gap, GatewayError, NewDay, Stats, log
from ._in_order import DAY_UNIT, clone, count_in_order

Start = int | Mapping[int, int] | Checkpoint | Literal["live"]
# Each channel's day and next number, and next numbers that are newer than those.
Position = tuple[dict[int, tuple[int, int]], dict[int, int]]
_DOUBTS = 10_000  # ticks of one channel that may wait for a verdict


class Ledger:
    """Appends to `out`. `wanted` decides on the messages that have no number."""

    def __init__(
        self,
        numbering: Dialect,
        stats: Stats,
        *,
        start: Start,
        max_held: int,
        wanted: Callable[[Any], bool],
        caught_up: bool = False,
        conflicts: bool = False,
    ) -> None:
        self.troubled: dict[int, Channel] = {}  # in the order of their turns to ask
        self.can_ask_again = True
        self.out: list[Any] = []
        self.clock = 0.0  # seconds in which a resend could have come
        self._numbering, self._kinds = numbering, numbering.kinds
        self._stats = stats
        self._max_held = max_held
        self._wanted = wanted
        self._tell_caught_up, self._tell_conflicts = caught_up, conflicts
        self._channels: dict[int, Channel] = {}
        # The next number of each channel that has no hole. While here, its `next` is out of date.
        self._calm: dict[int, int] = {}
        self._latest: dict[int, int] = {}  # no tick that a channel has passed has a later time
        self._last: dict[int, Any] = {}  # a clone of each one's last tick, which users may change
        self._day = 0  # of the calm channels
        self._first_days: dict[int, int] = {}
        self._marks: dict[int, tuple[int, int]] | None = None
        self._given: dict[int, tuple[int, int]] = {}
        if isinstance(start, Checkpoint):
            self._given, self._start = dict(start.channels), start.others
        elif isinstance(start, Mapping):
            self._given, self._start = {key: (0, number) for key, number in start.items()}, 1
        else:
            self._start = start

    def accept(self, messages: list[Any], resent: bool = False, day: int | None = None) -> None:
        """The list becomes its own. `day` is for ticks that have only a time; 0 if unknown."""
        out, at, count = self.out, 0, len(messages)
        while at < count:
            today = self._day if day is None else 0 if day in (0, self._day) else -1
            stop = count_in_order(
                messages, at, self._kinds, self._calm, today, self._latest, self._last
            )
            if stop - at == count and not out:
                self.out = messages
                return
            out += messages[at:stop]
            if stop == count:
                return
            message, at = messages[stop], stop + 1
            if key := self._numbering.tick_key(message):
                channel = self._open(key[0], key[1])
                channel.kind, asked = type(message), resent or self._was_asked_for(channel, key[1])
                self._on_tick(channel, Tick(message, key[1], key[2] or day or 0, asked))
                self._settle(channel)
            elif beat := self._numbering.heartbeat_key(message):
                if beat[0] in self._channels or self._numbering.carries_ticks(beat[0]):
                    channel = self._open(beat[0], beat[1] + 1)
                    self._on_heartbeat(channel, message, beat[1], beat[2])
                    self._settle(channel)
                else:
                    out.append(message)
            elif self._wanted(message):
                out.append(message)

    def position(self) -> Position:
        """Where the channels stand after `out`. It is cheap enough to ask for each batch."""
        if self._marks is None:
            self._marks = self._given | {n: (c.day, c.next) for n, c in self._channels.items()}
        return self._marks, self._calm.copy()

    def checkpoint(self, position: Position, since: Iterable[Any]) -> Checkpoint:
        """That position, moved on by the items taken since. It changes nothing."""
        channels = {n: (day, position[1].get(n, at)) for n, (day, at) in position[0].items()}

        def day_of(number: int, own: int) -> int:
            return channels.get(number, (0,))[0] or own or self._first_days.get(number, 0)

        for item in since:
            if key := self._numbering.tick_key(item):
                channels[key[0]] = day_of(key[0], key[2]), key[1] + 1
            elif isinstance(item, Gap):
                channels[item.channel_no] = day_of(item.channel_no, 0), item.last + 1
            elif isinstance(item, NewDay):
                channels[item.channel_no] = item.day, 1
        # A channel that begins while the process is away must not lose its first ticks.
        return Checkpoint(channels, 1 if channels and self._start == "live" else self._start)

    def _was_asked_for(self, channel: Channel, number: int) -> bool:
        """Whether a tick in the live session answers a request."""
        return False

    def _open(self, number: int, first_seen: int = 0) -> Channel:
        """The channel, up to date and off the fast path until `_settle`."""
        self._marks = None
        channel = self._channels.get(number)
        if channel is None:
            if len(self._channels) >= limits.GATEWAY_CHANNELS:
                raise GatewayError(f"the feed has over {limits.GATEWAY_CHANNELS} tick channels")
            usual = self._start if isinstance(self._start, int) else max(first_seen, 1)
            day, first = self._given.get(number, (0, usual))
            channel = self._channels[number] = Channel(number, first, day=day)
            channel.highest, channel.unwanted = (first - 1, 0) if day else (0, first - 1)
            channel.unconfirmed = day > 0 and first > 1
            self._day = self._day or day
        elif (expected := self._calm.pop(number, channel.next)) != channel.next:
            channel.next, channel.highest = expected, expected - 1
        return channel

    def _settle(self, channel: Channel) -> None:
        if channel.deferred and not channel.doubts and not channel.probe:
            (heartbeat, last, is_end), channel.deferred = channel.deferred, None
            if is_end or last >= channel.highest:  # otherwise ticks have overtaken it
                self._on_heartbeat(channel, heartbeat, last, is_end)
        channel.forget_filled_holes()
        complete = channel.next > channel.highest and not channel.doubts
        if complete and self._tell_caught_up and not channel.caught_up and not channel.probe:
            channel.caught_up = True
            self.out.append(CaughtUp(channel_no=channel.number, last=channel.highest))
        if complete and channel.ends_at == channel.highest and not channel.ended:
            channel.ended = True
            self.out.append(ChannelEnded(channel_no=channel.number, last=channel.highest))
        if not complete or channel.probe:
            self.troubled.setdefault(channel.number, channel)
            return
        self.troubled.pop(channel.number, None)
        channel.forget_failures()
        if channel.day == self._day:
            self._calm[channel.number] = channel.next

    def _on_tick(self, channel: Channel, tick: Tick) -> None:
        message, number, day, resent = tick
        channel.unconfirmed = False
        if day and not channel.day:
            # A channel known only from heartbeats takes the date of the others.
            channel.day = self._day if channel.highest and 0 < self._day < day else day
            self._first_days[channel.number] = channel.day
            self._follow(channel.day)
        doubts = channel.doubts
        if doubts and resent and number == channel.probe:
            agrees = day == doubts[0].day != channel.day
            self._judge(channel, agrees)
            if agrees and day != channel.day:  # that port serves another day
                return
        elif (
            doubts and (day, resent) == (channel.day, doubts[0].resent) and not channel.has(number)
        ):
            self._judge(channel, False)
        if day and day != channel.day:
            if channel.had(day, number):
                self._stats.duplicates += 1
            elif channel.had(day, number - 1) and number == channel.next and not channel.doubts:
                self._place(channel, tick)  # a wrong date goes on
            else:
                self._doubt(channel, tick)
        elif (
            channel.unwanted < number < channel.next
            and not resent
            and number not in channel.lost
            and channel.number in self._latest
            and self._numbering.time_of(message) > self._latest[channel.number]
            and day
        ):
            self._doubt(channel, tick)  # newer than any tick of which it could be a copy
        else:
            self._place(channel, tick)

    def _place(self, channel: Channel, tick: Tick) -> None:
        message, number, day, resent = tick
        if 0 < number <= channel.unwanted:
            self._stats.skipped += 1
            if not resent and channel.number in self._given:
                self._behind_start(channel)
        elif number < 1:
            self._conflict(channel, f"a tick has the number {number}", message)
        elif channel.has(number) and self._differs(channel, tick):
            self._conflict(channel, "other ticks come under used numbers", message)
        elif channel.has(number):
            self._stats.duplicates += 1
            if number in channel.lost:
                reason = f"ticks arrive that were given up, from {channel.lost.start} on"
                self._conflict(channel, reason, event=False)
        else:
            self._note_hole(channel, number - 1)
            channel.highest = max(channel.highest, number)
            room = self._max_held + (limits.RESEND_TICKS if resent else 0)
            if number != channel.next and self._stats.held >= room and self.can_ask_again:
                # It is now part of a hole, and will be asked for in its turn.
                if not channel.holes or channel.holes[-1][0] < self.clock:
                    channel.holes.append((self.clock, number))
                return
            if day and day != channel.day and channel.note_date(day, number):
                self._latest.pop(channel.number, None)
                self._follow(day)
            channel.held[number] = message
            self._stats.held += 1
            self._stats.recovered += resent
            self._release(channel)
            if self._stats.held > room:
                self._give_up_all(channel, "the buffer filled while the resend port was down")
        channel.highest = max(channel.highest, number)

    def _differs(self, channel: Channel, tick: Tick) -> bool:
        """Compare it with its original, if that is kept. If not, it fares like the one before."""
        for kept in channel.held.get(tick.number), channel.first, self._last.get(channel.number):
            key = self._numbering.tick_key(kept) if type(kept) in self._kinds else None
            if key and key[1] == tick.number and (key[2] or channel.day) == tick.day:
                channel.disputed = 0 if self._numbering.same(kept, tick.message) else channel.next
        return channel.disputed == channel.next

    def _doubt(self, channel: Channel, tick: Tick) -> None:
        if channel.doubts and channel.doubts[0].day != tick.day:
            self._judge(channel, False)
        channel.doubts.append(tick)
        first = channel.doubts[0]
        if first is tick:
            # The date of a tick that is already accounted for tells which count is being served.
            known = min(tick.number, channel.next) - 1
            if not known and not channel.has(tick.number):
                known = next(iter(channel.held), channel.highest)
            channel.probe, channel.doubted_at = max(known, 1), self.clock
        again = channel.stray[:2] == (tick.day, channel.next) and channel.stray[2] != tick.number
        second = channel.has(tick.number) and (again or first.number != tick.number)
        if second or (channel.ended and tick.day > channel.day):
            self._judge(channel, True)
        elif len(channel.doubts) >= _DOUBTS:
            self._guess(channel)

    def _guess(self, channel: Channel) -> None:
        """Judge by the numbers alone, since no resend has told."""
        first = channel.doubts[0]
        if channel.has(first.number):
            self._judge(channel, first.number == 1 or first.day > channel.day)
        elif first.resent and first.day < channel.day:
            self._judge(channel, True)
        else:
            fits = first.number == channel.highest + 1 and not first.resent
            self._judge(channel, len(channel.doubts) > 1 and not fits)

    def _judge(self, channel: Channel, is_another_count: bool) -> None:
        doubts, channel.doubts, channel.probe = channel.doubts, [], 0
        day, number = doubts[0].day, doubts[0].number
        if not is_another_count:
            for tick in doubts:
                late = day == channel.previous[0] and tick.number != channel.next
                if late or channel.has(tick.number):
                    channel.stray = day, channel.next, tick.number
                    reason = f"tick {tick.number} of {day} is no copy, yet has no place"
                    self._conflict(channel, reason, tick.message)
                    continue
                if tick is doubts[0]:
                    reason = f"tick {number} is dated {day} among those of {channel.day}"
                    self._conflict(channel, reason, event=day > channel.day)
                self._place(channel, tick)
            return
        if day < channel.day and all(tick.resent for tick in doubts):
            self._conflict(channel, f"the resend port serves {day}, not {channel.day}", event=False)
            return
        self._begin_count(channel, day, resume=day == channel.previous[0] != channel.day)
        for tick in doubts:
            self._place(channel, tick)

    def _begin_count(self, channel: Channel, day: int, *, resume: bool = False) -> None:
        self._give_up_all(channel, "the trading day ended")
        first = channel.previous[1] if resume else 1
        if resume or day == channel.day:
            self._conflict(channel, f"the count of {day} goes back to tick {first}")
        if not resume:
            self.out.append(NewDay(channel_no=channel.number, day=day))
            log.info("channel %d begins the day %d", channel.number, day)
        if day != channel.day:
            channel.spans.append((channel.day, channel.dated_from, channel.next - 1))
            channel.previous = channel.day, channel.next
        channel.day, channel.next, channel.highest, channel.dated_from = day, first, first - 1, 1
        channel.unwanted, channel.suspect, channel.failures, channel.said = 0, -1, 0, ""
        channel.ends_at, channel.ended, channel.stray = None, False, (0, 0, 0)
        channel.lost, channel.first, channel.disputed = range(0), None, 0
        self._last.pop(channel.number, None)
        channel.holes.clear()
        channel.forget_failures()
        self._latest.pop(channel.number, None)
        self._follow(day)

    def _follow(self, day: int) -> None:
        """Make that the date which the fast path lets through."""
        if day != self._day:
            for number in list(self._calm):
                self._open(number)
            for other in self._channels.values():
                if other.highest and not other.day:
                    other.day = min(self._day, day)
            self._day = day

    def _on_heartbeat(self, channel: Channel, heartbeat: Any, last: int, is_end: bool) -> None:
        if channel.unconfirmed and last >= channel.highest:
            # It has no date, so ask whether the checkpoint's last tick is still of that day.
            channel.unconfirmed, channel.probe = False, channel.highest
            channel.doubted_at, channel.deferred = self.clock, (heartbeat, last, is_end)
        if channel.doubts or channel.deferred:
            channel.deferred = heartbeat, last, is_end
            return
        if last < channel.unwanted == channel.next - 1 and channel.number in self._given:
            if not is_end:  # the gateway may only lag
                self._behind_start(channel)
            elif channel.day:  # so the number was not of this day
                channel.highest = 0
                self._begin_count(channel, channel.day)
            else:
                self._conflict(channel, f"the channel ends at {last}, short of `start`")
        if last >= channel.highest:
            self._note_hole(channel, last)
            channel.highest = last
            if is_end:
                channel.ends_at = last
        elif last > 0 and last != channel.suspect:
            # A new day or a lagging gateway? Heartbeats have no date, but that tick has one.
            reason = f"its heartbeat went back from {channel.highest} to {last}"
            self._conflict(channel, reason, event=False)
            channel.suspect = channel.probe = last
            channel.doubted_at = self.clock
        if channel.next > channel.highest:  # otherwise it would run ahead of its ticks
            self.out.append(heartbeat)

    def _conflict(
        self, channel: Channel, reason: str, message: Any = None, *, event: bool = True
    ) -> None:
        """Without `event`, the feed may well be whole, so only those who ask get one."""
        if reason != channel.said:
            log.warning("channel %d: %s", channel.number, reason)
        elif message is None:
            return
        channel.said = reason
        self._stats.conflicts += 1
        if event or self._tell_conflicts:
            self.out.append(Conflict(channel_no=channel.number, reason=reason, message=message))

    def _behind_start(self, channel: Channel) -> None:
        reason = f"the gateway has not reached {channel.unwanted + 1}; is `start` from another day?"
        self._conflict(channel, reason, event=False)

    def _note_hole(self, channel: Channel, last: int) -> None:
        first = max(channel.highest + 1, channel.next)
        if first <= last:
            self._stats.gaps += 1
            channel.holes.append((self.clock, last))
            channel.caught_up = False
            log.info("channel %d is missing ticks %d to %d", channel.number, first, last)

    def _release(self, channel: Channel) -> None:
        held, number, latest = channel.held, channel.next, self._latest.get(channel.number, 0)
        tomorrow = (channel.day + 1) * DAY_UNIT
        while number in held:
            self.out.append(tick := held.pop(number))
            if latest < (time := self._numbering.time_of(tick)) < tomorrow:
                self._latest[channel.number] = latest = time
            number += 1
            if type(tick) in self._kinds and (number not in held or channel.first is None):
                self._last[channel.number] = kept = clone(tick)
                channel.first = channel.first or kept
        self._stats.held -= number - channel.next
        channel.next = number

    def _give_up(self, channel: Channel, last: int, reason: str) -> None:
        log.warning(
            "channel %d lost ticks %d to %d: %s", channel.number, channel.next, last, reason
        )
        self.out.append(
            Gap(channel_no=channel.number, first=channel.next, last=last, reason=reason)
        )
        self._stats.lost += last - channel.next + 1
        joins = channel.lost.stop == channel.next
        channel.lost = range(channel.lost.start if joins else channel.next, last + 1)
        channel.next, channel.attempts, channel.ask_at = last + 1, 0, 0.0
        self._latest.pop(channel.number, None)
        self._release(channel)

    def _give_up_all(self, channel: Channel, reason: str) -> None:
        while channel.next <= channel.highest:
            self._give_up(channel, channel.end_of_hole(), reason)
