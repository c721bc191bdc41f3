"""The walker of rowset frames."""

import io
from typing import Any

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.model import Field
from tapewire._core.words import counted, printable
from tapewire._support.constructs import parse
from tapewire._support.rowset import RowsetCodec, folded
from tapewire._support.rowset_body import ColumnType, Part, read_body

from .binary import FieldWalker
from .spans import SpanWriter, Stop, holds_secret
from .values import raw_text

_TYPE_NAMES = {int(kind): kind.name.lower() for kind in ColumnType}


def walk(codec: Codec, out: SpanWriter) -> None:
    reference, frame, calls = codec.reference, codec.model.frame, codec.model.calls
    assert isinstance(reference, RowsetCodec) and calls
    end = out.size - frame.trailer_size if out.size else len(out.data)
    try:
        is_reply, code = reference.header(out.data)[calls.reply_to], reference.id_of(out.data)
    except DecodeError:
        is_reply, code = False, None
    for function in calls.functions:
        if function.request.id == code:
            out.record = function.reply if is_reply else function.request
    FieldWalker(out, end).fields(frame.header, reference.header_fields, "")
    if out.size:
        _RowsetWalker(out, reference).body(end)
        FieldWalker(out, out.size).fields(frame.trailer, reference.trailer_fields, "")


class _RowsetWalker:
    """The reader tells it of each part in turn, so a fault hides nothing that came before."""

    def __init__(self, out: SpanWriter, reference: RowsetCodec) -> None:
        self._out = out
        self._reference = reference
        self._columns: list[tuple[str, int]] = []
        self._cells = 0
        self._earlier: dict[str, Any] = {}
        self._known: dict[str, tuple[Field, Any, str | None]] = {}
        record = out.record
        # In a bad frame, a wrong length could show a password as part of another cell.
        self._hide_all = bool(record and holds_secret(record) and out.failed)
        if record:
            layout = reference.layouts[record.name]
            self._known = {name: (record.by_name[name], one, None) for name, one in layout.columns}
            for item in record.children() if layout.rows else ():
                assert layout.rows
                group, row = layout.rows
                self._known |= {name: (item.by_name[name], one, group) for name, one in row.columns}

    def body(self, end: int) -> None:
        out, order = self._out, self._reference.byte_order
        try:
            read_body(out.data, out.position, order, end=end, see=self._see)
        except DecodeError as error:
            if out.cut:
                out.stop_at_cut("(table)", secret=self._hide_all)
            if not out.record:  # whose table the codec does not read
                out.fault(end, "(table)", error, secret=True)
            raise Stop from None
        if out.position < end:
            raw = counted(end - out.position, "bytes")
            out.add(end, "(extra)", raw=raw, meaning="after the table", secret=self._hide_all)

    def _text(self, data: bytes) -> str:
        return data.decode(self._reference.charset, "surrogateescape")

    def _see(self, part: Part, end: int, value: Any) -> None:
        if part == "cell":
            self._cell(end, value)
        elif part == "column":
            name, path = self._text(value.name), f"(column {len(self._columns) + 1})"
            self._columns.append((name, value.type))
            words = _TYPE_NAMES.get(value.type, f"type {value.type}")
            self._out.add(end, path, raw=raw_text(name), meaning=words)
        elif part == "return message":
            raw = raw_text(self._text(value))
            self._out.add(end, "return_message", raw=raw, secret=self._hide_all)
        else:
            path = "return_code" if part == "return code" else f"({part})"
            self._out.add(end, path, raw=str(value))

    def _cell(self, end: int, data: bytes) -> None:
        row, position = divmod(self._cells, len(self._columns))
        self._cells += 1
        (name, kind), out = self._columns[position], self._out
        field, subcon, group = self._known.get(folded(name), (None, None, None))
        secret = self._hide_all or kind == ColumnType.PASSWORD or bool(field and field.secret)
        raw = raw_text(self._text(data))
        if field is None or subcon is None or (row and not group):
            words = "only the first row counts" if field else "unknown column"
            path = f"({printable(name)}, row {row + 1})"
            out.add(end, path, raw=raw, meaning=words, secret=secret)
            return
        path = f"{group}[{row}].{field.name}" if group else field.name
        try:
            value = parse(subcon, io.BytesIO(data), None)
        except DecodeError as error:
            out.add(end, path, raw=raw, problem=error.reason, secret=secret)
            return
        if secret or not data:
            out.add(end, path, raw=raw, meaning="empty", secret=secret)
        else:
            out.value(end, path, field, value, self._earlier)
