"""The reference codec of a rowset protocol: named columns as the attributes of a message."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from .._core.errors import DecodeError, EncodeError, locate
from .._core.values import sized_range
from .binary_fields import Fields, MessageBody, located_fields
from .binary_frames import BinaryCodec
from .boundary import Embedded
from .constructs import (
    Construct,
    Stream,
    attribute,
    build,
    checked_bytes,
    checked_integer,
    checked_items,
    checked_text,
    inside,
    named,
    parse,
    wrong_type,
)
from .frames import M, MessageFrame, ReferenceCodec
from .messages import UnknownColumn
from .rowset_body import LONGEST_NAME, Body, ByteOrder, Column, ColumnType, read_body, write_body
from .rowset_cells import String, type_of

Columns = Sequence[tuple[str, Construct]]
_ENCODED = (ColumnType.PASSWORD, ColumnType.BINARY)


class Row(Embedded):
    """The columns that have a value in every row of a reply."""

    def __init__(self, cls: type[Any], *columns: Construct) -> None:
        super().__init__()
        self.cls = cls
        self.columns = named(columns)


class Request(MessageFrame[M]):
    """A whole frame, whose rowset has one row."""

    def __init__(self, cls: type[M], *columns: Construct) -> None:
        super().__init__(cls, columns)
        self.columns = [(name, one) for name, one in named(columns) if not isinstance(one, Row)]
        self.rows = next(
            ((name, one) for name, one in named(columns) if isinstance(one, Row)), None
        )


class Reply(Request[M]):
    """A whole frame, with columns that only the first row fills, and perhaps a `Row`."""


class Cells:
    """A body's cells, found by their column's name in any case."""

    def __init__(self, body: Body, charset: str) -> None:
        self.body = body
        self.charset = charset
        self.names = [self.text(column.name) for column in body.columns]
        self.positions: dict[str, int] = {}
        for position, name in enumerate(self.names):
            if self.positions.setdefault(folded(name), position) != position:
                offset = body.columns[position].offset
                raise DecodeError(f"two columns are named {name!r}", offset=offset)

    def text(self, data: bytes) -> str:
        return data.decode(self.charset, "surrogateescape")

    def values(self, row: int, columns: Columns) -> dict[str, Any]:
        return {name: self.value(row, name, subcon) for name, subcon in columns}

    def value(self, row: int, name: str, subcon: Construct) -> Any:
        """A column that was not sent reads like an empty cell."""
        body, position = self.body, self.positions.get(folded(name))
        sent = position is not None and row < len(body.rows)
        data = body.rows[row][position or 0] if sent else b""
        try:
            if data:
                _check_type(body.columns[position or 0].type, type_of(subcon))
            return parse(subcon, io.BytesIO(data), None)
        except DecodeError as error:
            error.offset = body.offset_of(row, position or 0) if sent else body.cells_offset
            locate(error, name)
            raise

    def unknown(self, position: int) -> UnknownColumn:
        cells = tuple(self.text(row[position]) for row in self.body.rows)
        kind = self.body.columns[position].type
        return UnknownColumn(name=self.names[position], type=kind, cells=cells)

    def varies(self, position: int) -> bool:
        """Whether a later row has something in this column that the first does not say."""
        cells = [row[position] for row in self.body.rows]
        return any(cell.strip(b"0.") and cell != cells[0] for cell in cells[1:])


def folded(name: str) -> str:
    # Some letters outside ASCII have an ASCII lower case.
    return name.lower() if name.isascii() else name


def _check_type(found: int, expected: ColumnType) -> None:
    """Numbers and text are all text on the wire, so only Base64 must be what it is said to be."""
    if found != expected and (found in _ENCODED or expected in _ENCODED):
        raise DecodeError("the column has the wrong type", expected=int(expected), found=found)


class _Rowset(MessageBody):
    """A binary header, then the rowset of a request or a reply."""

    def __init__(
        self, layout: Request[Any], header: Sequence[Construct], codec: RowsetCodec
    ) -> None:
        super().__init__(layout.cls, *header)
        self.layout = layout
        self.codec = codec
        self.is_reply = isinstance(layout, Reply)
        self.row_columns = layout.rows[1].columns if layout.rows else []
        self.known = dict([*layout.columns, *self.row_columns])
        self.columns = [Column(name.encode(), type_of(one)) for name, one in self.known.items()]

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        with inside("", self.cls.__name__):
            header = self.read_values(stream, context)
            stream.seek(0)
            frame = stream.read()
            body = read_body(frame, self.least, self.codec.byte_order)
            message = self.cls(**header, **self._read(body))
        ours = [one[:2] for one in self.columns] == [
            one[:2] for one in body.columns[: len(self.columns)]
        ]
        with contextlib.suppress(EncodeError):
            if ours and self._write(message) == frame[self.least :]:
                return message
        message.as_sent = frame[self.least :]
        return message

    def _read(self, body: Body) -> dict[str, Any]:
        if len(body.rows) > 1 and not self.is_reply:
            reason, offset = "a request has one row", body.cells_offset - 8
            raise DecodeError(reason, offset=offset, expected=1, found=len(body.rows))
        cells = Cells(body, self.codec.charset)
        values = cells.values(0, self.layout.columns)
        if self.is_reply:
            values |= {"return_code": body.code, "return_message": cells.text(body.message)}
        first = {cells.positions.get(name) for name, _ in self.layout.columns}
        each = {cells.positions.get(name) for name, _ in self.row_columns}
        values["extra"] = tuple(
            cells.unknown(position)
            for position in range(len(body.columns))
            if position not in each and (position not in first or cells.varies(position))
        )
        if self.layout.rows:
            name, row = self.layout.rows
            items = values[name] = []
            # An error or an empty result still needs a row, to carry its code.
            if len(body.rows) > 1 or any(
                cell for one in body.rows for at, cell in enumerate(one) if at not in first
            ):
                sent = [one for one in row.columns if one[0] in cells.positions]
                for index in range(len(body.rows)):
                    with inside(f"{name}[{index}]"):
                        items.append(row.cls(**cells.values(index, sent)))
        return values

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        with inside("", self.cls.__name__):
            Fields._build(self, obj, stream, context, path)
            if bool(getattr(obj, self.codec.reply_to)) != self.is_reply:
                reason = (
                    "a reply needs its request's serial" if self.is_reply else "a request has 0"
                )
                raise EncodeError(f"{reason} here", field=self.codec.reply_to)
            stream.write(obj.as_sent if self._is_as_sent(obj) else self._write(obj))

    def _is_as_sent(self, message: Any) -> bool:
        """Whether the bytes that it came in still say what it holds."""
        with inside("as_sent"):
            if attribute(message, "as_sent") is None:
                return False
            try:
                values = self._read(
                    read_body(checked_bytes(message.as_sent), 0, self.codec.byte_order)
                )
            except DecodeError as error:
                raise EncodeError(f"it is not a good body: {error}") from None
        return all(getattr(message, name, None) == value for name, value in values.items())

    def _write(self, message: Any) -> bytes:
        layout, charset = self.layout, self.codec.charset
        first, rows = _write_cells(message, layout.columns), self._write_rows(message)
        with inside("extra"):
            extra = _write_unknown(attribute(message, "extra"), self.known, charset)
            height = len(rows) or 1
            if extra and self.is_reply and not layout.rows:
                height = len(extra[0][1]) or 1
            if any(len(cells) != height for _, cells in extra):
                raise EncodeError(f"each column needs one cell for each of {height} rows")
        if layout.rows and len(rows) == 1 and not any([*rows[0], *(one[0] for _, one in extra)]):
            raise EncodeError("a lone row with no value stands for none", field=layout.rows[0])
        rows = rows or [[b""] * len(self.row_columns)] * height
        table = [
            [*(cell * (index == 0) for cell in first), *row, *(one[index] for _, one in extra)]
            for index, row in enumerate(rows)
        ]
        body = Body(columns=[*self.columns, *(column for column, _ in extra)], rows=table)
        if self.is_reply:
            with inside("return_code"):
                code = checked_integer(
                    attribute(message, "return_code"), sized_range(4, signed=True)
                )
            with inside("return_message"):
                text = checked_text(attribute(message, "return_message"), charset)
            body = body._replace(code=code, message=text)
        return write_body(body, self.codec.byte_order)

    def _write_rows(self, message: Any) -> list[list[bytes]]:
        if not self.layout.rows:
            return []
        (name, row), rows = self.layout.rows, []
        with inside(name):
            for index, item in enumerate(checked_items(attribute(message, name), {})):
                with inside(f"[{index}]"):
                    if not isinstance(item, row.cls):
                        raise wrong_type(item, row.cls.__name__)
                    rows.append(_write_cells(item, row.columns))
        return rows


def _write_cells(record: Any, columns: Columns) -> list[bytes]:
    return [write_cell(name, subcon, attribute(record, name)) for name, subcon in columns]


def write_cell(name: str, subcon: Construct, value: Any) -> bytes:
    stream = io.BytesIO()
    try:
        build(subcon, value, stream, None)
    except EncodeError as error:
        locate(error, name)
        raise
    return stream.getvalue()


def _write_unknown(
    extra: object, known: Mapping[str, object], charset: str
) -> list[tuple[Column, list[bytes]]]:
    names, written, text = set(known), [], String(charset)
    for index, one in enumerate(checked_items(extra, {})):
        with inside(f"[{index}]"):
            if not isinstance(one, UnknownColumn):
                raise wrong_type(one, "UnknownColumn")
            name = String(charset, LONGEST_NAME).write(one.name)
            if folded(one.name) in names:
                raise EncodeError(f"there is already a column {one.name!r}")
            names.add(folded(one.name))
            cells = [write_cell("cells", text, cell) for cell in checked_items(one.cells, {})]
            written.append((Column(name, checked_integer(one.type, range(256))), cells))
    return written


class _Envelope(SimpleNamespace):
    """A header of any id, with a body in `extra`."""

    ID = 0


class RowsetCodec(ReferenceCodec):
    """A request and its reply share an id. The header's field `reply_to` is 0 in the request."""

    def __init__(
        self,
        messages: Sequence[Request[Any]],
        *,
        byte_order: ByteOrder,
        charset: str,
        max_size: int,
        header: Sequence[Construct],
        trailer: Sequence[Construct] = (),
        reply_to: str,
    ) -> None:
        super().__init__(messages)
        self.byte_order = byte_order
        self.charset = charset
        self.reply_to = reply_to
        self.layouts = {one.cls.__name__: one for one in messages}
        self.header_fields, self.trailer_fields = located_fields(header), located_fields(trailer)
        self._header = Fields(dict, *header)
        self._reply_classes = tuple(one.cls for one in messages if isinstance(one, Reply))
        framed = partial(
            BinaryCodec, byte_order=byte_order, max_size=max_size, header=header, trailer=trailer
        )
        self._any = framed([MessageBody(_Envelope, *header)])
        self.framing = self._any.framing
        self._requests, self._replies = (
            framed([_Rowset(one, header, self) for one in messages if type(one) is kind])
            for kind in (Request, Reply)
        )

    def decode(self, frame: bytes) -> Any:
        is_reply = self.header(frame)[self.reply_to]
        return (self._replies if is_reply else self._requests).decode(frame)

    def encode(self, message: Any) -> bytes:
        is_reply = isinstance(message, self._reply_classes)
        return (self._replies if is_reply else self._requests).encode(message)

    # The parts of a frame, whether or not the spec defines its function.

    def id_of(self, frame: bytes) -> int:
        return int(self.framing.id_of(frame))

    def header(self, frame: bytes) -> dict[str, Any]:
        values: dict[str, Any] = self._header.parse(frame)
        return values

    def body(self, frame: bytes) -> Body:
        self._any.decode(frame)  # for its trailer
        end = len(frame) - self.framing.trailer_size
        return read_body(frame, self._header.least, self.byte_order, end=end)

    def frame(self, function: int, header: Mapping[str, Any], body: Body) -> bytes:
        data = write_body(body, self.byte_order)
        return self._any.encode(_Envelope(**header, ID=function, extra=data))
