"""One protocol's codec: the engine where it can go, the reference codec everywhere else.

The engine words no errors. It stops at a frame or value that it will not take, and the reference
codec then says what is wrong, so a fault reads the same with and without a compiler.
"""

from __future__ import annotations

import functools
import importlib
import os
import typing
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import PLAN_VERSION, limits
from .charsets import charset_named
from .encodings import ENCODINGS
from .errors import DecodeError, SpecError, UsageError
from .flat import add_flat_properties
from .messages import UnknownMessage

if TYPE_CHECKING:
    from ._engine import Engine
    from .framing import Framing
    from .model import Protocol

Buffer = bytes | bytearray | memoryview
# Few enough that a batch's objects are still in the cache when the caller reads them.
BATCH_BYTES = 8192
# A binary frame makes few objects until its groups are read, so more of them fit.
BINARY_BATCH_BYTES = 24576


class Reference(typing.Protocol):
    """What `CODEC` offers in a generated `reference` module. Offsets count from the frame."""

    def frame_size(self, data: memoryview, *, datagram: bool = False) -> int:
        """As in `framing`."""

    def decode(self, frame: bytes) -> Any:
        """Decode a frame that `frame_size` has measured."""

    def encode(self, message: Any) -> bytes: ...


@functools.cache
def _engine_class() -> type[Engine] | None:
    if os.environ.get("TAPEWIRE_ENGINE") == "0":
        return None
    try:
        from ._engine import Engine
    except ImportError:
        warnings.warn(
            "tapewire was installed without its C engine, so it runs on the far slower reference "
            "codec. Reinstall it with a C compiler, or set TAPEWIRE_ENGINE=0 to accept this.",
            RuntimeWarning,
            stacklevel=2,
        )
        return None
    return Engine


class Codec:
    def __init__(self, plan: Mapping[str, Any], package: str, *, engine: bool = True) -> None:
        if plan.get("version") not in range(1, PLAN_VERSION + 1):
            raise SpecError(
                f"{package} has a plan of version {plan.get('version')}, and this tapewire reads "
                f"up to {PLAN_VERSION}: upgrade tapewire, or generate the package again"
            )
        self.plan = plan
        self.name: str = plan["name"]
        self.package = package
        self.classes: Mapping[str, Any] = vars(importlib.import_module(f"{package}.messages"))
        self.traits = ENCODINGS[plan["encoding"]]
        engine_class = _engine_class() if engine and self.traits.has_engine else None
        self.engine = self._start(engine_class) if engine_class else None
        add_flat_properties(plan, self.classes, engine=self.engine is not None)
        self._batch_bytes = BINARY_BATCH_BYTES if self.traits.has_layouts else BATCH_BYTES
        self._by_charset: dict[str, Codec] = {}

    def _start(self, engine_class: type[Engine]) -> Engine:
        members = {
            enum["name"]: {member.value: member for member in self.classes[enum["name"]]}
            for enum in self.plan.get("enums", ())
        }
        try:
            return engine_class(
                dict(self.plan),
                dict(self.classes),
                members,
                UnknownMessage,
                charset_named,
                limits.GROUP_ITEMS,
            )
        except ValueError as error:
            raise SpecError(f"{self.package}: {error}; generate the package again") from None

    @cached_property
    def model(self) -> Protocol:
        from .plan import from_plan

        return from_plan(self.plan)

    @cached_property
    def framing(self) -> Framing:
        from .framing import framing_of

        return framing_of(self.model)

    @cached_property
    def reference(self) -> Reference:
        codec = importlib.import_module(f"{self.package}.reference").CODEC
        if self.traits.takes_charset:
            codec = codec.with_charset(self.plan.get("charset", "utf-8"))
        return typing.cast(Reference, codec)

    def with_charset(self, name: str | None) -> Codec:
        """This codec, with another charset for the messages that do not name their own."""
        if name is None:
            return self
        if name not in self._by_charset:
            charset = charset_named(name)
            if not self.traits.takes_charset:
                raise UsageError(f"the charset of {self.name} is fixed by its spec")
            if charset is None:
                raise UsageError(f"unknown charset {name!r}: use utf-8, gbk, gb18030 or latin-1")
            plan = {**self.plan, "charset": charset}
            self._by_charset[name] = Codec(plan, self.package, engine=self.engine is not None)
        return self._by_charset[name]

    def decode(self, frame: Buffer) -> Any:
        if self.engine and (message := self.engine.decode(frame)) is not None:
            return message
        data = bytes(memoryview(frame))
        first, size = self.cut(data, 0, len(data), datagram=True)
        message = self.reference.decode(first)
        if size < len(data):
            raise DecodeError(
                "bytes follow the frame; a stream needs a Decoder",
                offset=size,
                expected=f"{size} bytes",
                found=len(data),
            )
        return message

    def encode(self, message: Any) -> bytes:
        return (self.engine and self.engine.encode(message)) or self.reference.encode(message)

    def decode_many(
        self, data: Buffer, start: int, stop: int, datagram: bool = False
    ) -> tuple[list[Any], int]:
        """A small batch of the good frames at `data[start:stop]`, and the offset after them.

        It never raises for bad bytes. An empty batch means that the next frame is incomplete or
        bad: `cut` and then `reference.decode` say which.
        """
        if self.engine:
            messages, end = self.engine.decode_many(data, start, stop, datagram, self._batch_bytes)
            if messages or end == stop:
                return messages, end
            if not datagram and self.must_wait(data, start, stop):
                return messages, start
        messages, last = [], start + (1 if self.engine else BATCH_BYTES)
        try:
            while start < min(stop, last):
                frame, size = self.cut(data, start, stop, datagram=datagram)
                if not frame:
                    break
                messages.append(self.reference.decode(frame))
                start += size
        except DecodeError:
            pass
        return messages, start

    def frame_size(self, data: Buffer, start: int, stop: int, *, datagram: bool = False) -> int:
        """As in `framing`, for `data[start:stop]`. The size may reach past `stop`."""
        if self.engine and (size := self.engine.frame_size(data, start, stop, datagram)) >= 0:
            return size
        # Released at once: an error's traceback would otherwise pin the caller's bytearray.
        with memoryview(data) as whole, whole[start:stop] as view:
            return self.framing.frame_size(view, datagram=datagram)

    def cut(
        self, data: Buffer, start: int, stop: int, *, datagram: bool = False, final: bool = False
    ) -> tuple[bytes, int]:
        """The first frame of `data[start:stop]`, or no bytes if it is not whole; and `frame_size`.

        In a datagram, or if these bytes are a stream's `final` ones, a cut frame is an error.
        """
        size = self.frame_size(data, start, stop, datagram=datagram)
        if 0 < size <= stop - start:
            frame = data[start : start + size]
            return frame if type(frame) is bytes else bytes(frame), size
        if datagram or final:
            expected = f"{size} bytes" if size else "a whole header"
            raise DecodeError("the frame is cut short", expected=expected, found=stop - start)
        return b"", size

    def must_wait(self, data: Buffer, start: int, stop: int) -> bool:
        """A short cut: whether the engine sees only the start of a frame, as most reads end in."""
        size = self.engine.frame_size(data, start, stop, False) if self.engine else -1
        return size == 0 or size > stop - start
