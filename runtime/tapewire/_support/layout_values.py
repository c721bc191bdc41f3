"""The members of a layout that have a fixed size: their C types, and checked writes to them."""

from __future__ import annotations

import ctypes
import operator
import struct
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, cast

from .._core.errors import EncodeError
from .._core.values import sized_range
from .layout_parts import ByteOrder, Extent, Part

_INTEGERS = {
    1: (ctypes.c_uint8, ctypes.c_int8),
    2: (ctypes.c_uint16, ctypes.c_int16),
    4: (ctypes.c_uint32, ctypes.c_int32),
    8: (ctypes.c_uint64, ctypes.c_int64),
}


def _in_order(ctype: Any, order: ByteOrder) -> Any:
    return ctype.__ctype_be__ if order == "big" else ctype.__ctype_le__


def attacher(ctype: Any, name: str = "from_buffer") -> Callable[[memoryview, int], Any]:
    """`ctype.from_buffer`, even if a member has that name."""
    # Without the owner, `__get__` crashes the first releases of Python 3.13.
    method = getattr(type(ctype), name).__get__(ctype, type(ctype))
    return cast("Callable[[memoryview, int], Any]", method)


class Value(Part[Any]):
    """A member of a fixed size. ctypes would wrap or cut what is written, so `pack` does that."""

    varies = False
    native = True  # whether ctypes reads it as `read` does

    def __init__(self, ctype: Any) -> None:
        self.ctype = ctype
        self.least = ctypes.sizeof(ctype)

    @abstractmethod
    def pack(self, value: Any) -> bytes:
        """All of the member's bytes. Raises EncodeError for a value that does not fit."""

    def skip(self, span: Extent, position: int) -> int:
        return span.take(position, self.least)

    def read(self, span: Extent, position: int) -> Any:
        return attacher(self.ctype)(span.data, position)

    def read_in(self, holder: Any, offset: int) -> Any:
        return self.read(Extent(bytes_of(holder), 0), offset)

    def write(self, data: memoryview, position: int, value: Any) -> None:
        data[position : position + self.least] = self.pack(value)


def bytes_of(holder: Any) -> memoryview:
    """A ctypes object's own memory. Its typed buffer cannot be cast, so go through an array."""
    return memoryview((ctypes.c_char * ctypes.sizeof(holder)).from_buffer(holder)).cast("B")


def _wrong_type(wanted: str, value: object) -> EncodeError:
    return EncodeError(f"expected {wanted}, found {type(value).__name__}")


class Integer(Value):
    def __init__(self, size: int, order: ByteOrder, *, signed: bool) -> None:
        self.native = size in _INTEGERS
        odd = ctypes.c_uint8 * size
        super().__init__(_in_order(_INTEGERS[size][signed], order) if self.native else odd)
        self._order: ByteOrder = order
        self._signed = signed

    def pack(self, value: Any) -> bytes:
        try:
            return operator.index(value).to_bytes(self.least, self._order, signed=self._signed)
        except TypeError:
            raise _wrong_type("an integer", value) from None
        except OverflowError:
            legal = sized_range(self.least, signed=self._signed)
            raise EncodeError(f"the value must be from {legal[0]} to {legal[-1]}") from None

    def read(self, span: Extent, position: int) -> int:
        data = span.data[position : position + self.least]
        return int.from_bytes(data, self._order, signed=self._signed)


class Float(Value):
    def __init__(self, size: int, order: ByteOrder) -> None:
        super().__init__(_in_order(ctypes.c_float if size == 4 else ctypes.c_double, order))
        self._format = struct.Struct((">" if order == "big" else "<") + ("f" if size == 4 else "d"))

    def pack(self, value: Any) -> bytes:
        try:
            return self._format.pack(value)
        except (OverflowError, struct.error):
            if isinstance(value, int | float):
                raise EncodeError(f"the value is too large for {self.least} bytes") from None
            raise _wrong_type("a number", value) from None

    def read(self, span: Extent, position: int) -> Any:
        return self._format.unpack_from(span.data, position)[0]


def _as_bytes(value: Any) -> bytes:
    try:
        return bytes(memoryview(value))
    except TypeError:
        raise _wrong_type("bytes", value) from None


class Chars(Value):
    """Text as C holds it: one `char`, or an array that ends at its first NUL."""

    def __init__(self, size: int, pad: bytes, terminated: bool = False) -> None:
        super().__init__(ctypes.c_char * size if size > 1 else ctypes.c_char)
        self._pad = pad
        self.terminated = terminated  # whether the codec too stops at that NUL

    def pack(self, value: Any) -> bytes:
        data = _as_bytes(value)
        if len(data) > self.least:
            raise EncodeError(f"{len(data)} bytes do not fit in {self.least}")
        return data.ljust(self.least, self._pad)

    def read(self, span: Extent, position: int) -> bytes:
        data = bytes(span.data[position : position + self.least])
        return data.partition(b"\0")[0] if self.least > 1 else data


class Nested(Value):
    """A layout inside another."""

    def pack(self, value: Any) -> bytes:
        if not isinstance(value, self.ctype):
            raise _wrong_type(self.ctype.__name__, value)
        return bytes(value)


class Repeated(Value):
    """A C array, whose items are checked like members."""

    def __init__(self, item: Value, count: int) -> None:
        self._item, self._count = item, count
        # An array of `char` would read as one string, and a swapped structure would rebuild any
        # array type that does not say it is in order already.
        inner = ctypes.c_uint8 * item.least if isinstance(item, Chars) else item.ctype
        namespace = {"_type_": inner, "_length_": count, "__setitem__": self._setter()}
        if not item.native or isinstance(item, Chars):
            namespace["__getitem__"] = self._getter()
        ctype: Any = type("Array", (ctypes.Array,), namespace)
        ctype.__ctype_be__ = ctype.__ctype_le__ = ctype
        super().__init__(ctype)

    def _offsets(self) -> range:
        return range(0, self.least, self._item.least)

    def _getter(self) -> Callable[[Any, Any], Any]:
        def get(array: Any, index: Any) -> Any:
            if isinstance(index, slice):
                return [self._item.read_in(array, offset) for offset in self._offsets()[index]]
            return self._item.read_in(array, self._offsets()[index])

        return get

    def _setter(self) -> Callable[[Any, Any, Any], None]:
        def put(array: Any, index: Any, value: Any) -> None:
            if not isinstance(index, slice):
                return self._item.write(bytes_of(array), self._offsets()[index], value)
            offsets, data = self._offsets()[index], bytes_of(array)
            for offset, packed in zip(offsets, self._pack_each(value, len(offsets)), strict=True):
                data[offset : offset + len(packed)] = packed

        return put

    def _pack_each(self, values: Any, count: int) -> list[bytes]:
        if not isinstance(values, Sequence | ctypes.Array):
            raise _wrong_type("a sequence", values)
        if len(values) != count:
            raise EncodeError(f"expected {count} items, found {len(values)}")
        return [self._item.pack(value) for value in values]

    def pack(self, value: Any) -> bytes:
        return b"".join(self._pack_each(value, self._count))
