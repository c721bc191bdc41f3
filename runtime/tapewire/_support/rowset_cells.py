"""The constructs of a table's cells. Each is handed one cell's bytes, which are always text.

No error quotes a cell: under a wrong name or type, it may be a password.
"""

from __future__ import annotations

import base64
import re
from decimal import Decimal
from typing import Any, ClassVar

from .._core import limits
from .._core.errors import DecodeError, EncodeError
from .._core.values import format_scaled, unscale
from .constructs import (
    Construct,
    Stream,
    Subconstruct,
    build,
    checked_bytes,
    checked_integer,
    checked_text,
    parse,
    remaining,
    wrong_type,
)
from .rowset_body import LONGEST_CELL, ColumnType

PLACES = 6
BASE64_LINE = 72
CIPHER_BLOCK = 8
_DIGITS = rb"[0-9]{1,%d}" % limits.CELL_DIGITS
_NUMBER = re.compile(rb"[-+]?%s(\.%s)?" % (_DIGITS, _DIGITS))


class Cell(Construct):
    type: ClassVar[ColumnType]

    def read(self, data: bytes) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> bytes:
        raise NotImplementedError

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return self.read(stream.read())

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        data = self.write(obj)
        if len(data) > LONGEST_CELL:
            raise EncodeError(f"{len(data)} bytes do not fit in a cell of {LONGEST_CELL}")
        stream.write(data)


def type_of(subcon: Any) -> ColumnType:
    """The type of a cell, under any wrappers."""
    return subcon.type if isinstance(subcon, Cell) else type_of(subcon.subcon)


class String(Cell):
    """Nothing is trimmed. `most` binds the sender alone: longer text from a peer is kept whole."""

    type = ColumnType.STRING

    def __init__(self, charset: str, most: int = LONGEST_CELL) -> None:
        super().__init__()
        self.charset = charset
        self.most = most

    def read(self, data: bytes) -> Any:
        return data.decode(self.charset, "surrogateescape")

    def write(self, value: Any) -> bytes:
        data = checked_text(value, self.charset)
        if len(data) > self.most:
            raise EncodeError(f"{len(data)} bytes of {self.charset} do not fit in {self.most}")
        return data


class Char(String):
    type = ColumnType.CHAR

    def __init__(self, charset: str) -> None:
        super().__init__(charset, 1)


def _number(data: bytes) -> Decimal:
    if not _NUMBER.fullmatch(data):
        raise DecodeError("the cell is not a number" if data else "the value is missing")
    return Decimal(data.decode())


class Numeric(Cell):
    """Read exactly, with however many places it has. Written with six, and never rounded."""

    type = ColumnType.DOUBLE

    def read(self, data: bytes) -> Any:
        return _number(data)

    def write(self, value: Any) -> bytes:
        if not isinstance(value, Decimal | int) or isinstance(value, bool):
            raise wrong_type(value, "a Decimal")
        number = Decimal(value)
        if number and number.adjusted() >= limits.CELL_DIGITS:
            raise EncodeError(f"the number has more than {limits.CELL_DIGITS} digits")
        try:
            return format_scaled(unscale(number, PLACES), PLACES).encode()
        except ValueError as error:
            raise EncodeError(str(error)) from None


class Integer(Cell):
    type = ColumnType.INT

    def __init__(self, lowest: int, highest: int) -> None:
        super().__init__()
        self.allowed = range(lowest, highest + 1)

    def read(self, data: bytes) -> Any:
        # A peer may well send a quantity as a double.
        whole, fraction = _number(data).as_integer_ratio()
        if fraction != 1 or whole not in self.allowed:
            span = f"from {self.allowed[0]} to {self.allowed[-1]}"
            raise DecodeError(f"the cell is not a whole number {span}")
        return whole

    def write(self, value: Any) -> bytes:
        return b"%d" % checked_integer(value, self.allowed)


class Binary(Cell):
    type = ColumnType.BINARY

    def read(self, data: bytes) -> Any:
        try:
            return base64.b64decode(data.translate(None, b"\r\n"), validate=True)
        except ValueError:
            raise DecodeError("the cell is not Base64") from None

    def write(self, value: Any) -> bytes:
        text = base64.b64encode(checked_bytes(value))
        return b"\n".join(text[at : at + BASE64_LINE] for at in range(0, len(text), BASE64_LINE))


class Password(Binary):
    """The enciphered bytes. The codec has no key, so it never sees a password."""

    type = ColumnType.PASSWORD

    def write(self, value: Any) -> bytes:
        if isinstance(value, str) or len(checked_bytes(value)) % CIPHER_BLOCK:
            raise EncodeError("expected the enciphered bytes that encrypt_password gives")
        return super().write(value)


class Nullable(Subconstruct):
    """None for an empty cell."""

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return parse(self.subcon, stream, context) if remaining(stream) else None

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        if obj is not None:
            build(self.subcon, obj, stream, context)
