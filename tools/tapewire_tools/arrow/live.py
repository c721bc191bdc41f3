"""Live messages as Arrow record batches."""

import logging
import math
import time
from array import array
from collections.abc import Callable, Iterator
from itertools import accumulate

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire.multicast import Event, Packet, TimeSource
from tapewire.multicast._group import Mailbox

from ..capture.blocks import Block
from .batcher import Batcher, NamedBatch
from .schema import INDEX

_MOST_ROWS = 65_536
_SOURCES = pa.array([source.value for source in TimeSource])
_SOURCE_CODES = {source: code for code, source in enumerate(TimeSource)}


class LiveBatches:
    """Keeps what is gathered but not yet taken, so that leaving a loop loses nothing."""

    def __init__(
        self, codec: Codec, mailbox: Mailbox, logger: logging.Logger, *, raw: bool, flat: bool
    ) -> None:
        self.view = raw, flat
        self._batcher = Batcher(codec, raw=raw, flat=flat)
        self._mailbox = mailbox
        self._logger = logger
        self._rows = 0
        self._gathered: list[Packet] = []
        self._ready: list[NamedBatch] = []

    def iterate(
        self, interval: float, timeout: float | None, on_event: Callable[[Event], object] | None
    ) -> Iterator[NamedBatch]:
        while True:
            while self._ready:
                yield self._ready.pop(0)
            self._gather(interval, math.inf if timeout is None else timeout, on_event)
            if not self._gathered:
                return
            self._convert()

    def _gather(
        self, interval: float, timeout: float, on_event: Callable[[Event], object] | None
    ) -> None:
        """Until `interval` after the first message."""
        gathered, due = self._gathered, time.monotonic() + timeout
        opened = False
        while len(gathered) < _MOST_ROWS:
            if gathered and not opened:
                opened, due = True, time.monotonic() + interval
            left = due - time.monotonic()
            if (opened and left <= 0) or (item := self._mailbox.get(left)) is None:
                return
            if isinstance(item, Packet):
                gathered.append(item)
            elif on_event:
                on_event(item)

    def _convert(self) -> None:
        packets, self._gathered = self._gathered, []
        frames, times, sources, _, _ = zip(*packets, strict=True)
        zeros = memoryview(array("q", bytes(8 * len(packets))))
        ends = memoryview(array("q", accumulate(map(len, frames))))
        block = Block(b"".join(frames), ends, memoryview(array("q", times)), zeros, zeros)
        known = set(self._batcher.nulled)
        batches, faults = self._batcher.add_datagrams(block)
        rows = self._rows
        if faults:
            bad = {piece for piece, _ in faults}
            sources = tuple(each for piece, each in enumerate(sources) if piece not in bad)
        self._rows += len(sources)
        for name, batch in batches + self._batcher.flush():
            codes = [_SOURCE_CODES[sources[index - rows]] for index in batch[INDEX].to_pylist()]
            column = pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), _SOURCES)
            self._ready.append((name, batch.append_column("_time_source", column)))
        for field in self._batcher.nulled.keys() - known:
            self._logger.warning("%s is null where it has no typed form; raw=True keeps it", field)
        if faults:
            raise DecodeError(f"{len(faults)} messages cannot be decoded; the others come next")
