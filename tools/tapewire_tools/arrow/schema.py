"""The columns of each message type. Users keep the files, so a change needs a new FORMAT."""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.model import Bits, Field, Flat, Protocol, Record
from tapewire._core.names import UNKNOWN, snake
from tapewire._core.scalars import JsonForm
from tapewire._core.times import FRACTION_DIGITS, time_kind
from tapewire._core.values import integer_range

FORMAT = 1
INDEX, CAPTURE_TIME = "_index", "_capture_time"
# A FAST decimal brings its own exponent, and a column has one for all its rows.
FAST_DECIMAL = pa.decimal128(38, 18)
_UNITS = {0: "ms", 2: "ms", 3: "ms", 6: "us", 9: "ns"}  # Parquet has no unit of seconds

# How a column's values are made from the wire's.
Form = Literal[
    "int",
    "float",
    "text",
    "bytes",
    "scaled",
    "depends",
    "decimal",
    "parts",
    "time",
    "flag",
    "bits",
    "list",
    "record",
    "switch",
    "flat",
    "count",
    "extra",
]
_FORMS: Mapping[JsonForm, Form] = {
    "integer": "int",
    "float": "float",
    "text": "text",
    "hex": "bytes",
    "decimal": "text",
}


@dataclass(frozen=True)
class Column:
    name: str
    form: Form
    type: pa.DataType
    field: Field | None = None
    children: tuple[Column, ...] = ()
    record: Record | None = None
    bits: Bits | None = None
    views: tuple[Flat, ...] = ()  # that its children are drawn by, in their order

    @functools.cached_property
    def arrow(self) -> pa.Field:
        notes = {}
        meaning = self.bits or self.field
        if meaning and meaning.enum and self.form != "list":
            notes["codes"] = json.dumps({one.code: one.name for one in meaning.enum.members})
        if self.field and self.form in ("int", "text"):
            stated = {"scale": self.field.scale, "time": self.field.time, "zone": self.field.zone}
            notes |= {key: str(value) for key, value in stated.items() if value is not None}
        metadata = {f"tapewire.{key}": value for key, value in notes.items()}
        return pa.field(self.name, self.type, metadata=metadata or None)


