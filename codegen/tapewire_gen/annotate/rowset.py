"""The walker of table frames."""

import io
from typing import Any

from .._codec import Codec
from .._errors import DecodeError
from .._model import Field
from .._scan.report import counted
from .._support.constructs import parse
from .._support.table import TableCodec, folded
from .._support.table_body import ColumnType, Part, read_body
from .binary import FieldWalker
from .sheet import Sheet, Stop, holds_secret
from .values import printable, raw_text

_TYPE_NAMES = {int(kind): kind.name.lower() for kind in ColumnType}


def walk(codec: Codec, sheet: Sheet) -> None:
    reference, frame, calls = codec.reference, codec.model.frame, codec.model.calls
    assert isinstance(reference, TableCodec) and calls
    end = sheet.size - frame.trailer_size if sheet.size else len(sheet.data)
    try:
        is_reply, code = reference.header(sheet.data)[calls.reply_to], reference.id_of(sheet.data)
    except DecodeError:
        is_reply, code = False, None
    for function in calls.functions:
        if function.request.id == code:
            sheet.record = function.reply if is_reply else function.request
    FieldWalker(sheet, end).fields(frame.header, reference.header_fields, "")
    if sheet.size:
        _TableWalker(sheet, reference).body(end)
        FieldWalker(sheet, sheet.size).fields(frame.trailer, reference.trailer_fields, "")


class _TableWalker:
    """The reader tells it of each part in turn, so a fault hides nothing that came before."""

    def __init__(self, sheet: Sheet, reference: TableCodec) -> None:
        self._sheet = sheet
        self._reference = reference
        self._columns: list[tuple[str, int]] = []
        self._cells = 0
        self._earlier: dict[str, Any] = {}
        self._known: dict[str, tuple[Field, Any, str | None]] = {}
        record = sheet.record
        # In a bad frame, a wrong length could show a password as part of another cell.
        self._hide_all = bool(record and holds_secret(record) and sheet.failed)
        if record:
            layout = reference.layouts[record.name]
            self._known = {name: (record.by_name[name], one, None) for name, one in layout.columns}
            for item in record.children() if layout.rows else ():
                assert layout.rows
                group, row = layout.rows
                self._known |= {name: (item.by_name[name], one, group) for name, one in row.columns}

    def body(self, end: int) -> None:
        sheet, order = self._sheet, self._reference.byte_order
        try:
            read_body(sheet.data, sheet.position, order, end=end, see=self._see)
        except DecodeError as error:
            if sheet.cut:
                sheet.stop_at_cut("(table)", secret=self._hide_all)
            if not sheet.record:  # whose table the codec does not read
                sheet.fault(end, "(table)", error, secret=True)
            raise Stop from None
        if sheet.position < end:
            raw = counted(end - sheet.position, "bytes")
            sheet.add(end, "(extra)", raw=raw, meaning="after the table", secret=self._hide_all)

    def _text(self, data: bytes) -> str:
        return data.decode(self._reference.charset, "surrogateescape")

    def _see(self, part: Part, end: int, value: Any) -> None:
        if part == "cell":
            self._cell(end, value)
        elif part == "column":
            name, path = self._text(value.name), f"(column {len(self._columns) + 1})"
            self._columns.append((name, value.type))
            words = _TYPE_NAMES.get(value.type, f"type {value.type}")
            self._sheet.add(end, path, raw=raw_text(name), meaning=words)
        elif part == "return message":
            raw = raw_text(self._text(value))
            self._sheet.add(end, "return_message", raw=raw, secret=self._hide_all)
        else:
            path = "return_code" if part == "return code" else f"({part})"
            self._sheet.add(end, path, raw=str(value))

    def _cell(self, end: int, data: bytes) -> None:
        row, position = divmod(self._cells, len(self._columns))
        self._cells += 1
        (name, kind), sheet = self._columns[position], self._sheet
        field, subcon, group = self._known.get(folded(name), (None, None, None))
        secret = self._hide_all or kind == ColumnType.PASSWORD or bool(field and field.secret)
        raw = raw_text(self._text(data))
        if field is None or subcon is None or (row and not group):
            words = "only the first row counts" if field else "unknown column"
            path = f"({printable(name)}, row {row + 1})"
            sheet.add(end, path, raw=raw, meaning=words, secret=secret)
            return
        path = f"{group}[{row}].{field.name}" if group else field.name
        try:
            value = parse(subcon, io.BytesIO(data), None)
        except DecodeError as error:
            sheet.add(end, path, raw=raw, problem=error.reason, secret=secret)
            return
        if secret or not data:
            sheet.add(end, path, raw=raw, meaning="empty", secret=secret)
        else:
            sheet.value(end, path, field, value, self._earlier)
