"""What to ask for, when, and when to put a Gap in the place of what cannot be had.

It knows neither protocol nor connection: its owner asks what to request, says how that went, and
lets time pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._core import limits
from ._channel import Channel, Tick
from ._events import ChannelSilent, log
from ._ledger import Ledger

_NEARBY = 1_000  # holes within this many numbers share one request
_FIRST_PAUSE = 0.05  # after a request that brought nothing; it doubles
_LAG_SECONDS = 0.4  # by which a resend port that denies having a tick may be behind the live one
_UNREADABLE = 5  # answers in a row with a bad frame, before the tick at that place is given up
_DOUBT_SECONDS = 0.5  # to wait for a second tick, when nobody can be asked about the first
_IDLE_SECONDS = 3.0  # before asking whether a channel without heartbeats has more; it doubles


@dataclass(slots=True)
class TickRequest:
    channel: Channel
    first: int
    last: int
    asked_at: float
    heard_at: float  # when its answer last moved on
    is_probe: bool = False
    reached: int = 0
    fruitful: bool = False
    overtaken: bool = False  # by a new day


class Recovery(Ledger):
    def __init__(self, *arguments: Any, timeout: float, on_live: bool, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._timeout, self._on_live = timeout, on_live
        self._request: TickRequest | None = None
        self._recovered_at = 0.0
        self._heard: dict[int, tuple[int, float]] = {}  # each channel's next number, since when
        self._idle: dict[int, tuple[int, float, float]] = {}  # the same, and when to ask for more

    def due(self) -> Channel | None:
        """The channel whose turn it is to ask."""
        due = (c for c in self.troubled.values() if c.probe or c.ask_at <= self.clock)
        return next((c for c in due if c.probe or c.next <= c.highest), None)

    def next_request(self) -> TickRequest | None:
        """What to ask for now. Report its outcome before asking again."""
        channel, most = self.due(), self._numbering.most_ticks
        if channel is None:
            return None
        self.troubled[channel.number] = self.troubled.pop(channel.number)
        first = last = channel.probe
        if not channel.probe:
            first, last = channel.next, min(channel.highest, channel.next + _NEARBY)
            while last in channel.held:
                last -= 1
            # The span doubles with each failure, so that a vast hole takes few refusals.
            span = limits.RESEND_TICKS << channel.failures
            last = max(last, min(channel.end_of_hole(), first + span - 1))
        if most:
            looks_ahead = self._numbering.rebuilds and channel.probe > channel.highest
            last = first + most - 1 if looks_ahead else min(last, first + most - 1)
        now = self.clock
        self._request = TickRequest(channel, first, last, now, now, is_probe=bool(channel.probe))
        return self._request

    def finish_request(
        self, reason: str, *, refused: bool = False, unreadable: bool = False
    ) -> None:
        """The request is over, for `reason`. What is still missing is asked for again or lost."""
        request, self._request = self._request, None
        if request is None or request.overtaken:
            return
        channel = self._open(request.channel.number)
        if request.is_probe:
            if channel.probe == request.first:
                channel.probe = 0
                if request.fruitful and request.last > request.first:
                    self._look_ahead(channel)
        elif not request.fruitful and channel.next == request.first:
            channel.attempts, channel.reason = channel.attempts + 1, reason
            channel.failing_since = min(channel.failing_since, request.asked_at)
            pause = min(_FIRST_PAUSE * 2 ** min(channel.attempts - 1, 9), self._timeout / 5)
            channel.ask_at = self.clock + (0 if unreadable else pause)
            if refused or (unreadable and channel.attempts >= _UNREADABLE):
                # One frame that cannot be read should not cost the good ticks behind it.
                last = channel.next + (1 << channel.failures) - 1 if unreadable else request.last
                self._give_up(channel, min(last, channel.end_of_hole()), reason)
                channel.failures = min(channel.failures + 1, 62)
                channel.forget_failures()
        self._settle(channel)

    def may_be_too_early(self) -> bool:
        """Whether the present request is for a hole so new that its ticks may be on their way."""
        holes = self._request.channel.holes if self._request else None
        return bool(holes and self.clock - holes[0][0] < _LAG_SECONDS)

    def advance(self, seconds: float) -> None:
        """Let time pass, and end the waits that have lasted too long."""
        self.clock += seconds
        for channel in list(self.troubled.values()):
            self._open(channel.number)
            self._end_doubt(channel, self._timeout / 3 if channel.probe else _DOUBT_SECONDS)
            # Waiting in line behind a resend that flows is no failure, nor is one bad turn.
            since = self._recovered_at
            if channel.attempts > 1:
                since = min(since, channel.failing_since)
            while channel.next <= channel.highest and not channel.doubts:
                channel.forget_filled_holes()
                noticed_at = channel.holes[0][0] if channel.holes else since
                if self.clock - max(since, noticed_at) < self._timeout:
                    break
                self._give_up(channel, channel.end_of_hole(), channel.reason)
            self._settle(channel)

    def give_up(self, reason: str) -> None:
        """Nobody can be asked. Report every hole, and release what waits behind them."""
        for channel in list(self.troubled.values()):
            self._open(channel.number).probe = 0
            self._end_doubt(channel, _DOUBT_SECONDS if len(channel.doubts) == 1 else 0)
            self._give_up_all(channel, reason)
            self._settle(channel)

    def report_silence(self, seconds: float) -> None:
        """Tell once of each unfinished channel that has had no tick or heartbeat for so long."""
        for number, channel in self._channels.items():
            last = self._calm.get(number, channel.highest + 1) - 1
            known, since = self._heard.get(number, (None, 0.0))
            if known != last:
                self._heard[number] = last, self.clock
            elif self.clock - since >= seconds and not channel.ended:
                self._heard[number] = last, float("inf")
                log.warning("channel %d has been silent for %g s", number, seconds)
                self.out.append(ChannelSilent(channel_no=number, last=last))

    def check_tails(self) -> None:
        """Without channel heartbeats, only asking shows that a channel's last ticks were missed."""
        for number in self._given.keys() | self._channels.keys():
            channel = self._channels.get(number)
            following = self._calm.get(number, channel.next if channel else 0)
            known, since, wait = self._idle.get(number, (None, 0.0, 0.0))
            if known != following or number in self.troubled:
                self._idle[number] = (
                    following,
                    self.clock,
                    _IDLE_SECONDS if known != following else wait,
                )
            elif self.clock - since >= wait:
                self._idle[number] = following, self.clock, 2 * wait
                self._look_ahead(channel := self._open(number))
                self._settle(channel)

    def forget_silence(self) -> None:
        self._heard.clear()
        self._idle.clear()

    def _look_ahead(self, channel: Channel) -> None:
        if channel.next > channel.highest:
            channel.probe, channel.doubted_at = channel.next, self.clock

    def _was_asked_for(self, channel: Channel, number: int) -> bool:
        asked = self._request if self._on_live else None
        return bool(asked and asked.channel is channel and asked.first <= number <= asked.last)

    def _end_doubt(self, channel: Channel, patience: float) -> None:
        if self.clock - channel.doubted_at >= patience:
            channel.probe = 0
            if channel.doubts:
                self._guess(channel)

    def _on_heartbeat(self, channel: Channel, heartbeat: Any, last: int, is_end: bool) -> None:
        self._heard.pop(channel.number, None)
        super()._on_heartbeat(channel, heartbeat, last, is_end)

    def _place(self, channel: Channel, tick: Tick) -> None:
        before, request = channel.next, self._request
        super()._place(channel, tick)
        if not tick.resent:
            return
        if moved := channel.next > before:
            self._recovered_at, channel.failures = self.clock, 0
            channel.forget_failures()
        if request and request.channel is channel:
            request.fruitful |= moved
            if max(request.reached, request.first - 1) < tick.number <= request.last:
                request.reached, request.heard_at = tick.number, self.clock

    def _begin_count(self, channel: Channel, day: int, *, resume: bool = False) -> None:
        if self._request and self._request.channel is channel:
            self._request.overtaken = True
        super()._begin_count(channel, day, resume=resume)
