"""Each channel's ticks once and in order, with a Gap in the place of what cannot be had.

It knows neither protocol nor connection: its owner asks what to request and says how that went.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from .._core import limits
from ._dialect import Dialect, carries_ticks
from ._events import ChannelEnded, Gap, GatewayError, NewDay, Stats, log
from ._in_order import count_in_order

Start = int | Mapping[int, int] | Literal["live"]
ATTEMPTS = 5  # requests in a row that bring nothing, before a hole is given up
_NEARBY = 1_000  # holes within this many numbers share one request


@dataclass(slots=True)
class _Channel:
    number: int
    next: int  # the first number that is not yet accounted for
    highest: int = 0  # the highest number known to exist
    day: int = 0
    previous_day: int = 0
    held: dict[int, Any] = field(default_factory=dict)
    ends_at: int | None = None
    ended: bool = False
    attempts: int = 0
    failures: int = 0  # holes given up since a resend last brought something
    suspect: int = 0  # a heartbeat's number that went backwards
    probed: bool = True


@dataclass(slots=True)
class TickRequest:
    channel: _Channel
    first: int
    last: int
    is_probe: bool = False
    fruitful: bool = False


class Recovery:
    """Appends to `out`. `wanted` decides on the messages that are no business of recovery."""

    def __init__(
        self,
        dialect: Dialect,
        stats: Stats,
        *,
        start: Start,
        max_held: int,
        wanted: Callable[[Any], bool],
    ) -> None:
        self.troubled: dict[int, _Channel] = {}  # in the order of their turns to ask
        self.can_ask_again = True
        self.out: list[Any] = []
        self._dialect = dialect
        self._stats = stats
        self._start = start
        self._max_held = max_held
        self._wanted = wanted
        self._channels: dict[int, _Channel] = {}
        self._request: TickRequest | None = None
        self._kinds = dict.fromkeys(dialect.plain_types, False)
        self._kinds |= {kind: True for kind in dialect.tick_types if hasattr(kind, "transact_time")}
        # The next number of each channel that has no hole. While here, its `next` is out of date.
        self._calm: dict[int, int] = {}
        self._day = 0  # the latest on any channel

    def accept(self, messages: list[Any], *, resent: bool = False) -> None:
        """The list becomes its own."""
        out, position = self.out, 0
        while position < len(messages):
            stop = count_in_order(messages, position, self._kinds, self._calm, self._day)
            if stop - position == len(messages) and not out:
                self.out = messages
                return
            out += messages[position:stop]
            if stop == len(messages):
                return
            message, position = messages[stop], stop + 1
            if key := self._dialect.tick_key(message):
                self._on_tick(message, *key, resent)
            elif type(message) is self._dialect.classes["ChannelHeartbeat"]:
                self._on_heartbeat(message)
            elif self._wanted(message):
                out.append(message)

    def next_request(self) -> TickRequest | None:
        """What to ask for now. Report its outcome before asking again."""
        if not self.troubled:
            return None
        channel = self.troubled.pop(next(iter(self.troubled)))
        self.troubled[channel.number] = channel
        if channel.next > channel.highest:
            self._request = TickRequest(channel, channel.suspect, channel.suspect, is_probe=True)
            return self._request
        last = min(channel.highest, channel.next + _NEARBY)
        while last in channel.held:
            last -= 1
        # The span doubles with each failure, so that a vast hole takes few refusals.
        span = limits.RESEND_TICKS << channel.failures
        last = max(last, min(_end_of_hole(channel), channel.next + span - 1))
        self._request = TickRequest(channel, channel.next, last)
        return self._request

    def finish_request(
        self, reason: str, *, refused: bool = False, unreadable: bool = False
    ) -> None:
        """The request is over, for `reason`. What is still missing is asked for again or lost."""
        request, self._request = self._request, None
        if request is None:  # a new day has overtaken it
            return
        channel = self._open(request.channel.number, 0)
        if request.is_probe:
            channel.probed = True
        elif request.fruitful:
            channel.attempts = channel.failures = 0
        elif channel.next == request.first:
            channel.attempts += 1
            if refused or channel.attempts >= ATTEMPTS:
                # One frame that cannot be read should not cost the good ticks behind it.
                last = channel.next + (1 << channel.failures) - 1 if unreadable else request.last
                self._give_up(channel, min(last, _end_of_hole(channel)), reason)
                channel.failures = min(channel.failures + 1, 62)
        self._settle(channel)

    def give_up(self, reason: str) -> None:
        """Report every hole, and release what waits behind them."""
        for channel in list(self.troubled.values()):
            self._give_up_all(channel, reason)
            channel.probed = True
            self._settle(channel)

    def _open(self, number: int, first_seen: int) -> _Channel:
        """The channel, up to date and off the fast path until `_settle`."""
        channel = self._channels.get(number)
        if channel is None:
            if len(self._channels) >= limits.GATEWAY_CHANNELS:
                raise GatewayError(f"the feed has over {limits.GATEWAY_CHANNELS} tick channels")
            start = self._start
            if isinstance(start, Mapping):
                start = start.get(number, 1)
            first = max(first_seen, 1) if isinstance(start, str) else start
            channel = self._channels[number] = _Channel(number, first)
        elif (expected := self._calm.pop(number, channel.next)) != channel.next:
            channel.next, channel.highest = expected, expected - 1
        return channel

    def _settle(self, channel: _Channel) -> None:
        complete = channel.next > channel.highest
        if complete and channel.ends_at == channel.highest and not channel.ended:
            channel.ended = True
            self.out.append(ChannelEnded(channel_no=channel.number, last=channel.highest))
        if not complete or not channel.probed:
            self.troubled.setdefault(channel.number, channel)
            return
        self.troubled.pop(channel.number, None)
        if channel.day == self._day:
            self._calm[channel.number] = channel.next

    def _on_tick(self, tick: Any, channel_no: int, number: int, day: int, resent: bool) -> None:
        channel = self._open(channel_no, number)
        if day and day != channel.day:
            if not channel.day or day > channel.day or (number == 1 and not resent):
                self._begin_day(channel, day)
            elif day == channel.previous_day:
                number = 0  # yesterday's, and accounted for then
        if number < channel.next or number in channel.held:
            self._stats.duplicates += 1
            channel.highest = max(channel.highest, number)
        else:
            self._note_hole(channel, number - 1)
            channel.highest = max(channel.highest, number)
            if self._take(channel, tick, number, resent) and resent:
                self._stats.recovered += 1
                if self._request and self._request.channel is channel:
                    self._request.fruitful = True
        self._settle(channel)

    def _take(self, channel: _Channel, tick: Any, number: int, resent: bool) -> bool:
        room = self._max_held + (limits.RESEND_TICKS if resent else 0)
        if number != channel.next and self._stats.held >= room and self.can_ask_again:
            return False  # it is now part of a hole, and will be asked for in its turn
        channel.held[number] = tick
        self._stats.held += 1
        self._release(channel)
        if self._stats.held > room:
            self._give_up_all(channel, "the buffer filled while the resend port was down")
        return True

    def _on_heartbeat(self, heartbeat: Any) -> None:
        channel_no, last = heartbeat.channel_no, heartbeat.appl_last_seq_num
        if channel_no not in self._channels and not carries_ticks(channel_no):
            self.out.append(heartbeat)
            return
        channel = self._open(channel_no, last + 1)
        if last >= channel.highest:
            self._note_hole(channel, last)
            channel.highest = last
            if heartbeat.end_of_channel:
                channel.ends_at = last
        elif last > 0 and last != channel.suspect:
            # A new day or a lagging gateway? Heartbeats have no date, but that tick has one.
            log.warning("channel %d went back from %d to %d", channel_no, channel.highest, last)
            channel.suspect, channel.probed = last, False
        if channel.next > channel.highest:  # otherwise it would run ahead of its ticks
            self.out.append(heartbeat)
        self._settle(channel)

    def _note_hole(self, channel: _Channel, last: int) -> None:
        first = max(channel.highest + 1, channel.next)
        if first <= last:
            self._stats.gaps += 1
            log.info("channel %d is missing ticks %d to %d", channel.number, first, last)

    def _begin_day(self, channel: _Channel, day: int) -> None:
        # A channel known only from heartbeats has no date, and takes that of the others.
        if channel.day or (channel.highest and 0 < self._day < day):
            self._give_up_all(channel, "the trading day ended")
            self.out.append(NewDay(channel_no=channel.number, day=day))
            log.info("channel %d begins the day %d", channel.number, day)
            if self._request and self._request.channel is channel:
                self._request = None
            channel.previous_day, channel.ends_at, channel.ended = channel.day, None, False
            channel.next, channel.highest, channel.suspect, channel.probed = 1, 0, 0, True
            channel.attempts = channel.failures = 0
        channel.day = day
        if day > self._day:
            for number in list(self._calm):
                self._open(number, 0)
            for other in self._channels.values():
                if other.highest and not other.day:
                    other.day = self._day
            self._day = day

    def _release(self, channel: _Channel) -> None:
        held, number = channel.held, channel.next
        while number in held:
            self.out.append(held.pop(number))
            number += 1
        self._stats.held -= number - channel.next
        channel.next = number

    def _give_up(self, channel: _Channel, last: int, reason: str) -> None:
        log.warning(
            "channel %d lost ticks %d to %d: %s", channel.number, channel.next, last, reason
        )
        self.out.append(
            Gap(channel_no=channel.number, first=channel.next, last=last, reason=reason)
        )
        self._stats.lost += last - channel.next + 1
        channel.next, channel.attempts = last + 1, 0
        self._release(channel)

    def _give_up_all(self, channel: _Channel, reason: str) -> None:
        while channel.next <= channel.highest:
            self._give_up(channel, _end_of_hole(channel), reason)


def _end_of_hole(channel: _Channel) -> int:
    """The last number of the first hole, at a cost no greater than the hole or the buffer."""
    for number in range(channel.next, channel.next + len(channel.held)):
        if number + 1 in channel.held:
            return number
    return min(channel.held, default=channel.highest + 1) - 1
