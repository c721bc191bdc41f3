"""The mailbox of a receiver that is iterated by itself, which passes packets on in batches.

The taker fetches each batch itself, since packets made on another CPU cost twice as much. Within a
batch it runs only iterators that are written in C, which leave a signal no moment to drop a packet.
"""

import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from operator import length_hint
from typing import Any

from .._core.forks import ForkGuard
from ._mailbox import LONGEST_WAIT, Mailbox, OnEvent
from ._packet import Packet


class Relay(Mailbox):
    """An entry is an event, or an iterator over packets with the total posted up to its end."""

    def __init__(self, guard: ForkGuard, fetch: Callable[[float], bool]) -> None:
        """`fetch` posts what comes within so many seconds, and says whether more is waiting."""
        super().__init__(guard)
        self._fetch, self.bounded = fetch, False
        self.batch: tuple[Iterator[Packet], int] = iter(()), 0  # that is being taken
        self.turns: list[Iterator[Packet]] = []  # its iterator, once for each packet left in it
        guard.on_fork = self.recall

    def post(self, stream: str, packets: list[Packet], total: int) -> None:
        self.put(stream, [(iter(packets), total)])

    def delivered(self, stream: str) -> int:
        packets, total = self.batch
        return total - length_hint(packets)

    def _wait(self, seconds: float) -> bool:
        behind = self._fetch(min(seconds, LONGEST_WAIT))
        return seconds > (-LONGEST_WAIT if behind else 0)

    def recall(self) -> None:
        """Make the takers come back to the mailbox before they yield another packet."""
        self.turns.clear()

    def packets(self, timeout: float | None, on_event: OnEvent | None) -> Iterator[Packet]:
        refill = _Refill(self, math.inf if timeout is None else timeout, on_event)
        packets: Any = _Packets.from_iterable(iter(refill.plan.popleft, None))
        packets.close = refill.close
        return packets  # type: ignore[no-any-return]


class _Packets(itertools.chain):  # type: ignore[type-arg]
    """Unlike a generator, it goes on after an exception in one of its parts."""


class _Refill(Iterator[Packet]):
    """The part of the chain between two batches. It yields nothing, but plans what comes next."""

    def __init__(self, relay: Relay, timeout: float, on_event: OnEvent | None) -> None:
        self._relay, self._timeout, self._on_event = relay, timeout, on_event
        self._open = True
        # Wrapped, since a chain ends for good if a part's `__iter__` is interrupted.
        self._itself = map(next, itertools.repeat(self))
        self.plan: deque[Iterator[Packet] | None] = deque([self._itself])

    def __next__(self) -> Packet:
        relay, entries = self._relay, self._relay.entries
        while not self.plan:
            batch = self._open and relay.peek(time.monotonic() + self._timeout, self._on_event)
            if not batch:
                self.plan.append(None)
                break
            turns = [batch[0]] * length_hint(batch[0])
            part = map(next, turns)
            if not entries or entries[0] is not batch:  # another thread was quicker
                continue
            if turns:
                del relay.turns[:]
                relay.batch, relay.turns = batch, turns
                self.plan += part, self._itself
            else:
                del entries[0], relay.streams[0]
        raise StopIteration

    def close(self) -> None:
        self._open = False
        self._relay.recall()
