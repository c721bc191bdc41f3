"""The blocking and the asyncio client, which differ only in how they wait."""

from __future__ import annotations

import asyncio
import dataclasses
import itertools
import math
import operator
import os
import threading
import time
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any, Literal, Self

from .._core.cpu import UNPINNED, check_cpu, pin_this_thread
from .._core.errors import UsageError
from .._core.options import check_number
from .._core.protocols import ProtocolLike
from .._support.messages import Message, UnknownMessage
from ._dialect import LIVE_PORT, Dialect
from ._events import Event, GatewayError, Stats
from ._feed import Feed
from ._pump import TICK_SECONDS, Pump, resolve
from ._session import Credentials
from ._settings import Settings

Item = Message | UnknownMessage | Event
_TURN_SECONDS = 0.001


class _BaseClient:
    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = LIVE_PORT,
        *,
        protocol: ProtocolLike = "szse_binary",
        resend_port: int | Literal["next"] | None = "next",
        sender_comp_id: str = "VSS",
        target_comp_id: str = "MDGW",
        password: str = "",
        username: str | None = None,
        version: str | None = None,
        heartbeat: int = 3,
        start: int | Mapping[int, int] | Literal["live"] = 1,
        connect_timeout: float | None = 10.0,
        reconnect: bool = True,
        backoff: tuple[float, float] = Settings.backoff,
        resend_timeout: float = Settings.resend_timeout,
        max_held: int = Settings.max_held,
        max_queued: int = 500_000,
        announcements: bool = True,
        user_count: int | None = None,
        report_interval: float = Settings.report_interval,
        cpu_id: int = UNPINNED,
    ) -> None:
        check_number("port", port, 1, 65_535, whole=True)
        if resend_port == "next":
            resend_port = port + 1
        if resend_port is not None:
            check_number("resend_port", resend_port, 1, 65_535, whole=True)
        if connect_timeout is not None:
            check_number("connect_timeout", connect_timeout, 0)
        check_number("max_queued", max_queued, 1, whole=True)
        if cpu_id != UNPINNED:
            check_cpu(cpu_id)
        self._settings = Settings(
            credentials=Credentials(
                sender_comp_id=sender_comp_id,
                target_comp_id=target_comp_id,
                password=password,
                username=username,
                heartbeat=heartbeat,
                version=version,
            ),
            has_resend_port=resend_port is not None,
            start=start,
            reconnect=reconnect,
            backoff=backoff,
            resend_timeout=resend_timeout,
            max_held=max_held,
            announcements=announcements,
            user_count=user_count,
            report_interval=report_interval,
        )
        self._feed = Feed(Dialect(protocol), self._settings)
        self._host = host
        self._ports = {self._feed.live: port, self._feed.resend: resend_port or 0}
        self._connect_timeout = connect_timeout
        self._max_queued = max_queued
        self._cpu_id = cpu_id
        self._unpinned: tuple[int, set[int]] | None = None
        self._pump: Pump | None = None
        self._rest: Iterator[Any] = iter(())  # of the batch that is being taken by message

    @property
    def stats(self) -> Stats:
        """A copy of the counters. Any thread may ask."""
        stats = self._feed.stats
        depth = stats.queue_depth + operator.length_hint(self._rest)
        return dataclasses.replace(stats, queue_depth=depth)

    @property
    def user_count(self) -> int | None:
        """The number of end users that the next user report gives. None sends no reports."""
        return self._settings.user_count

    @user_count.setter
    def user_count(self, count: int | None) -> None:
        self._settings.set_user_count(count)

    def _open(self, addresses: list[Any]) -> Pump:
        if self._pump:
            raise UsageError("a client connects only once; make a new one")
        self._pump = Pump(self._feed, self._ports, self._max_queued)
        self._pump.start(addresses)
        if self._cpu_id != UNPINNED:
            self._unpinned = threading.get_native_id(), os.sched_getaffinity(0)
            pin_this_thread(self._cpu_id)
        return self._pump

    def _opened(self) -> Pump:
        if self._pump is None:
            raise UsageError("the client is not connected: use it in `with`, or call connect()")
        return self._pump

    def _logged_on(self, wait: float, deadline: float) -> bool:
        live = self._feed.live
        where = f"{self._host}:{self._ports[live]}"
        try:
            if self._opened().poll(wait, take=False) is None and not live.logons:
                raise GatewayError("the client was closed before it logged on")
            if not live.logons and time.monotonic() >= deadline:
                raise GatewayError(
                    f"no logon within {self._connect_timeout:g} s: {live.last_reason}"
                )
        except GatewayError as error:
            error.args = (f"{where}: {error}",)
            raise
        return live.logons > 0

    def _close(self) -> None:
        if self._pump:
            self._pump.close()
        if self._unpinned:
            (thread, cpus), self._unpinned = self._unpinned, None
            if os.path.exists(f"/proc/self/task/{thread}"):
                os.sched_setaffinity(thread, cpus)


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


class Client(_BaseClient):
    """A blocking client. Iterating gives messages and events until it is closed.

    One thread at a time may take from it; any thread may close it.
    """

    def connect(self) -> None:
        """Wait for the live port to accept a logon."""
        self._open(resolve(self._host))
        deadline = _deadline(self._connect_timeout)
        try:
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
        if rest := list(self._rest):
            return rest
        pump, deadline = self._opened(), _deadline(timeout)
        wait = TICK_SECONDS if timeout is None else max(timeout, 0)
        while (batch := pump.poll(wait)) == [] and (wait := deadline - time.monotonic()) > 0:
            pass
        return batch

    def batches(self) -> Iterator[list[Item]]:
        """The same items in lists, as they arrived. None is empty."""
        return iter(self.receive, None)

    def __iter__(self) -> Iterator[Item]:
        return itertools.chain.from_iterable(self._remainders())

    def _remainders(self) -> Iterator[Iterator[Item]]:
        # Kept on the client, so that leaving a loop and starting another loses nothing.
        while (batch := self.receive()) is not None:
            self._rest = iter(batch)
            yield self._rest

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
        self._open(await asyncio.to_thread(resolve, self._host))
        deadline = _deadline(self._connect_timeout)
        try:
            while not self._logged_on(0, deadline):
                await self._readable(TICK_SECONDS)
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        """Log out, and end the iteration."""
        if self._pump:
            self._pump.closed = True
            while self._waiter:  # it watches a descriptor that is about to be closed
                await asyncio.sleep(TICK_SECONDS / 4)
            await asyncio.to_thread(self._close)

    async def receive(self, timeout: float | None = None) -> list[Item] | None:
        """The next batch. It is empty if `timeout` seconds pass, and None once the feed is over."""
        if rest := list(self._rest):
            return rest
        pump, deadline = self._opened(), _deadline(timeout)
        if time.monotonic() - self._yielded_at > _TURN_SECONDS:
            await asyncio.sleep(0)  # a feed that never runs dry must not starve other tasks
            self._yielded_at = time.monotonic()
        while not pump.closed:
            batch = pump.poll(0)
            if batch != [] or (wait := deadline - time.monotonic()) <= 0:
                return batch
            await self._readable(min(wait, TICK_SECONDS))
        return None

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

    async def batches(self) -> AsyncIterator[list[Item]]:
        """The same items in lists, as they arrived. None is empty."""
        while (batch := await self.receive()) is not None:
            yield batch

    async def __aiter__(self) -> AsyncIterator[Item]:
        while (batch := await self.receive()) is not None:
            self._rest = iter(batch)
            for item in self._rest:
                yield item

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()
