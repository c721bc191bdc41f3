"""The sockets around a Feed.

The consumer's own thread does the reading, so no message changes threads on its way. When the
consumer stays away or falls behind, a keeper thread takes over: it sends heartbeats and fills a
bounded queue.

An exception can strike the consumer's thread between any two calls. Signal handlers therefore wait
while the feed's state changes, anything else that strikes there ends the feed with an error, and
outside it each change is a single store.
"""

from __future__ import annotations

import contextlib
import dataclasses
import errno
import operator
import os
import select
import selectors
import socket
import struct
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from .._core import limits
from .._core.cpu import Pin, leave_pins
from .._core.forks import ForkGuard
from .._core.signals import DeferredSignals
from ._batch import SPENT, Batch
from ._events import GatewayError, log
from ._feed import Feed, Link
from ._session import LOGOUT_SECONDS
from ._settings import Address

TICK_SECONDS = 0.02
NO_HOST = "cannot find the host"
_KEEPER_SECONDS = 0.05
_QUICK_SECONDS = 0.001  # a consumer that needs less for a batch drains a burst by itself
_BATCH_BYTES = 32 * 1024  # few enough that the objects are still in the cache for the consumer
_READ_BYTES = 1024 * 1024  # a backlog costs few calls, and the keeper few waits for the interpreter
# Each request takes a turn or two. With whole reads of a backlog between them, holes would be found
# faster than they are filled.
_TURN_BYTES = 64 * 1024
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


def _system_reason(error: OSError) -> str:
    """Raises it again unless it is the system's: a user's TimeoutError is an OSError too."""
    if error.errno is None:
        raise error
    return str(error.strerror)


