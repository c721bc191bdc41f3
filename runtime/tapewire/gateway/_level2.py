"""The Level-2 session, which has no numbers, and the rebuild connection, which has no logon."""

import contextlib
import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from .._core.codec import Buffer
from .._core.decoder import FrameReader
from .._core.errors import DecodeError
from .._support.messages import UnknownMessage
from ._session import Session, china_time
from ._step import carriers, frames_of

CATEGORIES = {"Tick": 9, "BondTick": 39, "AfterHoursTrade": 57, "Trade": 7, "Order": 58}
_OTHER_CATEGORIES, _SNAPSHOTS = {"BondSnapshot": 38, "BondOverview": 38}, 6
_SILENT_SECONDS = 12  # the server's interval is unknown, and another client waits this long


def stated_day(frame: Any) -> int:
    """The date in a frame's tag 52, or 0."""
    date = (frame.sending_time or "")[:8]
    return int(date) if date.isdecimal() and 1990_0101 <= int(date) < 3e7 else 0


class _UnverifiedReader(FrameReader):
    """Puts the right checksum in each whole frame, so that all else is still checked."""

    def _append(self, chunk: Buffer) -> None:
        super()._append(chunk)
        buffer, end = cast(bytearray, self._buffer), 0
        with contextlib.suppress(DecodeError):  # reading raises it, after the good frames
            while frame := self._codec.cut(buffer, end, len(buffer))[0]:
                end += len(frame)
                buffer[end - 4 : end - 1] = b"%03d" % (sum(frame[:-7]) % 256)


class Level2Session(Session):
    def pack(self, messages: Sequence[Any]) -> bytes:
        frames: list[Any] = []
        for (kind, channel), run in itertools.groupby(messages, _kind_and_channel):
            if kind is UnknownMessage:
                frames += run
            elif hasattr(kind, "sending_time"):  # a Rebuild, or a frame whose body is unknown
                for frame in run:
                    number = self._number(frame.category_id) if hasattr(kind, "msg_seq_id") else {}
                    frames.append(dataclasses.replace(frame, **self._header(), **number))
            else:
                category = (CATEGORIES | _OTHER_CATEGORIES).get(kind.__name__, _SNAPSHOTS)
                header = self._header(self._day_of(channel, category))
                for make, some in frames_of(self._codec, kind, run):
                    frames.append(make(**header, **self._number(category), messages=some))
        return b"".join(map(self._codec.encode, frames))

    def _number(self, category: int) -> dict[str, int]:
        """Only a live session numbers its frames. Readers pass over a 0."""
        self._counts[category] += not (self.is_recording or self._is_resend)
        return {"category_id": category, "msg_seq_id": self._counts[category]}

    def _header(self, day: int = 0) -> dict[str, str]:
        now = str(china_time(self._wall_clock()))
        stamp = f"{day or now[:8]}-{now[8:10]}:{now[10:12]}:{now[12:14]}"
        own, peer = ("VDE" if name == "MDGW" else name for name in (self._own_id, self._peer_id))
        return {"sender_comp_id": own, "target_comp_id": peer, "sending_time": stamp}

    def _prepare(self) -> None:
        if not self._credentials.verify:
            self._reader = _UnverifiedReader(self._codec)
        self._carriers = carriers(self._codec)
        self._counts: Counter[int] = Counter()
        self._stamp, self._day = "", 0
        self.logged_on = self._is_resend
        self._quiet = math.inf if self._is_resend else None

    def _make(self, name: str, session_status: int = 0, text: str = "", **fields: Any) -> Any:
        said = {"msg_seq_id": -1} if name == "Heartbeat" else {"text": text} if text else {}
        return self._classes[name](**self._header(), **said, **fields)

    def _logon(self, request: Any | None) -> Any:
        return self._make("Logon", heart_bt_int=request.heart_bt_int if request else self._interval)

    def _adopt(self, logon: Any) -> None:
        """With an interval of 0, the client sends no heartbeats. The server always does."""
        wait = max(_SILENT_SECONDS, 2 * self._interval, 2 * logon.heart_bt_int)
        self._quiet = wait if self._initiator or logon.heart_bt_int else math.inf
        self._interval = logon.heart_bt_int or (10**9 if self._initiator else self._interval)

    def _refusal(self, logon: Any) -> Any:
        return self._vet(logon)  # there is nothing to log on with

    def _write(self, frame: Any) -> None:
        if not (self._is_resend and self._initiator):  # there, the request is all that is sent
            super()._write(frame)

    def _unwrap(self, frames: list[Any]) -> list[Any]:
        messages: list[Any] = []
        self.days = days = [(0, self._day)]
        for frame in frames:
            if type(frame) in self._carriers:
                if frame.sending_time != self._stamp:
                    self._stamp, day = frame.sending_time, stated_day(frame)
                    if day and day != self._day:
                        self._day = day
                        days.append((len(messages), day))
                messages += frame.messages
            elif type(frame) is self._classes["Logout"]:
                self._on_logout(frame)
                break
            elif type(frame).__name__ not in ("Logon", "Heartbeat"):
                messages.append(frame)
        return messages


def _kind_and_channel(message: Any) -> tuple[type, int]:
    return type(message), getattr(message, "channel", 0) or getattr(message, "trade_channel", 0)
