"""The sockets around a Feed.

The consumer's own thread does the reading, so no message changes threads on its way. When the
consumer stays away, a keeper thread takes over: it sends heartbeats and fills a bounded queue.
"""

from __future__ import annotations

import contextlib
import dataclasses
import errno
import os
import selectors
import socket
import sys
import threading
import time
from collections import deque
from typing import Any

from .._core import limits
from ._events import GatewayError, log
from ._feed import Feed, Link
from ._session import LOGOUT_SECONDS

TICK_SECONDS = 0.02
_KEEPER_SECONDS = 0.05
_BATCH_BYTES = 32 * 1024  # few enough that the objects are still in the cache for the consumer
_READ_BYTES = 1024 * 1024  # a backlog costs few calls, and the keeper few waits for the interpreter
_READ, _WRITE = selectors.EVENT_READ, selectors.EVENT_WRITE


@dataclasses.dataclass
class _Connection:
    socket: socket.socket
    events: int = _WRITE
    established: bool = False
    # Reused for every read. Sockets are read only when nothing is left in `_unread`.
    received: memoryview = dataclasses.field(
        default_factory=lambda: memoryview(bytearray(_READ_BYTES))
    )


class Pump:
    def __init__(self, feed: Feed, ports: dict[Link, int], max_queued: int) -> None:
        self.feed = feed
        self.closed = False
        self._ports = ports
        self._max_queued = max_queued
        self._addresses: list[Any] = []
        self._connections: dict[Link, _Connection] = {}
        self._queue: deque[tuple[list[Any], int]] = deque()  # batches, and their bytes on the wire
        self._queued_bytes = 0
        self._unread: deque[tuple[Link, memoryview]] = deque()  # received, and not yet decoded
        self._decoded_bytes = 0  # since the last batch
        self._paused = False
        self._failure: BaseException | None = None
        self._lock = threading.Lock()
        self._consumer: int | None = None  # the thread that is inside `poll`
        self._polled_at = self._tick_at = 0.0
        self._stop = threading.Event()
        self._selector = selectors.DefaultSelector()
        self._bell, self._ringer = socket.socketpair()
        self._bell.setblocking(False)
        self._ringer.setblocking(False)
        self._selector.register(self._bell, _READ)

    def start(self, addresses: list[Any]) -> None:
        self._addresses = addresses
        self._polled_at = time.monotonic()
        threading.Thread(target=self._keep, name="tapewire-gateway", daemon=True).start()

    def fileno(self) -> int | None:
        """Readable when `poll` has work, on the systems that can offer that."""
        return self._selector.fileno() if hasattr(self._selector, "fileno") else None

    def poll(self, wait: float, *, take: bool = True) -> list[Any] | None:
        """The next batch, which is empty if none came within `wait`. None once the feed is over."""
        with self._lock:
            self._consumer = threading.get_ident()
            try:
                if not self._queue and not self._over():
                    self._step(wait, 1)
                    self._polled_at, self._paused = time.monotonic(), False
                if self.closed:
                    self._shut_down()
                    return None
                if self._queue:
                    return self._pop() if take else []
                if self._failure:
                    raise GatewayError(
                        f"the client broke off: {self._failure!r}"
                    ) from self._failure
                if not self.feed.finished:
                    return []
                if self.feed.error:
                    raise self.feed.error
                return None
            finally:
                self._consumer = None

    def close(self) -> None:
        self.closed = True
        if self._consumer != threading.get_ident():  # in a signal handler, `poll` will do it
            with self._lock:
                self._shut_down()

    def _over(self) -> bool:
        return self.closed or self._failure is not None or self.feed.finished

    def _pop(self) -> list[Any]:
        batch, size = self._queue.popleft()
        self._queued_bytes -= size
        self.feed.stats.queue_depth -= len(batch)
        return batch

    def _keep(self) -> None:
        busy = False
        while not self._stop.wait(0.001 if busy else _KEEPER_SECONDS):
            busy = False
            if time.monotonic() - self._polled_at < _KEEPER_SECONDS:
                continue
            with self._lock:
                if self._over():
                    return
                try:
                    busy = self._stand_in()
                except Exception as error:
                    self._failure = error

    def _stand_in(self) -> bool:
        """One turn in the consumer's place. Returns whether more is likely to be waiting."""
        stats = self.feed.stats
        share = max(
            stats.queue_depth / self._max_queued, self._queued_bytes / limits.GATEWAY_QUEUE_BYTES
        )
        if share >= 1 and not self._paused:
            stats.pauses += 1
            log.warning("%d messages wait for the consumer; reading pauses", stats.queue_depth)
        # It counts as one pause until the consumer has made real room.
        self._paused = share >= 1 or (self._paused and share > 0.5)
        if self._paused:
            self.feed.tick(time.monotonic(), listening=False)
            for link in list(self._connections):
                self._flush(link, time.monotonic())
            self._collect()
            return False
        depth = stats.queue_depth
        self._step(0, self._max_queued)
        if self._queue:
            with contextlib.suppress(BlockingIOError):
                self._ringer.send(b"!")
        return stats.queue_depth > depth

    def _step(self, wait: float, depth: int) -> None:
        """Read if need be, and decode what was read until the queue is `depth` items deep."""
        ready = () if self._unread else self._selector.select(min(wait, TICK_SECONDS))
        try:
            now = time.monotonic()
            for key, events in ready:
                if key.data is None:
                    self._bell.recv(4096)
                else:
                    self._serve(key.data, events, now)
            while self._unread and self.feed.stats.queue_depth < depth:
                link, data = self._unread.popleft()
                if len(data) > _BATCH_BYTES:
                    self._unread.appendleft((link, data[_BATCH_BYTES:]))
                    data = data[:_BATCH_BYTES]
                self.feed.receive(link, data, now)
                self._decoded_bytes += len(data)
                self._collect()
            if now >= self._tick_at:
                self._tick_at = now + TICK_SECONDS / 2
                self.feed.tick(now)
                for link in self.feed.dial(now):
                    self._dial(link, now)
            for link, connection in tuple(self._connections.items()):
                session = link.session
                if session and (session.outgoing or session.ending or connection.events != _READ):
                    self._flush(link, now)
            self._collect()
        except BaseException as error:
            # Ticks may have been counted and not queued, so going on could lose them silently.
            self._failure = error
            raise

    def _collect(self) -> None:
        if batch := self.feed.take():
            self._queue.append((batch, self._decoded_bytes))
            self._queued_bytes += self._decoded_bytes
            self._decoded_bytes = 0
            self.feed.stats.queue_depth += len(batch)

    def _dial(self, link: Link, now: float) -> None:
        family, kind, _, _, address = self._addresses[link.failures % len(self._addresses)]
        try:
            stream = socket.socket(family, kind)
        except OSError as error:
            self.feed.hang_up(link, str(error.strerror), now)
            return
        self._connections[link] = _Connection(stream)
        self._selector.register(stream, _WRITE, link)
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        code = stream.connect_ex((address[0], self._ports[link], *address[2:]))
        if code not in (0, errno.EINPROGRESS, errno.EWOULDBLOCK):
            self._hang_up(link, os.strerror(code), now)

    def _serve(self, link: Link, events: int, now: float) -> None:
        connection = self._connections[link]
        if not connection.established:
            if code := connection.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                self._hang_up(link, os.strerror(code), now)
            connection.established = True
        elif events & _READ:
            try:
                size = connection.socket.recv_into(connection.received)
            except BlockingIOError:
                return
            except OSError as error:
                self._hang_up(link, str(error.strerror), now)
                return
            if size:
                self._unread.append((link, connection.received[:size]))
            else:
                self._hang_up(link, "the gateway closed the connection", now)

    def _flush(self, link: Link, now: float) -> None:
        connection, session = self._connections[link], link.session
        assert session
        if connection.established:
            if session.outgoing:
                try:
                    del session.outgoing[: connection.socket.send(session.outgoing)]
                except BlockingIOError:
                    pass
                except OSError:
                    session.outgoing.clear()  # reading finds the break, after what came before it
            events = _READ | _WRITE if session.outgoing else _READ
            if events != connection.events:
                connection.events = events
                self._selector.modify(connection.socket, events, link)
        if session.ending:
            self._hang_up(link, "", now)

    def _hang_up(self, link: Link, reason: str, now: float) -> None:
        self._release(link)
        self.feed.hang_up(link, reason, now)

    def _release(self, link: Link) -> None:
        self._unread = deque(entry for entry in self._unread if entry[0] is not link)
        stream = self._connections.pop(link).socket
        self._selector.unregister(stream)
        stream.close()

    def _shut_down(self) -> None:
        if self._stop.is_set():
            return
        self._stop.set()
        try:
            deadline = time.monotonic() + LOGOUT_SECONDS
            self.feed.logout(time.monotonic())
            while self._connections and not self._failure and time.monotonic() < deadline:
                self._step(TICK_SECONDS, sys.maxsize)
        finally:
            for link in list(self._connections):
                self._release(link)
            self._queue.clear()
            self._selector.close()
            self._bell.close()
            self._ringer.close()


def resolve(host: str) -> list[Any]:
    """The host's addresses, IPv4 first. It is done once, since it can block for long."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise GatewayError(f"cannot find the host {host!r}: {error}") from None
    return sorted(found, key=lambda entry: entry[0] != socket.AF_INET)
