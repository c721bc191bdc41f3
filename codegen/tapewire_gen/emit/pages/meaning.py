"""What a field's value means, in the words of a field table."""

from collections.abc import Iterator

from tapewire._core.model import Case, Enum, Field

from ...names import reading_name
from .links import enum_link, record_link
from .markdown import code, described, text

_CODES_IN_PLACE = 4  # a longer list is left to the page of code values
_UNITS = {"s": "Seconds", "ms": "Milliseconds", "us": "Microseconds", "ns": "Nanoseconds"}


def notes_on(field: Field, root: str) -> list[str]:
    notes = [*_presence(field), *_value(field, root)]
    if field.item:
        notes += _value(field.item, root, is_item=True)
    return [f'<span class="tw-note">{note}</span>' for note in notes]


def _presence(field: Field) -> Iterator[str]:
    if field.role == "const":
        yield f"Always {code(field.const)}"
    elif not field.stored:
        yield "Written by `encode`"
    if field.optional:
        yield "Optional"
    if field.reserved:
        yield "Reserved, and kept as it came"
    if field.default is not None:
        yield f"Default {code(field.default)}"
    if (field.item or field).terminated:
        yield "Ends at its first NUL"
    if field.secret:
        yield "Masked when printed"
    if field.length_tag:
        yield f"Tag {field.length_tag} comes first and holds its length"


def _value(field: Field, root: str, *, is_item: bool = False) -> Iterator[str]:
    reading = "" if is_item else f" → {code(reading_name(field))}"
    if field.scale is not None:
        yield _scale(field.scale, implied=not field.digits) + reading
    if field.time:
        yield _time(field.time, field.zone) + reading
    if field.enum:
        yield _codes(field.enum, root)
    if field.flag:
        yield f"{code(field.flag[1])} true, {code(field.flag[0])} false"
    for marker, value in field.markers:
        yield f"{code(value)} is a marker → {code(f'is_{marker}')}"
    for bits in field.bits:
        high = bits.low + bits.width - 1
        place = f"Bits {bits.low}–{high}" if bits.width > 1 else f"Bit {bits.low}"
        codes = [enum_link(bits.enum, root)] if bits.enum else []
        about = " ".join(filter(None, [described(bits.doc).replace("<br>", ""), *codes]))
        yield f"{place} → {code(f'{field.name}_{bits.name}')}{about and ': '}{about}"
    if field.cases:
        yield f"By {code(field.by)}{'' if field.kind == 'switch' else reading}:"
    for case in field.cases:
        yield f"{', '.join(map(code, case.codes))}: {_case(case, root)}"
    if field.templates:
        yield "Any number of " + ", ".join(record_link(one, root) for one in field.templates)


def _scale(scale: int, *, implied: bool = True) -> str:
    if not implied:
        return f"Up to {scale} decimals, held × {10**scale:,}"
    return f"{scale} decimal{'s' * (scale != 1)}: ÷ {10**scale:,}"


def _time(layout: str, zone: str | None) -> str:
    if layout == "utc_timestamp":
        return f"`YYYYMMDD-hh:mm:ss.sss` in {text(zone or 'UTC')}"
    if layout.startswith("unix_"):
        return f"{_UNITS[layout.removeprefix('unix_')]} since 1970"
    if layout.startswith("midnight_"):
        return f"{_UNITS[layout.removeprefix('midnight_')]} since midnight"
    return code(layout) + (f" in {text(zone)}" if zone else "")


def _codes(enum: Enum, root: str) -> str:
    if not 0 < len(enum.members) <= _CODES_IN_PLACE:
        return f"Codes: {enum_link(enum, root)}"
    listed = ", ".join(f"{code(member.code)} {text(member.name)}" for member in enum.members)
    return f"{enum_link(enum, root)}: {listed}"


def _case(case: Case, root: str) -> str:
    if case.record:
        return record_link(case.record, root)
    return enum_link(case.enum, root) if case.enum else _scale(case.scale or 0)
