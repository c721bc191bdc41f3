"""What a generated `layouts` module is built from.

A class body lists members as `Members` makes them. `packed` turns those up to the first count into
ordinary ctypes fields, which read at ctypes' own speed, and the rest into descriptors.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Never, Protocol, Self, TypeVar, overload

from .._core.errors import DecodeError, EncodeError, UsageError
from .._core.framing import BinaryFraming, LengthField
from . import layout_parts as parts
from . import layout_values as values
from .layout_parts import ByteOrder, Extent, Part

if TYPE_CHECKING:
    from _ctypes import _CData

    from _typeshed import ReadableBuffer

T = TypeVar("T")
Got = TypeVar("Got", covariant=True)
Given = TypeVar("Given", contravariant=True)
L = TypeVar("L", bound="Layout")


class Array(Protocol[T]):
    """A ctypes array, as a type checker sees it."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...
    def __buffer__(self, flags: int, /) -> memoryview: ...
    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    @overload
    def __setitem__(self, index: int, value: T) -> None: ...
    @overload
    def __setitem__(self, index: slice, value: Sequence[T]) -> None: ...


class Member(Generic[Got, Given]):
    """A line of a class body. On the class, a member of the fixed part has `offset` and `size`."""

    offset: int
    size: int

    def __init__(self, part: Part[Any]) -> None:
        self.part = part

    if TYPE_CHECKING:

        @overload
        def __get__(self, layout: None, owner: type) -> Self: ...
        @overload
        def __get__(self, layout: object, owner: type) -> Got: ...
        def __get__(self, layout: object, owner: type) -> Any: ...
        def __set__(self, layout: object, value: Given) -> None: ...


class Switch(Member[Got | None, Never]):
    """The layout that an earlier member selects. `selector` is the way to it, with dots."""

    def __init__(self, selector: str, cases: Mapping[int | bytes, type[Got]]) -> None:
        self.path = selector.split(".")
        self.cases: dict[int | bytes, Part[Any]] = {
            code: vars(layout)["_part"] for code, layout in cases.items()
        }


class _Fixed:
    """Writes a member of the fixed part, and reads it if ctypes has no type for it."""

    def __init__(self, value: values.Value, offset: int) -> None:
        self.value, self.offset, self.size = value, offset, value.least

    def __get__(self, layout: Any, owner: type) -> Any:
        return self if layout is None else self.value.read_in(layout, self.offset)

    def find(self, layout: Any) -> tuple[memoryview, int]:
        return values.bytes_of(layout), self.offset


class _Later:
    """A member that is found by walking over the parts before it."""

    def __init__(self, name: str, index: int, member: Member[Any, Any]) -> None:
        self._name, self._index, self._member = name, index, member
        part = None if isinstance(member, Switch) else member.part
        part = part.part if isinstance(part, parts.Optional) else part
        self.value = part if isinstance(part, values.Value) else None

    def _fetch(self, layout: Any) -> tuple[Any, Extent, int]:
        subject = type(layout).__name__
        if "_place" not in layout.__dict__:
            raise UsageError(f"{subject}.{self._name} lies past the struct: get it from view()")
        span, start = layout._place
        try:
            position = layout._part.locate(span, start, self._index)
            part = self._part_for(layout)
            return part.fetch(span, position) if part else None, span, position
        except DecodeError as error:
            error.message, error.field = subject, self._name
            raise

    def _part_for(self, layout: Any) -> Part[Any] | None:
        if not isinstance(self._member, Switch):
            return self._member.part
        *outer, name = self._member.path
        for step in outer:
            layout = getattr(layout, step)
        code, member = getattr(layout, name), layout._members[name]
        if isinstance(member.value, values.Chars):  # all its bytes, not those before a NUL
            data, position = member.find(layout)
            code = data[position : position + member.value.least]
        return self._member.cases.get(code if isinstance(code, int) else _trimmed(code))

    def __get__(self, layout: Any, owner: type) -> Any:
        return self if layout is None else self._fetch(layout)[0]

    def find(self, layout: Any) -> tuple[memoryview, int]:
        found, span, position = self._fetch(layout)
        if found is None:
            raise EncodeError("the frame ends before this member")
        return span.data, position


