"""A file's ticks, packed from the engine's columns in the order in which they came."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from tapewire._core.errors import DecodeError

from ..arrow.batcher import Batcher, NamedBatch
from ..arrow.schema import CAPTURE_TIME, INDEX
from ..scan.consumer import Run
from ..scan.scan import Scan
from ..scan.selection import Selection
from .core import pack_columns
from .feeds import Adapter, SeparateFeeds
from .scans import adapters_in, losses
from .ticks import NONE, PACKED

_BATCH_BYTES = 2 << 20
_TEXTS = pa.string(), pa.binary()
_LOSS = ("", None)  # stands among the batches where the scan reported one


class _Together(Batcher):
    """When one type's batch is due, so are all, since no tick may overtake another."""

    def __init__(self, scan: Scan, selection: Selection) -> None:
        # Without `unique` the sieve would only count the copies, which the core passes over.
        sift = selection.unique
        super().__init__(scan.codec, selection, raw=True, sift=sift, batch_bytes=_BATCH_BYTES)
        self._scan_report, self._losses_met = scan.report, 0
        self._before: list[NamedBatch] = []

    def take(self, run: Run, start: int) -> tuple[list[NamedBatch], int]:
        if self._losses_met != (met := losses(self._scan_report)):
            self._before, self._losses_met = [*self.flush(), _LOSS], met
        due, end = super().take(run, start)
        if end == start or not (due or self._before):
            return due, end
        return self.flush() + due, end

    def flush(self) -> list[NamedBatch]:
        before, self._before = self._before, []
        return before + super().flush()


def read_ticks(scan: Scan, *, unique: bool) -> Iterator[bytes | None]:
    """Packed ticks, and None at each loss. If bad data stops the scan, all before it come first."""
    adapters, separate = adapters_in(scan), SeparateFeeds()
    selection = Selection(scan.codec.model, list(adapters), unique=unique)
    selection.asked.clear()  # the user named no type, so none is missed
    try:
        for batches in _Together(scan, selection).run(scan):
            group: list[tuple[Adapter, pa.RecordBatch]] = []
            for name, batch in batches:
                if name:
                    group.append((adapters[name], batch))
                else:
                    yield _packed(group, separate)
                    yield None
                    group = []
            if group:
                yield _packed(group, separate)
    except DecodeError:
        yield separate.rest()
        raise
    yield separate.rest()


def _packed(group: list[tuple[Adapter, pa.RecordBatch]], separate: SeparateFeeds) -> Any:
    sources: tuple[list[Any], list[Any]] = [], []
    for adapter, batch in group:
        columns = [name and _buffers(batch[name], 0) for name in (*adapter.fields, INDEX)]
        columns.append(_buffers(batch[CAPTURE_TIME], NONE))
        sources[separate.claims(adapter)].append((adapter, batch.num_rows, tuple(columns)))
    ticks = _merged(sources[0])
    return ticks.to_pybytes() + separate.add(_merged(sources[1])) if sources[1] else ticks


def _merged(sources: list[Any]) -> pa.Buffer:
    # From Arrow's pool, which keeps its pages: fresh ones would cost more than the packing.
    out = pa.allocate_buffer(PACKED.size * sum(rows for _, rows, _ in sources))
    return out.slice(0, pack_columns(tuple(sources), out))


def _buffers(column: pa.Array, null: int) -> tuple[Any, Any] | None:
    """A column as `pack_columns` takes it. Most are so already."""
    kind, nulls = column.type, column.null_count
    if nulls == len(column):
        return None
    if kind in _TEXTS:
        if kind == pa.binary():
            import pyarrow.compute as pc  # slow to import

            column = pc.binary_slice(column, 0, 1)
        column = column.fill_null("") if nulls else column
        _, offsets, text = column.buffers()
        return offsets.slice(4 * column.offset), text or b""
    if nulls or (kind.bit_width < 64 and pa.types.is_signed_integer(kind)):
        column = column.cast(pa.int64(), safe=False).fill_null(null)
    width = column.type.bit_width // 8
    return column.buffers()[1].slice(width * column.offset), width
