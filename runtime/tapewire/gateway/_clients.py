"""The blocking and the asyncio client, which differ only in how they wait."""

from __future__ import annotations

import asyncio
import dataclasses
import itertools
import math
import time
import weakref
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from typing import Any, Literal, Self

from .._core.cpu import UNPINNED, Pin, check_cpu
from .._core.errors import UsageError
from .._core.forks import ForkGuard
from .._core.options import check_number
from .._core.protocols import ProtocolLike
from .._support.messages import Message, UnknownMessage
from ._batch import SPENT, Batch
from ._checkpoint import Checkpoint
from ._dialect import LIVE_PORT
from ._dialects import find_dialect
from ._events import Event, GatewayError, Stats, log
from ._feed import Feed
from ._pump import NO_HOST, TICK_SECONDS, Pump
from ._session import Credentials
from ._settings import Settings, addresses

Item = Message | UnknownMessage | Event
_TURN_SECONDS = 0.001
_OWN_TO_RESEND = ("sender_comp_id", "target_comp_id", "password", "username")


class _BaseClient:
    def __init__(
        self,
        host: str | Sequence[str | tuple[str, int] | tuple[str, int, int | None]] = "127.0.0.1",
        port: int = LIVE_PORT,
        *,
        protocol: ProtocolLike = "szse_binary",
        resend_port: int | Literal["next"] | None = "next",
        sender_comp_id: str = "VSS",
        target_comp_id: str = "MDGW",
        password: str = "",
        username: str | None = None,
        resend_credentials: Mapping[str, str] | None = None,
        version: str | None = None,
        heartbeat: int = 3,
        verify: bool = True,
        start: int | Mapping[int, int] | Checkpoint | Literal["live"] = 1,
        connect_timeout: float | None = 10.0,
        reconnect: bool = True,
        backoff: tuple[float, float] = Settings.backoff,
        resend_timeout: float = Settings.resend_timeout,
        max_held: int = Settings.max_held,
        max_queued: int = 500_000,
        announcements: bool = True,
        caught_up: bool = False,
        conflicts: bool = False,
        silence: float | None = None,
        user_count: int | None = None,
        report_interval: float = Settings.report_interval,
        cpu_id: int = UNPINNED,
    ) -> None:
        self._gateways = addresses(host, port, resend_port)
        if connect_timeout is not None:
            check_number("connect_timeout", connect_timeout, 0)
        check_number("max_queued", max_queued, 1, whole=True)
        if cpu_id != UNPINNED:
            check_cpu(cpu_id)
        credentials = Credentials(
            sender_comp_id=sender_comp_id,
            target_comp_id=target_comp_id,
            password=password,
            username=username,
            heartbeat=heartbeat,
            version=version,
            verify=verify,
        )
        own: Any = resend_credentials or {}
        if not isinstance(own, Mapping) or not all(key in _OWN_TO_RESEND for key in own):
            raise UsageError(f"resend_credentials is a mapping of {', '.join(_OWN_TO_RESEND)}")
        self._dialect = dialect = find_dialect(protocol)
        dialect.refuse(password=password, username=username, version=version, user_count=user_count)
        dialect.refuse(**own, report_interval=report_interval != Settings.report_interval or None)
        if not (verify or dialect.rebuilds):
            raise UsageError(f"{dialect.codec.name} is always verified; only Level-2 need not be")
        dialect.check_version(version or dialect.version)
        if (username or own.get("username")) and not dialect.codec.traits.tagged:
            log.warning("%s has no use for username", dialect.codec.name)
        on_live = {
            dialect.resends_on_live and one.port == one.resend_port for one in self._gateways
        }
        if True in on_live and (own or False in on_live):
            raise UsageError(
                "a resend_port that is the live port must be so for every gateway, "
                "and has no resend_credentials"
            )
        self._settings = Settings(
            resend_on_live=True in on_live,
            credentials=credentials,
            resend_credentials=dataclasses.replace(credentials, **own),
            resend_ports=[gateway.resend_port is not None for gateway in self._gateways],
            caught_up=caught_up,
            conflicts=conflicts,
            silence=silence,
            start=start,
            reconnect=reconnect,
            backoff=backoff,
            resend_timeout=resend_timeout,
            max_held=max_held,
            announcements=announcements,
            user_count=user_count,
            report_interval=report_interval,
        )
        self._feed = Feed(dialect, self._settings)
        self._connect_timeout = connect_timeout
        self._max_queued = max_queued
        self._cpu_id = cpu_id
        self._pump: Pump | None = None
        self._guard = ForkGuard("gateway client")

    @property
    def stats(self) -> Stats:
        """A copy of the counters. Any thread may ask."""
        depth = self._pump.depth() if self._pump else 0
        return dataclasses.replace(self._feed.stats, queue_depth=depth)

    @property
    def checkpoint(self) -> Checkpoint:
        """The place just after the last item that you took. Pass it as `start` to go on there."""
        recovery = self._feed.recovery
        if not self._pump:
            return recovery.checkpoint(recovery.position(), ())
        head = self._pump.head
        items, left = head.items, head.left()
        if not left:
            return recovery.checkpoint(head.after, ())
        return recovery.checkpoint(head.before, items[: len(items) - left])

    @property
    def time_ns(self) -> int:
        """When the last item that you took was received, in nanoseconds since the epoch."""
        return self._pump.head.time_ns if self._pump else 0

    @property
    def user_count(self) -> int | None:
        """The number of end users that the next user report gives. None sends no reports."""
        return self._settings.user_count

    @user_count.setter
    def user_count(self, count: int | None) -> None:
        self._dialect.refuse(user_count=count)
        self._settings.set_user_count(count)

    def _open(self) -> float:
        """Returns the deadline for the logon."""
        self._pump = Pump(
            self._feed, self._gateways, self._max_queued, self._guard, weakref.ref(self)
        )
        if self._cpu_id != UNPINNED:
            self._pump.pin = Pin(self._cpu_id)
        return _deadline(self._connect_timeout)

    def _refuse_to_connect_again(self) -> None:
        self._guard.check()
        if self._pump:
            raise UsageError("a client connects only once; make a new one")

    def _opened(self) -> Pump:
        if self._pump is None:
            raise UsageError("the client is not connected: use it in `with`, or call connect()")
        return self._pump

    def _logged_on(self, wait: float, deadline: float) -> bool:
        live = self._feed.live
        where = ", ".join(f"{gateway.host}:{gateway.port}" for gateway in self._gateways)
        try:
            if not self._opened().poll(wait, take=False) and not live.logons:
                raise GatewayError("the client was closed before it logged on")
            if not live.logons and len(live.gateways) == 1 and NO_HOST in live.last_reason:
                raise GatewayError(live.last_reason)
            if not live.logons and time.monotonic() >= deadline:
                raise GatewayError(
                    f"no logon within {self._connect_timeout:g} s: {live.last_reason}"
                )
        except GatewayError as error:
            error.args = (f"{where}: {error}",)
            raise
        return live.logons > 0

    def _close(self) -> None:
        if self._pump and not self._guard.inherited:
            self._pump.close()


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


