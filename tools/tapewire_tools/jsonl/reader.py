"""JSON lines as messages. A value that could be read in two ways is refused."""

import dataclasses
import json
import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from tapewire._core import times
from tapewire._core.codec import Codec
from tapewire._core.errors import EncodeError, did_you_mean, locate
from tapewire._core.model import Field, Record
from tapewire._core.scalars import JsonForm
from tapewire._core.text import LOOKALIKE, lookalike_name
from tapewire._core.values import unscale
from tapewire._support.messages import UnknownColumn, UnknownMessage

_JSON_TYPES: Mapping[type, str] = {dict: "an object", list: "a list", str: "text"}


class JsonReader:
    def __init__(self, codec: Codec, *, raw: bool = False) -> None:
        self._model = codec.model
        self._classes = codec.classes
        self._raw = raw

    def from_line(self, line: str) -> Any:
        """Raises EncodeError, naming the message and field where there is one."""
        try:
            value = json.loads(line, parse_float=Decimal, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            mark = LOOKALIKE.match(line, error.pos)
            hint = f"; found {lookalike_name(mark[0])}" if mark else ""
            raise EncodeError(f"not JSON at column {error.colno}: {error.msg}{hint}") from None
        except EncodeError:
            raise
        except (ValueError, ArithmeticError, RecursionError):
            raise EncodeError("the JSON has a huge number, or is nested too deeply") from None
        return self.from_object(value)

    def from_object(self, value: Any) -> Any:
        return self._message(value, self._model.messages)

    def _message(self, value: Any, choices: Iterable[Record]) -> Any:
        values = dict(_expect(value, dict, "an object"))
        name, code = values.pop("_type", None), values.pop("_id", None)
        if name == "UnknownMessage":
            if values.keys() != {"data"}:
                raise EncodeError("an UnknownMessage has _id and data", message=name)
            return UnknownMessage(id=code, data=_hex(values["data"]))
        records = {record.name: record for record in choices}
        if name is None:
            names = [one.name for one in records.values() if one.id == code]
            if not names:
                raise EncodeError("the object needs a _type, or the _id of a known message")
            if names[1:]:
                raise EncodeError(f"the object needs a _type: {' or '.join(names)}")
            name = names[0]
        if _expect(name, str, "a name as _type") not in records:
            if any(template.name == name for template in self._model.templates):
                raise EncodeError(f"{name} is a FAST message and needs its frame: decode --frames")
            raise EncodeError(f"unknown _type {name!r}{did_you_mean(name, records)}")
        record = records[name]
        if code is not None and code != record.id:
            raise EncodeError(f"its _id is {record.id!r}, not {code!r}", message=name)
        try:
            return self._record(record, values)
        except EncodeError as error:
            locate(error, "", name)
            raise

    def _record(self, record: Record, given: Any) -> Any:
        cls = self._classes[record.name]
        attributes = {attribute.name: attribute for attribute in dataclasses.fields(cls)}
        for name in _expect(given, dict, "an object"):
            if name not in attributes:
                raise EncodeError(f"unknown field {name!r}{did_you_mean(name, attributes)}")
        values: dict[str, Any] = {}
        for name, attribute in attributes.items():
            try:
                if name not in given:
                    if attribute.default is dataclasses.MISSING:
                        raise EncodeError("the field is missing")
                    values[name] = attribute.default
                elif name in record.by_name:
                    values[name] = self._value(record.by_name[name], given[name], values)
                elif self._model.traits.extra == "columns":
                    values[name] = (_hex if name == "as_sent" else _columns)(given[name])
                else:
                    values[name] = _unlisted(name, given[name], attribute.default)
            except EncodeError as error:
                locate(error, name)
                raise
        return cls(**values)

    def _value(self, field: Field, value: Any, earlier: Mapping[str, Any]) -> Any:
        if value is None:
            return None
        if field.kind in ("group", "fast"):
            items: list[Any] = []
            for item in _expect(value, list, "a list"):
                try:
                    items.append(self._item(field, item, earlier))
                except EncodeError as error:
                    locate(error, f"[{len(items)}]")
                    raise
            return items
        if field.kind == "switch":
            case = field.case_for(earlier[field.by or ""])
            if not case or not case.record:
                raise EncodeError(f"expected null, since no case has this {field.by}")
            return self._record(case.record, value)
        try:
            if read := _READERS.get(field.scalar.json):
                return read(value)
            return self._scalar(field, value, earlier)
        except EncodeError:
            raise
        except ValueError as error:
            raise EncodeError(str(error)) from None

    def _item(self, field: Field, value: Any, earlier: Mapping[str, Any]) -> Any:
        if field.item:
            return self._value(field.item, value, earlier)
        if field.record:
            return self._record(field.record, value)
        return self._message(value, field.templates)

    def _scalar(self, field: Field, value: Any, earlier: Mapping[str, Any]) -> Any:
        scale, enum = (None, None) if self._raw else field.meaning_for(earlier.get(field.by or ""))
        if field.flag and isinstance(value, bool):
            return value
        if scale is not None:
            if not isinstance(value, str | Decimal):
                # 43100 could be the wire's integer or a price, and the two differ by the scale.
                raise EncodeError(f'write a decimal as text, "{value}"; for wire values use --raw')
            return unscale(_number(value), scale)
        if enum and isinstance(value, dict) and value.keys() == {"code"}:
            value = value["code"]
        elif enum and isinstance(value, str):
            codes = {member.name: member.code for member in enum.members}
            too_long = field.kind == "int" or 0 < field.size < len(value)
            if value not in codes and too_long:
                raise EncodeError(f"{enum.name} has no {value!r}{did_you_mean(value, codes)}")
            value = codes.get(value, value)
        elif field.time and isinstance(value, str) and not self._raw:
            in_iso_form = field.kind == "int" or value[4:5] + value[10:11] == "-T"
            if in_iso_form:
                value = times.from_iso(value, field.time, field.zone)
        if field.kind == "text":
            return _expect(value, str, "text")
        return _expect(value, int, "the wire's integer")


def _expect(value: Any, kind: type, name: str) -> Any:
    if type(value) is not kind:
        found = _JSON_TYPES.get(type(value))
        raise EncodeError(f"expected {name}, found {found or json.dumps(value, default=float)}")
    return value


def _number(value: Any) -> Decimal:
    if type(value) not in (str, int, Decimal):
        _expect(value, str, "a decimal")
    try:
        return Decimal(value)
    except ArithmeticError:
        raise ValueError(f"{value[:40]!r} is not a decimal number") from None


def _float(value: Any) -> float:
    number = _number(value)
    if number.is_finite() and math.isinf(float(number)):
        raise ValueError(f"{number} is too large for a float")
    return float(number)


def _hex(value: Any) -> bytes:
    text = _expect(value, str, "bytes in hex")
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise EncodeError("expected bytes in hex") from None


# The other forms may have a meaning, and are read by `JsonReader._scalar`.
_READERS: Mapping[JsonForm, Callable[[Any], Any]] = {
    "hex": _hex,
    "decimal": _number,
    "float": _float,
}


def _unlisted(name: str, value: Any, default: object) -> Any:
    """`extra` and `tag_order`, which messages have though no spec lists them."""
    if isinstance(default, bytes):
        return _hex(value)
    items = _expect(value, list, "a list")
    if name == "tag_order":
        return tuple(_expect(tag, int, "a tag") for tag in items)
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in items):
        raise EncodeError("expected pairs of a tag and its bytes in hex")
    return tuple((_expect(tag, int, "a tag"), _hex(data)) for tag, data in items)


def _columns(value: Any) -> tuple[UnknownColumn, ...]:
    columns = []
    for one in _expect(value, list, "a list"):
        if _expect(one, dict, "an object").keys() != {"name", "type", "cells"}:
            raise EncodeError("a column has name, type and cells")
        cells = tuple(_expect(one["cells"], list, "a list"))
        columns.append(UnknownColumn(name=one["name"], type=one["type"], cells=cells))
    return tuple(columns)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for name, value in pairs:
        if name in result:
            raise EncodeError(f"the key {name!r} is repeated")
        result[name] = value
    return result
