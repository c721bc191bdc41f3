"""FAST 1.1 fields: a type under one of the operators.

The context carries the presence map of the enclosing message or item, and the body's dictionary.
In the dictionary a missing key is FAST's "undefined" and None is its "empty".
"""

from __future__ import annotations

from typing import Any, ClassVar

from .._core.errors import DecodeError, EncodeError
from .constructs import TOO_MANY_ITEMS, Construct, Stream, build, parse, within_budget, wrong_type
from .fast import EXPONENTS, Integer, Scaled, Type, common_start

# An operator can turn one bit into a long string, so what it makes counts against the items.
BYTES_PER_ITEM = 64


class Plain(Construct):
    """No operator: the value is always sent."""

    takes_bit: ClassVar[bool] = False

    def __init__(
        self, kind: Type, *, optional: bool = False, initial: Any = None, key: str = ""
    ) -> None:
        super().__init__()
        self.kind = kind
        self.optional = optional
        self.initial = None if initial is None else kind.to_raw(initial)
        self.key = key

    @property
    def uses_map(self) -> bool:
        return self.takes_bit

    def read(self, stream: Stream, context: Any) -> Any:
        return self.kind.read(stream, self.optional)

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        self.kind.write(raw, stream, self.optional)

    def _affordable(self, raw: Any, context: Any) -> bool:
        repeated = isinstance(raw, bytes) and type(self) is not Plain
        return not repeated or within_budget(context, len(raw) // BYTES_PER_ITEM)

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        offset = stream.tell()
        raw = self.read(stream, context)
        if not self._affordable(raw, context):
            raise DecodeError(TOO_MANY_ITEMS, offset=offset)
        return None if raw is None else self.kind.to_value(raw)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        if obj is None and not self.optional:
            raise wrong_type(obj, "a value")
        raw = None if obj is None else self.kind.to_raw(obj)
        if not self._affordable(raw, context):
            raise EncodeError(TOO_MANY_ITEMS)
        self.write(raw, stream, context)


class Constant(Plain):
    @property
    def uses_map(self) -> bool:
        return self.optional

    def read(self, stream: Stream, context: Any) -> Any:
        return self.initial if not self.optional or context["_map"].take() else None

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        if raw is not None and raw != self.initial:
            raise EncodeError(f"the template fixes it at {self.kind.to_value(self.initial)!r}")
        if self.optional:
            context["_map"].put(raw is not None)


class Default(Plain):
    takes_bit = True

    def read(self, stream: Stream, context: Any) -> Any:
        return super().read(stream, context) if context["_map"].take() else self.initial

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        context["_map"].put(raw != self.initial)
        if raw != self.initial:
            super().write(raw, stream, context)


class Copy(Plain):
    takes_bit = True

    def following(self, previous: Any) -> Any:
        return previous

    def implied(self, dictionary: dict[str, Any]) -> Any:
        """The value that a clear presence bit stands for."""
        if self.key not in dictionary:
            return self.initial
        previous = dictionary[self.key]
        return None if previous is None else self.following(previous)

    def read_sent(self, stream: Stream, previous: Any) -> Any:
        return self.kind.read(stream, self.optional)

    def write_sent(self, raw: Any, stream: Stream, previous: Any) -> None:
        self.kind.write(raw, stream, self.optional)

    def read(self, stream: Stream, context: Any) -> Any:
        dictionary = context["_dictionary"]
        if context["_map"].take():
            raw = self.read_sent(stream, dictionary.get(self.key))
        elif (raw := self.implied(dictionary)) is None and not self.optional:
            reason = "a mandatory field is left out, and has no earlier value"
            raise DecodeError(reason, offset=stream.tell())
        dictionary[self.key] = raw
        return raw

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        dictionary = context["_dictionary"]
        # A first null is sent, as in the standard's own example, though it could be left out.
        sent = raw != self.implied(dictionary) or (raw is None and self.key not in dictionary)
        context["_map"].put(sent)
        if sent:
            self.write_sent(raw, stream, dictionary.get(self.key))
        dictionary[self.key] = raw


class Increment(Copy):
    def following(self, previous: Any) -> Any:
        assert isinstance(self.kind, Integer)
        return self.kind.after(previous)


class Tail(Copy):
    def _base(self, previous: Any) -> Any:
        return (self.initial or b"") if previous is None else previous

    def read_sent(self, stream: Stream, previous: Any) -> Any:
        tail, base = super().read_sent(stream, previous), self._base(previous)
        return None if tail is None else base[: max(len(base) - len(tail), 0)] + tail

    def write_sent(self, raw: Any, stream: Stream, previous: Any) -> None:
        base = self._base(previous)
        if raw is not None and len(raw) < len(base):
            raise EncodeError("the tail operator cannot make a value shorter than the one before")
        if raw is not None and len(raw) == len(base):
            raw = raw[common_start(raw, base) :]
        super().write_sent(raw, stream, previous)


class Delta(Plain):
    def _base(self, context: Any) -> Any:
        first = self.kind.zero if self.initial is None else self.initial
        return context["_dictionary"].get(self.key, first)

    def read(self, stream: Stream, context: Any) -> Any:
        offset, base = stream.tell(), self._base(context)
        raw = self.kind.read_delta(stream, self.optional, self.kind.zero if base is None else base)
        if raw is not None:
            if base is None:
                raise DecodeError("a delta follows a null value", offset=offset)
            context["_dictionary"][self.key] = raw
        return raw

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        base = self._base(context)
        if raw is None:
            stream.write(b"\x80")
        elif base is None:
            raise EncodeError("a delta cannot follow a null value")
        else:
            self.kind.write_delta(raw, stream, self.optional, base)
            context["_dictionary"][self.key] = raw


class Parts(Plain):
    """A decimal whose exponent and mantissa each have an operator."""

    def __init__(self, exponent: Plain, mantissa: Plain) -> None:
        super().__init__(Scaled, optional=exponent.optional)
        self.exponent = exponent
        self.mantissa = mantissa

    @property
    def uses_map(self) -> bool:
        return self.exponent.uses_map or self.mantissa.uses_map

    def read(self, stream: Stream, context: Any) -> Any:
        offset, exponent = stream.tell(), parse(self.exponent, stream, context)
        if exponent is None:
            return None
        if exponent not in EXPONENTS:
            reason = "an exponent is out of range"
            raise DecodeError(reason, offset=offset, expected="-63 to 63", found=exponent)
        return exponent, parse(self.mantissa, stream, context)

    def write(self, raw: Any, stream: Stream, context: Any) -> None:
        build(self.exponent, raw and raw[0], stream, context)
        if raw:
            build(self.mantissa, raw[1], stream, context)
