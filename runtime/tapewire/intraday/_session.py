"""The client's side of a connection, without I/O: serial numbers, deadlines and verdicts."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .._core.codec import Codec
from .._core.decoder import Cutter
from .._core.errors import DecodeError, TapewireError, UsageError
from .._core.model import Function
from .._core.values import integer_range
from .._support.constructs import foreign_message
from ._errors import NoReply, OutcomeUnknown, Refused, TraderAlert
from ._wire import Push, Wire


class Outcome(NamedTuple):
    """The end of a call: its reply, or the error to raise."""

    serial: int
    result: Any


class LateReply(NamedTuple):
    """A reply that no call waits for."""

    reply: Any


class BadFrame(NamedTuple):
    """A frame that cannot be read and that no call waits for."""

    error: DecodeError


Event = Outcome | Push | LateReply | BadFrame


class _Pending(NamedTuple):
    function: Function
    request: Any
    timeout: float
    deadline: float


class Session:
    def __init__(self, codec: Codec, clock: Callable[[], float]) -> None:
        self._wire = Wire(codec)
        self._calls = self._wire.calls
        self._clock = clock
        self._cutter = Cutter(codec)
        self._pending: dict[int, _Pending] = {}
        self._serial = 0
        self._last_serial = integer_range(codec.model.messages[0].by_name[self._calls.serial])[-1]
        self.user: int | None = None  # once logged in

    def send(self, request: Any, timeout: float) -> tuple[int, bytes]:
        """A request's serial number and frame. If this raises, nothing is in flight."""
        codec, function = self._wire.codec, self._wire.functions.get(getattr(request, "ID", None))
        if function is None:
            raise foreign_message(request)
        if not isinstance(request, codec.classes[function.request.name]):
            raise UsageError(f"a {type(request).__name__} is not a request of {codec.name}")
        if self.user is None and self._wire.needs_login and function.kind != "login":
            raise UsageError(f"log in before {function.name}")
        serial = self._next_serial()
        header = {self._calls.serial: serial}
        if self._calls.user:
            header[self._calls.user] = self.user or 0
        request = dataclasses.replace(request, **header)
        frame = codec.encode(request)
        self._serial = serial
        self._pending[serial] = _Pending(function, request, timeout, self._clock() + timeout)
        return serial, frame

    def is_command(self, request: Any) -> bool:
        return self._wire.functions[request.ID].kind == "command"

    def _next_serial(self) -> int:
        """Never 0, which in a reply would mean that it answers nothing."""
        if len(self._pending) >= self._last_serial:
            raise NoReply("nothing was sent: every serial number is in use")
        serial = self._serial % self._last_serial + 1
        while serial in self._pending:
            serial = serial % self._last_serial + 1
        return serial

    @property
    def deadline(self) -> float | None:
        """When `expire` next has something to do."""
        return min((pending.deadline for pending in self._pending.values()), default=None)

    def expire(self) -> Iterator[Outcome]:
        now = self._clock()
        for serial, pending in list(self._pending.items()):
            if pending.deadline <= now:
                del self._pending[serial]
                reason = f"no reply came in {pending.timeout:g} s"
                yield Outcome(serial, self._unanswered(pending, reason))

    def abandon(self, serial: int) -> None:
        """The caller has stopped waiting, so a reply will be late."""
        self._pending.pop(serial, None)

    def end(self, reason: str) -> list[Outcome]:
        """The connection is gone. Nothing is kept to be sent again."""
        pending, self._pending, self.user = self._pending, {}, None
        self._cutter.restart()
        return [Outcome(serial, self._unanswered(one, reason)) for serial, one in pending.items()]

    def receive(self, data: bytes) -> Iterator[Event]:
        """Raises DecodeError, after the events before it, if the stream itself is lost."""
        for frame in self._cutter.feed(data):
            try:
                event = self._event(frame)
            except DecodeError as error:
                event = BadFrame(error)
            yield event

    def _event(self, frame: bytes) -> Event:
        wire = self._wire
        header, function = wire.table.header(frame), wire.table.id_of(frame)
        serial = header[self._calls.reply_to]
        if not serial or wire.is_push(function):
            return wire.read_push(frame)
        pending = self._pending.get(serial)
        if pending is None or pending.function.request.id != function:
            return LateReply(wire.codec.decode(frame))
        del self._pending[serial]
        try:
            return Outcome(serial, self._verdict(pending, frame))
        except DecodeError as error:
            if pending.function.kind != "command":
                return Outcome(serial, error)
            unknown = self._unanswered(pending, f"its reply cannot be used: {error}")
            unknown.__cause__ = error
            return Outcome(serial, unknown)

    def _verdict(self, pending: _Pending, frame: bytes) -> Any:
        calls, function, reply = self._calls, pending.function, self._wire.codec.decode(frame)
        user = getattr(reply, calls.user) if calls.user else 0
        if user and self.user and user != self.user and function.kind != "login":
            raise DecodeError(
                "the reply is for another user",
                offset=function.reply.offsets[calls.user or ""],
                message=function.reply.name,
                field=calls.user,
                expected=self.user,
                found=user,
            )
        code, comment = getattr(reply, calls.code), getattr(reply, calls.comment)
        if code is not None and reply.return_code < 0 <= code and function.kind == "command":
            reason = (
                f"its reply has the {calls.code} {code} but the return code {reply.return_code}"
            )
            return self._unanswered(pending, reason)
        if failures := [one for one in (code or 0, reply.return_code) if one < 0]:
            kind = TraderAlert if calls.alert in failures else Refused
            return kind(failures[0], comment or reply.return_message, reply)
        if calls.status and (status := getattr(reply, calls.status)):
            # It may have failed on the way there or on the way back.
            return self._unanswered(pending, f"the transport reported the failure {status}")
        if reply.as_sent is not None and len(reply.as_sent) <= 4:
            reason = "the reply has no body, and so no result"
            raise DecodeError(reason, offset=len(frame), message=function.reply.name)
        if function.kind == "login":
            self.user = user or getattr(reply, calls.user_column or "", None) or 0
        return reply

    def _unanswered(self, pending: _Pending, reason: str) -> TapewireError:
        subject = f"{pending.function.name} (serial {getattr(pending.request, self._calls.serial)})"
        if pending.function.kind != "command":
            return NoReply(f"{subject} was not answered: {reason}")
        advice = "It was not sent again; query the server before you repeat it"
        text = f"the outcome of {subject} is unknown: {reason}. {advice}"
        return OutcomeUnknown(text, pending.request)
