"""What a client tells its user besides the exchange's messages."""

import logging
from dataclasses import dataclass
from typing import Any

from .._core.errors import TapewireError

log = logging.getLogger("tapewire.gateway")


class GatewayError(TapewireError):
    """The feed has ended and the client will not try again."""


class LogonRefused(GatewayError):
    """Trying again would not help. `status` is the gateway's SessionStatus, if it gave one."""

    def __init__(self, reason: str, status: int | None = None) -> None:
        super().__init__(reason)
        self.status = status


class Event:
    """The base of the events, which stand among the messages at the place where they apply."""

    __slots__ = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Connected(Event):
    """The live port has accepted a logon."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Disconnected(Event):
    """The live session has ended. Snapshots and statuses sent before the next one are lost."""

    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Gap(Event):
    """The ticks `first` to `last`, both included, will never be delivered."""

    channel_no: int
    first: int
    last: int
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelEnded(Event):
    """The channel has finished for the day, and everything up to `last` is accounted for."""

    channel_no: int
    last: int


@dataclass(frozen=True, slots=True, kw_only=True)
class NewDay(Event):
    """The channel counts from 1 again, on the trading day `day` (YYYYMMDD).

    Unless a ChannelEnded came before, the end of the previous day may have been missed.
    """

    channel_no: int
    day: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Conflict(Event):
    """The channel's numbers, dates or contents disagree. `message` is a tick that has no place.

    Those that leave the feed whole, or may, come only if you ask by `conflicts`.
    """

    channel_no: int
    reason: str
    message: Any = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CaughtUp(Event):
    """Everything up to `last`, the channel's newest tick, is accounted for. Ask by `caught_up`."""

    channel_no: int
    last: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelSilent(Event):
    """The session lives, but the channel has sent nothing since tick `last`. Ask by `silence`."""

    channel_no: int
    last: int


@dataclass(slots=True, kw_only=True)
class Stats:
    """A client's counters at one moment."""

    messages: int = 0
    """Application messages received on both ports, duplicates included."""
    duplicates: int = 0
    """Ticks dropped because their number was already accounted for."""
    gaps: int = 0
    """Holes noticed in a channel's numbers, whether or not they were filled."""
    resend_requests: int = 0
    recovered: int = 0
    """Missing ticks that the resend port supplied."""
    lost: int = 0
    """Ticks covered by Gap events."""
    reconnects: int = 0
    held: int = 0
    """Ticks that now wait for a hole before them to be filled."""
    queue_depth: int = 0
    """Messages and events that now wait for the consumer."""
    pauses: int = 0
    """Times that reading stopped because the queue was full."""
    skipped: int = 0
    """Ticks dropped because they are before `start`."""
    conflicts: int = 0
    """Times that a channel's numbers and dates disagreed. The log tells of each."""

    def __setstate__(self, state: tuple[None, dict[str, int]]) -> None:
        """A pickle of an earlier release lacks the later counters."""
        for name in self.__dataclass_fields__:
            setattr(self, name, state[1].get(name, 0))
