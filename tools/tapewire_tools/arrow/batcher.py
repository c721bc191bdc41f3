"""The consumer that makes Arrow record batches, and decides when each is due."""

import itertools
from collections import Counter
from collections.abc import Generator, Iterable, Set

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError, UsageError
from tapewire._core.words import counted

from ..capture.blocks import Block
from ..scan.consumer import Run
from ..scan.read import expect_frames
from ..scan.scan import Scan
from ..scan.selection import Selection
from ..scan.sieve import Sieve
from .columns import ColumnBuilder
from .drawn import drawn
from .rows import RowBuilder
from .schema import Table, tables_of
from .sifting import Sifter
from .skim import skim

NamedBatch = tuple[str, pa.RecordBatch]
BATCH_BYTES = 4 << 20
# However many tables there are, their rows together fill so many batches at most, and their
# buffers, which are made with room to grow, so many.
_BATCHES_FILLED, _BATCHES_HELD = 5, 16
_VERDICTS_HELD = 1 << 22  # a rare type's rows would otherwise hold back all since the first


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
        floats: bool = False,
        names: bool = False,
        sift: bool = True,
        batch_bytes: int = BATCH_BYTES,
    ) -> None:
        """Without a `selection`, or without `sift`, repeated ticks are not looked for."""
        refuse_raw_with(raw=raw, floats=floats, names=names)
        model = codec.model
        sieve = Sieve(codec, selection) if selection and sift else None
        self._selection = selection = selection or Selection(model)
        self.tables: dict[str, Table] = {
            name: table
            for name, table in tables_of(codec, raw=raw).items()
            if selection.names is None or name in selection.names
        }
        self.nulled = Counter[str]()  # values without a typed form, by `Message.field`
        self._flat, self._frames, self._batch_bytes = flat, frames, batch_bytes
        self._floats, self._names = floats, names
        self._sifter = Sifter(sieve, self.tables) if sieve else None
        self._rows = RowBuilder(codec, self.tables, selection, frames=frames)
        self._builder: ColumnBuilder | RowBuilder = self._rows
        self._built = self.tables  # as `_builder` makes them
        if codec.engine:
            if flat:
                binary = model.traits.has_layouts
                self._built = {name: drawn(one, binary=binary) for name, one in self.tables.items()}
            self._builder = ColumnBuilder(codec, self._built, selection, frames=frames)
        self._must_wait = codec.must_wait
        self._index = 0
        self._seen: set[str] = set()
        self._given: set[str] = set()

    def run(self, scan: Scan) -> Generator[list[NamedBatch], None, None]:
        """If bad data stops the scan, the rows before it come first."""
        sieve = self._sifter.sieve if self._sifter else None
        if self._frames and sieve:
            expect_frames(scan)
        try:
            yield from sieve.run(scan, self) if sieve else scan.run(self)
        except DecodeError:  # not a wrong detection, after which the latest rows are misread
            yield self.flush()
            if sieve:
                sieve.tell(scan, ended=False)
            raise
        yield self.flush()
        if sieve:
            sieve.tell(scan)
        if self._flat and not any(map(_has_flat_view, self.tables.values())):
            scan.warn("--flat, or flat=True, does nothing: none of the types has a flat view")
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
        declined: Iterable[str] = ()
        if end == start and builder is not self._rows:
            end, self._index = self._rows.add(run, start, self._index, 1)
            declined = self._rows.sizes()[0]
        if end == start:
            return [], end
        sizes, held = builder.sizes()
        sifter = self._sifter
        if sifter and (declined or not self._skim(sifter.sieve, sizes)):
            sifter.judge(run, start, end, declined or sizes)
        if declined:
            earlier = [name for name in sizes if name in declined]
            return self._take(builder, earlier) + self._take(self._rows, declined), end
        self._seen.update(sizes)
        size = self._batch_bytes
        crowded = sum(sizes.values()) > _BATCHES_FILLED * size or held > _BATCHES_HELD * size
        if crowded or (sifter and sifter.waiting > _VERDICTS_HELD):
            return self.flush(), end
        due = [name for name in sizes if sizes[name] >= size]
        if sifter and any(name in sifter.together for name in due):
            due = [name for name in sizes if name in due or name in sifter.together]
        return self._take(builder, due), end

    def _skim(self, sieve: Sieve, names: Iterable[str]) -> bool:
        builder = self._builder
        return isinstance(builder, ColumnBuilder) and skim(sieve, builder, self._built, names)

    def flush(self) -> list[NamedBatch]:
        batches = self._take(self._builder, self._builder.sizes()[0])
        if self._sifter:
            self._sifter.forget()
        return batches

    def types_seen(self) -> Set[str]:
        return self._seen

    def types_kept(self) -> Set[str]:
        """The types that have rows so far. The sieve may yet drop rows that wait."""
        return self._given if self._selection.by_verdict else self._seen

    def empty_batches(self) -> list[NamedBatch]:
        """One for each type that was asked for by name and has not turned up."""
        if self._selection.names is None:
            return []
        return [
            self._viewed(table, pa.RecordBatch.from_pylist([], table.schema))
            for name, table in self.tables.items()
            if name not in self._given and (self._frames or not table.carries_fast)
        ]

    def _take(self, builder: ColumnBuilder | RowBuilder, names: Iterable[str]) -> list[NamedBatch]:
        batches = []
        for name in names:
            batch, nulled = builder.take(name)
            self._seen.add(name)
            for field, count in nulled.items():
                self.nulled[f"{name}.{field}"] += count
            batches.append((name, batch))
        if self._sifter and batches:
            batches = self._sifter.sift(batches)
        self._given.update(name for name, _ in batches)
        tables = self._built if builder is self._builder else self.tables
        return [self._viewed(tables[name], batch) for name, batch in batches]

    def _viewed(self, table: Table, batch: pa.RecordBatch) -> NamedBatch:
        if self._flat:
            from .flat import flatten  # pyarrow.compute is slow to import

            batch = flatten(table, batch)
        if self._floats or self._names:
            from .readable import Readable

            readable = Readable(floats=self._floats, names=self._names)
            batch = readable.batch(self.tables[table.name], batch)
        return table.name, batch


def _has_flat_view(table: Table) -> bool:
    switches = any(column.form == "switch" for column in table.columns)
    return switches or bool(table.record and table.record.flat)


def refuse_raw_with(*, raw: bool, floats: bool, names: bool) -> None:
    if raw and (floats or names):
        other = "floats" if floats else "names"
        raise UsageError(f"raw keeps the wire's values, so it cannot go with {other}")


def each_batch(batcher: Batcher, scan: Scan) -> Iterable[NamedBatch]:
    yield from itertools.chain.from_iterable(batcher.run(scan))
    yield from batcher.empty_batches()
