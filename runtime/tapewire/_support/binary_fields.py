"""How the fields of a binary message are read and written inside a frame.

A `reference` module says `Array`, `Bytes` or `Choice` with construct's own classes. `located` swaps
each for one that gives the same values, and whose errors name the field and the byte.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Any, cast

import construct

from .._core.errors import DecodeError, EncodeError, locate
from .._core.values import sized_range
from .boundary import Standalone
from .constructs import (
    Construct,
    Stream,
    Subconstruct,
    attribute,
    build,
    checked_bytes,
    checked_integer,
    checked_items,
    checked_text,
    inside,
    named,
    parse,
    read_items,
    remaining,
    wrong_type,
)


def located(subcon: Any) -> Construct:
    match subcon:
        case Standalone():
            return subcon.subcon
        case construct.Bytes(length=int(size)):
            return Blob(size)
        case construct.Prefixed(subcon=construct.GreedyBytes, includelength=False):
            return Blob(subcon.lengthfield)
        case construct.Array(count=int(count)):
            return Group(count, subcon.subcon)
        case construct.FocusedSeq(parsebuildfrom="items"):  # what PrefixedArray gives
            counter, items = (cast(Any, one).subcon.subcon for one in subcon.subcons)
            return Group(counter, items)
        case construct.Const():
            return Fixed(located(subcon.subcon), subcon.value)
        case construct.Switch():
            return Choice(cast(Any, subcon.keyfunc).__getfield__(), subcon.cases)
        case construct.Subconstruct():
            subcon = copy.copy(subcon)
            subcon.subcon = located(subcon.subcon)
    found: Construct = subcon
    return found


def located_fields(fields: Iterable[Construct]) -> list[tuple[str, Construct]]:
    return [(name, located(subcon)) for name, subcon in named(fields)]


def range_of(subcon: Construct) -> range | None:
    """The values of one of construct's integers, under any wrappers."""
    if isinstance(subcon, construct.BytesInteger):
        return sized_range(subcon.sizeof(), signed=subcon.signed)
    if isinstance(subcon, construct.FormatField):
        letter = subcon.fmtstr[-1]
        return None if letter in "fd" else sized_range(subcon.length, signed=letter.islower())
    wrapped = getattr(subcon, "subcon", None)
    return range_of(wrapped) if wrapped else None


def read(subcon: Construct, stream: Stream, context: Any) -> Any:
    offset = stream.tell()
    try:
        return parse(subcon, stream, context)
    except construct.StreamError:
        stream.seek(offset)
        expected, left = f"{least_size(subcon)} bytes", remaining(stream)
        raise DecodeError(
            "the body ends inside this field", offset=offset, expected=expected, found=left
        ) from None


def write(subcon: Construct, value: Any, stream: Stream, context: Any) -> None:
    try:
        build(subcon, value, stream, context)
    except EncodeError:
        raise
    except (construct.ConstructError, ValueError):  # the second: a number too long to print
        allowed = range_of(subcon)
        if allowed is None:
            raise wrong_type(value, "a float that fits") from None
        build(subcon, checked_integer(value, allowed), stream, context)


def least_size(subcon: Construct) -> int:
    if isinstance(subcon, Fields | Group | Blob):
        return subcon.least
    wrapped = getattr(subcon, "subcon", None)
    return least_size(wrapped) if wrapped else subcon.sizeof()


class _Counted(Construct):
    """So many things: a fixed number, or as many as an integer before them says."""

    def __init__(self, count: int | Construct, each: int) -> None:
        super().__init__()
        self.count = count
        self.each = each
        self.least = count * each if isinstance(count, int) else count.sizeof()

    def _sizeof(self, context: Any, path: str) -> int:
        if not isinstance(self.count, int):
            raise construct.SizeofError("its size is on the wire", path=path)
        return self.least

    def read_count(self, stream: Stream, context: Any) -> int:
        if isinstance(self.count, int):
            return self.count
        offset = stream.tell()
        count: int = parse(self.count, stream, context)
        if count * self.each > remaining(stream):
            raise DecodeError(
                f"a count of {count} is more than the body holds",
                offset=offset,
                expected=f"at least {count * self.each} more bytes",
                found=remaining(stream),
            )
        return count

    def write_count(self, count: int, unit: str, stream: Stream, context: Any) -> None:
        if isinstance(self.count, int):
            if count != self.count:
                raise EncodeError(f"expected {self.count} {unit}, found {count}")
        elif count >= 256**self.least:
            raise EncodeError(f"{count} {unit} are more than its count can say")
        else:
            build(self.count, count, stream, context)


class Blob(_Counted):
    """Bytes: a fixed number, or as many as the length before them."""

    def __init__(self, size: int | Construct) -> None:
        super().__init__(size, 1)

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return construct.stream_read(stream, self.read_count(stream, context), path)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        data = checked_bytes(obj)
        self.write_count(len(data), "bytes", stream, context)
        stream.write(data)


