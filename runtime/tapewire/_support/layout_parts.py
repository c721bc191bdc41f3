"""The parts of a layout that lie after its fixed members, and are found by walking the frame."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Generic, Literal, TypeVar, overload

from .._core import limits
from .._core.errors import DecodeError

T = TypeVar("T")
ByteOrder = Literal["big", "little"]


class Extent:
    """A frame's bytes less its trailer. `origin` is their offset in the caller's buffer."""

    __slots__ = ("data", "origin")  # quicker to make than a NamedTuple, and each view makes one

    def __init__(self, data: memoryview, origin: int) -> None:
        self.data, self.origin = data, origin

    def take(self, position: int, size: int) -> int:
        """The position after `size` more bytes, which must be there."""
        left = len(self.data) - position
        if size > left:
            raise DecodeError(
                "the body ends too soon",
                offset=self.origin + position,
                expected=f"{size} bytes",
                found=left,
            )
        return position + size


class Part(ABC, Generic[T]):
    """Something that can be read at a position. `read` is only called where `skip` succeeded."""

    least = 0  # the fewest bytes it takes
    varies = True
    prefix = 0  # bytes of the count or length that it starts with

    @abstractmethod
    def skip(self, span: Extent, position: int) -> int: ...

    @abstractmethod
    def read(self, span: Extent, position: int) -> T: ...

    def fetch(self, span: Extent, position: int) -> T:
        self.skip(span, position)
        return self.read(span, position)


class Counted(Part[T]):
    def __init__(self, prefix: int, order: ByteOrder) -> None:
        self.least = self.prefix = prefix
        self._order: ByteOrder = order

    def number(self, span: Extent, position: int) -> int:
        return int.from_bytes(span.data[position : span.take(position, self.prefix)], self._order)


class Blob(Counted[memoryview]):
    def skip(self, span: Extent, position: int) -> int:
        return span.take(position + self.prefix, self.number(span, position))

    def read(self, span: Extent, position: int) -> memoryview:
        return span.data[position + self.prefix : self.skip(span, position)]


class Items(Sequence[T]):
    """The items of a group, each read from the buffer when it is asked for."""

    def __init__(self, item: Part[T], span: Extent, bounds: Sequence[int]) -> None:
        self._item, self._span, self._starts = item, span, bounds[:-1]

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[T]:
        read, span = self._item.read, self._span
        return (read(span, start) for start in self._starts)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self._item.read(self._span, start) for start in self._starts[index]]
        return self._item.read(self._span, self._starts[index])


class Group(Counted[Sequence[T]]):
    """Items after their count or, with no prefix, a fixed number of items that vary in size."""

    def __init__(self, item: Part[T], prefix: int, order: ByteOrder, count: int = 0) -> None:
        super().__init__(prefix, order)
        self.least = prefix + count * item.least
        self._item, self._count = item, count

    def _bounds(self, span: Extent, position: int) -> Sequence[int]:
        """Where each item starts, and where the last one ends."""
        item, start = self._item, position + self.prefix
        count = self._count or self.number(span, position)
        most = min((len(span.data) - start) // item.least, limits.GROUP_ITEMS)
        if count > most:
            reason, offset = "the count is larger than the body", span.origin + position
            raise DecodeError(reason, offset=offset, expected=f"at most {most}", found=count)
        if not item.varies:
            return range(start, start + count * item.least + 1, item.least)
        bounds = [start]
        for _ in range(count):
            bounds.append(item.skip(span, bounds[-1]))
        return bounds

    def skip(self, span: Extent, position: int) -> int:
        return self._bounds(span, position)[-1]

    def read(self, span: Extent, position: int) -> Sequence[T]:
        return Items(self._item, span, self._bounds(span, position))

    fetch = read


class Trailing(Part[T | None]):
    def __init__(self, part: Part[T]) -> None:
        self.part = part

    def skip(self, span: Extent, position: int) -> int:
        return position if position == len(span.data) else self.part.skip(span, position)

    def read(self, span: Extent, position: int) -> T | None:
        return None if position == len(span.data) else self.part.read(span, position)


class Composite(Part[T]):
    """A layout: its fixed members, then its own parts."""

    def __init__(self, attach: Any, size: int, parts: Sequence[Part[Any]], *, varies: bool) -> None:
        self._attach, self._size, self._parts, self.varies = attach, size, parts, varies
        # The first part's count is also the last fixed member.
        self._parts_at = size - (parts[0].prefix if parts else 0)
        self.least = self._parts_at + sum(part.least for part in parts)

    def locate(self, span: Extent, position: int, index: int) -> int:
        """Where the part of this index starts."""
        position += self._parts_at
        for part in self._parts[:index]:
            position = part.skip(span, position)
        return position

    def skip(self, span: Extent, position: int) -> int:
        span.take(position, self._size)
        return self.locate(span, position, len(self._parts))

    def read(self, span: Extent, position: int) -> T:
        layout: T = self._attach(span.data, position)
        if self.varies:
            layout.__dict__["_place"] = span, position
        return layout
