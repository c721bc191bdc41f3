"""JSON Lines, written by the engine. runtime/native/engine/text_json_load.c reads `_Node`.

`JsonWriter` is the rule. It spells every name and every minute that the engine copies, and writes
any message that the engine declines.
"""

import functools
import json
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from tapewire._core import times
from tapewire._core.codec import Codec
from tapewire._core.model import Enum, Field, Record
from tapewire._support.messages import UnknownMessage

from .writer import JsonWriter, code_object, dump_line

Render = Callable[[list[Any]], bytes]
_OMIT_ZERO, _OMIT_EMPTY = 1, 2
_MOST_PLACES = 38


class _Node(NamedTuple):
    spelling: str
    detail: object = None
    children: tuple["_Node", ...] = ()
    opening: bytes = b""  # of a record
    key: bytes = b""
    descriptor: object = None
    omit: int = 0


_PLAIN, _HEX = _Node("plain"), _Node("hex")
_DECLINED = _Node("choice", {})


def json_lines(codec: Codec, *, raw: bool = False, terminal: bool = False) -> Render:
    """On a `terminal`, secrets are masked and nothing is left that it could obey."""
    to_object = JsonWriter(codec, raw=raw, mask_secrets=terminal).to_object

    def line(message: Any) -> bytes:
        return dump_line(to_object(message))

    def by_python(messages: list[Any]) -> bytes:
        return b"".join(map(line, messages))

    render = engine_lines(codec, line, raw=raw, masked=terminal) if codec.engine else by_python
    return (lambda messages: _printable(render(messages))) if terminal else render


def engine_lines(
    codec: Codec, fallback: Callable[[Any], bytes], *, raw: bool, masked: bool
) -> Render:
    if TYPE_CHECKING:
        from tapewire._core._engine_text import JsonLines
    else:
        from tapewire._core._engine import JsonLines

    return JsonLines(_Describer(codec, raw, masked).messages(), fallback).render


def _printable(lines: bytes) -> bytes:
    """JSON escapes only the first 32 control characters, and terminals obey others too."""
    if lines.isascii() and b"\x7f" not in lines:
        return lines
    shown = (c if c.isprintable() or c == "\n" else json.dumps(c)[1:-1] for c in lines.decode())
    return "".join(shown).encode()


def _dump(value: object) -> bytes:
    return dump_line(value)[:-1]


