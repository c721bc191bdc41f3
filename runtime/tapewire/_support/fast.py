"""FAST 1.1 transfer encoding: stop-bit integers, strings, decimals and presence maps.

Each type reads and writes a raw value (an int, bytes, or an exponent and a mantissa), which is what
operators compare and the dictionary keeps.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from .._core.errors import DecodeError, EncodeError
from .._core.values import join_decimal, sized_range, split_decimal
from .constructs import (
    Construct,
    Stream,
    checked_bytes,
    checked_integer,
    checked_text,
    remaining,
    wrong_type,
)

_STOP = 0x80
_LONGEST_INTEGER = 10


def read_entity(stream: Stream, most: int | None = None) -> bytes:
    """Seven-bit groups up to and including the one with the stop bit."""
    offset, groups = stream.tell(), bytearray()
    while byte := stream.read(1):
        groups.append(byte[0] & 0x7F)
        if byte[0] & _STOP:
            return bytes(groups)
        if len(groups) == most:
            raise DecodeError(f"an overlong integer, of more than {most} bytes", offset=offset)
    raise DecodeError("the FAST body ends inside this field", offset=offset)


def write_entity(groups: bytes, stream: Stream) -> None:
    stream.write(groups[:-1] + bytes([groups[-1] | _STOP]))


def _groups(number: int, *, signed: bool) -> bytes:
    bits = (~number if number < 0 else number).bit_length() + signed
    return bytes(number >> shift & 0x7F for shift in reversed(range(0, max(bits, 1), 7)))


def read_number(stream: Stream, *, signed: bool, nullable: bool) -> int | None:
    offset = stream.tell()
    groups = read_entity(stream, _LONGEST_INTEGER)
    number = -1 if signed and groups[0] & 0x40 else 0
    for group in groups:
        number = number << 7 | group
    if len(groups) > len(_groups(number, signed=signed)):
        raise DecodeError("an overlong integer, with a needless first byte", offset=offset)
    if nullable and number >= 0:
        return number - 1 if number else None
    return number


def write_number(number: int | None, stream: Stream, *, signed: bool, nullable: bool) -> None:
    shifted = 0 if number is None else number + (nullable and number >= 0)
    write_entity(_groups(shifted, signed=signed), stream)


def common_start(one: bytes, other: bytes) -> int:
    shorter = min(len(one), len(other))
    return next((n for n in range(shorter) if one[n] != other[n]), shorter)


def _in_range(number: int, allowed: range, offset: int) -> int:
    if number not in allowed:
        expected = f"{allowed.start} to {allowed.stop - 1}"
        raise DecodeError(
            "an integer is out of range", offset=offset, expected=expected, found=number
        )
    return number


class Type(Construct):
    """A FAST type. On its own, as a construct, it is a mandatory field with no operator."""

    zero: Any  # the base of a first delta

    def read(self, stream: Stream, nullable: bool) -> Any:
        raise NotImplementedError

    def write(self, raw: Any, stream: Stream, nullable: bool) -> None:
        raise NotImplementedError

    def read_delta(self, stream: Stream, nullable: bool, base: Any) -> Any:
        raise NotImplementedError

    def write_delta(self, raw: Any, stream: Stream, nullable: bool, base: Any) -> None:
        raise NotImplementedError

    def to_value(self, raw: Any) -> Any:
        return raw

    def to_raw(self, value: Any) -> Any:
        raise NotImplementedError

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return self.to_value(self.read(stream, False))

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        self.write(self.to_raw(obj), stream, False)


class Integer(Type):
    zero = 0

    def __init__(self, allowed: range) -> None:
        super().__init__()
        self.allowed = allowed
        self.signed = allowed.start < 0

    def read(self, stream: Stream, nullable: bool) -> Any:
        offset = stream.tell()
        number = read_number(stream, signed=self.signed, nullable=nullable)
        return None if number is None else _in_range(number, self.allowed, offset)

    def write(self, raw: Any, stream: Stream, nullable: bool) -> None:
        write_number(raw, stream, signed=self.signed, nullable=nullable)

    def read_delta(self, stream: Stream, nullable: bool, base: Any) -> Any:
        offset = stream.tell()
        delta = read_number(stream, signed=True, nullable=nullable)
        return None if delta is None else _in_range(base + delta, self.allowed, offset)

    def write_delta(self, raw: Any, stream: Stream, nullable: bool, base: Any) -> None:
        write_number(raw - base, stream, signed=True, nullable=nullable)

    def to_raw(self, value: Any) -> Any:
        return checked_integer(value, self.allowed)

    def after(self, number: int) -> int:
        return number + 1 if number + 1 in self.allowed else self.allowed.start


UInt32 = Integer(sized_range(4, signed=False))
UInt64 = Integer(sized_range(8, signed=False))
Int32 = Integer(sized_range(4, signed=True))
Int64 = Integer(sized_range(8, signed=True))
EXPONENTS = range(-63, 64)
_Exponent = Integer(EXPONENTS)


class _Scaled(Type):
    zero = (0, 0)

    def read(self, stream: Stream, nullable: bool) -> Any:
        exponent = _Exponent.read(stream, nullable)
        return None if exponent is None else (exponent, Int64.read(stream, False))

    def write(self, raw: Any, stream: Stream, nullable: bool) -> None:
        _Exponent.write(raw and raw[0], stream, nullable)
        if raw:
            Int64.write(raw[1], stream, False)

    def read_delta(self, stream: Stream, nullable: bool, base: Any) -> Any:
        exponent = _Exponent.read_delta(stream, nullable, base[0])
        return None if exponent is None else (exponent, Int64.read_delta(stream, False, base[1]))

    def write_delta(self, raw: Any, stream: Stream, nullable: bool, base: Any) -> None:
        _Exponent.write_delta(raw[0], stream, nullable, base[0])
        Int64.write_delta(raw[1], stream, False, base[1])

    def to_value(self, raw: Any) -> Any:
        return join_decimal(*raw)

    def to_raw(self, value: Any) -> Any:
        if not isinstance(value, Decimal):
            raise wrong_type(value, "a Decimal")
        try:
            return split_decimal(value)
        except ValueError as error:
            raise EncodeError(str(error)) from None


class _ByteVector(Type):
    zero = b""

    def read(self, stream: Stream, nullable: bool) -> Any:
        offset, size = stream.tell(), UInt32.read(stream, nullable)
        if size is not None and size > remaining(stream):
            raise DecodeError(
                "a length is more than the FAST body holds",
                offset=offset,
                expected=f"{size} more bytes",
                found=remaining(stream),
            )
        return None if size is None else stream.read(size)

    def write(self, raw: Any, stream: Stream, nullable: bool) -> None:
        UInt32.write(None if raw is None else len(raw), stream, nullable)
        stream.write(raw or b"")

    def read_delta(self, stream: Stream, nullable: bool, base: Any) -> Any:
        offset, cut = stream.tell(), Int32.read(stream, nullable)
        if cut is None:
            return None
        # A negative number cuts from the front, and is one less so that zero can be said.
        _in_range(cut, range(-len(base) - 1, len(base) + 1), offset)
        added = self.read(stream, False)
        return added + base[-cut - 1 :] if cut < 0 else base[: len(base) - cut] + added

    def write_delta(self, raw: Any, stream: Stream, nullable: bool, base: Any) -> None:
        front = common_start(raw, base)
        back = common_start(raw[::-1], base[::-1])
        if front >= back:
            cut, added = len(base) - front, raw[front:]
        else:
            cut, added = back - len(base) - 1, raw[: len(raw) - back]
        Int32.write(cut, stream, nullable)
        self.write(added, stream, False)

    def to_raw(self, value: Any) -> Any:
        return checked_bytes(value)


class _Unicode(_ByteVector):
    def to_value(self, raw: Any) -> Any:
        return raw.decode("utf-8", "surrogateescape")

    def to_raw(self, value: Any) -> Any:
        return checked_text(value, "utf-8")


class _Ascii(_Unicode):
    """Text that is empty or starts with NUL gets a zero byte in front; two, if it may be null."""

    def read(self, stream: Stream, nullable: bool) -> Any:
        offset, text = stream.tell(), read_entity(stream)
        if text[0]:
            return text
        if nullable and len(text) == 1:
            return None
        if any(text[: 2 + nullable]):
            raise DecodeError("an overlong string, with a needless zero byte", offset=offset)
        return text[1 + nullable :]

    def write(self, raw: Any, stream: Stream, nullable: bool) -> None:
        if raw is None:
            raw = b"\0"
        elif not raw or not raw[0]:
            raw = bytes(1 + nullable) + raw
        write_entity(raw, stream)

    def to_raw(self, value: Any) -> Any:
        raw = checked_text(value, "ascii")
        if not raw.isascii():
            raise EncodeError("a FAST ASCII string has seven bits to a character")
        return raw


Scaled, ByteVector, Unicode, Ascii = _Scaled(), _ByteVector(), _Unicode(), _Ascii()


class PresenceMap:
    """One bit for each field that may be left out. Bits past the end are clear."""

    def __init__(self, groups: bytes = b"", offset: int = 0) -> None:
        self._groups = bytearray(groups)
        self._offset = offset
        self._used = 0

    @classmethod
    def read(cls, stream: Stream) -> PresenceMap:
        offset = stream.tell()
        return cls(read_entity(stream), offset)

    def take(self) -> bool:
        index, mask = self._used // 7, 0x40 >> self._used % 7
        self._used += 1
        if index >= len(self._groups) or not self._groups[index] & mask:
            return False
        self._groups[index] ^= mask
        return True

    def finish(self) -> None:
        if any(self._groups):
            raise DecodeError("the presence map has more bits than fields", offset=self._offset)

    def put(self, bit: bool) -> None:
        if self._used % 7 == 0:
            self._groups.append(0)
        self._groups[-1] |= bit << 6 - self._used % 7
        self._used += 1

    def write(self, stream: Stream) -> None:
        write_entity(bytes(self._groups.rstrip(b"\0")) or b"\0", stream)
