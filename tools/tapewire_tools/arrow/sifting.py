"""Applies the sieve's verdicts to record batches."""

from collections.abc import Iterable, Mapping

import pyarrow as pa

from ..scan.consumer import Run
from ..scan.sieve import Sieve
from .schema import INDEX, Table


class Sifter:
    """The builders leave out other types and securities by themselves, which saves making rows."""

    def __init__(self, sieve: Sieve, tables: Mapping[str, Table]) -> None:
        self.sieve = sieve
        self._tables = tables
        self._drops = sieve.selection.by_verdict
        self._judges = sieve.by_frame or self._drops
        # Without verdicts the repeats are counted in columns, of tables that are taken together.
        self.together = () if self._judges else sieve.ticks.keys()
        self._verdicts = bytearray()
        self._first = 0  # the index of the message that has the first verdict

    @property
    def waiting(self) -> int:
        return len(self._verdicts)

    def judge(self, run: Run, start: int, end: int, names: Iterable[str]) -> None:
        """`names` include all the tables to which these frames gave rows."""
        if self.sieve.selection.everything and self.sieve.numbered.isdisjoint(names):
            return
        if self._judges and end > start:
            verdicts = self.sieve.judge(run, start, end)
            if self._drops:
                self._verdicts += verdicts or b""

    def forget(self) -> None:
        """For when no row waits any longer."""
        self._first += len(self._verdicts)
        self._verdicts = bytearray()

    def sift(self, batches: list[tuple[str, pa.RecordBatch]]) -> list[tuple[str, pa.RecordBatch]]:
        if self._drops:
            sifted = ((name, self._kept(self._tables[name], batch)) for name, batch in batches)
            batches = [(name, batch) for name, batch in sifted if batch.num_rows]
        elif not self._judges:
            self._count(batches)
        self.sieve.note_types(name for name, _ in batches)
        return batches

    def _kept(self, table: Table, batch: pa.RecordBatch) -> pa.RecordBatch:
        import pyarrow.compute as pc  # slow to import

        places = pc.subtract(batch[INDEX], self._first)
        if table.carries_fast:
            counts = (batch[one.name].to_pylist() for one in table.columns if one.form == "count")
            sizes = (
                1 if row.count(None) == len(row) else sum(filter(None, row))
                for row in zip(*counts, strict=True)
            )
            frames = zip(places.to_pylist(), sizes, strict=True)
            return batch.filter(pa.array(1 in self._verdicts[at : at + n] for at, n in frames))
        buffers = [None, pa.py_buffer(bytes(self._verdicts))]
        verdicts = pa.Array.from_buffers(pa.uint8(), len(self._verdicts), buffers)
        return batch.filter(verdicts.take(places).cast(pa.bool_()))

    def _count(self, batches: Iterable[tuple[str, pa.RecordBatch]]) -> None:
        ticks = []
        for name, batch in batches:
            record = self._tables[name].record
            if self.sieve.absent_securities and record and (key := record.key("security")):
                self.sieve.absent_securities -= set(map(str, batch[key.name].unique().to_pylist()))
            if keys := self.sieve.ticks.get(name):
                columns = [batch[INDEX], *(_integers(batch, key) for key in keys)]
                ticks.append(pa.record_batch(columns, [INDEX, "channel", "number", "time"]))
        if ticks:
            merged = pa.concat_batches(ticks).sort_by(INDEX) if ticks[1:] else ticks[0]
            size = 8 * merged.num_rows
            self.sieve.count_columns(*(one.buffers()[1][:size] for one in merged.columns[1:]))


def _integers(batch: pa.RecordBatch, name: str | None) -> pa.Array:
    column = batch[name] if name else pa.nulls(batch.num_rows)
    if pa.types.is_temporal(column.type):
        column = column.view(pa.int64() if column.type.bit_width == 64 else pa.int32())
    elif not pa.types.is_integer(column.type):
        column = pa.nulls(batch.num_rows)
    return column.cast(pa.int64(), safe=False).fill_null(0)
