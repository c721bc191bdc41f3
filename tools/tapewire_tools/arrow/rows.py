"""Builds batches from decoded messages. It stands in where the engine is absent or declines."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from tapewire._core.codec import BATCH_BYTES, Codec
from tapewire._core.errors import DecodeError

from ..capture.blocks import NO_TIME
from ..scan.consumer import Run
from ..scan.messages import Messages
from ..scan.selection import Selection
from .cells import row
from .schema import CAPTURE_TIME, INDEX, Table

# Roughly what a byte on the wire takes as Python objects.
_EXPANSION = 32


class RowBuilder:
    def __init__(
        self, codec: Codec, tables: Mapping[str, Table], selection: Selection, *, frames: bool
    ) -> None:
        self._codec, self._tables, self._selection, self._frames = codec, tables, selection, frames
        self._contents = Messages(codec).contents
        self._rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self._sizes = Counter[str]()
        self._nulled: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def add(self, run: Run, at: int, index: int, enough: int = BATCH_BYTES) -> tuple[int, int]:
        """Add good frames, and return the offset and the index that follow them."""
        block, last = run.block, min(run.stop, at + enough)
        while at < last:
            stop = block.ends[run.piece_at(at)] if run.datagrams else run.stop
            try:
                data, size = self._codec.cut(block.data, at, stop, datagram=run.datagrams)
                if not data:
                    break
                frame = self._codec.reference.decode(data)
            except DecodeError:
                break
            at += size
            time = block.times[run.piece_at(at - 1)]
            messages = self._contents(frame)
            if self._frames and not (messages and messages[0] is frame):
                self._keep(frame, index, time, 64)
            for message in messages:
                self._keep(message, index, time, size // len(messages))
                index += 1
        return at, index

    def _keep(self, message: Any, index: int, time: int, size: int) -> None:
        name = type(message).__name__
        if self._selection.keeps(message):
            values = row(self._tables[name].columns, message, self._nulled[name])
            self._rows[name].append(
                {INDEX: index, CAPTURE_TIME: None if time == NO_TIME else time, **values}
            )
            self._sizes[name] += _EXPANSION * max(size, 4 * len(values))

    def sizes(self) -> tuple[Mapping[str, int], int]:
        """The bytes of each table that has rows, and the memory that all of them hold."""
        return dict(self._sizes), self._sizes.total()

    def take(self, name: str) -> tuple[pa.RecordBatch, Counter[str]]:
        """A table's rows, and how many values of each field became null."""
        del self._sizes[name]
        batch = pa.RecordBatch.from_pylist(self._rows.pop(name), self._tables[name].schema)
        return batch, self._nulled.pop(name)
