"""A server on loopback, to test a program against."""

from __future__ import annotations

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

from .._core.errors import DecodeError, UsageError
from .._core.forks import ForkGuard
from .._core.protocols import ProtocolLike, find_codec
from ._connection import log
from ._errors import Refused
from ._loop_thread import LoopThread
from ._password import checked_key, encrypt_password
from ._server_session import FAILED, Call, ServerSession, User
from ._wire import Value, Wire

H = TypeVar("H", bound=Callable[[Any], Any])


class Server:
    """Checks logins and rights, and hands each request to the handler for its class.

    It listens on 127.0.0.1 from `start`, or the start of a `with` block, on a thread of its own.
    """

    host = "127.0.0.1"

    def __init__(
        self, *, password_key: bytes, port: int = 0, protocol: ProtocolLike = "intraday"
    ) -> None:
        checked_key(password_key)
        self.port = port
        self._password_key = password_key
        self._wire = Wire(find_codec(protocol))
        self._users: dict[str, User] = {}
        self._handlers: dict[object, Callable[[Any], Any]] = {}
        self._peers: set[_Peer] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._closing = False
        self._guard = ForkGuard("Server")
        self._running: tuple[LoopThread, asyncio.Server] | None = None

    def add_user(self, name: str, password: str, *, userid: int, admin: bool = False) -> None:
        if not isinstance(userid, int) or not 0 < userid < 2**31:
            raise UsageError(f"a userid is from 1 to {2**31 - 1}")
        cell = encrypt_password(password, key=self._password_key, charset=self._wire.table.charset)
        self._users[name] = User(userid, admin, cell)

    def handler(self, request_class: type) -> Callable[[H], H]:
        """A decorator. The handler takes the request, and may raise `Refused`.

        It returns a reply, None for plain success, or bytes to send as they are. While a coroutine
        waits, later requests are answered.
        """
        function = self._wire.functions.get(getattr(request_class, "ID", None))
        if not function or request_class is not self._wire.codec.classes[function.request.name]:
            raise UsageError(f"{request_class!r} is not a request class of {self._wire.codec.name}")
        if function.kind == "login":
            raise UsageError("the server answers logins itself: use add_user")

        def register(handler: H) -> H:
            self._handlers[function.request.id] = handler
            return handler

        return register

    def push(self, function: int, rows: Sequence[Mapping[str, Value]]) -> None:
        """Send a table to every client that has logged in."""

        def send(peer: _Peer) -> None:
            if peer.session.admitted:
                peer.send(self._wire.write(function, peer.session.header(), rows))

        self._on_each(send)

    def disconnect(self) -> None:
        """Drop every connection. From a handler, its request then gets no reply."""
        self._on_each(_Peer.drop)

    def _on_each(self, action: Callable[[_Peer], object]) -> None:
        def run() -> None:
            for peer in list(self._peers):
                action(peer)

        self._guard.check()
        if self._running is None:
            raise UsageError("the server is not running")
        self._running[0].do(run)

    def start(self) -> None:
        self._guard.claim()
        if self._running:
            raise UsageError("the server is already running")
        thread, self._closing = LoopThread("tapewire-server"), False
        try:
            listener = thread.run(
                thread.loop.create_server(lambda: _Peer(self), self.host, self.port)
            )
        except (OSError, OverflowError) as error:
            thread.stop()
            raise UsageError(f"cannot listen on {self.host}:{self.port}: {error}") from error
        self.port = self._guard.hold(listener.sockets[0]).getsockname()[1]
        self._running = thread, listener

    def close(self) -> None:
        if self._running and not self._guard.inherited:
            thread, listener = self._running
            thread.run(self._shut(listener))
            thread.stop()
            self._running = None
            self._guard.release()

    async def _shut(self, listener: asyncio.Server) -> None:
        listener.close()
        self._closing = True
        for peer in list(self._peers):
            peer.drop()
        for task in self._tasks:
            task.cancel()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Peer(asyncio.Protocol):
    _transport: asyncio.Transport

    def __init__(self, server: Server) -> None:
        self._server = server
        self.session = ServerSession(server._wire, server._users)

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        self._server._guard.hold(transport.get_extra_info("socket"))
        self._server._peers.add(self)
        if self._server._closing:
            self.drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self._server._peers.discard(self)

    def send(self, frame: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(frame)

    def drop(self) -> None:
        self._transport.abort()

    def data_received(self, data: bytes) -> None:
        try:
            for item in self.session.receive(data):
                if self._transport.is_closing():
                    return
                if isinstance(item, bytes):
                    self.send(item)
                else:
                    self._handle(item)
        except DecodeError as error:
            log.warning("the test server drops a client: %s", error)
            self._transport.close()

    def _handle(self, call: Call) -> None:
        handler = self._server._handlers.get(call.function.request.id)
        try:
            if handler is None:
                raise Refused(FAILED, f"{call.function.name} has no handler")
            result = handler(call.request)
            if inspect.isawaitable(result):
                task = asyncio.create_task(self._finish(call, result))
                self._server._tasks.add(task)
                task.add_done_callback(self._server._tasks.discard)
            else:
                self.send(self.session.reply(call, result))
        except Exception as error:
            self._refuse(call, error)

    async def _finish(self, call: Call, result: Awaitable[Any]) -> None:
        try:
            self.send(self.session.reply(call, await result))
        except Exception as error:
            self._refuse(call, error)

    def _refuse(self, call: Call, error: Exception) -> None:
        if not isinstance(error, Refused):
            log.error("the handler of %s failed", call.function.name, exc_info=error)
            error = Refused(FAILED, f"the handler failed with {type(error).__name__}")
        self.send(self.session.refusal(call.frame, error))
