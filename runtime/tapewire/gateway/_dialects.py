"""Each gateway's own rules. A spec is known by its messages, so that one of your own is too."""

import dataclasses
import re
import struct
from typing import Any

from .._core.codec import Codec
from .._core.errors import UsageError
from .._core.protocols import ProtocolLike, find_codec
from .._support.messages import UnknownMessage
from ._binary import BinarySession, ShanghaiSession
from ._dialect import COMPLETE, PARTIAL, Dialect
from ._level2 import CATEGORIES, Level2Session
from ._step import StepSession

HEARTBEAT_ID, HEARTBEAT = 390095, struct.Struct(">IIHqH")  # which the spec of 2016 lacks
CATEGORY_UNIT = 10_000
BY_TICK_NUMBER = 3  # RebuildMethod
_REPORTS = "user_count", "report_interval"
_BUSY = 5  # Shanghai's ResendStatus
_BOND_CHANNELS = range(800, 900)
_TICK_START = struct.Struct(">8xHq")
_STEP_SPECS = {"1.00": "szse_step_2015", "1.02": "szse_step_2017", "1.11": "szse_step"}


class Shenzhen(Dialect):
    def __init__(self, codec: Codec) -> None:
        super().__init__(codec)
        has = self.classes.__contains__
        if codec.traits.tagged:
            self.session_class, has_bonds = StepSession, hasattr(self.classes["Order"], "quote_id")
            self.version = "1.11" if has_bonds else "1.02" if has("UnsupportedTick") else "1.00"
        else:
            self.session_class = BinarySession
            older = "1.01" if has("BusinessReject") else "1.00"
            self.version = "1.02" if has("BusinessReject") and has("ChannelHeartbeat") else older

    def check_version(self, version: str) -> None:
        name, able = self.codec.name, _STEP_SPECS.get(version)
        is_known = able or name in _STEP_SPECS.values()  # a user's spec may be of a later version
        if self.codec.traits.tagged and version != self.version and is_known:
            advice = f"use the protocol {able}" if able else "nor can any other shipped spec"
            raise UsageError(f"{name} cannot decode STEP version {version}; {advice}")

    def carries_ticks(self, channel: int) -> bool:
        return channel // 1000 in (2, 4)

    def heartbeat_key(self, message: Any) -> tuple[int, int, bool] | None:
        is_one = type(message) is UnknownMessage and message.id == HEARTBEAT_ID
        if is_one and len(message.data) >= HEARTBEAT.size + 4:
            _, _, channel, last, is_end = HEARTBEAT.unpack_from(message.data)
            return channel, last, bool(is_end)
        return super().heartbeat_key(message)

    def _unknown_key(self, message: Any) -> tuple[int, int, int] | None:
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


class ShanghaiBinary(Dialect):
    session_class, version = ShanghaiSession, "0.61"
    lacks: tuple[str, ...] = ("password", "username", "announcements", *_REPORTS)
    most_ticks, resends_on_live, not_refusals = 200, True, (COMPLETE, PARTIAL, _BUSY)

    def check_version(self, version: str) -> None:
        if not re.fullmatch(r"[0-9]{1,2}\.[0-9]{2}", str(version)):
            raise UsageError(f"version must have the form of {self.version}, not {version!r}")

    def same(self, tick: Any, other: Any) -> bool:
        header = {"msg_seq_num": other.msg_seq_num, "sending_time": other.sending_time}
        return bool(dataclasses.replace(tick, **header) == other)


class Level2(Dialect):
    session_class, lacks = Level2Session, (*ShanghaiBinary.lacks, "version")
    most_ticks, rebuilds, not_refusals = 1_000, True, (COMPLETE, PARTIAL, None)

    def request(self, channel: int, kind: type | None, first: int, last: int) -> Any:
        name = kind.__name__ if kind else "BondTick" if channel in _BOND_CHANNELS else "Tick"
        category, channel = divmod(channel, CATEGORY_UNIT)
        span = {"category_id": category or CATEGORIES.get(name), "begin_id": first, "end_id": last}
        names = {"sender_comp_id": "", "target_comp_id": ""}
        return self.make("Rebuild", rebuild_method=BY_TICK_NUMBER, channel=channel, **span, **names)

    def reply(self, message: Any, channel: int | None) -> tuple[int | None, str | None] | None:
        return None if channel is None else (message.rebuild_status, message.text)

    def _channel_base(self, name: str) -> int:
        return CATEGORIES.get(name, 0) * CATEGORY_UNIT or super()._channel_base(name)


def find_dialect(protocol: ProtocolLike) -> Dialect:
    codec = find_codec(protocol)
    for dialect, needed in (
        (Shenzhen, {"Resend", "Announcement", "UserReport"}),
        (ShanghaiBinary, {"Resend", "ChannelHeartbeat", "Tick"}),
        (Level2, {"Rebuild", "Tick"}),
    ):
        if needed | {"Logon", "Logout", "Heartbeat"} <= codec.classes.keys():
            return dialect(codec)
    raise UsageError(
        f"{codec.name} is not a protocol of a gateway; "
        "use szse_binary, szse_step, one of their older versions, sse_binary or sse_level2"
    )
