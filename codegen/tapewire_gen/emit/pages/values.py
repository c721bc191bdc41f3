"""Plausible values for an example message, as Python.

A value follows from its own field alone, so an edit to one field leaves the others as they were.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from tapewire import _times
from tapewire._model import Code as WireCode
from tapewire._model import Enum, Field, Protocol, Record
from tapewire._values import integer_range

from ..python import Brackets, Code, after, call, listing, literal

_MOMENT = "2025-03-03T09:30:00.120"
_LISTED_ITEMS = 10  # a longer array repeats one item
# The first pattern found in a field's name gives its value, and the step from item to item.
_NUMBERS = [
    ("(upper|high)_limit", "11.22", "0"),
    ("(lower|low)_limit", "9.18", "0"),
    ("(pre|prev)_close", "10.20", "0"),
    ("value|amount|amt|turnover", "12300", "0"),
    ("qty|quantity|size|volume|interest", "1200", "300"),
    ("(ask|offer|sell).*(px|price)", "10.26", "0.01"),
    ("px|price|iopv|lpv", "10.25", "-0.01"),
    ("year", "2025", "0"),
    ("month|day$", "3", "0"),
    ("heart", "30", "0"),
    ("channel|level|depth|position", "1", "1"),
    ("seq|index", "1042", "1"),
    ("num|count|total", "12", "1"),
]
_TEXTS = [
    ("^security_id$|symbol|security_code|ticker", "000001"),
    ("sender", "CLIENT01"),
    ("target", "GATEWAY"),
    ("password", "secret"),
    ("user", "trader"),
    ("text|memo|headline|note|name", "Example"),
]


class Values:
    """With `lean`, groups are empty and optional fields left out, for a small frame."""

    def __init__(self, protocol: Protocol, *, lean: bool) -> None:
        self._protocol = protocol
        self._lean = lean

    def message(self, record: Record, holding: Record | None = None) -> Code:
        """`holding` is the template that the message's FAST body shows."""
        return self._record(record, "", 0, holding)

    def _record(self, record: Record, path: str, index: int, holding: Record | None = None) -> Code:
        # A selector takes a code for which the fields that depend on it have a meaning.
        chosen = {one.by: one.cases[0].codes[0] for one in reversed(record.fields) if one.cases}
        chosen |= self._call_values(record)
        arguments = []
        for field in record.stored_fields:
            if field.kind == "fast":
                body = self._record(holding or field.templates[0], "", 0)
                arguments.append(after(f"{field.name}=", listing([body])))
            elif field.name in chosen or self._is_given(field, record):
                value = self._field(field, f"{path}{field.name}", index, chosen)
                arguments.append(after(f"{field.name}=", value))
        return call(f"codec.{record.name}", *arguments, stacked=not path and len(arguments) > 1)

    def _call_values(self, record: Record) -> dict[str | None, WireCode]:
        """What makes a table protocol's message the first request, or a good reply to it."""
        calls = self._protocol.calls
        if not calls or record.kind != "message":
            return {}
        if any(function.request is record for function in calls.functions):
            return {calls.serial: 1}
        return {calls.serial: 1, calls.reply_to: 1, calls.code: 0}

    def _is_given(self, field: Field, record: Record) -> bool:
        if field.cell and field.default == "":
            return not self._lean and record.kind == "item"
        if field.optional:
            # A tag=value message usually has few of its optional tags.
            is_tag = record.kind == "message" and field.tag is not None
            return not (self._lean or is_tag)
        return not field.reserved and field.default is None

    def _field(
        self, field: Field, path: str, index: int, chosen: Mapping[str | None, WireCode]
    ) -> Code:
        case = field.case_for(chosen.get(field.by)) if field.by else None
        if field.kind == "switch":
            return self._record(case.record, f"{path}.", 0) if case and case.record else "None"
        if field.kind == "group":
            return self._group(field, path)
        if field.name in chosen:
            return _spelled(field, chosen[field.name])
        if field.operator == "constant" and field.initial is not None:
            return _spelled(field, field.initial)
        if field.role == "charset":
            return literal(self._protocol.charset)
        if case and case.enum:
            return _spelled(field, _member(case.enum, index))
        return _spelled(field, _value(field, path, index, case.scale if case else field.scale))

    def _group(self, field: Field, path: str) -> Code:
        count = int(field.initial or 0) if field.operator == "constant" else field.count
        if count is None:
            count = 0 if self._lean else 1 if "." in path else 2

        def item(index: int) -> Code:
            if field.record:
                return self._record(field.record, f"{path}.", index)
            assert field.item
            return self._field(field.item, f"{path}.", index, {})

        if count > (1 if "." in path else _LISTED_ITEMS):
            return Brackets("[", (item(0),), f"] * {count}")
        return listing(map(item, range(count)))


def _member(enum: Enum, index: int) -> WireCode:
    if not enum.members:
        return 0 if enum.kind == "int" else "0"
    return enum.members[index % len(enum.members)].code


def _value(field: Field, path: str, index: int, scale: int | None) -> WireCode:
    if field.enum:
        return _member(field.enum, index)
    if field.flag:
        return field.flag[0]
    if field.time:
        return _time(field, field.time)
    if field.cell == "password":
        return b"ciphered".hex()
    if field.kind == "bytes":
        return b"Example".ljust(field.size, b"\0")[: field.size or None].hex()
    if field.kind == "text":
        text = next((text for pattern, text in _TEXTS if re.search(pattern, field.name)), "1")
        return text[: field.size or None]
    fallback = ("1200", "300") if scale else ("1", "1")
    start, step = next((row[1:] for row in _NUMBERS if _matches(row[0], path)), fallback)
    number = Decimal(start) + Decimal(step) * index
    if field.kind != "int":
        return str(number)
    wire = 0 if field.bits else int(number.scaleb(scale or 0))
    while wire not in integer_range(field):
        wire //= 10
    return wire


def _matches(pattern: str, path: str) -> bool:
    """By the field's own name, but the side of a price may be in its group's."""
    name = path.rstrip(".").rpartition(".")[2]
    return bool(re.search(pattern, path if ".*" in pattern else name))


def _time(field: Field, layout: str) -> WireCode:
    day, clock = _MOMENT.split("T")
    clock = clock if _times.FRACTION_DIGITS.get(layout, 3) else clock[:8]
    if layout == "utc_timestamp" and 0 < field.size < 21:
        clock = clock[:8]
    text = {"date": day, "time": clock, "datetime": f"{day}T{clock}"}[_times.time_kind(layout)]
    return _times.from_iso(text, layout, field.zone)


def _spelled(field: Field, value: WireCode) -> str:
    """As a person would write it. Bytes come as hex, and decimals and floats as text."""
    if field.flag and value in field.flag:
        return str(value == field.flag[1])
    for member in field.enum.members if field.enum else ():
        if field.enum and member.code == value:
            return f"codec.{field.enum.name}.{member.name.upper()}"
    if field.kind == "bytes":
        return literal(bytes.fromhex(str(value)))
    if field.kind == "decimal":
        return f"Decimal({literal(str(value))})"
    if field.kind == "float":
        return literal(float(value))
    if field.scale and isinstance(value, int) and abs(value) >= 10**field.scale:
        return f"{str(value)[: -field.scale]}_{str(value)[-field.scale :]}"
    return literal(value)