class _Describer:
    def __init__(self, codec: Codec, raw: bool, masked: bool) -> None:
        self._model, self._classes = codec.model, codec.classes
        self._raw, self._masked = raw, masked
        self._names: dict[str, dict[object, object]] = {}
        self._records: dict[str, _Node] = {}

    def messages(self) -> _Node:
        members = (
            _member(UnknownMessage, "id", _PLAIN)._replace(key=b'"_id":'),
            _member(UnknownMessage, "data", _HEX),
        )
        unknown = _Node("record", UnknownMessage, members, b'{"_type":"UnknownMessage",')
        records = (*self._model.messages, *self._model.templates)
        return _choice([*map(self._record, records), unknown])

    def _record(self, record: Record) -> _Node:
        if record.name not in self._records:
            cls, opening = self._classes[record.name], b"{"
            members = [self._field(cls, field) for field in record.stored_fields]
            if record.kind != "item":
                opening = _dump({"_type": record.name, "_id": record.id})[:-1] + b","
                members += self._unlisted(cls)
            self._records[record.name] = _Node("record", cls, tuple(members), opening)
        return self._records[record.name]

    def _unlisted(self, cls: type) -> Iterator[_Node]:
        tags = _Node("list", None, (_Node("pair", None, (_PLAIN, _HEX)),))
        extra = tags if self._model.traits.extra == "tags" else _HEX
        for name, node in ("extra", extra), ("tag_order", _Node("list", None, (_PLAIN,))):
            if hasattr(cls, name):
                yield _member(cls, name, node)._replace(omit=_OMIT_EMPTY)

    def _field(self, cls: type, field: Field) -> _Node:
        if field.secret and self._masked:
            return _member(cls, field.name, _Node("mask"))
        member = _member(cls, field.name, self._value(cls, field))
        return member._replace(omit=_OMIT_ZERO) if field.reserved else member

    def _value(self, cls: type, field: Field) -> _Node:
        if field.kind in ("int", "text"):
            return self._scalar(cls, field)
        if field.item:
            return _Node("list", None, (self._value(cls, field.item),))
        if field.record:
            return _Node("list", None, (self._record(field.record),))
        if field.kind == "switch":
            return _choice(self._record(case.record) for case in field.cases if case.record)
        if field.kind == "fast":
            return _Node("list", None, (_choice(map(self._record, field.templates)),))
        return _Node({"hex": "hex", "float": "float"}.get(field.scalar.json, "str"))

    def _scalar(self, cls: type, field: Field) -> _Node:
        if field.flag:
            shown = field.flag if self._raw else (False, True)
            return _Node("named", {None: tuple(map(_dump, shown))})
        if self._raw:
            return _PLAIN
        if field.time:
            return _Node("time", _times(field.time, field.zone))
        if not field.by:
            return self._meaning(field.scale, field.enum)
        numbered = list(enumerate(field.cases, 1))
        places = {code: place for place, case in reversed(numbered) for code in case.codes}
        cases = (self._meaning(case.scale, case.enum) for case in field.cases)
        return _Node("depends", places, (_member(cls, field.by, _PLAIN), *cases))

    def _meaning(self, scale: int | None, enum: Enum | None) -> _Node:
        if scale is not None:
            return _Node("scaled", scale) if scale <= _MOST_PLACES else _DECLINED
        if not enum:
            return _PLAIN
        if enum.name not in self._names:
            names = {member.code: member.name for member in enum.members}
            # The members themselves are found by identity, which is quicker than by value.
            members = {member.value: member for member in self._classes[enum.name]}
            self._names[enum.name] = {
                members.get(code, code): _dump(code_object(code, names))
                for code in (*names, *(names.values() if enum.kind == "text" else ()))
            }
        return _Node("named", self._names[enum.name])


def _member(cls: type, name: str, node: _Node) -> _Node:
    return node._replace(key=_dump(name) + b":", descriptor=getattr(cls, name))


def _choice(records: Iterable[_Node]) -> _Node:
    nodes = tuple(records)
    return _Node("choice", {node.detail: place for place, node in enumerate(nodes)}, nodes)


@functools.cache
def _times(layout: str, zone: str | None) -> tuple[object, object, int, int]:
    """What `Times` of text.h is made from."""
    # The engine takes a time in text for the number that its digits make.
    numeric = "YYYYMMDDhhmmss" if layout == "utc_timestamp" else layout
    digits = times.FRACTION_DIGITS.get(numeric, -1)

    @functools.lru_cache(maxsize=256, typed=True)
    def single(value: int | str) -> bytes:
        return _dump(times.to_iso(value, layout, zone) or value)

    @functools.lru_cache(maxsize=2048)
    def minute(first: int) -> tuple[bytes, bytes] | None:
        start = times.to_iso(first, numeric, zone)
        if start is None or digits < 0:
            return None if start is None else (_dump(start), b"")
        seconds = 6 if times.time_kind(numeric) == "time" else 17
        fraction = "." * bool(digits) + "0" * digits
        head, tail = start[:seconds], start[seconds + 2 + len(fraction) :]
        last = times.to_iso(first + 59 * 10**digits, numeric, zone)
        if (start, last) != (f"{head}00{fraction}{tail}", f"{head}59{fraction}{tail}"):
            return None
        return f'"{head}'.encode(), f'{tail}"'.encode()

    return minute, single, digits, 60 if layout.startswith(("unix", "midnight")) else 100
