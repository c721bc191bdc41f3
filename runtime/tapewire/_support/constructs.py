"""Constructs that the reference codecs of all encodings share.

construct's own enums, strings and arrays lose or hide bytes, so they are not used.
"""

from __future__ import annotations

import contextlib
import enum
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO, TYPE_CHECKING, Any, TypeVar

import construct

from .._core import limits
from .._core.errors import DecodeError, EncodeError, locate

if TYPE_CHECKING:
    Construct = construct.Construct[Any, Any]
    Adapter = construct.Adapter[Any, Any, Any, Any]
    Subconstruct = construct.Subconstruct[Any, Any, Any, Any]
else:
    Construct, Adapter, Subconstruct = (
        construct.Construct,
        construct.Adapter,
        construct.Subconstruct,
    )

T = TypeVar("T")
Stream = IO[bytes]
TOO_MANY_ITEMS = f"a frame holds at most {limits.GROUP_ITEMS} items in its groups"


class Codes(Adapter):
    """An open enum: a listed code gives its member, and any other is kept."""

    def __init__(self, subcon: Construct, codes: type[enum.Enum]) -> None:
        super().__init__(subcon)
        self.members = {member.value: member for member in codes}

    def _decode(self, obj: Any, context: Any, path: str) -> Any:
        return self.members.get(obj, obj)

    def _encode(self, obj: Any, context: Any, path: str) -> Any:
        return obj


class Flag(Adapter):
    """Two codes that mean False and True. Any other is kept."""

    def __init__(self, subcon: Construct, *, false: int | str, true: int | str) -> None:
        super().__init__(subcon)
        self.codes = (false, true)

    def _decode(self, obj: Any, context: Any, path: str) -> Any:
        return obj == self.codes[1] if obj in self.codes else obj

    def _encode(self, obj: Any, context: Any, path: str) -> Any:
        return self.codes[obj] if isinstance(obj, bool) else obj


def named(fields: Iterable[Any]) -> list[tuple[str, Construct]]:
    """Take apart what `"name" / subcon` has put together."""
    return [(field.name, field.subcon) for field in fields]


def parse(subcon: Construct, stream: Stream, context: Any) -> Any:
    return subcon._parse(stream, context, "")


def build(subcon: Construct, value: Any, stream: Stream, context: Any) -> None:
    subcon._build(value, stream, context, "")


def remaining(stream: Stream) -> int:
    position = stream.tell()
    end = stream.seek(0, 2)
    stream.seek(position)
    return end - position


def within_budget(context: Any, items: int) -> bool:
    """Count items against the frame's limit."""
    context["_items"] = context.get("_items", 0) + items
    return bool(context["_items"] <= limits.GROUP_ITEMS)


def read_items(count: int, read: Callable[[], Any], context: Any, offset: int) -> list[Any]:
    """A group's items. `offset` is that of their count."""
    if not within_budget(context, count):
        raise DecodeError(TOO_MANY_ITEMS, offset=offset)
    items = []
    try:
        for _ in range(count):
            items.append(read())
    except DecodeError as error:
        locate(error, f"[{len(items)}]")
        raise
    return items


@contextlib.contextmanager
def inside(step: str, message: str | None = None) -> Iterator[None]:
    """Add a step to the field path of any error from the block."""
    try:
        yield
    except (DecodeError, EncodeError) as error:
        locate(error, step, message)
        raise


def wrong_type(value: object, expected: str) -> EncodeError:
    found = "None" if value is None else type(value).__name__
    return EncodeError(f"expected {expected}, found {found}")


def attribute(record: object, name: str) -> Any:
    try:
        return getattr(record, name)
    except AttributeError:
        raise EncodeError("the attribute was deleted") from None


def checked_integer(value: Any, allowed: range) -> int:
    try:
        number = int(operator.index(value))
    except TypeError:
        raise wrong_type(value, "the wire's integer") from None
    if number not in allowed:
        shown = number if number.bit_length() < 256 else "the number"
        raise EncodeError(f"{shown} is outside {allowed.start} to {allowed.stop - 1}")
    return number


def checked_bytes(value: object) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise wrong_type(value, "bytes")
    return bytes(value)


def checked_text(value: object, charset: str) -> bytes:
    if not isinstance(value, str):
        raise wrong_type(value, "str")
    try:
        return value.encode(charset, "surrogateescape")
    except UnicodeEncodeError as error:
        # The text may be a password, so the error gives a position and not the character.
        raise EncodeError(f"character {error.start + 1} cannot be written in {charset}") from None


def checked_items(value: object, context: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise wrong_type(value, "a list")
    if not within_budget(context, len(value)):
        raise EncodeError(TOO_MANY_ITEMS)
    return list(value)


def unknown_frame(codec: Any, message: Any) -> bytes:
    """An UnknownMessage's bytes, once they prove to be one good frame of its type."""
    with inside("data", "UnknownMessage"):
        data = checked_bytes(message.data)
        try:
            whole = data and codec.frame_size(memoryview(data), datagram=True) == len(data)
            decoded: Any = codec.decode(data) if whole else None
        except DecodeError as error:
            raise EncodeError(f"it is not a good frame: {error}") from None
        if type(decoded) is not type(message) or decoded.id != message.id:
            raise EncodeError(f"it is not one whole frame of an undefined type {message.id!r}")
    return data


def definition_of(message: object, by_class: Mapping[Any, T]) -> T:
    """How to write a message, which may be of a subclass of a generated class."""
    for cls in type(message).__mro__:
        if cls in by_class:
            return by_class[cls]
    raise foreign_message(message)


def foreign_message(message: object) -> EncodeError:
    kind = type(message)
    return EncodeError(f"{kind.__module__}.{kind.__qualname__} is not a message of this protocol")
