"""Tables as the engine is told of them. runtime/native/engine/table_load.c reads these tuples."""

import bisect
import datetime as dt
import functools
import zoneinfo
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from tapewire._core.codec import Codec
from tapewire._core.model import Code, Field, Protocol, Record
from tapewire._core.names import UNKNOWN
from tapewire._core.times import FRACTION_DIGITS, time_kind
from tapewire._core.values import integer_range

from .cells import valid_text
from .schema import Column, Table

_DAY = 86_400
_ENGINE_FORMS = {"float": "int", "count": "int", "text": "bytes", "flag": "code"}


class _Described(NamedTuple):
    form: str
    position: int  # of its field in the record, or -1
    bits: int
    detail: Any = None
    children: tuple["_Described", ...] = ()


@functools.lru_cache(maxsize=32)
def describe(
    codec: Codec, wanted: tuple[Table, ...], securities: frozenset[str] | None
) -> tuple[object, ...]:
    """One description for each record of the plan, and then that of unknown messages."""
    describer, tables = _Describer(codec.model), {table.name: table for table in wanted}
    return tuple(
        describer.table(record, tables.get(record.name if record else UNKNOWN), securities)
        for record in (*codec.model.records, None)
    )


class _Describer:
    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._numbers = {record.name: number for number, record in enumerate(protocol.records)}
        self._in_fast = False

    def table(
        self, record: Record | None, table: Table | None, securities: Collection[str] | None
    ) -> tuple[object, object, object]:
        """Its columns, its filter, and its switch. Without `table`, frames are only checked."""
        self._in_fast = bool(record and record.kind == "template")
        key = record.key("security") if record else None
        rows = security = None
        if table and (securities is None or key):
            index_and_time = (_Described("int", -1, 64),) * 2
            rows = self._record(record, table.columns, index_and_time)
        if table and record and key and securities is not None:
            security = record.fields.index(key), self._codes(key, dict.fromkeys(securities, 0))
        return rows, security, self._cases(record) if record and record.fields else None

    def _cases(self, record: Record) -> dict[bytes, int] | None:
        last = record.fields[-1]
        if last.kind != "switch" or not last.by:
            return None
        chosen = {code: case.record for case in last.cases for code in case.codes}
        numbers = {code: self._numbers[one.name] for code, one in chosen.items() if one}
        return self._codes(record.by_name[last.by], numbers)

    def _record(
        self, record: Record | None, columns: tuple[Column, ...], first: tuple[_Described, ...] = ()
    ) -> _Described:
        """A `depends` column needs its selector's, which goes before all and is never shown."""
        positions = {field.name: n for n, field in enumerate(record.fields if record else ())}
        selectors: list[_Described] = []
        shown = []
        for column in columns:
            field = column.field
            described = self._column(column, positions[field.name] if field else -1)
            if record and field and field.by and column.form == "depends":
                described = described._replace(detail=len(first) + len(selectors))
                powers = {
                    code: column.type.scale - case.scale
                    for case in field.cases
                    for code in case.codes
                }
                codes = self._codes(record.by_name[field.by], powers)
                selectors.append(_Described("code", positions[field.by], 8, codes))
            shown.append(described)
        number = self._numbers[record.name] if record else None
        return _Described("record", -1, 0, number, (*first, *selectors, *shown))

    def _column(self, column: Column, position: int) -> _Described:
        kind, field = column.type, column.field
        if column.form == "record":
            return self._record(column.record, column.children)
        if column.form == "flat":
            return self._flat(column, position)
        children = tuple(self._column(child, -1) for child in column.children)
        if pa.types.is_list(kind):
            return _Described("list", position, 32, None, children)
        if pa.types.is_struct(kind):
            return _Described(column.form, position, 0, None, children)
        if kind in (pa.string(), pa.binary()):
            return _Described("bytes", position, 32)
        detail: object = None
        if column.bits:
            detail = column.bits.low, column.bits.width
        elif field and field.flag and column.form == "flag":
            detail = self._codes(field, {code: n for n, code in enumerate(field.flag)})
        elif field and field.time and column.form == "time":
            detail = _clock(field.time, field.zone)
        form = _ENGINE_FORMS.get(column.form, column.form)
        return _Described(form, position, kind.bit_width, detail)

    def _flat(self, column: Column, position: int) -> _Described:
        """As table_flat.c reads it."""
        assert column.field
        item = column.field.record
        assert item
        positions = {field.name: n for n, field in enumerate(item.fields)}
        selector, views = -1, []
        for view in column.views:
            key = None
            for name, code in view.where:
                selector, key = positions[name], self._key(item.by_name[name], code)
            level = positions[view.level] if view.level and view.depth else -1
            levels = view.first_level, view.default_level is not None, view.default_level or 0
            nulled = _mask(name in view.null_if_zero for name, _ in view.columns)
            quantities = _mask(item.by_name[source].is_quantity for _, source in view.columns)
            shape = view.depth or 1, len(view.columns)
            views.append((key, level, *levels, *shape, quantities if nulled else 0, nulled))
        children = tuple(
            self._column(child, positions[child.field.name])
            for child in column.children
            if child.field
        )
        return _Described("flat", position, 0, (selector, tuple(views)), children)

    def _codes(self, field: Field, numbers: Mapping[Any, int]) -> dict[bytes, int]:
        """By their bytes, as the engine meets them. Any that cannot occur is left out."""
        found = {}
        for code, number in numbers.items():
            try:
                found[self._key(field, code)] = number
            except ValueError:
                continue
        return found

    def _key(self, field: Field, code: Code) -> bytes:
        if field.kind == "int":
            if int(code) not in integer_range(field) or str(int(code)) != str(code):
                raise ValueError(code)
            return (int(code) % 2**64).to_bytes(8, "little")
        if self._protocol.traits.has_layouts:
            return str(code).encode(self._protocol.charset, "surrogateescape")
        text = str(code) if self._in_fast else valid_text(str(code))
        return text.encode("utf-8", "surrogateescape")


def _mask(bits: Iterable[bool]) -> int:
    return sum(bit << n for n, bit in enumerate(bits))


def _clock(layout: str, zone: str | None) -> tuple[str, int, object]:
    kind = {"datetime": "digits", "time": "of_day", "date": "date"}[time_kind(layout)]
    family = layout.partition("_")[0]
    kind = {"unix": "unix", "midnight": "midnight", "utc": "text"}.get(family, kind)
    local = kind in ("digits", "text") and zone and zone != "UTC"
    offsets = functools.partial(_offsets, zoneinfo.ZoneInfo(zone or "")) if local else None
    return kind, FRACTION_DIGITS.get(layout, 0), offsets


@functools.lru_cache(maxsize=4096)
def _offsets(zone: dt.tzinfo, day: int) -> tuple[int, int, int]:
    """A local day's first and last offset from UTC, and the second at which the last begins."""
    midnight = dt.datetime(1970, 1, 1) + dt.timedelta(days=day)

    def offset(second: int) -> int:
        found = zone.utcoffset(midnight + dt.timedelta(seconds=second))
        return int(found.total_seconds()) if found else 0

    before, after = offset(0), offset(_DAY - 1)
    if before == after:
        return before, after, 0
    return before, after, bisect.bisect(range(_DAY), False, key=lambda at: offset(at) == after)
