"""The flat view: the columns that a spec draws from a group, in place of that group."""

import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from weakref import WeakKeyDictionary

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core.errors import UsageError
from tapewire._core.model import Code, Flat, Record

from .cells import cell
from .schema import Column, Table

Named = tuple[pa.Field, pa.Array]
_schemas: WeakKeyDictionary[Table, pa.Schema] = WeakKeyDictionary()


def flatten(table: Table, batch: pa.RecordBatch) -> pa.RecordBatch:
    if table.record is None:
        return batch
    first = batch.num_columns - len(table.columns)
    named = [
        *zip(list(batch.schema)[:first], batch.columns[:first], strict=True),
        *_record(table.record, table.columns, batch.columns[first:], ""),
    ]
    if table not in _schemas:
        _schemas[table] = _schema(table, [field for field, _ in named])
    return pa.RecordBatch.from_arrays([array for _, array in named], schema=_schemas[table])


def _schema(table: Table, fields: list[pa.Field]) -> pa.Schema:
    for name, count in Counter(field.name for field in fields).items():
        if count > 1:
            raise UsageError(f"the flat view of {table.name} has two columns named {name}")
    return pa.schema(fields, {**table.schema.metadata, b"tapewire.view": b"flat"})


def _record(
    record: Record, columns: Sequence[Column], arrays: Sequence[pa.Array], prefix: str
) -> Iterator[Named]:
    for column, array in zip(columns, arrays, strict=True):
        views = [view for view in record.flat if view.group == column.name]
        if column.form == "flat":  # the engine has drawn them
            yield from zip((child.arrow for child in column.children), array.flatten(), strict=True)
        elif views:
            items = _Items(column.children[0], array, views)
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


def _is_zero(values: pa.Array) -> pa.Array:
    """True for a null as well."""
    if pa.types.is_struct(values.type):  # a raw FAST decimal
        values = pc.struct_field(values, "mantissa")
    return pc.equal(values, pa.scalar(0, values.type)).fill_null(True)


def _places(values: pa.Array, wanted: pa.Array) -> list[pa.Array]:
    """For each wanted value, the places that hold it, in order. One sort serves for all."""
    which = pc.index_in(values, wanted)
    order, start, places = pc.array_sort_indices(which), 0, []
    counts = dict(zip(*(part.to_pylist() for part in which.value_counts().flatten()), strict=True))
    for number in range(len(wanted)):
        places.append(order.slice(start, counts.get(number, 0)))
        start += len(places[-1])
    return places


class _Items:
    """The items of one group, over all the rows of a batch."""

    def __init__(self, item: Column, lists: pa.Array, views: Sequence[Flat]) -> None:
        self._columns = {column.name: column for column in item.children}
        self._values = dict(zip(self._columns, lists.flatten().flatten(), strict=True))
        self._owners = pc.list_parent_indices(lists)
        self._rows = _numbers(len(lists))
        self._matches: dict[tuple[str, Code], pa.Array] = {}
        conditions = dict.fromkeys(condition for view in views for condition in view.where)
        for name in {name for name, _ in conditions}:
            about = [condition for condition in conditions if condition[0] == name]
            wanted = pa.array((self._cell(*one) for one in about), self._columns[name].type)
            self._matches.update(zip(about, _places(self._values[name], wanted), strict=True))

    def _cell(self, name: str, code: Code) -> object:
        column = self._columns[name]
        flag = column.field.flag if column.field else None
        decoded = bool(flag.index(code)) if flag and code in flag else code
        return cell(column, decoded, None, Counter())

    def view(self, view: Flat) -> Iterator[Named]:
        chosen = self._matches[view.where[0]] if view.where else _numbers(len(self._owners))
        for condition in view.where[1:]:
            chosen = chosen.filter(pc.is_in(chosen, self._matches[condition]))
        for level, items in enumerate(self._by_level(view, chosen), 1):
            owners = self._owners.take(items)
            if not owners.equals(self._rows):  # some row has none, or several
                items = items.take(pc.index_in(self._rows, owners))
            suffix = f"_{level}" if view.depth else ""
            # A secret has no column.
            sources = {name: source for name, source in view.columns if source in self._columns}
            places = self._without_zeros(view, sources, items)
            for name, source in sources.items():
                field = self._columns[source].arrow.with_name(f"{view.name}_{name}{suffix}")
                yield field, self._values[source].take(places[name])

    def _without_zeros(
        self, view: Flat, sources: Mapping[str, str], items: pa.Array
    ) -> dict[str, pa.Array]:
        """For each column, the items to take: null where a zero stands for nothing."""
        places = dict.fromkeys(sources, items)
        if not sources.keys() & set(view.null_if_zero):
            return places
        zeros = {
            name: _is_zero(self._values[source].take(items))
            for name, source in sources.items()
            if (field := self._columns[source].field) and field.is_quantity
        }
        empty = functools.reduce(pc.and_, zeros.values())
        for name in sources:
            nothing = zeros[name] if name in view.null_if_zero else empty
            places[name] = pc.if_else(nothing, pa.scalar(None, items.type), items)
        return places

    def _by_level(self, view: Flat, chosen: pa.Array) -> list[pa.Array]:
        if not view.depth:
            return [chosen]
        if view.level:
            levels, first = self._values[view.level].take(chosen), view.first_level
            if view.default_level is not None:
                levels = levels.cast(pa.int64(), safe=False).fill_null(view.default_level)
        else:
            # An item's place among those of its row: how far it stands from the row's first.
            owners = self._owners.take(chosen)
            levels, first = pc.subtract(_numbers(len(owners)), pc.index_in(owners, owners)), 0
        wanted = pa.array(range(first, first + view.depth))
        return [chosen.take(one) for one in _places(levels.cast(pa.int64(), safe=False), wanted)]
