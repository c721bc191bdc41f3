"""The flat view: the columns that a spec draws from a group, in place of that group."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from .._errors import UsageError
from .._model import Flat, Record
from .cells import cell
from .schema import Column, Table

Named = tuple[pa.Field, pa.Array]


def flatten(table: Table, batch: pa.RecordBatch) -> pa.RecordBatch:
    if table.record is None:
        return batch
    first = batch.num_columns - len(table.columns)
    named = [
        *zip(list(batch.schema)[:first], batch.columns[:first], strict=True),
        *_record(table.record, table.columns, batch.columns[first:], ""),
    ]
    for name, count in Counter(field.name for field, _ in named).items():
        if count > 1:
            raise UsageError(f"the flat view of {table.name} has two columns named {name}")
    metadata = {**batch.schema.metadata, b"tapewire.view": b"flat"}
    schema = pa.schema([field for field, _ in named], metadata)
    return pa.RecordBatch.from_arrays([array for _, array in named], schema=schema)


def _record(
    record: Record, columns: Sequence[Column], arrays: Sequence[pa.Array], prefix: str
) -> Iterator[Named]:
    for column, array in zip(columns, arrays, strict=True):
        views = [view for view in record.flat if view.group == column.name]
        if views:
            items = _Items(column.children[0], array)
            for view in views:
                yield from items.view(view)
        elif column.form == "switch":
            for case, values in zip(column.children, array.flatten(), strict=True):
                assert case.record
                yield from _record(case.record, case.children, values.flatten(), f"{case.name}_")
        else:
            yield column.arrow.with_name(prefix + column.name), array


def _numbers(count: int) -> pa.Array:
    return pc.indices_nonzero(pa.repeat(True, count)).cast(pa.int64())


class _Items:
    """The items of one group, over all the rows of a batch."""

    def __init__(self, item: Column, lists: pa.Array) -> None:
        self._columns = {column.name: column for column in item.children}
        self._values = dict(zip(self._columns, lists.flatten().flatten(), strict=True))
        self._owners = pc.list_parent_indices(lists)
        self._rows = _numbers(len(lists))

    def view(self, view: Flat) -> Iterator[Named]:
        chosen = self._matching(view)
        owners = self._owners.take(chosen)
        if view.level:
            levels, first = self._values[view.level].take(chosen), view.first_level
        else:
            # An item's place among those of its row: how far it stands from the row's first.
            levels, first = pc.subtract(_numbers(len(owners)), pc.index_in(owners, owners)), 0
        for level in range(view.depth or 1):
            here = pc.indices_nonzero(pc.equal(levels, first + level))
            picks = chosen.take(here).take(pc.index_in(self._rows, owners.take(here)))
            suffix = f"_{level + 1}" if view.depth else ""
            for name, source in view.columns:
                if source in self._columns:  # a secret is not
                    field = self._columns[source].arrow.with_name(f"{view.name}_{name}{suffix}")
                    yield field, self._values[source].take(picks)

    def _matching(self, view: Flat) -> pa.Array:
        matches = pa.repeat(True, len(self._owners))
        for name, code in view.where:
            column = self._columns[name]
            flag = column.field.flag if column.field else None
            decoded = bool(flag.index(code)) if flag and code in flag else code
            wanted = pa.scalar(cell(column, decoded, None, Counter()), column.type)
            matches = pc.and_(matches, pc.equal(self._values[name], wanted))
        return pc.indices_nonzero(matches)
