"""What is played, and when."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from ..gateway._dialect import Dialect
from ._gateway import SLICE, WINDOW_BYTES, Gateway

# A recording may hold these, but they belong to the sessions of its own day.
_NOT_PLAYED = frozenset(
    {
        *("Logon", "Logout", "Heartbeat", "TestRequest", "ResendRequest", "SequenceReset"),
        *("Reject", "BusinessReject", "Resend", "UserReport", "ChannelHeartbeat", "Rebuild"),
    }
)


class Playback:
    """Plays from the first live logon on, and ends the channels after the last message."""

    def __init__(
        self,
        gateway: Gateway,
        dialect: Dialect,
        messages: Iterable[Any],
        ticks: int | None,
        rate: float | None,
    ) -> None:
        self.finished = False
        self._gateway = gateway
        self._messages = _playable(messages, dialect, ticks)
        self._rate = rate
        self._began: float | None = None
        self._played = 0

    def play(self, count: int, now: float) -> None:
        some = list(itertools.islice(self._messages, count))
        self._gateway.publish(some, now)
        if len(some) < count and not self.finished:
            self.finished = True
            self._gateway.end_channels(now)

    def advance(self, now: float) -> bool:
        """Play some of what is due. Returns whether more is due at once."""
        peer = self._gateway.active("live")
        if self.finished or (peer is None and self._began is None):
            return False
        if self._began is None:
            self._began = now
        if self._rate is None:
            due = SLICE + 1 if peer and len(peer.session.outgoing) < WINDOW_BYTES else 0
        else:
            due = int((now - self._began) * self._rate) - self._played
        if due:
            self._played += min(due, SLICE)
            self.play(min(due, SLICE), now)
        return due > SLICE


def _playable(messages: Iterable[Any], dialect: Dialect, ticks: int | None) -> Iterator[Any]:
    if ticks == 0:
        return
    for message in messages:
        if type(message).__name__ in _NOT_PLAYED or dialect.heartbeat_key(message):
            continue
        yield message
        if ticks and dialect.tick_key(message):
            ticks -= 1
            if not ticks:
                return