class Client(_BaseClient):
    """A blocking client. Iterating gives messages and events until it is closed.

    One thread at a time may take from it; any thread may close it.
    """

    def connect(self) -> None:
        """Wait for the live port to accept a logon."""
        self._refuse_to_connect_again()
        try:
            deadline = self._open()
            while not self._logged_on(TICK_SECONDS, deadline):
                pass
        except BaseException:
            self._close()
            raise

    def close(self) -> None:
        """Log out, and end the iteration."""
        self._close()

    def receive(self, timeout: float | None = None) -> list[Item] | None:
        """The next batch. It is empty if `timeout` seconds pass, and None once the feed is over."""
        pump, deadline = self._pump or self._opened(), _deadline(timeout)
        wait = TICK_SECONDS if timeout is None else max(timeout, 0)
        while (batch := pump.poll(wait)) is True and (wait := deadline - time.monotonic()) > 0:
            pass
        return batch.take() if isinstance(batch, Batch) else [] if batch else None

    def batches(self) -> Iterator[list[Item]]:
        """The same items in lists, as they arrived. None is empty."""
        return iter(self.receive, None)

    def __iter__(self) -> Iterator[Item]:
        # An exception would end a generator, and `chain` too if it came from its source. So the
        # source is a plain stack, and the waiting is done by an empty iterator on top of it.
        def refill() -> None:
            while (batch := (self._pump or self._opened()).poll(TICK_SECONDS)) is True:
                pass
            if batch:
                batch.rest = batch.rest or iter(batch.items)
                stack[:] = iter(refill, None), batch.rest
            else:
                stack[:] = [None]

        stack: list[Any] = [iter(refill, None)]
        return itertools.chain.from_iterable(iter(stack.pop, None))

    def __enter__(self) -> Self:
        self.connect()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class AsyncClient(_BaseClient):
    """Client for asyncio, with the same options and methods. One task at a time may take from it.

    Cancelling a wait loses nothing.
    """

    _waiter: asyncio.Future[None] | None = None
    _yielded_at = 0.0

    async def connect(self) -> None:
        """Wait for the live port to accept a logon."""
        self._refuse_to_connect_again()
        try:
            deadline = self._open()
            while not self._logged_on(0, deadline):
                await self._readable(TICK_SECONDS)
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        """Log out, and end the iteration."""
        if self._pump and not self._guard.inherited:
            self._pump.closed = True  # if this task is cancelled, the keeper does the rest
            while self._waiter:  # it watches a descriptor that is about to be closed
                await asyncio.sleep(TICK_SECONDS / 4)
            await asyncio.to_thread(self._close)

    async def receive(self, timeout: float | None = None) -> list[Item] | None:
        """The next batch. It is empty if `timeout` seconds pass, and None once the feed is over."""
        batch = await self._wait(timeout)
        return batch.take() if isinstance(batch, Batch) else [] if batch else None

    async def _wait(self, timeout: float | None) -> Batch | bool:
        pump, deadline = self._opened(), _deadline(timeout)
        if time.monotonic() - self._yielded_at > _TURN_SECONDS:
            await asyncio.sleep(0)  # a feed that never runs dry must not starve other tasks
            self._yielded_at = time.monotonic()
        while not pump.closed:
            batch = pump.poll(0)
            if batch is not True or (wait := deadline - time.monotonic()) <= 0:
                return batch
            await self._readable(min(wait, TICK_SECONDS))
        return pump.head if pump.head.rest and pump.head.left() else False

    async def _readable(self, wait: float) -> None:
        loop, descriptor = asyncio.get_running_loop(), self._opened().fileno()
        if descriptor is None:
            await asyncio.sleep(0.001)
            return
        if self._waiter:
            raise UsageError("another task is already waiting on this client")
        self._waiter = waiter = loop.create_future()

        def wake() -> None:
            if not waiter.done():
                waiter.set_result(None)

        loop.add_reader(descriptor, wake)
        timer = loop.call_later(wait, wake)
        try:
            await waiter
        finally:
            self._waiter, self._yielded_at = None, time.monotonic()
            timer.cancel()
            loop.remove_reader(descriptor)

    def batches(self) -> AsyncIterator[list[Item]]:
        """The same items in lists, as they arrived. None is empty."""
        return _Batches(self)

    def __aiter__(self) -> AsyncIterator[Item]:
        return _Items(self)

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


class _Batches:
    """Not a generator, since cancelling one wait would end that for good."""

    __slots__ = ("_client", "_rest")

    def __init__(self, client: AsyncClient) -> None:
        self._client, self._rest = client, SPENT

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Any:
        if (batch := await self._client.receive()) is None:
            raise StopAsyncIteration
        return batch

    async def aclose(self) -> None:
        """There is nothing to release, but `contextlib.aclosing` asks."""


class _Items(_Batches):
    __slots__ = ()

    async def __anext__(self) -> Any:
        while True:
            for item in self._rest:
                return item
            batch = await self._client._wait(None)
            if not isinstance(batch, Batch):
                raise StopAsyncIteration
            self._rest = batch.rest = batch.rest or iter(batch.items)
