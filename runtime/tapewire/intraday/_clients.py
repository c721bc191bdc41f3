"""The bases of generated clients, which add one typed method for each function."""

import contextlib
import inspect
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ClassVar, Self, TypeVar

from .._core.codec import Codec
from .._core.errors import UsageError
from ._connection import Connection, Handler, checked_timeout, log
from ._errors import NoReply
from ._loop_thread import LoopThread
from ._password import checked_key, encrypt_password
from ._wire import Push

__all__ = ["BaseAsyncClient", "BaseClient"]

R = TypeVar("R")


class _Client:
    _codec: ClassVar[Codec]

    def __init__(
        self,
        host: str,
        port: int,
        *,
        password_key: bytes | None = None,
        timeout: float = 20.0,
        on_push: Callable[[Push], object] | None = None,
        on_late_reply: Callable[[Any], object] | None = None,
        on_disconnect: Callable[[str], object] | None = None,
        keepalive: float | None = 30.0,
    ) -> None:
        """Nothing is sent until `connect`, or the start of a `with` block.

        `on_late_reply` gets the replies that come after their call has timed out or was cancelled.
        `on_disconnect` gets the reason when the connection ends other than by `close`, as it does
        when the server's host has not answered for `keepalive` seconds.
        """
        if password_key is not None:
            checked_key(password_key)
        self._address = host, port
        self._password_key = password_key
        self._timeout = checked_timeout(timeout)
        self._keepalive = None if keepalive is None else checked_timeout(keepalive)
        given = on_push, on_late_reply, on_disconnect
        handlers = (handler and self._adapt(handler) for handler in given)
        self._connection = Connection(self._codec, *handlers)
        self._guard = self._connection.guard

    def _adapt(self, handler: Handler) -> Handler:
        return handler

    @property
    def connected(self) -> bool:
        return self._connection.is_open

    @property
    def user(self) -> int | None:
        """The id that the login gave, or None before it."""
        return self._connection.session.user

    def _or_user(self, given: int | None) -> int:
        # Without a login the session refuses the request, and says so.
        return (self.user or 0) if given is None else given

    def _encrypt(self, password: str) -> bytes:
        if self._password_key is None:
            raise UsageError("pass password_key to the client: the server's vendor supplies it")
        return encrypt_password(password, key=self._password_key, charset=self._codec.model.charset)

    def _seconds(self, timeout: float | None) -> float:
        return self._timeout if timeout is None else checked_timeout(timeout)


class BaseAsyncClient(_Client):
    async def connect(self) -> None:
        """Connect, or connect again. A new connection needs a new login."""
        await self._connection.open(*self._address, self._timeout, self._keepalive)

    async def close(self) -> None:
        await self._connection.close()
        self._guard.release()

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def call(self, request: Any, *, timeout: float | None = None) -> Any:
        """Send a request object once, and give its reply."""
        return await self._connection.call(request, self._seconds(timeout))

    async def _call(self, request: Any, expected: type[R], timeout: float | None) -> R:
        reply: R = await self.call(request, timeout=timeout)
        return reply


class BaseClient(_Client):
    """The socket has a thread, and the handlers another, so that they may use the client."""

    _io: LoopThread | None = None
    _handlers: ThreadPoolExecutor | None = None
    _handler_thread: threading.Thread | None = None

    def _adapt(self, handler: Handler) -> Handler:
        if inspect.iscoroutinefunction(handler):
            raise UsageError("a coroutine as a handler needs AsyncClient")

        def run(value: object) -> None:
            self._handler_thread = threading.current_thread()
            try:
                handler(value)
            except Exception:
                log.exception("a handler failed")

        return lambda value: self._handlers and self._handlers.submit(run, value)

    def connect(self) -> None:
        """Connect, or connect again. A new connection needs a new login."""
        self._guard.claim()
        if self._io is None:
            self._handlers = ThreadPoolExecutor(1, "tapewire-handlers")
            self._io = LoopThread("tapewire-client")
        try:
            self._io.run(self._connection.open(*self._address, self._timeout, self._keepalive))
        except NoReply:
            self.close()
            raise

    def close(self) -> None:
        """Disconnect, and wait until the handlers have had all that came before."""
        io = self._io
        if io is None or self._guard.inherited:
            return
        with contextlib.suppress(UsageError):  # another thread has closed it
            io.run(self._connection.close())
        self._io = None  # only now, so that an interrupted close can be made again
        io.stop()
        self._guard.release()
        if self._handlers:
            self._handlers.shutdown(wait=threading.current_thread() is not self._handler_thread)

    def __enter__(self) -> Self:
        self.connect()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, request: Any, *, timeout: float | None = None) -> Any:
        """Send a request object once, and give its reply."""
        self._guard.check()
        seconds, io = self._seconds(timeout), self._io
        if io is None:
            raise NoReply("nothing was sent: the client is not connected")
        return io.run(self._connection.call(request, seconds), self._connection.unclaimed)

    def _call(self, request: Any, expected: type[R], timeout: float | None) -> R:
        reply: R = self.call(request, timeout=timeout)
        return reply
