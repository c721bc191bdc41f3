"""The pages of a rowset protocol: a binary header, and columns that are found by name."""

from collections.abc import Iterator
from dataclasses import replace

from tapewire._core.model import Calls, Field, Function, Protocol, Record
from tapewire._core.names import snake

from .binary import BinaryPages
from .dialect import Dialect, Row, field_anchor
from .links import record_link
from .markdown import bullets, code, described, section, table
from .picture import Box, chain, style_of

_HEADS = ("Place", "Column")
_BODY = [
    ("u32", "Bytes in the rest of the body. A frame may end before it"),
    ("i32", "Return code"),
    ("i32, text", "Length of the return message with its NUL, then the message and the NUL"),
    ("i32, i32", "Number of columns, and bytes in their definitions"),
    ("u8, u8, text", "For each column: its type, the length of its name with a NUL, and the name"),
    ("i32, i32", "Number of rows, and bytes in their cells"),
    ("u16, text", "For each cell, row by row: its length and its bytes"),
]


class RowsetPages(Dialect):
    def __init__(self, protocol: Protocol) -> None:
        super().__init__(protocol)
        assert protocol.calls
        self._calls: Calls = protocol.calls
        self._binary = BinaryPages(protocol)

    def frame(self) -> list[str]:
        ranges = [
            (code(one.first), code(one.last), described(one.doc) or code(one.name))
            for one in self._calls.ranges
        ]
        return [
            *self._binary.header(),
            table("plain", ["Body", "Meaning"], _BODY),
            bullets(self._rules()),
            section("Ranges of ids", table("plain", ["From", "To", "Meaning"], ranges), level=3),
        ]

    def _rules(self) -> Iterator[str]:
        protocol, calls = self.protocol, self._calls
        yield f"Binary numbers are {protocol.byte_order}-endian."
        yield (
            f"A reply has its request's id, and the request's {code(calls.serial)} in "
            f"{code(calls.reply_to)}. That field is 0 in every other frame."
        )
        yield "Columns match by name, in any case and order. Unknown ones are kept in `extra`."
        yield (
            f"Cells are text: 0 string and 1 char in {protocol.charset.upper()}, 2 int in digits, "
            "3 double with six places, 4 password and 5 binary in Base64."
        )
        yield 'An empty cell is both null and empty: `""` in text, and `None` in anything else.'

    def facts(self, record: Record) -> list[str]:
        function = self._function(record)
        if record is function.request:
            other = f"answered by {record_link(function.reply, '../')}"
        else:
            other = f"answers {record_link(function.request, '../')}"
        return [
            "asynchronous " * function.asynchronous + function.kind,
            *["administrators only"] * function.admin,
            other,
            code(f"client.{snake(function.name)}()"),
        ]

    def _function(self, record: Record) -> Function:
        return next(one for one in self._calls.functions if one.request.id == record.id)

    def picture(self, record: Record) -> str:
        if record.kind == "item":
            return ""
        boxes = [
            Box(field.name, style_of(field), None, field_anchor(field, record))
            for field in record.fields[len(self.protocol.frame.header) :]
        ]
        return chain([Box("header", "frame"), *boxes])

    def fields(self, record: Record) -> str:
        return self.field_table(_HEADS, (self._row(one, record) for one in record.fields), record)

    def _row(self, field: Field, record: Record) -> Row:
        if field in self.protocol.frame.header:
            place = "header"
        elif field.record or record.kind == "item":
            place = "each row"
        else:
            place = "first row" if field.cell else "body"
        if field.default == "":  # which is how text is null
            field = replace(field, default=None, optional=True)
        return Row((place, field.cell or ""), field)
