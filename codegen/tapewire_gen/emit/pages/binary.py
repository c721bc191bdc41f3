"""The pages of a binary protocol: offsets and sizes."""

from collections.abc import Iterator
from dataclasses import replace

from tapewire._core.model import Doc, Field, Record

from .dialect import Dialect, Row, field_anchor
from .markdown import bullets, code, counted, table
from .picture import Box, grid, style_of

_HEADS = ("Offset", "Bytes")
_CHECKSUMS = {"sum8": "the sum modulo 256", "xor8": "the exclusive or", "crc32": "the CRC-32"}


class BinaryPages(Dialect):
    def header(self) -> list[str]:
        """The picture and the table of what stands around a body."""
        frame = self.protocol.frame
        body = Field(name="body", kind="switch", doc=Doc("The fields of the message's type"))
        fields = (*frame.header, body, *frame.trailer)
        rows = list(_rows(fields)) if frame.header or frame.trailer else []
        return [
            grid(_box(field, None) for _, field in rows),
            self.field_table(_HEADS, (row for row in rows if row.field is not body), None),
        ]

    def frame(self) -> list[str]:
        opaque = [(code(wire_type), size) for wire_type, size in self.protocol.frame.opaque]
        return [
            *self.header(),
            bullets(self._rules()),
            "These types have a known size and no definition:" * bool(opaque),
            table("plain", ["Type", "Bytes"], opaque),
        ]

    def _rules(self) -> Iterator[str]:
        protocol, frame = self.protocol, self.protocol.frame
        yield f"Numbers are {protocol.byte_order}-endian, and nothing is aligned."
        padding = "spaces" if protocol.pad == "space" else "NUL bytes"
        yield f"Text is {protocol.charset.upper()}, padded on the right with {padding}."
        length = next((field for field in frame.header if "length" in (field.role or "")), None)
        if length:
            bias = frame.length_bias
            more = f" {'+' if bias > 0 else '−'} {abs(bias)}" if bias else ""
            yield f"A frame takes {code(length.name)}{more} bytes, at most {frame.max_size:,}."
            yield "Bytes after the last known field are kept in the message's `extra`."
        else:
            yield f"The type, at offset {frame.id_offset}, tells the size of a frame."
        if frame.checksum:
            covered = "the body" if frame.checksum_from else "all bytes before the trailer"
            yield f"The checksum is {_CHECKSUMS[frame.checksum]} of {covered}."

    def size(self, record: Record) -> str:
        least = record.min_size + self.protocol.frame.trailer_size * (record.kind == "message")
        return counted(least, "byte") + " or more" * (record.fixed_size is None)

    def facts(self, record: Record) -> list[str]:
        return [self.size(record), f"{self.protocol.byte_order}-endian"]

    def picture(self, record: Record) -> str:
        return grid(_box(field, record) for _, field in self._rows_of(record))

    def fields(self, record: Record) -> str:
        return self.field_table(_HEADS, self._rows_of(record), record)

    def _rows_of(self, record: Record) -> Iterator[Row]:
        trailer = self.protocol.frame.trailer if record.kind == "message" else ()
        return _rows((*record.fields, *trailer))


def _rows(fields: tuple[Field, ...]) -> Iterator[Row]:
    """A count or a length gets a row of its own, as in the exchanges' documents."""
    offset: int | None = 0
    after_optional = False
    for whole in fields:
        for field in _with_prefix(whole):
            # The fields after an optional one are there only if it is, but the trailer moves up.
            if not field.optional and after_optional:
                offset = None
            size = _size(field)
            yield Row(("…" if offset is None else offset, _size_text(field)), field)
            offset = None if offset is None or size is None else offset + size
        after_optional |= whole.optional


def _with_prefix(field: Field) -> list[Field]:
    if not field.prefix:
        return [field]
    what, unit = ("count", "items") if field.kind == "group" else ("length", "bytes")
    prefix = Field(
        name=f"{field.name}.{what}",
        kind="int",
        size=field.prefix,
        role="body_length",
        optional=field.optional,
        doc=Doc(f"n, the number of {unit} that follow"),
    )
    return [prefix, replace(field, size=0)]


def _size(field: Field) -> int | None:
    return None if field.prefix else field.fixed_size


def _size_text(field: Field) -> object:
    each = field.record or field.item
    if field.prefix and not each:
        return "n"
    if field.prefix and each and each.fixed_size is not None:
        return f"n × {each.fixed_size}"
    return "varies" if _size(field) is None else _size(field)


def _box(field: Field, record: Record | None) -> Box:
    size = _size(field)
    caption = "" if size is not None and size <= 8 else f"{_size_text(field)} bytes"
    is_body = record is None and field.kind == "switch"
    target = "" if is_body else field_anchor(field, record)
    return Box(field.name, style_of(field), size, target, caption.replace("varies bytes", "varies"))
