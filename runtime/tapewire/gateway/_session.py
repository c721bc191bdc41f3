"""One connection's logon, heartbeats and logout, for either role. No I/O, and no clock of its own.

`now` is seconds on any steady clock. Bytes go in through `receive` and come out in `outgoing`.
"""

from __future__ import annotations

import abc
import enum
import hmac
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._core.codec import Buffer, Codec
from .._core.decoder import FrameReader
from .._core.errors import DecodeError, EncodeError

LOGON_SECONDS = 10.0
LOGOUT_SECONDS = 2.0
_CHINA_OFFSET = 8 * 3600
_EARLY_SECONDS = 0.2  # so that a heartbeat leaves within its interval even if the owner is late
# Part of a frame shows that the peer lives only in such amounts. Otherwise a corrupt length
# would let heartbeats trickle for ever into a frame that never ends.
_PROGRESS_BYTES = 256 * 1024


class Status(enum.IntEnum):
    """The values of SessionStatus that sessions act on."""

    ACTIVE = 0
    NEW_PASSWORD_REFUSED = 3
    LOGOUT_COMPLETE = 4
    INVALID_CREDENTIALS = 5
    ACCOUNT_LOCKED = 6
    LOGON_NOT_ALLOWED = 7
    PASSWORD_EXPIRED = 8
    SEQUENCE_TOO_LOW = 9
    OTHER = 101
    INVALID_MESSAGE = 102


Refusal = tuple[Status, str]
_HOPELESS = (
    Status.NEW_PASSWORD_REFUSED,
    Status.INVALID_CREDENTIALS,
    Status.ACCOUNT_LOCKED,
    Status.PASSWORD_EXPIRED,
)


class Cause(enum.Enum):
    LOGOUT = enum.auto()
    REFUSED = enum.auto()
    BAD_FRAME = enum.auto()
    BROKEN = enum.auto()


@dataclass(frozen=True)
class Ending:
    cause: Cause
    reason: str
    status: int | None = None


@dataclass(frozen=True, kw_only=True)
class Credentials:
    """What the client's Logon says, and whether the peer's checksums are verified."""

    sender_comp_id: str
    target_comp_id: str
    password: str = field(repr=False)
    username: str | None = None
    heartbeat: int = 3
    version: str | None = None
    verify: bool = True


