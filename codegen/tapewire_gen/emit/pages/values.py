"""Plausible values for an example message, as Python.

A value follows from its own field alone, so an edit to one field leaves the others as they were.
"""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from tapewire._core import times
from tapewire._core.model import Code as WireCode
from tapewire._core.model import Enum, Field, Protocol, Record
from tapewire._core.values import integer_range, join_decimal, split_decimal

from ..python import Brackets, Code, after, call, listing, literal

_MOMENT = "2025-03-03T09:30:00.120"
_LISTED_ITEMS = 10  # a longer array repeats one item
# The first pattern found in a field's name gives its value, and the step from item to item.
_NUMBERS = [
    ("level|position|channel", "1", "0"),
    ("(bid_appl_seq|buy)_num$", "1040", "0"),
    ("(offer_appl_seq|sell)_num$", "1041", "0"),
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
    ("depth", "10", "0"),
    ("flag", "0", "0"),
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
    """The values of one frame: those that the spec's `examples` give, and guesses for the rest.

    `shown` is the message, or the template in its FAST body. With `lean`, groups are empty,
    optional fields are left out and all values are guessed, for a frame that surely fits.
    """

    def __init__(self, protocol: Protocol, message: Record, shown: Record, *, lean: bool) -> None:
        self._protocol = protocol
        self._message = message
        self._lean = lean
        templates = [one for field in message.fields for one in field.templates]
        self._template = shown if shown in templates else next(iter(templates), None)
        owners = [one.name for one in (self._template, message) if one]
        self._given = {} if lean else _given(protocol, owners)
        self._template_is_given = bool(self._template and _given(protocol, owners[:1]))

    def message(self) -> Code:
        return self._record(self._message, "", 0)

    def _record(self, record: Record, path: str, index: int) -> Code:
        # A selector takes a code for which the fields that depend on it have a meaning.
        chosen = {one.by: one.cases[0].codes[0] for one in reversed(record.fields) if one.cases}
        chosen |= self._call_values(record)
        for field in record.stored_fields:
            if (
                not field.item
                and (value := self._given_value(field, field.name, index)) is not None
            ):
                chosen[field.name] = value
        arguments = [
            after(f"{field.name}=", self._field(field, path + field.name, index, chosen))
            for field in record.stored_fields
            if field.name in chosen or self._is_shown(field, record)
        ]
        return call(f"codec.{record.name}", *arguments, stacked=not path and len(arguments) > 1)

    def _given_value(self, field: Field, name: str, index: int) -> WireCode | None:
        codes = self._given.get(name)
        value = codes[index % len(codes)] if codes else None
        return value if value is not None and _fits(field, value) else None

    def _call_values(self, record: Record) -> dict[str | None, WireCode]:
        """What makes a rowset protocol's message the first request, or a good reply to it."""
        calls = self._protocol.calls
        if not calls or record.kind != "message":
            return {}
        if any(function.request is record for function in calls.functions):
            return {calls.serial: 1}
        return {calls.serial: 1, calls.reply_to: 1, calls.code: 0}

    def _is_shown(self, field: Field, record: Record) -> bool:
        if field.cell and field.default == "":
            return not self._lean and record.kind == "item"
        if not field.optional:
            return not field.reserved and field.default is None
        if self._lean:
            return False
        if field.tag is None or (record.kind != "message" and not self._template_is_given):
            return True
        inside = field.record.by_name if field.record else [field.name]
        return any(name in self._given for name in inside)

    def _field(
        self, field: Field, path: str, index: int, chosen: Mapping[str | None, WireCode]
    ) -> Code:
        case = field.case_for(chosen.get(field.by)) if field.by else None
        if field.kind == "switch":
            return self._record(case.record, f"{path}.", 0) if case and case.record else "None"
        if field.kind == "fast" and self._template:
            return listing([self._record(self._template, "", 0)])
        if field.kind == "group":
            return self._group(field, path, index)
        if field.operator in ("constant", "tail") and field.initial is not None:
            return _spelled(field, field.initial)
        if field.name in chosen:
            return _spelled(field, chosen[field.name])
        if field.role == "charset":
            return literal(self._protocol.charset)
        if case and case.enum:
            return _spelled(field, _member(case.enum, index))
        return _spelled(field, _value(field, path, index, case.scale if case else field.scale))

    def _group(self, field: Field, path: str, outer: int) -> Code:
        count = int(field.initial or 0) if field.operator == "constant" else field.count
        if count is None:
            count = 0 if self._lean else 1 if "[]" in path else 2

        def item(index: int) -> Code:
            if field.record:
                return self._record(field.record, f"{path}[].", index)
            assert field.item
            given = self._given_value(field.item, field.name, outer + index)
            if given is not None:
                return _spelled(field.item, given)
            return self._field(field.item, f"{path}[].", outer + index, {})

        if count > (1 if "[]" in path else _LISTED_ITEMS):
            return Brackets("[", (item(0),), f"] * {count}")
        return listing(map(item, range(count)))


def _given(protocol: Protocol, owners: Sequence[str]) -> dict[str, tuple[WireCode, ...]]:
    values: dict[str, tuple[WireCode, ...]] = {}
    for other in filter(None, (protocol.uses, protocol.extends)):
        values |= _given(other, owners)
    return values | {name: codes for (owner, name), codes in protocol.examples if owner in owners}


def _fits(field: Field, value: WireCode) -> bool:
    """A value from another spec may be for a field of another type."""
    if field.enum and field.enum.members:
        return any(member.code == value for member in field.enum.members)
    if isinstance(value, int):
        return field.kind == "int" and value in integer_range(field)
    return field.kind == "text" and (not field.size or len(value) <= field.size)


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
    if field.kind == "float":
        return str(round(number * 4) / 4)  # quarters survive 32 bits
    if field.kind == "decimal":
        return _decimal(field, number)
    wire = 0 if field.bits else int(number.scaleb(scale or 0))
    while wire not in integer_range(field):
        wire //= 10
    return wire


def _decimal(field: Field, number: Decimal) -> str:
    """A FAST template may fix the exponent or the mantissa."""
    fixed = [one.initial if one.operator == "constant" else None for one in field.parts]
    exponent, mantissa = fixed or (None, None)
    exponent = split_decimal(number)[0] if exponent is None else int(exponent)
    mantissa = int(number.scaleb(-exponent)) % 10**18 if mantissa is None else int(mantissa)
    return str(join_decimal(exponent, mantissa))


def _matches(pattern: str, path: str) -> bool:
    """By the field's own name, but the side of a price may be in its group's."""
    name = path.rstrip("[].").rpartition(".")[2]
    return bool(re.search(pattern, path if ".*" in pattern else name))


def _time(field: Field, layout: str) -> WireCode:
    day, clock = _MOMENT.split("T")
    clock = clock if times.FRACTION_DIGITS.get(layout, 3) else clock[:8]
    if layout == "utc_timestamp" and 0 < field.size < 21:
        clock = clock[:8]
    text = {"date": day, "time": clock, "datetime": f"{day}T{clock}"}[times.time_kind(layout)]
    return times.from_iso(text, layout, field.zone)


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
