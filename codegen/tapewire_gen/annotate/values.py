"""A value in words: as the wire has it, and what it means. All text is safe on a terminal."""

import enum
from collections.abc import Mapping
from typing import Any

from tapewire._core.model import Enum, Field
from tapewire._core.times import to_iso
from tapewire._core.values import format_scaled
from tapewire._core.words import counted, printable


def wire_value(field: Field, value: Any) -> Any:
    """A decoded value without its enum or flag."""
    if field.flag and isinstance(value, bool):
        return field.flag[value]
    return value.value if isinstance(value, enum.Enum) else value


def raw_text(value: object) -> str:
    if isinstance(value, str):
        return '"' + printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
    if isinstance(value, bytes):
        return counted(len(value), "bytes")
    return "null" if value is None else str(value)


def meaning(field: Field, value: Any, earlier: Mapping[str, Any]) -> str:
    """What a wire value stands for. `earlier` holds the wire values before it in its record."""
    if value is None:
        return "absent"
    if field.reserved:
        return "reserved"
    if markers := [name for name, marker in field.markers if marker == value]:
        return markers[0]
    if field.time:
        return to_iso(value, field.time, field.zone) or "not a valid time"
    if field.flag:
        return str(value == field.flag[1]).lower() if value in field.flag else "unknown code"
    if field.bits:
        return ", ".join(_bits(field, value))
    scale, codes = field.meaning_for(earlier.get(field.by or ""))
    if scale is not None:
        return format_scaled(value, scale)
    return _member(codes, value) or "unknown code" if codes else ""


def _member(codes: Enum, value: object) -> str | None:
    return next((member.name for member in codes.members if member.code == value), None)


def _bits(field: Field, value: int) -> list[str]:
    parts = []
    for bits in field.bits:
        number = value >> bits.low & (1 << bits.width) - 1
        parts.append(f"{bits.name}={(bits.enum and _member(bits.enum, number)) or number}")
    return parts
