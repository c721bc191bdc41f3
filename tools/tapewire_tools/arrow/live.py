"""Live messages as Arrow record batches."""

import functools
import logging
import math
import time
from array import array
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import accumulate

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire.multicast import Packet, TimeSource
from tapewire.multicast._mailbox import Mailbox, OnEvent

from ..capture.blocks import Block
from .batcher import Batcher, NamedBatch
from .schema import INDEX

_MOST_ROWS = 65_536
_SOURCES = pa.array([source.value for source in TimeSource])
_SOURCE_CODES = {source: code for code, source in enumerate(TimeSource)}


class LiveBatches:
    """Keeps what is gathered but not yet taken, so that leaving a loop loses nothing.

    Nor does an interruption: as in the mailbox, whatever moves on does so with no call in between.
    """

    def __init__(
        self, codec: Codec, mailbox: Mailbox, logger: logging.Logger, *, raw: bool, flat: bool
    ) -> None:
        self.view = raw, flat
        self._new_batcher = functools.partial(Batcher, codec, raw=raw, flat=flat)
        self._batcher: Batcher | None = self._new_batcher()
        self.mailbox = mailbox
        self._logger = logger
        self._rows, self._due = 0, 0.0
        self._nulled: set[str] = set()
        self._gathered: list[tuple[str, Packet]] = []
        self.ready: deque[tuple[NamedBatch, Counter[str]]] = deque()  # with its rows by stream

    def iterate(
        self, interval: float, timeout: float | None, on_event: OnEvent | None
    ) -> Iterator[NamedBatch]:
        return _Batches(self, interval, math.inf if timeout is None else timeout, on_event)

    def fill(self, interval: float, timeout: float, on_event: OnEvent | None) -> bool:
        """Wait until a batch is ready. False if none will be."""
        self.mailbox.guard.check()
        while not self.ready:
            self._gather(interval, timeout, on_event)
            if not self._gathered:
                return False
            self._convert()
        return True

    def _gather(self, interval: float, timeout: float, on_event: OnEvent | None) -> None:
        """Until `interval` after the first message."""
        gathered, entries, streams = self._gathered, self.mailbox.entries, self.mailbox.streams
        if not gathered:
            if not self.mailbox.peek(time.monotonic() + timeout, on_event):
                return
            self._due = time.monotonic() + interval
        while len(gathered) < _MOST_ROWS and (not gathered or time.monotonic() < self._due):
            if (entry := self.mailbox.peek(self._due, on_event)) is None:
                return
            if entries and entries[0] is entry:
                gathered += ((streams[0], entry),)
                del entries[0], streams[0]

    def _convert(self) -> None:
        batcher, self._batcher = self._batcher, None  # if this is cut short, it holds half a block
        batcher = batcher or self._new_batcher()
        batcher._index = rows = self._rows
        streams, packets = zip(*self._gathered, strict=True)
        frames, times, sources, _, _ = zip(*packets, strict=True)
        zeros = memoryview(array("q", bytes(8 * len(packets))))
        ends = memoryview(array("q", accumulate(map(len, frames))))
        block = Block(b"".join(frames), ends, memoryview(array("q", times)), zeros, zeros)
        batches, faults = batcher.add_datagrams(block)
        bad = {piece for piece, _ in faults}
        good = [piece for piece in range(len(packets)) if piece not in bad]
        ready: deque[tuple[NamedBatch, Counter[str]]] = deque()
        for name, batch in batches + batcher.flush():
            pieces = [good[index - rows] for index in batch[INDEX].to_pylist()]
            codes = [_SOURCE_CODES[sources[piece]] for piece in pieces]
            column = pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), _SOURCES)
            named = name, batch.append_column("_time_source", column)
            ready.append((named, Counter(map(streams.__getitem__, pieces))))
        for field in batcher.nulled.keys() - self._nulled:
            self._logger.warning("%s is null where it has no typed form; raw=True keeps it", field)
            self._nulled.add(field)
        rows += len(good)
        self._batcher, self._rows, self._gathered, self.ready = batcher, rows, [], ready
        if faults:
            raise DecodeError(f"{len(faults)} messages cannot be decoded; the others come next")


class _Batches(Iterator[NamedBatch]):
    """Unlike a generator, it goes on after an exception."""

    def __init__(
        self, source: LiveBatches, interval: float, timeout: float, on_event: OnEvent | None
    ) -> None:
        self._source: LiveBatches | None = source
        self._how = interval, timeout, on_event

    def __next__(self) -> NamedBatch:
        source = self._source
        if source is None or not source.fill(*self._how):
            self._source = None
            raise StopIteration
        mailbox, (batch, rows) = source.mailbox, source.ready[0]
        mailbox.taken = defaultdict(int, Counter(mailbox.taken) + rows)
        del source.ready[0]
        return batch

    def close(self) -> None:
        self._source = None