def _trimmed(text: memoryview) -> bytes:
    return bytes(text).rstrip(b" \0")


if TYPE_CHECKING:
    # Not ctypes.Structure, whose stub lets every misspelt member through.
    class Layout(_CData):
        def __init__(self, *values: object, **members: object) -> None: ...
        @classmethod
        def from_buffer(cls, buffer: ReadableBuffer, offset: int = 0) -> Self: ...
        @classmethod
        def from_buffer_copy(cls, buffer: ReadableBuffer, offset: int = 0) -> Self: ...

    class BigEndianLayout(Layout): ...

    class LittleEndianLayout(Layout): ...

else:

    class Layout:
        def __setattr__(self, name, value):
            subject, member = type(self).__name__, self._members.get(name)
            if member is None or member.value is None:
                raise AttributeError(f"{subject} has no member {name!r} that can be set")
            try:
                member.value.write(*member.find(self), value)
            except EncodeError as error:
                error.message, error.field = subject, name
                raise

    class BigEndianLayout(Layout, ctypes.BigEndianStructure):
        pass

    class LittleEndianLayout(Layout, ctypes.LittleEndianStructure):
        pass


def packed(layout: type[L]) -> type[L]:
    cls: Any = layout
    fixed: dict[str, values.Value] = {}
    later: dict[str, Member[Any, Any]] = {}
    for name, member in vars(cls).items():
        if not isinstance(member, Member):
            continue
        if not later and not isinstance(member, Switch) and isinstance(member.part, values.Value):
            fixed[name] = member.part
        else:
            later[name] = member
    cls._pack_, cls._layout_ = 1, "ms"
    cls._fields_ = [(name, value.ctype) for name, value in fixed.items()]
    members: dict[str, _Fixed | _Later] = {}
    for name, value in fixed.items():
        members[name] = _Fixed(value, vars(cls)[name].offset)
        if not value.native:
            setattr(cls, name, members[name])
    for index, (name, member) in enumerate(later.items()):
        members[name] = _Later(name, index, member)
        setattr(cls, name, members[name])
    walked = [member.part for member in later.values() if not isinstance(member, Switch)]
    cls._members = members
    cls._part = parts.Struct(values.attacher(cls), ctypes.sizeof(cls), walked, varies=bool(later))
    return layout


class Members:
    """Makes the members of one protocol's layouts."""

    def __init__(self, order: ByteOrder, *, pad: bytes) -> None:
        self._order: ByteOrder = order
        self._pad = pad
        unsigned, signed = partial(self._integer, False), partial(self._integer, True)
        self.u8, self.i8 = partial(unsigned, 1), partial(signed, 1)
        self.u16, self.i16 = partial(unsigned, 2), partial(signed, 2)
        self.u24, self.i24 = partial(unsigned, 3), partial(signed, 3)
        self.u32, self.i32 = partial(unsigned, 4), partial(signed, 4)
        self.u48, self.i48 = partial(unsigned, 6), partial(signed, 6)
        self.u64, self.i64 = partial(unsigned, 8), partial(signed, 8)

    def _integer(self, signed: bool, size: int) -> Member[int, int]:
        return Member(values.Integer(size, self._order, signed=signed))

    def f32(self) -> Member[float, float]:
        return Member(values.Float(4, self._order))

    def f64(self) -> Member[float, float]:
        return Member(values.Float(8, self._order))

    def chars(self, size: int) -> Member[bytes, bytes]:
        return Member(values.Chars(size, self._pad))

    def octets(self, size: int) -> Member[Array[int], Sequence[int] | Array[int]]:
        return self.array(self.u8(), size)

    def struct(self, layout: type[L]) -> Member[L, L]:
        part = vars(layout)["_part"]
        return Member(part if part.varies else values.Nested(layout))

    def array(self, item: Member[T, Never], count: int) -> Member[Array[T], Sequence[T] | Array[T]]:
        assert isinstance(item.part, values.Value)
        return Member(values.Repeated(item.part, count))

    def blob(self, *, length_size: int) -> Member[memoryview, Never]:
        return Member(parts.Blob(length_size, self._order))

    def group(
        self, item: Member[T, Never], *, count_size: int = 0, count: int = 0
    ) -> Member[Sequence[T], Never]:
        return Member(parts.Group(item.part, count_size, self._order, count))

    def optional(self, member: Member[Got, Given]) -> Member[Got | None, Given]:
        return Member(parts.Optional(member.part))


