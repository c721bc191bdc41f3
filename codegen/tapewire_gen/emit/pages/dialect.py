"""What the pages of one encoding say differently from those of another."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tapewire._core.model import Field, Protocol, Record

from .links import anchor, record_link
from .markdown import code, described, table, text
from .meaning import notes_on


class Row(NamedTuple):
    """A line of a field table: two cells that say where the field is, then the field."""

    where: tuple[object, object]
    field: Field


class Dialect(ABC):
    def __init__(self, protocol: Protocol) -> None:
        self.protocol = protocol

    @abstractmethod
    def frame(self) -> list[str]:
        """The overview's blocks on how messages are cut from the bytes."""

    @abstractmethod
    def facts(self, record: Record) -> list[str]:
        """Short phrases for the top of a message's page."""

    @abstractmethod
    def picture(self, record: Record) -> str: ...

    @abstractmethod
    def fields(self, record: Record) -> str:
        """The field table of a message's page, for the message or for an item that it holds."""

    def wire_type(self, field: Field, record: Record | None) -> str:
        """The type of a field that is a single value."""
        return field.spelling

    def size(self, record: Record) -> str:
        """The size of the frame or item, where the encoding has one to tell."""
        return ""

    def frame_text(self, frame: bytes) -> str:
        """A whole frame, as `tapewire explain` takes it."""
        return frame.hex(" ")

    def span_text(self, data: bytes) -> str:
        """The bytes of one field."""
        return data.hex(" ")

    def field_table(self, heads: Sequence[str], rows: Iterable[Row], record: Record | None) -> str:
        """Without a record, the table is the overview's."""
        root = "../" if record else ""
        cells = [
            (
                *where,
                anchor(field_anchor(field, record)) + self._name(field),
                self._type(field, record, root),
                described(field.doc, *notes_on(field, root)),
            )
            for where, field in rows
        ]
        return table(
            f"fields tw-by-{heads[0].lower()}", [*heads, "Field", "Type", "Meaning"], cells
        )

    def _name(self, field: Field) -> str:
        """With the name in C, where the vendor's headers have another."""
        differs = self.protocol.traits.has_layouts and field.c_name not in ("", field.name)
        return code(field.name) + f" <small>{text(field.c_name)}</small>" * differs

    def _type(self, field: Field, record: Record | None, root: str) -> str:
        if field.kind == "switch":
            return "switch"
        if field.kind == "fast":
            return "FAST body"
        if field.kind != "group":
            return code(self.wire_type(field, record))
        each = self._type(field.item, record, root) if field.item else ""
        each = record_link(field.record, root) if field.record else each
        return f"{'n' if field.count is None else field.count} × {each}"


def field_anchor(field: Field, record: Record | None) -> str:
    return f"{record.name if record else 'frame'}.{field.name}"


def items_of(record: Record) -> Iterator[Record]:
    """The items and cases under a record, outermost first and each once."""
    found = {record.name: record}
    waiting = [record]
    while waiting:
        for child in waiting.pop(0).children():
            if child.kind == "item" and child.name not in found:
                found[child.name] = child
                waiting.append(child)
                yield child
