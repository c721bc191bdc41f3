"""Where our constructs meet a caller's own.

Inside a frame, constructs call each other with a private context and raise our errors, which have
a field's path. What is here starts that context, and makes the errors ConstructErrors as well.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NoReturn

import construct

from .._core.errors import DecodeError, EncodeError, UsageError
from .constructs import Construct, Stream, Subconstruct, build, parse


class ParseError(DecodeError, construct.ConstructError):
    """The bytes are wrong."""


class CutShortError(ParseError, construct.StreamError):
    """The stream ends inside the frame."""


class WrongChecksumError(ParseError, construct.ChecksumError):
    """The frame's checksum is not that of its bytes."""


class BuildError(EncodeError, construct.ConstructError):
    """A value does not fit its field."""


class MisuseError(UsageError, construct.ExplicitError):
    """A construct is used where it cannot work. Being explicit, it passes through a GreedyRange."""


def _parse_error(reason: str) -> type[ParseError]:
    if reason.startswith("wrong checksum"):
        return WrongChecksumError
    return CutShortError if reason.endswith(("cut short", "inside this field")) else ParseError


@contextlib.contextmanager
def construct_errors(path: str, offset: int = 0) -> Iterator[None]:
    """`offset` is where, in the caller's stream, the bytes start that errors count from."""
    try:
        yield
    except (DecodeError, EncodeError) as error:
        kind = _parse_error(error.reason) if isinstance(error, DecodeError) else BuildError
        both = kind(error.reason)
        vars(both).update(vars(error), path=path)
        if isinstance(both, DecodeError):
            both.offset += offset
        raise both from None


class Standalone(Subconstruct):
    """Lets a part of a frame be used in any other construct."""

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        with construct_errors(path):
            return parse(self.subcon, stream, {})

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        with construct_errors(path):
            build(self.subcon, obj, stream, {})
        return obj


class Embedded(Construct):
    """A part of a message whose bytes cannot be read without the rest of it."""

    def _refuse(self) -> NoReturn:
        name = getattr(self, "cls", type(self)).__name__
        raise MisuseError(f"{name} is only a part of a frame: use the message that holds it")

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        self._refuse()

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        self._refuse()
