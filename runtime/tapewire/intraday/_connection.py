"""A session on an asyncio socket. Both clients run on it."""

from __future__ import annotations

import asyncio
import inspect
import logging
import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from .._core.codec import Codec
from .._core.errors import DecodeError, UsageError
from .._core.forks import ForkGuard
from ._errors import NoReply, Refused
from ._session import BadFrame, Event, LateReply, Outcome, Session
from ._sockets import backlog, connect, discard_on_close
from ._wire import Push

log = logging.getLogger("tapewire.intraday")
Handler = Callable[[Any], object]
_ACKNOWLEDGED_IN = 0.3  # seconds; a healthy peer may put its acknowledgement off for 0.2


def checked_timeout(timeout: float) -> float:
    if not isinstance(timeout, int | float) or not 0 < timeout < math.inf:
        raise UsageError(f"a timeout is a number of seconds above 0, not {timeout!r}")
    return timeout


class Connection(asyncio.Protocol):
    def __init__(
        self,
        codec: Codec,
        on_push: Handler | None,
        on_late_reply: Handler | None,
        on_disconnect: Handler | None,
    ):
        self.guard = ForkGuard("client")
        self._on_disconnect = on_disconnect
        self._written = self._answered = 0  # bytes; the second, up to the last answered request
        self.session = Session(codec, time.monotonic)
        self._on_push = on_push
        self._on_late_reply = on_late_reply
        self._transport: asyncio.Transport | None = None
        self._down: str | None = "the client is not connected"
        self._opening = False
        self._closed = asyncio.Event()
        self._waiters: dict[int, asyncio.Future[Any]] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._due = math.inf
        self._handler_tasks: set[asyncio.Future[Any]] = set()
        self._unheard: set[int] = set()

    @property
    def is_open(self) -> bool:
        return self._down is None and not self.guard.inherited

    async def open(self, host: str, port: int, timeout: float, keepalive: float | None) -> None:
        self.guard.claim()
        if self.is_open or self._opening:
            raise UsageError("the client is already connected")
        self._opening = True
        try:
            await self.close()
            async with asyncio.timeout(timeout):
                stream = await connect(host, port, keepalive, self.guard)
                await asyncio.get_running_loop().create_connection(lambda: self, sock=stream)
        except (OSError, OverflowError, UnicodeError) as error:
            reason = str(error) or f"no answer in {timeout:g} s"
            raise NoReply(f"cannot connect to {host}:{port}: {reason}") from error
        finally:
            self._opening = False

    async def close(self) -> None:
        if self._transport and not self.guard.inherited:
            self._end("the client was closed")
            await self._closed.wait()

    async def call(self, request: Any, timeout: float) -> Any:
        self.guard.check()
        if self._down:
            raise NoReply(f"nothing was sent: {self._down}")
        transport, loop = self._transport, asyncio.get_running_loop()
        assert transport
        serial, frame = self.session.send(request, timeout)
        waiter = self._waiters[serial] = loop.create_future()
        self._written = end = self._written + len(frame)
        sent, answered = loop.time(), False
        try:
            transport.write(frame)
            self._wake_at(time.monotonic() + timeout)
            reply = await waiter
            answered = True
            return reply
        except Refused:
            answered = True
            raise
        except asyncio.CancelledError:
            if waiter.done() and not waiter.cancelled():  # the reply won by a hair
                self.unclaimed(waiter.exception() or waiter.result())
            raise
        finally:
            if self._waiters.pop(serial, None):  # the caller was cancelled
                self.session.abandon(serial)
            if answered:
                self._answered = max(self._answered, end)
            elif self.session.is_command(request):
                self._withdraw(transport, end, sent + _ACKNOWLEDGED_IN - loop.time())

    def _withdraw(self, transport: asyncio.Transport, end: int, wait: float) -> None:
        """A command that was given up must not go out later, and TCP can only drop all or none."""
        if transport is not self._transport or not self.is_open:
            return
        if backlog(transport, in_flight=wait <= 0) > self._written - end:
            self._lose("the connection was dropped, lest a command that was given up arrive later")
        elif wait > 0:
            asyncio.get_running_loop().call_later(wait, self._withdraw, transport, end, 0)

    def connection_made(self, transport: Any) -> None:
        self._transport, self._down, self._closed = transport, None, asyncio.Event()
        self._answered = self._written

    def data_received(self, data: bytes) -> None:
        try:
            self._dispatch(self.session.receive(data))
        except DecodeError as error:
            self._lose(f"the server's bytes are not frames: {error}")

    def eof_received(self) -> None:
        self._lose("the server closed the connection")

    def connection_lost(self, exc: Exception | None) -> None:
        self._lose(f"the connection was lost: {exc}" if exc else "the connection was lost")
        self._transport = None
        self._closed.set()

    def _lose(self, reason: str) -> None:
        if self.is_open:
            log.warning("%s", reason)
            self._end(reason)
            if self._on_disconnect and not self._opening:
                self._hand(self._on_disconnect, reason)

    def _end(self, reason: str) -> None:
        was_open, self._down = self.is_open, self._down or reason
        if self._transport and was_open:
            if self._answered == self._written:  # the server has it all, so part politely
                discard_on_close(self._transport.get_extra_info("socket"), False)
            # Not `close`, which would go on sending orders that their callers have given up.
            self._transport.abort()
        self._dispatch(self.session.end(reason))
        self._expire()

    def _wake_at(self, due: float) -> None:
        if due < self._due:
            if self._timer:
                self._timer.cancel()
            delay, self._due = due - time.monotonic(), due
            self._timer = asyncio.get_running_loop().call_later(delay, self._expire)

    def _expire(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._due = None, math.inf
        self._dispatch(self.session.expire())
        if (due := self.session.deadline) is not None:
            self._wake_at(due)

    def _dispatch(self, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case Outcome(serial, result):
                    self._settle(self._waiters.pop(serial), result)
                case LateReply(reply):
                    self._late(reply)
                case BadFrame(error):
                    log.error("a frame that no call waits for cannot be read: %s", error)
                case Push() if self._on_push:
                    self._hand(self._on_push, event)
                case Push() if event.function not in self._unheard:
                    self._unheard.add(event.function)
                    log.warning("pushes of %d are dropped: pass on_push", event.function)

    def _settle(self, waiter: asyncio.Future[Any], result: Any) -> None:
        if waiter.cancelled():  # and its task has not yet run to say so
            self.unclaimed(result)
        elif isinstance(result, Exception):
            waiter.set_exception(result)
        else:
            waiter.set_result(result)

    def unclaimed(self, result: Any) -> None:
        """The reply or error of a call whose caller has gone."""
        if reply := getattr(result, "reply", None) if isinstance(result, BaseException) else result:
            self._late(reply)

    def _late(self, reply: Any) -> None:
        if self._on_late_reply:
            self._hand(self._on_late_reply, reply)
        else:
            log.warning("no call waits for this reply: %.500r", reply)

    def _hand(self, handler: Handler, value: object) -> None:
        """A handler's fault must not cost the connection, and with it the orders in flight."""
        try:
            result = handler(value)
        except Exception:
            log.exception("a handler failed")
            return
        if inspect.isawaitable(result):
            task = asyncio.ensure_future(result)
            self._handler_tasks.add(task)
            task.add_done_callback(self._handled)

    def _handled(self, task: asyncio.Future[Any]) -> None:
        self._handler_tasks.discard(task)
        if not task.cancelled() and task.exception():
            log.error("a handler failed", exc_info=task.exception())
