"""Tables in which the engine draws a group's flat columns itself, and never builds the list.

It takes views of integers, scaled or not, that choose their items by one short code. Any other
group stays a list, from which flat.py draws the columns.
"""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import pyarrow as pa

from tapewire._core.model import Code, Field, Flat, Record
from tapewire._core.values import integer_range

from .schema import POSITION, Column, Table

_MOST_FIELDS, _LONGEST_CODE = 64, 7  # as in table_flat.h


@functools.lru_cache(maxsize=512)
def drawn(table: Table, *, binary: bool) -> Table:
    """Each group that the engine can draw from becomes a struct of the form "flat"."""
    record = table.record
    if not record or not (binary or record.kind == "template"):
        return table
    columns = tuple(_columns(record, table.columns, binary=binary))
    schema = pa.schema([column.arrow for column in (*POSITION, *columns)], table.schema.metadata)
    return Table(table.name, record, columns, schema)


def _columns(record: Record, columns: Sequence[Column], *, binary: bool) -> Iterator[Column]:
    for column in columns:
        views = tuple(view for view in record.flat if view.group == column.name)
        if views and _can_draw(column.children[0], views, binary=binary):
            flat = _holding(column, tuple(_drawn_from(column.children[0], views)))
            yield dataclasses.replace(flat, form="flat", views=views)
        elif column.form == "switch":
            cases = (
                _holding(case, tuple(_columns(case.record, case.children, binary=binary)))
                for case in column.children
                if case.record
            )
            yield _holding(column, tuple(cases))
        else:
            yield column


def _holding(column: Column, children: tuple[Column, ...]) -> Column:
    kind = pa.struct([child.arrow for child in children])
    return dataclasses.replace(column, type=kind, children=children)


def _drawn_from(item: Column, views: Sequence[Flat]) -> Iterator[Column]:
    columns = {column.name: column for column in item.children}
    for view in views:
        for level in range(1, (view.depth or 1) + 1):
            suffix = f"_{level}" if view.depth else ""
            for name, source in view.columns:
                yield dataclasses.replace(columns[source], name=f"{view.name}_{name}{suffix}")


def _can_draw(item: Column, views: Sequence[Flat], *, binary: bool) -> bool:
    if not item.record or len(item.record.fields) > _MOST_FIELDS:
        return False
    fields = item.record.fields
    if binary:  # only the leading single values have a place of their own
        fields = fields[: next((n for n, one in enumerate(fields) if _moves(one)), None)]
    plain = {
        column.name: column.field
        for column in item.children
        if column.field in fields and column.form in ("int", "scaled", "text")
    }
    forms = {column.name: column.form for column in item.children if column.name in plain}
    conditions = [condition for view in views for condition in view.where]
    return (
        len({name for name, _ in conditions}) <= 1
        and all(forms.get(name) in ("int", "text") for name, _ in conditions)
        and all(_is_short(plain[name], code) for name, code in conditions)
        and all(len(view.where) <= 1 and 0 < len(view.columns) <= _MOST_FIELDS for view in views)
        and all(not view.level or forms.get(view.level) == "int" for view in views)
        and all(forms.get(one) in ("int", "scaled") for view in views for _, one in view.columns)
    )


def _moves(field: Field) -> bool:
    return field.kind in ("group", "switch") or bool(field.prefix) or field.optional


def _is_short(field: Field | None, code: Code) -> bool:
    if field and field.kind == "int":
        return isinstance(code, int) and code in integer_range(field)
    return isinstance(code, str) and code.isascii() and len(code) <= _LONGEST_CODE
