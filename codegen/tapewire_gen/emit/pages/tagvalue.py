"""The pages of a tag=value protocol and of its FAST templates: tags, presence and operators."""

import re
from collections.abc import Iterator
from functools import cached_property

from tapewire._core.model import Field, Record

from ..reference.tagvalue import fast_records
from .dialect import Dialect, Row, field_anchor
from .links import record_link
from .markdown import bullets, code
from .picture import Box, chain, style_of

_HEADS = ("Tag", "Required")
_OPENING = [
    Box("BeginString", "frame", caption="8"),
    Box("BodyLength", "frame", caption="9"),
    Box("MsgType", "frame", caption="35"),
]
_CLOSING = Box("CheckSum", "frame", caption="10")


class TagValuePages(Dialect):
    @cached_property
    def _fast(self) -> set[str]:
        return set(fast_records(self.protocol))

    def frame(self) -> list[str]:
        frame = self.protocol.frame
        header, trailer = (
            [_box(one, None) for one in part] for part in (frame.header, frame.trailer)
        )
        return [
            chain([*_OPENING, *header, Box("body", "group"), *trailer, _CLOSING]),
            bullets(self._rules()),
            self.field_table(_HEADS, map(_tag_row, (*frame.header, *frame.trailer)), None),
        ]

    def _rules(self) -> Iterator[str]:
        frame = self.protocol.frame
        yield "A field is `tag=value` and the byte SOH (1), which these pages show as a bar."
        yield (
            f"A frame opens with {code('8=' + frame.begin_string)}, its length in tag 9 and its "
            "type in tag 35. The other fields may come in any order, and unknown tags are kept."
        )
        yield "Tag 9 counts the bytes after its own SOH and before tag 10."
        yield "Tag 10 is the sum modulo 256 of all bytes before it, in three digits."
        named = [field.tag for field in frame.header if field.role == "charset"]
        unless = f", unless tag {named[0]} names another charset" if named else ""
        yield f"Text is {self.protocol.charset.upper()}{unless}."
        if self.protocol.templates:
            when = "always" if frame.template_id == "always" else "only when it changes"
            yield (
                "A FAST body is a run of FAST 1.1 messages. The dictionary is cleared before each "
                f"body, and the template id is sent {when}."
            )

    def facts(self, record: Record) -> list[str]:
        frames = [one for one in self.protocol.messages if record in one.children()]
        if record.kind == "message":
            return [f"tag=value, {code(f'35={record.id}')}"]
        inside = ", ".join(record_link(one, "../") for one in frames)
        return ["FAST template" + (f" in {inside}" if inside else "")]

    def picture(self, record: Record) -> str:
        boxes = [_box(field, record) for field in record.fields]
        if record.kind == "message":
            return chain([*_OPENING, *boxes, _CLOSING])
        if record.kind == "template":
            return chain([Box("presence map", "frame"), Box("template id", "frame"), *boxes])
        return ""

    def fields(self, record: Record) -> str:
        if record.name not in self._fast:
            return self.field_table(_HEADS, map(_tag_row, record.fields), record)
        rows = [Row((field.tag or "", _operator(field)), field) for field in record.fields]
        return self.field_table(("Tag", "Operator"), rows, record)

    def wire_type(self, field: Field, record: Record | None) -> str:
        if record and record.name in self._fast:
            return _fast_type(field)
        return "bytes" if field.kind == "bytes" else field.spelling  # a tag holds its length

    def frame_text(self, frame: bytes) -> str:
        shown = frame.replace(b"\x01", b"|").decode("latin-1")
        readable = shown.isascii() and shown.isprintable() and b"|" not in frame
        return shown if readable else super().frame_text(frame)

    def span_text(self, data: bytes) -> str:
        is_text = re.fullmatch(rb"\d+=[ -{]*\x01?|\x01", data)
        return data.replace(b"\x01", b"|").decode() if is_text else data.hex(" ")


def _tag_row(field: Field) -> Row:
    return Row((field.tag, "no" if field.optional else "yes"), field)


def _box(field: Field, record: Record | None) -> Box:
    tags = [field.length_tag, field.tag, field.operator]
    caption = " ".join(str(one) for one in tags if one)
    return Box(field.name, style_of(field), None, field_anchor(field, record), caption)


def _operator(field: Field) -> str:
    if field.parts:
        exponent, mantissa = map(_operator, field.parts)
        return f"exponent: {exponent}<br>mantissa: {mantissa}"
    initial = "" if field.initial is None else f" {code(field.initial)}"
    return (field.operator or "none") + initial


def _fast_type(field: Field) -> str:
    if field.kind == "int":
        return f"{'int' if field.signed else 'uInt'}{field.size * 8}"
    if field.kind == "text":
        return "unicode" if field.unicode else "string"
    return "byteVector" if field.kind == "bytes" else "decimal"
