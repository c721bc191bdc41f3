"""The consumer that makes Arrow record batches, and decides when each is due."""

import itertools
from collections import Counter
from collections.abc import Generator, Iterable, Set

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.words import counted

from ..capture.blocks import Block
from ..scan.consumer import Run
from ..scan.scan import Scan
from ..scan.selection import Selection
from .columns import ColumnBuilder
from .rows import RowBuilder
from .schema import Table, tables_of

NamedBatch = tuple[str, pa.RecordBatch]
BATCH_BYTES = 4 << 20
# However many tables there are, their rows together fill so many batches at most, and their
# buffers, which are made with room to grow, so many.
_BATCHES_FILLED, _BATCHES_HELD = 5, 16


class Batcher:
    """Feed it from a scan with `run`, or with `add_datagrams` and `flush`. For one thread."""

    def __init__(
        self,
        codec: Codec,
        selection: Selection | None = None,
        *,
        raw: bool = False,
        flat: bool = False,
        frames: bool = False,
        batch_bytes: int = BATCH_BYTES,
    ) -> None:
        model = codec.model
        self._selection = selection = selection or Selection(model)
        self.tables: dict[str, Table] = {
            name: table
            for name, table in tables_of(codec, raw=raw).items()
            if selection.names is None or name in selection.names
        }
        self.nulled = Counter[str]()  # values without a typed form, by `Message.field`
        self._flat, self._frames, self._batch_bytes = flat, frames, batch_bytes
        self._rows = RowBuilder(codec, self.tables, selection, frames=frames)
        self._builder: ColumnBuilder | RowBuilder = self._rows
        if codec.engine:
            self._builder = ColumnBuilder(codec, self.tables, selection, frames=frames)
        self._must_wait = codec.must_wait
        self._index = 0
        self._seen: set[str] = set()

    def run(self, scan: Scan) -> Generator[list[NamedBatch], None, None]:
        """If bad data stops the scan, the rows before it come first."""
        try:
            yield from scan.run(self)
        except DecodeError:  # not a wrong detection, after which the latest rows are misread
            yield self.flush()
            raise
        yield self.flush()
        for field, count in self.nulled.items():
            scan.notify(
                f"{scan.name}: {field} is null for {counted(count, 'values')} with no typed form; "
                "raw values (--raw, or raw=True) keep them"
            )

    def add_datagrams(self, block: Block) -> tuple[list[NamedBatch], list[tuple[int, int]]]:
        """Add a block whose pieces are datagrams and whose times are their receive times.

        Returns the batches that are due, and the piece and offset of each bad frame. The rest of
        such a datagram is left out.
        """
        run, at = Run(block, block.ends[-1] if block.ends else 0, datagrams=True), 0
        batches, faults = [], []
        while at < run.stop:
            due, end = self.take(run, at)
            batches += due
            if end == at:
                piece = run.piece_at(at)
                faults.append((piece, at - block.start(piece)))
                end = block.ends[piece]
            at = end
        return batches, faults

    def take(self, run: Run, start: int) -> tuple[list[NamedBatch], int]:
        builder = self._builder
        if not run.datagrams and self._must_wait(run.block.data, start, run.stop):
            return [], start
        end, self._index = builder.add(run, start, self._index)
        if end == start and builder is not self._rows:
            end, self._index = self._rows.add(run, start, self._index, 1)
            if declined := self._rows.sizes()[0]:
                earlier = [name for name in builder.sizes()[0] if name in declined]
                return self._take(builder, earlier) + self._take(self._rows, declined), end
        if end == start:
            return [], end
        sizes, held = builder.sizes()
        self._seen.update(sizes)
        size = self._batch_bytes
        crowded = sum(sizes.values()) > _BATCHES_FILLED * size or held > _BATCHES_HELD * size
        return self._take(builder, [name for name in sizes if crowded or sizes[name] >= size]), end

    def flush(self) -> list[NamedBatch]:
        return self._take(self._builder, self._builder.sizes()[0])

    def types_seen(self) -> Set[str]:
        return self._seen

    def empty_batches(self) -> list[NamedBatch]:
        """One for each type that was asked for by name and has not turned up."""
        if self._selection.names is None:
            return []
        return [
            self._viewed(name, pa.RecordBatch.from_pylist([], table.schema))
            for name, table in self.tables.items()
            if name not in self._seen and (self._frames or not table.carries_fast)
        ]

    def _take(self, builder: ColumnBuilder | RowBuilder, names: Iterable[str]) -> list[NamedBatch]:
        batches = []
        for name in names:
            batch, nulled = builder.take(name)
            self._seen.add(name)
            for field, count in nulled.items():
                self.nulled[f"{name}.{field}"] += count
            batches.append(self._viewed(name, batch))
        return batches

    def _viewed(self, name: str, batch: pa.RecordBatch) -> NamedBatch:
        if not self._flat:
            return name, batch
        from .flat import flatten  # pyarrow.compute is slow to import

        return name, flatten(self.tables[name], batch)


def each_batch(batcher: Batcher, scan: Scan) -> Iterable[NamedBatch]:
    yield from itertools.chain.from_iterable(batcher.run(scan))
    yield from batcher.empty_batches()
