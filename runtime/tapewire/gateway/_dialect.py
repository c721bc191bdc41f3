"""What differs between Binary and STEP, so that everything above sessions is written once."""

import struct
import time
from collections.abc import Callable, Sequence
from typing import Any

from .._core.errors import UsageError
from .._core.protocols import ProtocolLike, find_codec
from .._support.messages import UnknownMessage
from ._binary import BinarySession
from ._in_order import DAY_UNIT
from ._session import Credentials, Refusal, Session
from ._step import StepSession

LIVE_PORT = 9129
TICKS, ANNOUNCEMENTS = 1, 2  # ResendType
COMPLETE, PARTIAL, UNAVAILABLE = 1, 2, 4  # ResendStatus
NEWS_CHANNEL = 2

_NEEDED = ("Logon", "Resend", "ChannelHeartbeat", "Announcement", "BusinessReject", "UserReport")
_TICK_START = struct.Struct(">8xHq")


class Dialect:
    def __init__(self, protocol: ProtocolLike) -> None:
        self.codec = find_codec(protocol)
        self.classes = self.codec.classes
        if not all(name in self.classes for name in _NEEDED):
            raise UsageError(
                f"{self.codec.name} is not a protocol of the Shenzhen gateway; "
                "use szse_binary, szse_step or szse_step_2015"
            )
        self.is_step = self.codec.traits.tagged
        model = self.codec.model
        records = model.templates if self.is_step else model.messages
        self.tick_types = {self.classes[r.name] for r in records if r.key("sequence")}
        # Snapshots and statuses need no look on their way to the user.
        self.kinds = {
            self.classes[record.name]: False
            for record in records
            if record.key("time") and record.key("channel") and not record.key("sequence")
            if record.name != "Announcement"
        } | {kind: True for kind in self.tick_types if hasattr(kind, "transact_time")}

    def session(
        self,
        credentials: Credentials,
        now: float,
        *,
        initiator: bool,
        wall_clock: Callable[[], float],
        vet: Callable[[Any], Refusal | None] = lambda logon: None,
    ) -> Session:
        return (StepSession if self.is_step else BinarySession)(
            self.codec,
            credentials,
            now,
            initiator=initiator,
            wall_clock=wall_clock,
            vet=vet,
        )

    def packer(self, frames_before: int = 0) -> Callable[[Sequence[Any]], bytes]:
        """Frames application messages as one gateway session would, for use outside any."""
        names = Credentials(sender_comp_id="VSS", target_comp_id="MDGW", password="")
        session = self.session(names, 0.0, initiator=False, wall_clock=time.time)
        session.next_out += frames_before
        return session.pack

    def carries_ticks(self, channel: int) -> bool:
        return channel // 1000 in (2, 4)

    def heartbeat_key(self, message: Any) -> tuple[int, int, bool] | None:
        if type(message) is not self.classes["ChannelHeartbeat"]:
            return None
        return message.channel_no, message.appl_last_seq_num, bool(message.end_of_channel)

    def tick_key(self, message: Any) -> tuple[int, int, int] | None:
        """A tick's channel, number and day (0 if it has none). None for other messages."""
        if type(message) in self.tick_types:
            day = getattr(message, "transact_time", 0) // DAY_UNIT
            return message.channel_no, message.appl_seq_num, day if 1990_0101 <= day < 3e7 else 0
        if type(message) is not UnknownMessage or not isinstance(message.id, int):
            return None
        if len(message.data) < _TICK_START.size + 4:
            return None
        # Every Binary tick starts with its channel and number; 390xxx are the common messages.
        channel, number = _TICK_START.unpack_from(message.data)
        numbered_as_tick = message.id // 10_000 == 30 and message.id % 100 in (91, 92)
        if numbered_as_tick or (self.carries_ticks(channel) and message.id // 1000 != 390):
            return channel, number, 0
        return None