class Frames(Generic[L]):
    """Finds a frame's type and size in a buffer."""

    def __init__(
        self,
        layouts: Mapping[Any, type[L]],
        *,
        order: ByteOrder,
        id_at: slice,
        max_size: int,
        charset: str = "",
        length_at: slice | None = None,
        length_bias: int = 0,
        own_lengths: Mapping[Any, slice] | None = None,
        header_size: int = 0,
        trailer_size: int = 0,
        opaque: Mapping[Any, int] | None = None,
    ) -> None:
        """`charset` is that of a text id. `own_lengths` is for a header without a length."""
        self._layouts: Mapping[Any, Any] = layouts
        self._trailer, self._least = trailer_size, max(header_size, id_at.stop)
        own = {code: LengthField("", at, length_bias) for code, at in (own_lengths or {}).items()}
        fixed = layouts.keys() - own.keys()
        self._framing = BinaryFraming(
            byte_order=order,
            max_size=max_size,
            id_at=id_at,
            charset=charset,
            header_size=header_size,
            trailer_size=trailer_size,
            length=LengthField("", length_at, length_bias) if length_at else None,
            sizes={code: ctypes.sizeof(layouts[code]) + trailer_size for code in fixed},
            own_lengths=own,
            opaque=opaque,
        )

    def _measure(
        self, buffer: ReadableBuffer, offset: int, with_id: bool
    ) -> tuple[memoryview, Any, int]:
        """The bytes from the frame's start on, its id if that is asked for, and its size."""
        data = memoryview(buffer).cast("B")
        if not 0 <= offset <= len(data):
            raise UsageError(f"the offset {offset} is outside the buffer's {len(data)} bytes")
        data = data[offset:]
        if len(data) < self._least:
            raise _cut(offset, self._least, len(data))
        code = self._framing.id_of(data) if with_id else None
        try:
            size = self._framing.known_size(data, code)
        except DecodeError as error:
            reason, legal = "the length is impossible", f"a frame of {error.expected}"
            raise DecodeError(reason, offset=offset, expected=legal, found=error.found) from None
        if size == 0:
            raise _cut(offset, self._framing.needed(data), len(data))
        return data, code, size or len(data)

    def frame_size(self, buffer: ReadableBuffer, offset: int = 0) -> int:
        """The bytes that the frame at `offset` takes, which the buffer may not all hold yet.

        A type of unknown size takes the rest of the buffer, as it does of a datagram.
        """
        return self._measure(buffer, offset, False)[2]

    def view(self, buffer: ReadableBuffer, offset: int = 0) -> L | None:
        """The frame at `offset` as its layout, or None for a type that the spec does not define.

        It shares the memory of a writable buffer, and copies the frame out of a read-only one.
        Sizes are checked, and checksums are not.
        """
        data, code, size = self._measure(buffer, offset, True)
        if (layout := self._layouts.get(code)) is None:
            return None
        end = size - self._trailer
        if len(data) < end:
            raise _cut(offset, end, len(data), layout.__name__)
        if end < ctypes.sizeof(layout):
            reason = "the length is too small for this type"
            raise _cut(offset, ctypes.sizeof(layout), end, layout.__name__, reason)
        data = memoryview(bytearray(data[:end])) if data.readonly else data[:end]
        found: L = layout._part.read(Extent(data, offset), 0)
        return found


def _cut(
    offset: int, due: int, found: int, name: str | None = None, reason: str = "the frame is cut off"
) -> DecodeError:
    return DecodeError(reason, offset=offset, message=name, expected=f"{due} bytes", found=found)
