"""Several receivers that start and stop as one, and a queue that merges their packets."""

import math
import queue
import time
from collections.abc import Iterator, Sequence

from .._core import limits
from ._events import Event
from ._packet import Packet
from ._receiver import Receiver

_LONGEST_WAIT = 0.25


def start_all(receivers: Sequence[Receiver]) -> None:
    try:
        for receiver in receivers:
            receiver.start()
    except BaseException:
        stop_all(receivers)
        raise


def stop_all(receivers: Sequence[Receiver], *, drain: bool = False) -> None:
    for receiver in receivers:
        receiver._halt(drain)  # first, so that no stream runs on while another is waited for
    for receiver in receivers:
        receiver.stop(drain=drain)


class Mailbox:
    """While it is full the handler threads wait, so a backlog stays in the rings and is counted."""

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Packet | Event | None] = queue.SimpleQueue()
        self._bounded = True
        self.closed = False

    def put(self, item: Packet | Event) -> None:
        while self._queue.qsize() >= limits.MERGED_MESSAGES and self._bounded:
            time.sleep(0.001)
        self._queue.put(item)

    def close_after(self, receivers: Sequence[Receiver], *, drain: bool) -> None:
        self._bounded = False
        stop_all(receivers, drain=drain)
        self.closed = True
        self._queue.put(None)

    @property
    def exhausted(self) -> bool:
        return self.closed and self._queue.empty()

    def get(self, timeout: float) -> Packet | Event | None:
        """The next item, or None if the time is up or the mailbox is closed and empty."""
        try:
            if not self._queue.empty() and (item := self._queue.get_nowait()) is not None:
                return item
        except queue.Empty:  # another thread was quicker
            pass
        deadline = time.monotonic() + timeout
        while not self.exhausted:
            left = max(0.0, deadline - time.monotonic())
            try:
                if (item := self._queue.get(timeout=min(left, _LONGEST_WAIT))) is not None:
                    return item
            except queue.Empty:
                if left <= _LONGEST_WAIT:
                    break
        return None

    def get_many(self, most: int, timeout: float) -> list[Packet | Event]:
        """Wait for one item, and take what else is there."""
        items: list[Packet | Event] = []
        while len(items) < most and (item := self.get(0 if items else timeout)) is not None:
            items.append(item)
        return items

    def items(self, timeout: float | None) -> Iterator[Packet | Event]:
        """Until it is closed and empty, or nothing has come for `timeout` seconds."""
        while (item := self.get(math.inf if timeout is None else timeout)) is not None:
            yield item
