"""The constructs of tag=value fields. Each reads a value that has been cut from its frame."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._core.charsets import charset_named
from .._core.errors import DecodeError, EncodeError
from .._core.values import format_scaled
from .boundary import Embedded
from .constructs import (
    TOO_MANY_ITEMS,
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
    within_budget,
    wrong_type,
)

SOH = b"\x01"
_NUMBER = re.compile(rb"(-?)([0-9]*)(?:\.([0-9]*))?")
_LONGEST_NUMBER = 40


class Token(NamedTuple):
    tag: int
    value: bytes
    offset: int = 0  # of the tag in its frame
    value_offset: int = 0


class Number(Construct):
    """Decimal digits, held as an integer with `scale` implied decimal places."""

    def __init__(self, lowest: int, highest: int, *, scale: int = 0) -> None:
        super().__init__()
        self.allowed = range(lowest, highest + 1)
        self.scale = scale

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        text = stream.read()
        parts = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
        if parts and (parts[2] or parts[3]) and (self.scale or parts[3] is None):
            fraction = (parts[3] or b"").rstrip(b"0").ljust(self.scale, b"0")
            number = int(parts[1] + b"0" + parts[2] + fraction)
            if len(fraction) == self.scale and number in self.allowed:
                return number
        ends = (format_scaled(end, self.scale) for end in (self.allowed[0], self.allowed[-1]))
        shown = repr(text[:_LONGEST_NUMBER].decode("latin-1"))
        raise DecodeError("not a number that fits", expected=" to ".join(ends), found=shown)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        stream.write(format_scaled(checked_integer(obj, self.allowed), self.scale).encode())


def Digits(count: int, *, scale: int = 0) -> Number:
    """The documents' Nx(y)."""
    return Number(1 - 10**count, 10**count - 1, scale=scale)


class Data(Construct):
    """Bytes, up to a limit if one is given."""

    def __init__(self, limit: int = 0) -> None:
        super().__init__()
        self.limit = limit

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        data = stream.read()
        if self.limit and len(data) > self.limit:
            expected = f"at most {self.limit} bytes"
            raise DecodeError("the value is too long", expected=expected, found=len(data))
        return data

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        data = checked_bytes(obj)
        if self.limit and len(data) > self.limit:
            raise EncodeError(f"{len(data)} bytes do not fit in {self.limit}")
        stream.write(data)


class Chars(Data):
    """The documents' Cx, in the message's charset. ASCII is the same in all of them."""

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        data = super()._parse(stream, context, path)
        charset = "ascii" if data.isascii() else charset_named(context["_charset"])
        if charset is None:
            raise DecodeError(f"the message names an unknown charset, {context['_charset']!r}")
        return data.decode(charset, "surrogateescape")

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        plain = not isinstance(obj, str) or obj.isascii()
        charset = "ascii" if plain else charset_named(context["_charset"])
        if charset is None:
            raise EncodeError(f"the message names an unknown charset, {context['_charset']!r}")
        super()._build(checked_text(obj, charset), stream, context, path)


class Tag(Embedded):
    """A field. With `length`, its value is as long as that tag says, and may hold any byte."""

    def __init__(
        self,
        tag: int,
        value: Construct,
        *,
        optional: bool = False,
        length: int | None = None,
        names_charset: bool = False,
    ) -> None:
        super().__init__()
        self.tag = tag
        self.value = value
        self.optional = optional
        self.length = length
        self.names_charset = names_charset

    def read(self, token: Token, tokens: Tokens, context: Any) -> Any:
        try:
            return parse(self.value, io.BytesIO(token.value), context)
        except DecodeError as error:
            error.offset += token.value_offset
            error.reason = error.reason if error.message else f"in tag {self.tag}, {error.reason}"
            raise

    def write(self, value: Any, context: Any) -> Iterator[Token]:
        stream = io.BytesIO()
        build(self.value, value, stream, context)
        data = stream.getvalue()
        if self.length:
            yield Token(self.length, b"%d" % len(data))
        elif SOH in data:
            raise EncodeError("it holds the byte SOH, which would end the field")
        yield Token(self.tag, data)


class Group(Tag):
    """A count, then items that each start with their first field."""

    def __init__(self, tag: int, item: Fields, *, optional: bool = False) -> None:
        super().__init__(tag, Number(0, 999_999_999), optional=optional)
        self.item = item

    def read(self, token: Token, tokens: Tokens, context: Any) -> Any:
        count = super().read(token, tokens, context)
        if not within_budget(context, count):
            raise DecodeError(TOO_MANY_ITEMS, offset=token.offset)
        items: list[Any] = []
        while (following := tokens.peek()) and following.tag == self.item.first_tag:
            if len(items) == count:
                raise DecodeError(f"tag {self.tag} counts too few items", offset=token.offset)
            with inside(f"[{len(items)}]"):
                items.append(self.item.cls(**self.item.read(tokens, context, nested=True)))
        if len(items) != count:
            reason = f"tag {self.tag} counts too many items"
            raise DecodeError(reason, offset=token.offset, expected=count, found=len(items))
        return items

    def write(self, value: Any, context: Any) -> Iterator[Token]:
        items = checked_items(value, context)
        yield from super().write(len(items), context)
        for index, item in enumerate(items):
            with inside(f"[{index}]"):
                yield from self.item.write(item, context)


class Tokens:
    """The known tags of a frame, in order."""

    def __init__(self, tokens: list[Token], end: int) -> None:
        self._waiting = tokens[::-1]
        self.end = end
        self.in_order = True

    def peek(self) -> Token | None:
        return self._waiting[-1] if self._waiting else None

    def take(self) -> Token:
        return self._waiting.pop()


class Fields(Embedded):
    """Named tags in any order, for an instance of a generated class."""

    def __init__(self, cls: type[Any], *fields: Construct) -> None:
        super().__init__()
        self.cls = cls
        self.fields = [(name, tag) for name, tag in named(fields) if isinstance(tag, Tag)]
        self.positions = {tag.tag: position for position, (_, tag) in enumerate(self.fields)}
        self.first_tag = next(iter(self.positions), 0)

    def all_tags(self) -> Iterator[Tag]:
        for _, tag in self.fields:
            yield tag
            if isinstance(tag, Group):
                yield from tag.item.all_tags()

    def read(self, tokens: Tokens, context: Any, *, nested: bool = False) -> dict[str, Any]:
        values: dict[str, Any] = {}
        last = -1
        while token := tokens.peek():
            position = self.positions.get(token.tag)
            if nested and (position is None or (position == 0 and values)):
                break
            if position is None:
                raise DecodeError(f"tag {token.tag} is outside its group", offset=token.offset)
            name, tag = self.fields[position]
            with inside(name):
                if name in values:
                    raise DecodeError(f"tag {token.tag} is repeated", offset=token.offset)
                values[name] = tag.read(tokens.take(), tokens, context)
            tokens.in_order &= position > last
            last = position
        for name, tag in self.fields:
            if name not in values and not tag.optional:
                offset = token.offset if token else tokens.end
                raise DecodeError(
                    f"the required tag {tag.tag} is missing", offset=offset, field=name
                )
        return values

    def write(self, obj: Any, context: Any) -> Iterator[Token]:
        if not isinstance(obj, self.cls):
            raise wrong_type(obj, self.cls.__name__)
        for name, tag in self.fields:
            with inside(name):
                value = attribute(obj, name)
                if value is not None or not tag.optional:
                    yield from tag.write(value, context)
