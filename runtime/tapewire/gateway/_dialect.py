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
from ._session import Credentials, Session
from ._step import StepSession

LIVE_PORT = 9129
TICKS, ANNOUNCEMENTS = 1, 2  # ResendType
COMPLETE, PARTIAL, UNAVAILABLE = 1, 2, 4  # ResendStatus
NEWS_CHANNEL = 2

_NEEDED = ("Logon", "Resend", "ChannelHeartbeat", "Announcement", "BusinessReject", "UserReport")
_TICK_START = struct.Struct(">8xHq")


def carries_ticks(channel: int) -> bool:
    return channel // 1000 in (2, 4)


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
        # Snapshots and statuses, which need no look on their way to the user.
        self.plain_types = {
            self.classes[record.name]
            for record in records
            if record.key("time") and record.key("channel") and record.name != "Announcement"
        } - self.tick_types

    def session(
        self,
        credentials: Credentials,
        now: float,
        *,
        initiator: bool,
        wall_clock: Callable[[], float],
        port_is_free: Callable[[], bool] = lambda: True,
    ) -> Session:
        return (StepSession if self.is_step else BinarySession)(
            self.codec,
            credentials,
            now,
            initiator=initiator,
            wall_clock=wall_clock,
            port_is_free=port_is_free,
        )

    def packer(self) -> Callable[[Sequence[Any]], bytes]:
        """Frames application messages as one gateway session would, for use outside any."""
        names = Credentials(sender_comp_id="VSS", target_comp_id="MDGW", password="")
        return self.session(names, 0.0, initiator=False, wall_clock=time.time).pack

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
        if numbered_as_tick or (carries_ticks(channel) and message.id // 1000 != 390):
            return channel, number, 0
        return None