class Characters(Blob):
    """Text that loses its padding and nothing else. Invalid bytes survive, as surrogates."""

    def __init__(
        self, size: int | Construct, charset: str, pad: bytes, terminated: bool = False
    ) -> None:
        super().__init__(size)
        self.charset = charset
        self.pad = pad
        self.terminated = terminated

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        data = super()._parse(stream, context, path)
        data = data.partition(b"\0")[0] if self.terminated else data
        data = data.rstrip(b" \0") if isinstance(self.count, int) else data
        return data.decode(self.charset, "surrogateescape")

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        data = checked_text(obj, self.charset)
        if isinstance(self.count, int):
            if len(data) > self.count:
                raise EncodeError(f"{len(data)} bytes of {self.charset} do not fit in {self.count}")
            if self.terminated and b"\0" in data.rstrip(b" \0"):
                raise EncodeError("this text ends at its first NUL, so it cannot hold one")
            data = data.ljust(self.count, self.pad)
        super()._build(data, stream, context, path)


class Group(_Counted):
    """A list of items."""

    def __init__(self, count: int | Construct, item: Construct) -> None:
        self.item = located(item)
        super().__init__(count, least_size(self.item))

    def _sizeof(self, context: Any, path: str) -> int:
        self.item._sizeof(context, path)  # which raises if the items vary
        return super()._sizeof(context, path)

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        offset = stream.tell()
        count = self.read_count(stream, context)
        return read_items(count, lambda: read(self.item, stream, context), context, offset)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        items = checked_items(obj, context)
        self.write_count(len(items), "items", stream, context)
        for index, item in enumerate(items):
            with inside(f"[{index}]"):
                write(self.item, item, stream, context)


class Derived(Subconstruct):
    """A field that is no attribute, because the codec knows its value."""

    def value(self, record: Any) -> Any:
        raise NotImplementedError


class Id(Derived):
    def value(self, record: Any) -> Any:
        return record.ID


class Length(Derived):
    """The frame's size less `bias`. The codec fills it in once the frame is built."""

    def __init__(self, subcon: Construct, *, bias: int = 0) -> None:
        super().__init__(subcon)
        self.bias = bias

    def value(self, record: Any) -> Any:
        return 0


class Fixed(Derived):
    def __init__(self, subcon: Construct, const: int | str) -> None:
        super().__init__(subcon)
        self.const = const

    def value(self, record: Any) -> Any:
        return self.const

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        offset = stream.tell()
        found = parse(self.subcon, stream, context)
        if found != self.const:
            expected = repr(self.const)
            raise DecodeError("wrong constant", offset=offset, expected=expected, found=repr(found))
        return found


class Trailing(Subconstruct):
    """None if the body has ended. construct's Optional would also hide a bad value."""

    def __init__(self, subcon: Construct) -> None:
        super().__init__(subcon)
        self.flagbuildnone = True

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return self.subcon._parse(stream, context, path) if remaining(stream) else None

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        if obj is None:
            context["_absent"] = True
        elif context.get("_absent"):
            raise EncodeError("it cannot be sent while an optional field before it is None")
        else:
            self.subcon._build(obj, stream, context, path)
        return obj


class Choice(Construct):
    """The record that an earlier field chooses, or None."""

    def __init__(self, by: str, cases: Mapping[int | str, Construct]) -> None:
        super().__init__()
        self.by = by
        self.cases: dict[int | str, Any] = {code: located(one) for code, one in cases.items()}

    def _sizeof(self, context: Any, path: str) -> int:
        return 0  # at the least

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        case = self.cases.get(context["_values"][self.by])
        return case and parse(case, stream, context)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        code = context["_values"][self.by]
        case = self.cases.get(code.rstrip(" \0") if isinstance(code, str) else code)
        if not (isinstance(obj, case.cls) if case else obj is None):
            raise wrong_type(obj, f"{case.cls.__name__ if case else None} for this {self.by}")
        if case:
            build(case, obj, stream, context)


class Fields(Construct):
    """Named fields in order, as an instance of a generated class."""

    def __init__(self, cls: type[Any], *fields: Construct) -> None:
        super().__init__()
        self.cls = cls
        self.fields = located_fields(fields)
        required = [subcon for _, subcon in self.fields if not isinstance(subcon, Trailing)]
        self.least = sum(map(least_size, required))
        self.has_length = any(isinstance(subcon, Length) for _, subcon in self.fields)

    def _sizeof(self, context: Any, path: str) -> int:
        if any(isinstance(subcon, Trailing | Choice) for _, subcon in self.fields):
            raise construct.SizeofError("its size depends on its values", path=path)
        return sum(subcon._sizeof(context, path) for _, subcon in self.fields)

    def read_values(self, stream: Stream, context: Any) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, subcon in self.fields:
            context["_values"] = values
            try:
                value = read(subcon, stream, context)
            except DecodeError as error:
                locate(error, name)
                raise
            if not isinstance(subcon, Derived):
                values[name] = value
        return values

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        return self.cls(**self.read_values(stream, context))

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        if not isinstance(obj, self.cls):
            raise wrong_type(obj, self.cls.__name__)
        values: dict[str, Any] = {}
        for name, subcon in self.fields:
            context["_values"] = values
            with inside(name):
                value = subcon.value(obj) if isinstance(subcon, Derived) else attribute(obj, name)
                write(subcon, value, stream, context)
                values[name] = value


class MessageBody(Fields):
    """A frame up to its trailer. Bytes after the last field are kept in `extra`."""

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        with inside("", self.cls.__name__):
            return self.cls(**self.read_values(stream, context), extra=stream.read())

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        with inside("", self.cls.__name__):
            super()._build(obj, stream, context, path)
            with inside("extra"):
                extra = checked_bytes(attribute(obj, "extra"))
                if extra and context.get("_absent"):
                    raise EncodeError("it cannot be sent while an optional field is None")
            stream.write(extra)