POSITION = Column(INDEX, "int", pa.int64()), Column(CAPTURE_TIME, "int", pa.timestamp("ns", "UTC"))


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` follow those of POSITION. UnknownMessage alone has no `record`."""

    name: str
    record: Record | None
    columns: tuple[Column, ...]
    schema: pa.Schema

    @property
    def carries_fast(self) -> bool:
        return any(column.form == "count" for column in self.columns)


@functools.lru_cache(maxsize=32)
def tables_of(codec: Codec, *, raw: bool) -> Mapping[str, Table]:
    model = codec.model
    tables = (_table(model, record, raw) for record in (*model.messages, *model.templates, None))
    return {table.name: table for table in tables}


def _table(protocol: Protocol, record: Record | None, raw: bool) -> Table:
    if record is None:
        by_text = protocol.traits.tagged or protocol.frame.id_kind == "text"
        code = Column("id", "text", pa.string()) if by_text else Column("id", "int", pa.uint64())
        name, columns = UNKNOWN, [code, Column("data", "bytes", pa.binary())]
    else:
        name, columns = record.name, [*_columns(record, raw), *_extra(protocol, record)]
    fields = [column.arrow for column in (*POSITION, *columns)]
    metadata = {
        "tapewire.format": str(FORMAT),
        "tapewire.protocol": protocol.name,
        "tapewire.message": name,
        "tapewire.values": "raw" if raw else "typed",
    }
    return Table(name, record, tuple(columns), pa.schema(fields, metadata))


def _extra(protocol: Protocol, record: Record) -> Iterator[Column]:
    if record.kind != "message":
        return
    if protocol.traits.extra == "tags":
        tag, value = Column("tag", "int", pa.uint32()), Column("value", "bytes", pa.binary())
        pair = _struct("element", "record", (tag, value))
        yield Column("extra", "extra", pa.list_(pair.arrow), children=(pair,))
    elif protocol.traits.extra == "columns":
        name, kind = Column("name", "text", pa.string()), Column("type", "int", pa.uint8())
        text = Column("element", "text", pa.string())
        cells = Column("cells", "list", pa.list_(text.arrow), children=(text,))
        unknown = _struct("element", "record", (name, kind, cells))
        yield Column("extra", "extra", pa.list_(unknown.arrow), children=(unknown,))
    elif any(field.role in ("body_length", "frame_length") for field in record.fields):
        yield Column("extra", "extra", pa.binary())


def _columns(record: Record, raw: bool) -> Iterator[Column]:
    for field in record.stored_fields:
        if column := _column(field.name, field, raw):
            yield column
            for bits in () if raw else field.bits:
                plain = bits.width == 1 and not bits.enum
                kind = pa.bool_() if plain else _unsigned(bits.width)
                yield Column(f"{field.name}_{bits.name}", "bits", kind, field, bits=bits)


def _struct(name: str, form: Form, children: tuple[Column, ...]) -> Column:
    return Column(name, form, pa.struct([child.arrow for child in children]), children=children)


def _record(name: str, record: Record, raw: bool) -> Column | None:
    children = tuple(_columns(record, raw))
    return (
        dataclasses.replace(_struct(name, "record", children), record=record) if children else None
    )


def _column(name: str, field: Field, raw: bool) -> Column | None:
    """None for a secret, and for what holds nothing else: Parquet has no empty struct."""
    if field.secret:
        return None
    if field.kind == "group":
        item = _record("element", field.record, raw) if field.record else None
        item = _column("element", field.item, raw) if field.item else item
        return Column(name, "list", pa.list_(item.arrow), field, (item,)) if item else None
    if field.kind == "switch":
        records = {case.record.name: case.record for case in field.cases if case.record}
        cases = tuple(filter(None, (_record(snake(n), one, raw) for n, one in records.items())))
        return dataclasses.replace(_struct(name, "switch", cases), field=field) if cases else None
    if field.kind == "decimal" and raw and not field.cell:  # a cell is text of any length
        parts = Column("mantissa", "int", pa.int64()), Column("exponent", "int", pa.int8())
        return dataclasses.replace(_struct(name, "parts", parts), field=field)
    return Column(name, *((not raw and _typed(field)) or _as_sent(field)), field)


def _as_sent(field: Field) -> tuple[Form, pa.DataType]:
    if field.kind == "fast":
        return "count", pa.uint32()
    return _FORMS[field.scalar.json], pa.type_for_alias(field.scalar.arrow)


def _typed(field: Field) -> tuple[Form, pa.DataType] | None:
    if field.kind == "decimal":
        return "decimal", FAST_DECIMAL
    if field.flag:
        return "flag", pa.bool_()
    if field.time:
        return "time", time_type(field)
    stated = (case.scale for case in field.cases) if field.by else [field.scale]
    scales = [scale for scale in stated if scale is not None]
    if not scales:
        return None
    digits = len(str(integer_range(field)[-1])) + max(scales) - min(scales)
    return "depends" if field.by else "scaled", pa.decimal128(max(digits, *scales), max(scales))


def time_type(field: Field) -> pa.DataType:
    assert field.time
    kind = time_kind(field.time)
    if kind == "date":
        return pa.date32()
    unit = _UNITS[FRACTION_DIGITS.get(field.time, 9)]
    if kind == "time":  # pandas refuses a time of day that has nanoseconds
        return {"ms": pa.time32, "us": pa.time64, "ns": pa.duration}[unit](unit)
    return pa.timestamp(unit, field.zone or "UTC")


def _unsigned(width: int) -> pa.DataType:
    return pa.type_for_alias(f"uint{next(bits for bits in (8, 16, 32, 64) if bits >= width)}")
