"""The test server's side of a connection, without I/O: who may call what, and the replies."""

import dataclasses
import hmac
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .._core.decoder import Cutter
from .._core.errors import DecodeError, UsageError
from .._core.model import Function
from ._errors import Refused
from ._wire import Wire

FAILED = -1


class User(NamedTuple):
    id: int
    admin: bool
    password: bytes  # enciphered


class Call(NamedTuple):
    """A request that has passed every check, and is for a handler."""

    function: Function
    request: Any
    frame: bytes


class ServerSession:
    def __init__(self, wire: Wire, users: Mapping[str, User]) -> None:
        self._wire = wire
        self._users = users
        self._cutter = Cutter(wire.codec)
        self.user: User | None = None

    @property
    def admitted(self) -> bool:
        return self.user is not None or not self._wire.needs_login

    def receive(self, data: bytes) -> Iterator[Call | bytes]:
        """Calls, and the frames that need no handler. Raises DecodeError if the stream is lost."""
        for frame in self._cutter.feed(data):
            if not self._wire.table.header(frame)[self._wire.calls.serial]:
                raise DecodeError("a request with the serial number 0 cannot be answered")
            try:
                call = self._check(frame)
            except Refused as refusal:
                yield self.refusal(frame, refusal)
            else:
                yield self._log_in(call) if call.function.kind == "login" else call

    def _check(self, frame: bytes) -> Call:
        wire, calls = self._wire, self._wire.calls
        header, function = wire.table.header(frame), wire.functions.get(wire.table.id_of(frame))
        if function is None or function.kind != "login":
            if not self.admitted:
                raise Refused(FAILED, "log in first")
            if self.user and calls.user and header[calls.user] != self.user.id:
                raise Refused(FAILED, "the header names another user")
        if function is None:
            raise Refused(FAILED, f"there is no function {wire.table.id_of(frame)}")
        if function.admin and not (self.user and self.user.admin):
            raise Refused(FAILED, f"{function.name} is for administrators")
        if header[calls.reply_to]:
            raise Refused(FAILED, f"a request has 0 in {calls.reply_to}")
        try:
            return Call(function, wire.codec.decode(frame), frame)
        except DecodeError as error:
            raise Refused(FAILED, str(error)) from None

    def _log_in(self, call: Call) -> bytes:
        """The first text of a login is the user's name."""
        fields = reversed(call.function.request.fields)
        given = {field.cell: getattr(call.request, field.name) for field in fields if field.cell}
        user = self._users.get(given.get("string", ""))
        if user is None or not hmac.compare_digest(user.password, given.get("password") or b""):
            return self.refusal(call.frame, Refused(FAILED, "wrong user or password"))
        self.user, column = user, self._wire.calls.user_column
        values = {column: user.id} if column in call.function.reply.by_name else {}
        return self.reply(call, self._blank(call, values))

    def _blank(self, call: Call, values: Mapping[Any, int]) -> Any:
        rows = {field.name: list[Any]() for field in call.function.reply.fields if field.record}
        return self._wire.codec.classes[call.function.reply.name](**rows, **values)

    def reply(self, call: Call, result: Any) -> bytes:
        """The frame for what a handler gave: a reply, None for plain success, or bytes."""
        if isinstance(result, bytes):
            return result
        codec, code = self._wire.codec, self._wire.calls.code
        reply = self._blank(call, {}) if result is None else result
        if not isinstance(reply, codec.classes[call.function.reply.name]):
            raise UsageError(f"expected a {call.function.reply.name}, found {type(reply).__name__}")
        values = self.header(call.frame)
        if getattr(reply, code) is None:
            values[code] = reply.return_code
        return codec.encode(dataclasses.replace(reply, **values))

    def refusal(self, frame: bytes, refusal: Refused) -> bytes:
        """The code and comment go in both their homes, and there is no other column."""
        wire, calls = self._wire, self._wire.calls
        row: dict[str, Any] = {calls.code: refusal.retcode, calls.comment: refusal.comment}
        result = refusal.retcode, refusal.comment
        return wire.write(wire.table.id_of(frame), self.header(frame), [row], result)

    def header(self, request: bytes | None = None) -> dict[str, int]:
        """Of the reply to a request, or of a push."""
        calls = self._wire.calls
        serial = self._wire.table.header(request)[calls.serial] if request else 0
        user = {calls.user: self.user.id} if calls.user and self.user else {}
        return {calls.serial: serial, calls.reply_to: serial, **user}
