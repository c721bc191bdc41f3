"""The walker of FAST bodies."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tapewire._core.errors import DecodeError
from tapewire._core.model import Field, Record
from tapewire._core.words import counted
from tapewire._support.constructs import Construct, parse, remaining
from tapewire._support.fast import PresenceMap, UInt32, read_entity
from tapewire._support.fast_templates import Body, FastSequence, Item

from .spans import SpanWriter, Stop, join


class _WatchedMap(PresenceMap):
    """A presence map that remembers the bits taken from it."""

    def __init__(self, groups: bytes = b"") -> None:
        super().__init__(groups)
        self.taken: list[bool] = []
        self.present: list[str] = []
        self._told = 0

    def take(self) -> bool:
        self.taken.append(super().take())
        return self.taken[-1]

    def tell(self, name: str) -> list[str]:
        """Credit the latest bits to a field, and give them in words."""
        fresh, self._told = list(enumerate(self.taken, 1))[self._told :], len(self.taken)
        self.present += [name] * any(bit for _, bit in fresh)
        return [f"bit {number} {'set' if bit else 'clear'}" for number, bit in fresh]


class BodyWalker:
    """Describes the messages from the writer's position, in a body that should reach `end`."""

    def __init__(self, out: SpanWriter, end: int) -> None:
        self._out = out
        self._stream = io.BytesIO(out.data[:end])
        self._stream.seek(out.position)
        self._cut = end > len(out.data)
        self._context: dict[str, Any] = {"_dictionary": {}}

    def walk(self, field: Field, body: Body, path: str) -> None:
        records = {record.id: record for record in field.templates}
        record, index = field.templates[0], 0
        while remaining(self._stream):
            here = f"{path}[{index}]"
            with self._presence(here) as presence:
                sent, where = presence.take(), f"{here} (template id)"
                with self._reading(where):
                    code = UInt32.read(self._stream, False) if sent else record.id
                    if code not in records:
                        raise DecodeError(f"unknown template {code}")
                    if not sent and index and body.always_id:
                        raise DecodeError("the template id is missing")
                record, (note,) = records[code], presence.tell("template id")
                if record.reset:
                    self._context["_dictionary"].clear()
                    note += ", clears the dictionary"
                end = self._stream.tell()
                self._out.add(end, where, raw=str(code), meaning=record.name, note=note)
                self._fields(record, body.by_id[code], here, presence)
            index += 1

    @contextmanager
    def _reading(self, path: str, *, secret: bool = False) -> Iterator[None]:
        try:
            yield
        except DecodeError as error:
            if self._cut and (not remaining(self._stream) or "body holds" in error.reason):
                self._out.stop_at_cut(path, secret=secret)
            self._out.fault(self._stream.tell(), path, error, secret=secret)
            raise Stop from None

    @contextmanager
    def _presence(self, path: str) -> Iterator[_WatchedMap]:
        """Read a map, and afterwards write beside it which fields its set bits stood for."""
        path += " (presence map)"
        with self._reading(path):
            groups = read_entity(self._stream)
        bits = " ".join(f"{group:07b}" for group in groups[:16]) + " ..." * (len(groups) > 16)
        index, presence = self._out.add(self._stream.tell(), path, raw=bits), _WatchedMap(groups)
        try:
            yield presence
        finally:
            self._out.amend(index, meaning=f"set: {', '.join(presence.present) or 'none'}")
        try:
            presence.finish()
        except DecodeError as error:
            self._out.amend(index, problem=error.reason)
            raise Stop from None

    def _fields(self, record: Record, item: Item, path: str, presence: _WatchedMap) -> None:
        earlier: dict[str, Any] = {}
        for field, (_, subcon) in zip(record.fields, item.fields, strict=True):
            here = join(path, field.name)
            if isinstance(subcon, FastSequence):
                self._sequence(field, subcon, here, presence)
            else:
                value, note = self._read(field, subcon, here, presence)
                self._out.value(self._stream.tell(), here, field, value, earlier, note)

    def _read(
        self, field: Field, subcon: Construct, path: str, presence: _WatchedMap
    ) -> tuple[Any, str]:
        self._context["_map"] = presence
        with self._reading(path, secret=field.secret):
            value = parse(subcon, self._stream, self._context)
        operators = [f"{part.name} {part.operator}" for part in field.parts if part.operator]
        operators += [field.operator] if field.operator else []
        return value, ", ".join([*operators, *presence.tell(field.name)])

    def _sequence(
        self, field: Field, sequence: FastSequence, path: str, outer: _WatchedMap
    ) -> None:
        count, note = self._read(field, sequence.length, f"{path} (count)", outer)
        raw, words = ("null", "absent") if count is None else (str(count), counted(count, "items"))
        self._out.add(self._stream.tell(), f"{path} (count)", raw=raw, meaning=words, note=note)
        item = sequence.item
        for index in range(count or 0):
            here = f"{path}[{index}]"
            if field.item:
                value, note = self._read(field.item, item, here, _WatchedMap())
                self._out.value(self._stream.tell(), here, field.item, value, {}, note)
                continue
            assert field.record and isinstance(item, Item)
            if item.has_map:
                with self._presence(here) as presence:
                    self._fields(field.record, item, here, presence)
            else:
                self._fields(field.record, item, here, _WatchedMap())
