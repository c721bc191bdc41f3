"""What both ends need beyond the typed codec: the tables that no spec defines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .._core.codec import Codec
from .._core.errors import UsageError
from .._core.model import Field
from .._support.constructs import checked_text, inside
from .._support.rowset import Cells, RowsetCodec, write_cell
from .._support.rowset_body import LONGEST_NAME, Body, Column, ColumnType
from .._support.rowset_cells import Binary, Cell, Integer, Nullable, Numeric, Password, String

Value = str | int | Decimal | bytes | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Push:
    """A table that the server sent unasked. Each row maps lower-case column names to values."""

    function: int
    rows: list[dict[str, Value]]
    frame: bytes

    def __repr__(self) -> str:
        # Nobody can tell whether the rows hold a password.
        return f"Push(function={self.function}, rows=<{len(self.rows)}>)"


def _default(header_field: Field) -> object:
    if header_field.default is not None:
        return header_field.default
    return 0 if header_field.kind == "int" else bytes(header_field.size)


class Wire:
    def __init__(self, codec: Codec) -> None:
        calls, reference = codec.model.calls, codec.reference
        if calls is None or not isinstance(reference, RowsetCodec):
            raise UsageError(f"{codec.name} has no requests and replies")
        self.codec = codec
        self.calls = calls
        self.table = reference
        self.functions = {function.request.id: function for function in calls.functions}
        self.needs_login = any(function.kind == "login" for function in calls.functions)
        self._text = String(codec.model.charset)
        cells = [Integer(-(2**63), 2**63 - 1), Numeric(), Password(), Binary()]
        self._cells: dict[int, Cell] = {cell.type: cell for cell in cells}

    def is_push(self, function: int) -> bool:
        return any(one.push and one.first <= function <= one.last for one in self.calls.ranges)

    def read_push(self, frame: bytes) -> Push:
        cells = Cells(self.table.body(frame), self.table.charset)
        columns = []
        for name, position in cells.positions.items():
            cell = self._cells.get(cells.body.columns[position].type)
            columns.append((name, Nullable(cell) if cell else self._text))
        rows = [cells.values(row, columns) for row in range(len(cells.body.rows))]
        return Push(function=self.table.id_of(frame), rows=rows, frame=frame)

    def write(
        self,
        function: int,
        header: Mapping[str, int],
        rows: Sequence[Mapping[str, Value]],
        result: tuple[int, str] = (0, ""),
    ) -> bytes:
        """A frame of any function. A column's type is that of its first value."""
        types = {name: self._type_of(rows, name) for row in rows for name in row}
        table = [
            [write_cell(name, Nullable(cell), row.get(name)) for name, cell in types.items()]
            for row in rows
        ]
        with inside("(column name)"):
            names = String(self.table.charset, LONGEST_NAME)
            columns = [Column(names.write(name), cell.type) for name, cell in types.items()]
        values: dict[str, Any] = {
            one.name: _default(one) for one in self.codec.model.frame.header if one.stored
        }
        body = Body(result[0], checked_text(result[1], self.table.charset), columns, table)
        return self.table.frame(function, values | dict(header), body)

    def _type_of(self, rows: Sequence[Mapping[str, Value]], name: str) -> Cell:
        value = next((row[name] for row in rows if row.get(name) is not None), "")
        if isinstance(value, str):
            return self._text
        if isinstance(value, bytes):
            return self._cells[ColumnType.BINARY]
        return self._cells[ColumnType.INT if isinstance(value, int) else ColumnType.DOUBLE]
