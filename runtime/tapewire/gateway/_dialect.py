"""What differs between protocols, so that everything above sessions is written once."""

import dataclasses
import sys
import time
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from .._core.codec import Codec
from .._core.errors import UsageError
from ._in_order import DAY_UNIT, Kinds
from ._session import Credentials, Session

LIVE_PORT = 9129
TICKS, ANNOUNCEMENTS = 1, 2  # ResendType
COMPLETE, PARTIAL, REFUSED, UNAVAILABLE = 1, 2, 3, 4  # ResendStatus and RebuildStatus
NEWS_CHANNEL = 2


class Dialect:
    """What the gateways have in common. The names of fields come from the spec's keys."""

    session_class: type[Session]
    version = ""  # the usual one in a Logon
    lacks: tuple[str, ...] = ()  # the options that mean nothing here
    most_ticks: int | None = None  # in one request
    rebuilds = False  # each request has a connection of its own, and ticks have no date
    resends_on_live = False  # a request may be made in the live session
    not_refusals: tuple[int | None, ...] = (COMPLETE, PARTIAL)

    def __init__(self, codec: Codec) -> None:
        self.codec, self.classes = codec, codec.classes
        self.kinds: Kinds = {}
        self._ticks: dict[type, tuple[Callable[[Any], tuple[int, int]], str, int]] = {}
        self._heartbeats: dict[type, Callable[[Any], tuple[int, int]]] = {}
        for record in codec.model.templates if codec.traits.tagged else codec.model.messages:
            kind = self.classes[record.name]
            keys = {purpose: sys.intern(name) for purpose, name in record.keys}
            if number := keys.get("sequence") or keys.get("type_sequence"):
                base = 0 if "sequence" in keys else self._channel_base(record.name)
                self._ticks[kind] = attrgetter(keys["channel"], number), keys.get("time", ""), base
                if "time" in keys:
                    self.kinds[kind] = keys["channel"], number, keys["time"], base
            elif "last_sequence" in keys:
                self._heartbeats[kind] = attrgetter(keys["channel"], keys["last_sequence"])
            elif "time" in keys and record.name != "Announcement":
                self.kinds[kind] = False  # snapshots need no look on their way to the user

    def session(self, credentials: Credentials, now: float, **options: Any) -> Session:
        credentials = dataclasses.replace(credentials, version=credentials.version or self.version)
        return self.session_class(self.codec, credentials, now, **options)

    def packer(self, frames_before: int = 0, **options: Any) -> Callable[[Sequence[Any]], bytes]:
        """Frames application messages as one gateway session would, for use outside any."""
        names = Credentials(sender_comp_id="VSS", target_comp_id="MDGW", password="")
        session = self.session(names, 0.0, initiator=False, wall_clock=time.time, **options)
        session.next_out += frames_before
        session.is_recording = True
        return session.pack

    def refuse(self, **options: object) -> None:
        """Raise if one of these is set, and means nothing in this protocol."""
        for name, value in options.items():
            if name in self.lacks and value not in (None, ""):
                raise UsageError(f"{self.codec.name} has no use for {name}; leave it out")

    def check_version(self, version: str) -> None:
        """Raise if the spec cannot decode what a gateway sends at that version."""

    def make(self, name: str, **fields: Any) -> Any:
        """A message, from those of the fields that it has in this protocol."""
        kind = self.classes[name]
        fields = {"sending_time": 0, "msg_seq_num": 0} | fields  # its session fills these in
        return kind(**{key: fields[key] for key in fields.keys() & kind.__dataclass_fields__})

    def request(self, channel: int, kind: type | None, first: int, last: int) -> Any:
        """Asks for ticks. `kind` is their class, if one has been seen."""
        span = {"appl_beg_seq_num": first, "appl_end_seq_num": last}
        return self.make("Resend", resend_type=TICKS, channel_no=channel, **span)

    def reply(self, message: Any, channel: int | None) -> tuple[int | None, str | None] | None:
        """Its status and text, if it answers a request for that channel (None: for a file)."""
        fits = message.resend_type == (ANNOUNCEMENTS if channel is None else TICKS)
        fits = fits and channel in (None, message.channel_no)
        return (message.resend_status, message.reject_text) if fits else None

    def carries_ticks(self, channel: int) -> bool:
        return True

    def heartbeat_key(self, message: Any) -> tuple[int, int, bool] | None:
        read = self._heartbeats.get(type(message))
        channel, last = read(message) if read else (0, None)
        is_end = bool(getattr(message, "end_of_channel", False))
        return None if last is None else (channel, last, is_end)

    def tick_key(self, message: Any) -> tuple[int, int, int] | None:
        """A tick's channel, number and day (0 if it has none). None for other messages."""
        if not (tick := self._ticks.get(type(message))):
            return self._unknown_key(message)
        (channel, number), day = tick[0](message), (getattr(message, tick[1], 0) or 0) // DAY_UNIT
        return channel + tick[2], number, day if 1990_0101 <= day < 3e7 else 0

    def time_of(self, tick: Any) -> int:
        keys = self.kinds.get(type(tick))
        return (getattr(tick, keys[2]) or 0) if keys else 0

    def same(self, tick: Any, other: Any) -> bool:
        return bool(tick == other)

    def _unknown_key(self, message: Any) -> tuple[int, int, int] | None:
        return None

    def _channel_base(self, name: str) -> int:
        """What is added to the channel of a type that counts apart from the others there."""
        raise UsageError(f"the client cannot follow the type_sequence of {name}")
