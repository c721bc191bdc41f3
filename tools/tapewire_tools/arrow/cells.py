"""A decoded value as its column holds it. This is the rule that the engine's columns follow."""

import datetime as dt
from collections import Counter
from typing import Any

from tapewire._core import times
from tapewire._core.model import Field
from tapewire._core.values import split_decimal, unscale
from tapewire._support.messages import UnknownColumn, to_decimal
from tapewire._support.rowset_body import ColumnType

from .schema import FAST_DECIMAL, Column

_MILLISECOND = dt.timedelta(milliseconds=1)
_ESCAPES = {0xDC00 + byte: f"\\x{byte:x}" for byte in range(0x80, 0x100)}
_INT64 = range(-(1 << 63), 1 << 63)


def valid_text(text: str) -> str:
    r"""Bytes that were invalid in their charset are lone surrogates, and become such as \xff."""
    return str(text) if text.isascii() else text.translate(_ESCAPES)


def row(columns: tuple[Column, ...], item: Any, nulled: Counter[str]) -> dict[str, Any]:
    """`nulled` counts, by field, the values that are not blank and yet have no typed form."""
    return {
        one.name: cell(one, getattr(item, one.field.name if one.field else one.name), item, nulled)
        for one in columns
    }


def cell(column: Column, value: Any, owner: Any, nulled: Counter[str]) -> Any:
    form, field = column.form, column.field
    if value is None:
        return None
    if form == "extra" and value and isinstance(value[0], UnknownColumn):
        shown = (one for one in value if one.type != ColumnType.PASSWORD)
        return [row(column.children[0].children, one, nulled) for one in shown] or None
    if form == "extra":
        return (value if isinstance(value, bytes) else list(value)) or None
    if form == "list":
        return [cell(column.children[0], item, owner, nulled) for item in value]
    if form == "record":
        return row(column.children, value, nulled)
    if form == "switch":
        name = type(value).__name__
        chosen = (case for case in column.children if case.record and case.record.name == name)
        return {case.name: row(case.children, value, nulled) for case in chosen}
    if form == "count":
        return len(value)
    if form == "parts":
        exponent, mantissa = split_decimal(value)
        return {"mantissa": mantissa, "exponent": exponent}
    if column.bits:
        number = value >> column.bits.low & (1 << column.bits.width) - 1
        return bool(number) if column.type == "bool" else number
    if form == "text" and field and field.kind == "decimal":
        return format(value, "f")
    if form in ("int", "text"):
        value = field.flag[value] if field and field.flag and isinstance(value, bool) else value
        return int(value) if form == "int" else valid_text(value)
    if form in ("float", "bytes"):
        return value
    assert field
    typed = _typed(field, value, owner)
    if typed is None and value:
        nulled[field.name] += 1
    return typed


def _typed(field: Field, value: Any, owner: Any) -> Any:
    if field.flag:
        return value if isinstance(value, bool) else None
    if field.time:
        return time_cell(field, value)
    if field.kind == "decimal":
        try:
            number = unscale(value, FAST_DECIMAL.scale)
        except ValueError:
            return None
        fits = abs(number) < 10**FAST_DECIMAL.precision
        return to_decimal(number, FAST_DECIMAL.scale) if fits else None
    scale, _ = field.meaning_for(field.by and getattr(owner, field.by))
    return None if scale is None else to_decimal(value, scale)


def time_cell(field: Field, value: Any) -> dt.date | dt.time | int | None:
    """What may have nanoseconds is a count of its column's unit: Python's types have none."""
    layout = field.time or ""
    kind = times.time_kind(layout)
    if layout == "midnight_ns":
        return value if 0 <= value <= times.LARGEST[layout] else None
    if kind != "datetime":
        return times.to_date(value) if kind == "date" else times.to_time(value, layout)
    moment = times.to_datetime(value, layout, "UTC" if "unix" in layout else field.zone or "UTC")
    if moment is None:
        return None
    milliseconds = (moment - times.EPOCH) // _MILLISECOND
    if layout == "utc_timestamp":
        count = milliseconds // 1000 * 10**9 + int(value[18:].ljust(9, "0"))
    else:
        count = value if layout in ("unix_us", "unix_ns") else milliseconds
    return count if count in _INT64 else None
