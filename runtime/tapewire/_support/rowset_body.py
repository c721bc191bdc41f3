"""A self-describing table as bytes: its counts, lengths, column names and cells.

Every count is held against the bytes that are there before anything is built from it.
"""

from __future__ import annotations

import contextlib
import enum
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from .._core import limits
from .._core.errors import DecodeError, EncodeError

ByteOrder = Literal["big", "little"]
Part = Literal[
    "body length",
    "return code",
    "message length",
    "return message",
    "column count",
    "definition bytes",
    "column",
    "row count",
    "cell bytes",
    "cell",
]
Observer = Callable[[Part, int, Any], None]
LONGEST_CELL = 0xFFFF
LONGEST_NAME = 0xFE  # its length counts a NUL too


class ColumnType(enum.IntEnum):
    STRING = 0
    CHAR = 1
    INT = 2
    DOUBLE = 3
    PASSWORD = 4
    BINARY = 5


class Column(NamedTuple):
    name: bytes
    type: int
    offset: int = 0


class Body(NamedTuple):
    code: int = 0
    message: bytes = b""
    columns: Sequence[Column] = ()
    rows: Sequence[Sequence[bytes]] = ()
    cells_offset: int = 0

    def offset_of(self, row: int, column: int) -> int:
        """Where a cell's length stands in the frame."""
        before = [cell for cells in self.rows[:row] for cell in cells] + [*self.rows[row][:column]]
        return self.cells_offset + sum(2 + len(cell) for cell in before)


class _Reader:
    """Reads `data[position:end]`, where `end` is that of the part named `within`."""

    def __init__(self, data: bytes, order: ByteOrder, see: Observer) -> None:
        self.data = data
        self.order = order
        self.see = see
        self.position = 0
        self.end = len(data)
        self.within = "the frame"

    @property
    def left(self) -> int:
        return self.end - self.position

    def take(self, size: int, what: str) -> bytes:
        start = self.position
        if size > (left := min(self.end, len(self.data)) - start):
            reason = f"{what} runs past the end of {self.within}"
            raise DecodeError(reason, offset=start, expected=f"{size} bytes", found=left)
        self.position += size
        return self.data[start : self.position]

    def number(self, part: Part) -> int:
        number = int.from_bytes(self.take(4, f"the {part}"), self.order, signed=True)
        self.see(part, self.position, number)
        return number

    def count(self, part: Part, most: int) -> int:
        count = self.number(part)
        if not 0 <= count <= most:
            reason, offset = f"the {part} is out of range", self.position - 4
            raise DecodeError(reason, offset=offset, expected=f"0 to {most}", found=count)
        return count

    def terminated(self, size: int, what: str) -> bytes:
        data = self.take(size, what)
        if not data.endswith(b"\0"):
            raise DecodeError(f"{what} does not end in a NUL", offset=self.position - size)
        return data[:-1]

    def cell(self, what: str) -> bytes:
        data = self.take(int.from_bytes(self.take(2, what), self.order), what)
        self.see("cell", self.position, data)
        return data

    @contextlib.contextmanager
    def section(self, size: Part, name: str, items: int, counted: str) -> Iterator[None]:
        """Keep to the bytes that a size announces. After a count of 0, the size may be missing."""
        length = self.count(size, self.left - 4) if items or self.left else 0
        outer = self.end, self.within
        self.end, self.within = self.position + length, name
        yield
        if self.left:
            reason = f"{self.left} bytes of {name} are left after {counted}"
            raise DecodeError(reason, offset=self.position)
        self.end, self.within = outer


def read_body(
    frame: bytes,
    start: int,
    order: ByteOrder,
    *,
    end: int | None = None,
    see: Observer = lambda part, end, value: None,
) -> Body:
    """What stands between the header, which ends at `start`, and `end`.

    Offsets count from the frame. `see` is told of each part, with the offset after it.
    """
    reader = _Reader(frame, order, see)
    reader.position, reader.end = start, len(frame) if end is None else end
    if reader.left and (length := reader.number("body length")) != reader.left:
        reason = "the body length disagrees with the frame's"
        raise DecodeError(reason, offset=start, expected=reader.left, found=length)
    if not reader.left:
        return Body(cells_offset=reader.position)
    code, message = reader.number("return code"), b""
    if size := reader.count("message length", reader.left - 4):
        message = reader.terminated(size, "the return message")
        see("return message", reader.position, message)
    columns = _read_columns(reader)
    count = reader.count("row count", limits.GROUP_ITEMS) if columns or reader.left else 0
    rows = []
    with reader.section(
        "cell bytes", "the cells", count, f"{count} rows of {len(columns)} columns"
    ):
        cells_offset = reader.position
        for number in range(1, count + 1) if columns else ():
            what = f"a cell of row {number} of {count}"
            rows.append([reader.cell(what) for _ in columns])
    return Body(code, message, columns, rows, cells_offset)


def _read_columns(reader: _Reader) -> list[Column]:
    count, columns = reader.count("column count", limits.ROWSET_COLUMNS), []
    with reader.section("definition bytes", "the column definitions", count, f"{count} columns"):
        for number in range(1, count + 1):
            what, offset = f"column {number} of {count}", reader.position
            kind, size = reader.take(2, what)
            columns.append(Column(reader.terminated(size, f"the name of {what}"), kind, offset))
            reader.see("column", reader.position, columns[-1])
    return columns


def write_body(body: Body, order: ByteOrder) -> bytes:
    if len(body.columns) > limits.ROWSET_COLUMNS or len(body.rows) > limits.GROUP_ITEMS:
        most = f"{limits.ROWSET_COLUMNS} columns and {limits.GROUP_ITEMS} rows"
        raise EncodeError(f"a table has at most {most}")

    def number(value: int) -> bytes:
        return value.to_bytes(4, order, signed=True)

    def sized(data: bytes) -> bytes:
        if len(data) > limits.FRAME_BYTES:
            raise EncodeError(f"the frame takes more than {limits.FRAME_BYTES} bytes")
        return number(len(data)) + data

    columns = (bytes([kind, len(name) + 1]) + name + b"\0" for name, kind, _ in body.columns)
    cells = (len(cell).to_bytes(2, order) + cell for row in body.rows for cell in row)
    parts = [
        number(body.code) + sized(body.message + b"\0"),
        number(len(body.columns)) + sized(b"".join(columns)),
        number(len(body.rows)) + sized(b"".join(cells)),
    ]
    return sized(b"".join(parts))
