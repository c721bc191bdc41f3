"""Hands packets from the handler threads to a thread that iterates, and may be interrupted.

Python runs signal handlers on the main thread alone, and there only at a call or a loop's turn. So
all the work on a stream is done on its handler thread, and the taker only looks at an entry, makes
what it needs of it, and then removes, counts and returns it with no call in between.
"""

import contextlib
import math
import queue
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .._core import limits
from .._core.errors import DecodeError
from .._core.forks import ForkGuard
from ._events import Event
from ._packet import Packet

T = TypeVar("T")
OnEvent = Callable[[Event], object]

LONGEST_WAIT = 0.25


class Mailbox:
    """While it is full the handler threads wait, so a backlog stays in the rings and is counted."""

    def __init__(self, guard: ForkGuard) -> None:
        self.guard = guard
        self.entries: deque[Any] = deque()  # packets and events
        self.streams: deque[str] = deque()  # of each entry; pairs would keep the collector busy
        self.taken: defaultdict[str, int] = defaultdict(int)  # packets, by stream
        self.bounded = True
        self.senders: set[str] = set()  # the streams that may still put
        self.error: Exception | None = None  # to raise at the end
        self._signals: queue.SimpleQueue[None] = queue.SimpleQueue()

    def post(self, stream: str, packets: list[Packet], total: int) -> None:
        """With these, the stream has posted `total` packets."""
        self.put(stream, packets)

    def delivered(self, stream: str) -> int:
        return self.taken.get(stream, 0)

    def put(self, stream: str, entries: list[Any]) -> None:
        self.streams += [stream] * len(entries)
        self.entries += entries
        if self._signals.empty():
            self._signals.put(None)
        while len(self.entries) >= limits.MERGED_MESSAGES and self.bounded:
            time.sleep(0.001)

    def leave(self, stream: str) -> None:
        self.senders.discard(stream)
        self._signals.put(None)

    def peek(self, deadline: float, on_event: OnEvent | None) -> Any:
        """The next packet, left in place. None if the time is up or nothing will come."""
        entries, in_time = self.entries, True
        self.guard.check()
        while True:
            closed = not self.senders
            if entry := entries[0] if entries else None:
                if not isinstance(entry, Event):
                    return entry
                if entries and entries[0] is entry:
                    stream = self.streams[0]
                    del entries[0], self.streams[0]
                    try:
                        if on_event:
                            on_event(entry)
                    except (KeyboardInterrupt, SystemExit):
                        self.streams.appendleft(stream)
                        entries.appendleft(entry)  # better told twice than never
                        raise
                continue
            if closed and self.error:
                raise self.error
            if closed or not in_time:
                return None
            in_time = self._wait(deadline - time.monotonic())

    def _wait(self, seconds: float) -> bool:
        """Give entries some of that time to come. False if it is no use to wait again."""
        if seconds > 0:
            with contextlib.suppress(queue.Empty):
                self._signals.get(timeout=min(seconds, LONGEST_WAIT))
        return seconds > 0


class Taker(Iterator[T]):
    """What `make` gives for each packet. Unlike a generator, it goes on after an exception."""

    def __init__(
        self,
        mailbox: Mailbox,
        make: Callable[[Packet], T] | None,
        timeout: float | None,
        on_event: OnEvent | None,
    ) -> None:
        self._mailbox, self._make, self._on_event = mailbox, make, on_event
        self._timeout = math.inf if timeout is None else timeout
        self._open = True

    def __next__(self) -> T:
        mailbox, make = self._mailbox, self._make
        entries, streams = mailbox.entries, mailbox.streams
        while self._open:
            packet: Any = entries[0] if entries else None
            if packet.__class__ is not Packet or mailbox.guard.inherited:
                packet = mailbox.peek(time.monotonic() + self._timeout, self._on_event)
                if packet is None:
                    break
            try:
                made: T = make(packet) if make else packet
            except DecodeError:
                if entries and entries[0] is packet:
                    del entries[0], streams[0]  # or it would fail for ever
                raise
            if entries and entries[0] is packet:  # unless another thread was quicker
                mailbox.taken[streams[0]] += 1
                del entries[0], streams[0]
                return made
        self._open = False
        raise StopIteration

    def close(self) -> None:
        self._open = False
