"""The rules of FAST 1.1 templates."""

import decimal
from collections.abc import Sequence
from dataclasses import replace

from tapewire._core.model import Code, Field, Place, Record
from tapewire._core.values import FAST_LENGTH, split_decimal

from ..spec.shape import FieldShape, OperatorShape
from .records import GROUP_KEYS, VALUE_KEYS, Dialect
from .scope import Scope

RESET_ID = 120  # the reset message of FAST's session control protocol
_OPERATOR_KEYS = {"tag", "operator", "initial", "key"}
_EXPONENT = Field(name="exponent", kind="int", size=4, signed=True, type_name="i32")
_MANTISSA = Field(name="mantissa", kind="int", size=8, signed=True, type_name="i64")


class Fast(Dialect):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._entry_types: dict[str, tuple[object, ...]] = {}

    def id_of(self, record: Record, text: str, place: Place) -> Code:
        return self.scope.code(FAST_LENGTH, text, place)

    def field(self, name: str, shape: FieldShape, owner: str, earlier: Sequence[Field]) -> Field:
        key = str(shape.tag) if shape.tag else None
        if self.is_group(shape) or shape.count is not None:
            return self._sequence(name, shape, owner, key)
        keys = {*VALUE_KEYS, *_OPERATOR_KEYS, "unicode", "exponent", "mantissa"}
        self.scope.allow_only(shape, keys, "a FAST field")
        field = replace(self._value(name, shape, earlier), tag=shape.tag)
        if not shape.exponent and not shape.mantissa:
            return self._with_operator(field, shape, key)
        if field.kind != "decimal" or shape.operator:
            reason = "'exponent' and 'mantissa' are for a decimal with no operator of its own"
            self.problems.abandon(shape.at(), reason)
        for stated in ("initial", "key"):
            self.scope.ignore(shape, stated, "give it to the exponent or the mantissa")
        parts = (
            (replace(_EXPONENT, optional=field.optional), shape.exponent),
            (_MANTISSA, shape.mantissa),
        )
        return replace(
            field,
            parts=tuple(
                self._with_operator(part, stated, key and f"{key}.{part.name}") if stated else part
                for part, stated in parts
            ),
        )

    def _value(self, name: str, shape: FieldShape, earlier: Sequence[Field]) -> Field:
        field = self.value(name, shape, earlier)
        if "fast" not in field.scalar.carriers:
            self.problems.abandon(shape.at("type"), f"{field.type_name} is not a FAST type")
        if field.unicode and field.kind != "text":
            self.problems.abandon(shape.at("unicode"), "'unicode' is for text")
        return replace(field, size=(4 if field.size <= 4 else 8) if field.kind == "int" else 0)

    def _sequence(self, name: str, shape: FieldShape, owner: str, key: str | None) -> Field:
        if shape.count not in (None, "u32"):
            self.problems.abandon(shape.at("count"), "a FAST sequence's count is a u32")
        length = self._with_operator(replace(FAST_LENGTH, optional=shape.optional), shape, key)
        field = replace(length, kind="group", size=0, tag=shape.tag)
        if self.is_group(shape):
            self.scope.allow_only(shape, {*GROUP_KEYS, *_OPERATOR_KEYS, "count"}, "a sequence")
            record = self.item(name, shape, owner)
            if (
                not any(map(_on_the_wire, record.fields))
                and record.name not in self.problems.faulty
            ):
                self.problems.abandon(shape.at(), "a sequence's items need a field that is sent")
            return replace(field, record=record, type_name=record.name)
        keys = {*VALUE_KEYS, *_OPERATOR_KEYS, "count", "unicode", "optional_items"}
        self.scope.allow_only(shape, keys - {"default", "depends"}, "a sequence of plain values")
        for stated in ("bits", "markers"):
            self.scope.ignore(shape, stated, "the items of a list have no properties")
        item = self._value(name, shape, ())
        item = replace(item, name=name, optional=shape.optional_items, bits=(), markers=())
        return replace(field, item=item, doc=item.doc, type_name=item.type_name, secret=item.secret)

    def _with_operator(self, field: Field, shape: OperatorShape, key: str | None) -> Field:
        operator, place = shape.operator, shape.at("operator")
        if operator is None:
            for stated in {"initial", "key"} & set(shape.given):
                self.problems.add(shape.key_at(stated), f"{stated!r} needs an operator")
            return field
        if operator == "increment" and field.kind != "int":
            self.problems.abandon(place, "'increment' is for integers")
        if operator == "tail" and field.kind not in ("text", "bytes"):
            self.problems.abandon(place, "'tail' is for text and bytes")
        if operator in ("constant", "default"):
            self.scope.ignore(shape, "key", f"{operator!r} keeps nothing in the dictionary")
        needs_initial = operator == "constant" or (operator == "default" and not field.optional)
        if shape.initial is None and needs_initial:
            self.problems.abandon(place, f"this {operator!r} operator needs 'initial'")
        if shape.initial is not None:
            field = replace(field, initial=self._initial(field, shape.initial, shape.at("initial")))
        field, key = replace(field, operator=operator), shape.key or key
        return self._keyed(field, key, place) if key else field

    def define(self, record: Record) -> Record:
        """A key that is the field's name waits until here, since a prefix may rename the field."""
        fields = []
        for field in record.fields:
            name, place = field.name, field.place
            assert place
            parts = tuple(self._keyed(part, f"{name}.{part.name}", place) for part in field.parts)
            fields.append(replace(self._keyed(field, name, place), parts=parts))
        if record.kind == "template":
            stated = self.scope.spec.templates[record.name].reset
            usual = record.id == RESET_ID and not fields
            record = replace(record, reset=usual if stated is None else stated)
        return super().define(replace(record, fields=tuple(fields)))

    def _keyed(self, field: Field, key: str, place: Place) -> Field:
        if field.key or field.operator in (None, "constant", "default"):
            return field
        held = FAST_LENGTH if field.kind == "group" else field
        entry_type = held.kind, held.size, held.signed, held.unicode
        if self._entry_types.setdefault(key, entry_type) != entry_type:
            self.problems.add(place, f"the dictionary key {key!r} is also used with another type")
        return replace(field, key=key)

    def _initial(self, field: Field, text: str, place: Place) -> Code:
        try:
            if field.kind == "bytes":
                return bytes.fromhex(text).hex()
            if field.kind == "decimal":
                # FAST normalises an initial value: its mantissa has no trailing zeros.
                value = decimal.Decimal(text).normalize(decimal.Context(prec=99))
                split_decimal(value)
                return str(value)
        except (ValueError, ArithmeticError):
            form = "bytes in hex" if field.kind == "bytes" else "a decimal that FAST can hold"
            self.problems.abandon(place, f"expected {form}, found {text!r}")
        if field.kind == "text" and not field.unicode and not text.isascii():
            self.problems.abandon(place, f"{text!r} is not ASCII")
        return self.scope.code(field, text, place)

    def check(self, record: Record) -> None:
        """Each FAST field stands on its own."""


def _on_the_wire(field: Field) -> bool:
    if field.parts:
        return any(map(_on_the_wire, field.parts))
    return field.operator != "constant" or field.optional