class Session(abc.ABC):
    """Once `ending` is set, the owner sends what is left in `outgoing` and closes."""

    _ORDERLY: tuple[int | None, ...] = (None, Status.ACTIVE, Status.LOGOUT_COMPLETE)
    # These are the class's because CPython reads an object with 30 attributes more slowly.
    is_recording = False
    days: Sequence[tuple[int, int]] = ()  # for undated ticks: where in the last ones a date begins
    _quiet: float | None = None  # the silence that ends a session, if not two intervals

    def __init__(
        self,
        codec: Codec,
        credentials: Credentials,
        now: float,
        *,
        initiator: bool,
        wall_clock: Callable[[], float],
        is_resend: bool = False,
        day_of: Callable[[int, int], int] = lambda channel, category: 0,
        vet: Callable[[Any], Refusal | None] = lambda logon: None,
    ) -> None:
        self.outgoing = bytearray()
        self.logged_on = False  # stays true after the end
        self.peer_logged_out = False
        self.next_in = self.next_out = 1  # the numbers of frames, where they have any
        self.numbers: list[int] = []  # for an acceptor, those of the messages last received
        self.ending: Ending | None = None
        self.mid_frame = False  # whether the last bytes were a good part of a large frame
        self._day_of = day_of  # the date to send undated ticks under; 0 for today
        self._is_resend = is_resend
        self._codec = codec
        self._classes = codec.classes
        self._credentials = credentials
        self._initiator = initiator
        self._wall_clock = wall_clock
        self._vet = vet  # an acceptor's own reasons to refuse a Logon
        self._reader = FrameReader(codec)
        self._interval = credentials.heartbeat
        self._own_id, self._peer_id = credentials.sender_comp_id, credentials.target_comp_id
        if not initiator:
            self._own_id, self._peer_id = self._peer_id, self._own_id
        self._now = self._began = self._last_sent = self._last_received = now
        self._logout_sent: float | None = None
        self._partial_bytes, self._frames_in = 0, 1
        self._prepare()
        if initiator and not self.logged_on:
            self.outgoing += codec.encode(self._logon(None))

    @property
    def active(self) -> bool:
        return self.logged_on and self.ending is None and self._logout_sent is None

    def receive(self, data: Buffer, now: float) -> list[Any]:
        """The application messages that these bytes complete."""
        if self.ending:
            return []
        self._now = now
        frames, others = self._reader.read(data)
        fault = None
        try:
            if others:
                frames.extend(others)
        except DecodeError as error:
            fault = f"bad frame: {error}"
        self.mid_frame = False
        if not frames:
            self._partial_bytes += len(data)
            self.mid_frame = self._partial_bytes >= _PROGRESS_BYTES
        if frames or self.mid_frame:
            self._last_received, self._partial_bytes = now, 0
        if frames and not self.logged_on:
            self._first_frame(frames.pop(0))
        if self.ending:
            return []
        messages = self._unwrap(frames) if self._initiator else self._unwrap_and_number(frames)
        if fault:
            # After one bad frame, an 8-bit checksum is too weak to vouch for the next boundary.
            self._abort(Status.INVALID_MESSAGE, fault, Cause.BAD_FRAME)
        return messages

    def send(self, messages: Sequence[Any], now: float) -> None:
        if messages and self.active:
            self.outgoing += self.pack(messages)
            self._now = self._last_sent = now

    def tick(self, now: float, *, listening: bool = True) -> None:
        """Let time pass. Silence proves nothing while the owner is not `listening`."""
        self._now = now
        if not listening:
            self._began = self._last_received = now
        if self.ending:
            return
        if self._logout_sent is not None:
            if now - self._logout_sent >= LOGOUT_SECONDS:
                self.end("the Logout was not answered", Cause.LOGOUT)
        elif not self.logged_on:
            if now - self._began >= LOGON_SECONDS:
                self.end(f"no Logon came within {LOGON_SECONDS:g} s")
        elif self._quiet and now - self._last_received > self._quiet:
            self._abort(Status.OTHER, f"nothing came for {self._quiet} s")
        elif not self._quiet and now - self._last_received > 2 * self._interval:
            self._abort(Status.OTHER, f"nothing came for two heartbeats of {self._interval} s")
        elif now - self._last_sent >= self._interval - _EARLY_SECONDS:
            self._write(self._make("Heartbeat"))

    def logout(self, now: float) -> None:
        self._now = now
        if self.active:
            self._write_logout(Status.LOGOUT_COMPLETE, "")
            self._logout_sent = now
        elif not self.logged_on:
            self.end("closed before logon", Cause.LOGOUT)

    def end(self, reason: str, cause: Cause = Cause.BROKEN, status: int | None = None) -> None:
        """End without a word to the peer. The first reason stands."""
        self.ending = self.ending or Ending(cause, reason, status)

    def is_hopeless(self, ending: Ending, accepted_before: bool) -> bool:
        """Whether another logon at this gateway would be of no use."""
        # A stock FIXT engine refuses a password without a status. Retrying could lock the account.
        unexplained = ending.cause is Cause.REFUSED and ending.status is None
        return ending.status in _HOPELESS or (unexplained and not accepted_before)

    def _unwrap_and_number(self, frames: list[Any]) -> list[Any]:
        messages: list[Any] = []
        self.numbers = []
        for frame in frames:
            self._frames_in += 1
            if not self.ending:
                messages += self._unwrap([frame])
                number = self.next_in - 1 if self._codec.traits.tagged else self._frames_in
                self.numbers += [number] * (len(messages) - len(self.numbers))
        return messages

    def _abort(self, status: Status, reason: str, cause: Cause = Cause.BROKEN) -> None:
        if self.active:
            self._write_logout(status, reason)
        self.end(reason, cause)

    def _first_frame(self, frame: Any) -> None:
        if self._initiator and type(frame) is self._classes["Logout"]:
            self.end(_explain("logon refused", frame), Cause.REFUSED, _status(frame))
        elif type(frame) is not self._classes["Logon"]:
            self.end(f"the first message was {type(frame).__name__}, not Logon")
        elif self._initiator:
            self._adopt(frame)
            self.logged_on = True
        else:
            self._adopt(frame)
            if refusal := self._refusal(frame):
                self._write_logout(*refusal)
                self.end(f"logon refused: {refusal[1]}", Cause.REFUSED, refusal[0])
            else:
                self._interval = frame.heart_bt_int or self._interval
                self._write(self._logon(frame))
                self.logged_on = True

    def _refusal(self, logon: Any) -> Refusal | None:
        wanted = self._credentials
        given = (getattr(logon, "password", "") or "").encode(errors="surrogateescape")
        if not (
            hmac.compare_digest(given, wanted.password.encode(errors="surrogateescape"))
            and logon.sender_comp_id == wanted.sender_comp_id
            and logon.target_comp_id == wanted.target_comp_id
        ):
            return Status.INVALID_CREDENTIALS, "wrong SenderCompID, TargetCompID or password"
        if logon.heart_bt_int < 1:
            return Status.INVALID_MESSAGE, "HeartBtInt must be at least 1"
        return self._vet(logon)

    def _on_logout(self, logout: Any) -> None:
        self.peer_logged_out = True
        if self._logout_sent is None:
            self._write_logout(Status.LOGOUT_COMPLETE, "")
        cause = Cause.LOGOUT if _status(logout) in self._ORDERLY else Cause.BROKEN
        self.end(_explain("the peer logged out", logout), cause, _status(logout))

    def _write_logout(self, status: Status, text: str) -> None:
        plain = text.encode("unicode_escape")[:200].decode()
        self._write(self._make("Logout", session_status=int(status), text=plain))

    def _write(self, frame: Any) -> None:
        try:
            self.outgoing += self._codec.encode(frame)
        except EncodeError as error:  # it holds a value from the peer, such as a vast number
            self.end(f"the peer cannot be answered: {error}")
        self._last_sent = self._now

    @abc.abstractmethod
    def pack(self, messages: Sequence[Any]) -> bytes:
        """Application messages as the next frames of this session."""

    @abc.abstractmethod
    def _prepare(self) -> None:
        """Set up the protocol's own state, before anything is sent."""

    @abc.abstractmethod
    def _make(self, name: str, **fields: Any) -> Any:
        """The next session message."""

    @abc.abstractmethod
    def _logon(self, request: Any | None) -> Any:
        """The initiator's Logon, or the reply to `request`."""

    @abc.abstractmethod
    def _adopt(self, logon: Any) -> None:
        """Take from the peer's Logon what the rest of the session depends on."""

    @abc.abstractmethod
    def _unwrap(self, frames: list[Any]) -> list[Any]:
        """Act on the session messages among frames, and return the application's."""


def code_name(code: object) -> str:
    """A code as people read it: `invalid credentials`, or the number of an unknown one."""
    return code.name.lower().replace("_", " ") if isinstance(code, enum.Enum) else str(code)


def china_time(seconds: float) -> int:
    """A time since the epoch as YYYYMMDDhhmmssSSS at the exchanges."""
    whole, milliseconds = divmod(int(seconds * 1000), 1000)
    local = time.strftime("%Y%m%d%H%M%S", time.gmtime(whole + _CHINA_OFFSET))
    return int(local) * 1000 + milliseconds


def _status(logout: Any) -> int | None:
    return getattr(logout, "session_status", None)


def _explain(what: str, logout: Any) -> str:
    status = "" if _status(logout) is None else f" ({code_name(logout.session_status)})"
    return what + status + (f": {logout.text!r}" if logout.text else "")
