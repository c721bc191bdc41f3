"""A self-describing table as bytes: its counts, lengths, column names and cells.

Every count is held against the bytes that are there before anything is built from it.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .. import _limits
from .._errors import DecodeError, EncodeError

ByteOrder = Literal["big", "little"]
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

    def __init__(self, data: bytes, position: int, end: int, order: ByteOrder, within: str) -> None:
        self.data = data
        self.position = position
        self.end = end
        self.order = order
        self.within = within

    @property
    def left(self) -> int:
        return self.end - self.position

    def take(self, size: int, what: str) -> bytes:
        if size > self.left:
            raise DecodeError(
                f"{what} runs past the end of {self.within}",
                offset=self.position,
                expected=f"{size} bytes",
                found=self.left,
            )
        self.position += size
        return self.data[self.position - size : self.position]

    def number(self, size: int, what: str, *, signed: bool = False) -> int:
        return int.from_bytes(self.take(size, what), self.order, signed=signed)

    def count(self, what: str, most: int) -> int:
        count = self.number(4, what, signed=True)
        if not 0 <= count <= most:
            reason, offset = f"{what} is out of range", self.position - 4
            raise DecodeError(reason, offset=offset, expected=f"0 to {most}", found=count)
        return count

    def terminated(self, size: int, what: str) -> bytes:
        data = self.take(size, what)
        if not data.endswith(b"\0"):
            raise DecodeError(f"{what} does not end in a NUL", offset=self.position - size)
        return data[:-1]

    def part(self, name: str, items: int) -> _Reader:
        """The bytes that a length announces. After a count of 0, a body may stop short of it."""
        size = self.count(f"the size of {name}", max(self.left - 4, 0)) if items or self.left else 0
        self.position += size
        return _Reader(self.data, self.position - size, self.position, self.order, name)

    def finish(self, counted: str) -> None:
        if self.left:
            reason = f"{self.left} bytes of {self.within} are left after {counted}"
            raise DecodeError(reason, offset=self.position)


def read_body(frame: bytes, start: int, order: ByteOrder) -> Body:
    """What follows the header, which ends at `start`. Offsets count from the frame."""
    if start == len(frame):
        return Body(cells_offset=start)
    reader = _Reader(frame, start, len(frame), order, "the frame")
    length = reader.number(4, "the body's length")
    if length != reader.left:
        reason = "the body's length disagrees with the frame's"
        raise DecodeError(reason, offset=start, expected=reader.left, found=length)
    if not length:
        return Body(cells_offset=reader.position)
    code = reader.number(4, "the return code", signed=True)
    size = reader.count("the length of the return message", max(reader.left - 4, 0))
    message = reader.terminated(size, "the return message") if size else b""
    columns = _read_columns(reader)
    count = reader.count("the row count", _limits.GROUP_ITEMS) if columns or reader.left else 0
    cells = reader.part("the cells", count)
    cells_offset, rows = cells.position, list[list[bytes]]()
    for _ in range(count if columns else 0):
        what = f"a cell of row {len(rows) + 1} of {count}"
        rows.append([cells.take(cells.number(2, what), what) for _ in columns])
    cells.finish(f"{count} rows of {len(columns)} columns")
    return Body(code, message, columns, rows, cells_offset)


def _read_columns(reader: _Reader) -> list[Column]:
    count = reader.count("the column count", _limits.TABLE_COLUMNS)
    part, columns = reader.part("the column definitions", count), []
    for number in range(1, count + 1):
        what, offset = f"column {number} of {count}", part.position
        kind, size = part.take(2, what)
        columns.append(Column(part.terminated(size, f"the name of {what}"), kind, offset))
    part.finish(f"{count} columns")
    return columns


def write_body(body: Body, order: ByteOrder) -> bytes:
    if len(body.columns) > _limits.TABLE_COLUMNS or len(body.rows) > _limits.GROUP_ITEMS:
        most = f"{_limits.TABLE_COLUMNS} columns and {_limits.GROUP_ITEMS} rows"
        raise EncodeError(f"a table has at most {most}")

    def number(value: int) -> bytes:
        return value.to_bytes(4, order, signed=True)

    def sized(data: bytes) -> bytes:
        if len(data) > _limits.FRAME_BYTES:
            raise EncodeError(f"the frame takes more than {_limits.FRAME_BYTES} bytes")
        return number(len(data)) + data

    columns = (bytes([kind, len(name) + 1]) + name + b"\0" for name, kind, _ in body.columns)
    cells = (len(cell).to_bytes(2, order) + cell for row in body.rows for cell in row)
    parts = [
        number(body.code) + sized(body.message + b"\0"),
        number(len(body.columns)) + sized(b"".join(columns)),
        number(len(body.rows)) + sized(b"".join(cells)),
    ]
    return sized(b"".join(parts))