class Pump:
    def __init__(
        self,
        feed: Feed,
        gateways: Sequence[Address],
        max_queued: int,
        guard: ForkGuard,
        owner: Callable[[], object],
    ) -> None:
        self.feed = feed
        self.closed = False
        self.pin: Pin | None = None
        self._owner = owner  # a weak reference: a client that is dropped unclosed is closed for it
        start = feed.recovery.position()
        self.head = Batch([], 0, start, start, 0, 0, SPENT)  # which the consumer is taking
        self._queue: deque[Batch] = deque()
        self._position, self._items, self._bytes = start, 0, 0  # after the last batch
        self._gateways = gateways
        self._max_queued = max_queued
        self._guard = guard
        self._connections: dict[Link, _Connection] = {}
        self._lookups: dict[Link, list[Any]] = {}  # each gets its result from a thread
        self._unread: deque[tuple[Link, memoryview]] = deque()  # received, and not yet decoded
        self._read_ns = 0
        self._paused = False
        self._failure: BaseException | None = None
        self._changing = False  # left true by an exception that struck in the middle
        self._signals = DeferredSignals()
        self._lock = threading.RLock()
        self._consumer: int | None = None  # the thread that is inside `poll`
        self._polls, self._tick_at, self._caught_up_at = 0, 0.0, time.monotonic()
        self._stepped_at = 0.0
        self._stop = threading.Event()
        self._selector = selectors.DefaultSelector()
        # The same instance without the selector's wrapping, which costs each tick a microsecond.
        descriptor = self.fileno() if hasattr(select, "epoll") else None
        self._epoll = None if descriptor is None else select.epoll.fromfd(os.dup(descriptor))
        self._links: dict[int, Link] = {}  # by descriptor
        self._bell, self._ringer = map(guard.hold, socket.socketpair())
        self._bell.setblocking(False)
        self._ringer.setblocking(False)
        self._selector.register(self._bell, _READ)
        threading.Thread(target=self._keep, name="tapewire-gateway", daemon=True).start()

    def fileno(self) -> int | None:
        """Readable when `poll` has work, on the systems that can offer that."""
        return self._selector.fileno() if hasattr(self._selector, "fileno") else None

    def depth(self) -> int:
        head = self.head
        return head.left() + (0 if self.closed else self._items - head.total_items)

    def poll(self, wait: float, take: bool = True) -> Batch | bool:
        """The batch to take from. True if none came within `wait`, False once the feed is over."""
        if self._guard.inherited:
            self._guard.check()
        head = self.head
        if head.rest is not SPENT:
            if head.rest is None or operator.length_hint(head.rest):
                return head if head.rest or not self.closed else False
            head.rest, head.items = SPENT, []
        thread, queue = threading.get_ident(), self._queue
        with self._lock:
            try:
                self._consumer = thread
                self._polls += 1
                if not ((queue and take) or self.closed or self._changing or self.feed.finished):
                    if self._step(wait, self._items + 1):
                        self._caught_up_at = self._stepped_at
                    self._paused = False
                if self.closed:
                    self._shut_down()
                    return False
                if queue and take:
                    self.head = head = queue[0]
                    del queue[0]
                    return head if head.rest is None else True
                if queue:
                    return True
                if self._changing:
                    cause = repr(self._failure) if self._failure else "it was interrupted"
                    raise GatewayError(f"the client broke off: {cause}") from self._failure
                if not self.feed.finished:
                    return True
                if self.feed.error:
                    raise self.feed.error
                return False
            finally:
                self._consumer = None

    def close(self) -> None:
        self.closed = True
        if self._consumer != threading.get_ident():  # in a signal handler, `poll` will do it
            with self._lock:
                self._shut_down()

    def _keep(self) -> None:
        leave_pins()
        busy, polls, since = False, 0, time.monotonic()
        while not self._stop.wait(0.001 if busy else _KEEPER_SECONDS):
            busy, now = False, time.monotonic()
            if self._owner() is None:
                self.closed = True
            slow = (self._polls - polls) * _QUICK_SECONDS < now - since
            behind = slow and now - self._caught_up_at >= _KEEPER_SECONDS
            if behind or now - self._stepped_at >= _KEEPER_SECONDS:
                with self._lock:
                    if self.closed or self._changing or self.feed.finished:
                        self._shut_down()
                        continue
                    try:
                        busy = self._stand_in()
                    except Exception as error:
                        self._failure, self._changing = error, True
            polls, since = self._polls, time.monotonic()

    def _stand_in(self) -> bool:
        """One turn in the consumer's place. Returns whether more is likely to be waiting."""
        depth, size, before = self.depth(), self._bytes - self.head.total_bytes, self._bytes
        share = max(depth / self._max_queued, size / limits.GATEWAY_QUEUE_BYTES * bool(depth))
        if share >= 1 and not self._paused:
            self.feed.stats.pauses += 1
            log.warning("%d messages wait for the consumer; reading pauses", depth)
        # It counts as one pause until the consumer has made real room.
        self._paused = share >= 1 or (self._paused and share > 0.5)
        if self._paused:
            self.feed.tick(now := time.monotonic(), listening=False)
            self._flush_all(now)
            self._collect()
            return False
        self._step(0, self._items - depth + self._max_queued)
        if self._queue:
            self._ring()
        return self._bytes > before

    def _ring(self) -> None:
        with contextlib.suppress(OSError):
            self._ringer.send(b"!")

    def _step(self, wait: float, total_items: int) -> bool:
        """Read if need be, and decode up to that total. Returns whether there was no backlog."""
        ready: Sequence[tuple[int, int]] = ()
        if fresh := not self._unread:
            wait = wait if wait < TICK_SECONDS else TICK_SECONDS
            if self._epoll:
                ready = self._epoll.poll(wait, 4)
            else:
                ready = [(key.fd, events) for key, events in self._selector.select(wait)]
        self._stepped_at = now = time.monotonic()
        try:
            self._signals.defer()
            self._changing = True
            for descriptor, _ in ready:
                if source := self._links.get(descriptor):
                    self._serve(source, now)
                else:
                    self._bell.recv(4096)
            while self._unread and self._items < total_items:
                link, data = self._unread.popleft()
                if len(data) > _BATCH_BYTES:
                    self._unread.appendleft((link, data[_BATCH_BYTES:]))
                    data, fresh = data[:_BATCH_BYTES], False
                self.feed.receive(link, data, now)
                self._bytes += len(data)
                self._collect()
            if now >= self._tick_at:
                self._tick_at = now + TICK_SECONDS / 2
                self.feed.tick(now)
                for link in self.feed.dial(now):
                    self._look_up(link)
            if self._lookups:
                self._dial_found(now)
            for link, connection in self._connections.items():
                session = link.session
                if session and (session.outgoing or session.ending or connection.events != _READ):
                    self._flush_all(now)
                    break
            if self.feed.recovery.out:
                self._collect()
            self._changing = False
        except BaseException as error:
            self._failure = error
            raise
        finally:
            self._signals.resume()
        return fresh

    def _collect(self) -> None:
        recovery = self.feed.recovery
        if items := recovery.out:
            before, self._position, recovery.out = self._position, recovery.position(), []
            self._items += len(items)
            self._queue.append(
                Batch(items, self._read_ns, before, self._position, self._items, self._bytes)
            )

    def _look_up(self, link: Link) -> None:
        host, result = self._gateways[link.gateway].host, self._lookups.setdefault(link, [])

        def run(flags: int = 0) -> None:
            try:
                found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM, flags=flags)
                result.append(sorted(found, key=lambda entry: entry[0] != socket.AF_INET))
            except Exception as error:
                result.append(f"{NO_HOST} {host!r}: {error}")
            self._ring()

        if ":" in host or host.replace(".", "").isdecimal():
            run(socket.AI_NUMERICHOST)
        else:  # a name server can take long
            threading.Thread(target=run, name="tapewire-lookup", daemon=True).start()

    def _dial_found(self, now: float) -> None:
        for link, result in list(self._lookups.items()):
            assert link.session
            if link.session.ending or result:
                del self._lookups[link]
                found = link.session.ending.reason if link.session.ending else result[0]
                if problem := found if isinstance(found, str) else self._dial(link, found):
                    self._hang_up(link, problem, now)

    def _dial(self, link: Link, found: list[Any]) -> str:
        """Returns what went wrong, if anything."""
        family, kind, _, _, address = found[link.failures // len(self._gateways) % len(found)]
        gateway = self._gateways[link.gateway]
        try:
            stream = self._guard.hold(socket.socket(family, kind))
        except OSError as error:
            return _system_reason(error)
        self._connections[link] = _Connection(stream)
        self._links[stream.fileno()] = link
        self._selector.register(stream, _WRITE, link)
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Closing then discards what is unsent, where the kernel would go on trying to deliver it.
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        port = gateway.port if link is self.feed.live else gateway.resend_port
        code = stream.connect_ex((address[0], port, *address[2:]))
        return "" if code in (0, errno.EINPROGRESS, errno.EWOULDBLOCK) else os.strerror(code)

    def _serve(self, link: Link, now: float) -> None:
        connection = self._connections[link]
        if not connection.established:
            if code := connection.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                self._hang_up(link, os.strerror(code), now)
            connection.established = True
        else:
            feed = self.feed
            shares = feed.recovery.troubled and link is feed.live and feed.resend.active
            try:
                size = connection.socket.recv_into(
                    connection.received, _TURN_BYTES if shares else 0
                )
            except BlockingIOError:
                return
            except OSError as error:
                self._hang_up(link, _system_reason(error), now)
                return
            if size:
                self._read_ns = time.time_ns()
                self._unread.append((link, connection.received[:size]))
            else:
                self._hang_up(link, "the gateway closed the connection", now)

    def _flush_all(self, now: float) -> None:
        for link in list(self._connections):
            self._flush(link, now)

    def _flush(self, link: Link, now: float) -> None:
        connection, session = self._connections[link], link.session
        assert session
        if connection.established:
            if session.outgoing:
                try:
                    del session.outgoing[: connection.socket.send(session.outgoing)]
                except BlockingIOError:
                    pass
                except OSError as error:
                    _system_reason(error)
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
        if link.dial_at <= now and not link.stopped:  # the next rebuild need not wait for a tick
            self._tick_at = now
            self._ring()

    def _release(self, link: Link) -> None:
        self._unread = deque(entry for entry in self._unread if entry[0] is not link)
        if connection := self._connections.pop(link, None):
            with connection.socket as stream, contextlib.suppress(OSError, KeyError):
                del self._links[stream.fileno()]
                self._selector.unregister(stream)
                if link.session and link.session.peer_logged_out:
                    stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 0, 0))

    def _shut_down(self) -> None:
        """End the sessions. What is queued can still be taken, unless the client is closed."""
        try:
            deadline = time.monotonic() + LOGOUT_SECONDS
            if self._connections and not self._changing:
                self.feed.logout(time.monotonic())
            while self._connections and not self._changing and time.monotonic() < deadline:
                self._step(TICK_SECONDS, sys.maxsize)
        finally:
            for link in list(self._connections):
                self._release(link)
            if self.closed:
                self._queue.clear()
                if self.pin:
                    self.pin.release()
                if self._epoll:
                    self._epoll.close()
                self._selector.close()
                self._bell.close()
                self._ringer.close()
                self._guard.release()
                self._stop.set()
