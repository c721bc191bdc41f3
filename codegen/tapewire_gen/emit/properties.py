"""The typed properties that stand beside a wire value: decimals, times, bits and markers."""

from collections.abc import Iterator
from typing import NamedTuple

from tapewire._core.model import Bits, Doc, Field
from tapewire._core.times import time_kind

from ..names import reading_name
from .python import Brackets, Code, after, call, lay_out, literal


class Property(NamedTuple):
    name: str
    returns: str
    lines: list[str]
    doc: Doc = Doc()


def value_type(field: Field) -> str:
    """An open enum or a flag may also hold a code as it came."""
    plain = field.scalar.python
    known = field.enum.name if field.enum else "bool" if field.flag else None
    return f"{known} | {plain}" if known else plain


def properties_of(field: Field) -> Iterator[Property]:
    value = f"self.{field.name}"
    if reading := reading_name(field):
        yield _guarded(field, _reading(field, reading, value))
    for bits in field.bits:
        yield _guarded(field, _bits(field, bits, value))
    for marker, code in field.markers:
        yield Property(f"is_{marker}", "bool", [_returning(f"{value} == {code}")])


def _returning(code: Code, depth: int = 2) -> str:
    return lay_out(after("return ", code), depth)


def _guarded(field: Field, found: Property) -> Property:
    if not field.optional:
        return found
    guard = [f"        if self.{field.name} is None:", _returning("None", 3)]
    returns = f"{found.returns.removesuffix(' | None')} | None"
    return found._replace(returns=returns, lines=guard + found.lines)


def _reading(field: Field, name: str, value: str) -> Property:
    if field.by:
        return _depending(field, name, value)
    if not field.time:
        return Property(name, "Decimal", [_returning(call("to_decimal", value, str(field.scale)))])
    kind = time_kind(field.time)
    details = [] if kind == "date" else filter(None, [field.time, field.zone])
    convert = call(f"to_{kind}", value, *map(literal, details))
    return Property(name, f"dt.{kind} | None", [_returning(convert)])


def _depending(field: Field, name: str, value: str) -> Property:
    lines = []
    for case in field.cases:
        codes = tuple(map(literal, case.codes))
        one = f"if self.{field.by} == {codes[0]}:"
        lines.append(
            lay_out(Brackets(f"if self.{field.by} in (", codes, "):") if codes[1:] else one, 2)
        )
        if case.enum:
            lines.append(_returning(call("to_member", case.enum.name, value), 3))
        else:
            lines.append(_returning(call("to_decimal", value, str(case.scale)), 3))
    enums = list(dict.fromkeys(case.enum.name for case in field.cases if case.enum))
    # Members are ints or strs anyway, and a long union would say less than the cases below do.
    named = enums if len(enums) <= 2 else []
    returns = [*named, field.scalar.python] if enums else ["Decimal"]
    doc = Doc(f"What `{field.name}` means for this `{field.by}`; None if it has no meaning.")
    return Property(name, " | ".join([*returns, "None"]), [*lines, _returning("None")], doc)


def _bits(field: Field, bits: Bits, value: str) -> Property:
    name = f"{field.name}_{bits.name}"
    if bits.width == 1 and not bits.enum:
        test = call("bool", f"{value} & 0x{1 << bits.low:02X}")
        return Property(name, "bool", [_returning(test)], bits.doc)
    shifted = f"{value} >> {bits.low}" if bits.low else value
    number = f"{shifted} & 0x{(1 << bits.width) - 1:02X}"
    if bits.enum:
        member = call("to_member", bits.enum.name, number)
        return Property(name, f"{bits.enum.name} | int", [_returning(member)], bits.doc)
    return Property(name, "int", [_returning(number)], bits.doc)
