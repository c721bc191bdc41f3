"""Whole frames as constructs, and what the reference codecs of all encodings share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import construct

from .._core.errors import DecodeError, EncodeError
from .._core.framing import Buffer, Framing
from .._core.messages import UnknownMessage
from .boundary import MisuseError, construct_errors
from .constructs import Construct, Stream, checked_bytes, inside, wrong_type

M = TypeVar("M")

if TYPE_CHECKING:

    class Typed(construct.Construct[M, M]):
        """construct has no types of its own, so these hold without construct-typing too."""

        def parse(self, data: Any, **contextkw: Any) -> M: ...
        def parse_stream(self, stream: Any, **contextkw: Any) -> M: ...
        def parse_file(self, filename: Any, **contextkw: Any) -> M: ...
        def build(self, obj: M, **contextkw: Any) -> bytes: ...
else:

    class Typed(Construct, Generic[M]):
        pass


class ReferenceCodec:
    """What `CODEC` is in a generated `reference` module. Offsets count from the frame."""

    framing: Framing

    def __init__(self, messages: Iterable[object]) -> None:
        for message in messages:
            if isinstance(message, MessageFrame):
                message.codec = self

    def frame_size(self, data: Buffer, *, datagram: bool = False) -> int:
        return self.framing.frame_size(data, datagram=datagram)

    def id_of(self, frame: bytes) -> int | str:
        return self.framing.id_of(frame)

    def decode(self, frame: bytes) -> Any:
        raise NotImplementedError

    def encode(self, message: Any) -> bytes:
        raise NotImplementedError

    def with_charset(self, charset: str) -> Self:
        """Only tag=value lets a caller choose."""
        return self

    def _known_size(self, data: Buffer) -> int | None:
        return self.frame_size(data)

    def read_frame(self, stream: Stream) -> bytes:
        """Reads no byte past the frame, so that the stream need not be able to seek."""
        framing, data = self.framing, bytearray()
        while True:
            size = self._known_size(data)
            if size is None:  # as in `decode`, a type of unknown size takes all that is left
                data += stream.read()
                size = framing.frame_size(data, datagram=True)
            if 0 < size <= len(data):
                return bytes(data)
            if not (more := stream.read((size or framing.needed(data)) - len(data))):
                expected = f"{size} bytes" if size else "a whole header"
                raise DecodeError("the frame is cut short", expected=expected, found=len(data))
            data += more

    def unknown_frame(self, message: UnknownMessage) -> bytes:
        """An UnknownMessage's bytes, once they prove to be one good frame of its type."""
        with inside("data", "UnknownMessage"):
            data = checked_bytes(message.data)
            try:
                whole = data and self.frame_size(data, datagram=True) == len(data)
                decoded: Any = self.decode(data) if whole else None
            except DecodeError as error:
                raise EncodeError(f"it is not a good frame: {error}") from None
            if type(decoded) is not type(message) or decoded.id != message.id:
                raise EncodeError(f"it is not one whole frame of an undefined type {message.id!r}")
        return data


class Frame(Typed[M]):
    """Any one frame. It parses as `decode` does and builds as `encode` does."""

    def __init__(self, codec: ReferenceCodec | None) -> None:
        super().__init__()
        self.codec = codec

    def _codec_for(self, context: Any) -> ReferenceCodec:
        if self.codec is None:
            raise MisuseError("a message gets its framing from a codec: list it in one first")
        charset = context.get("_params", {}).get("charset")
        return self.codec.with_charset(charset) if charset else self.codec

    def _check_parsed(self, message: Any) -> None:
        pass

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        codec = self._codec_for(context)
        with construct_errors(path, stream.tell() if stream.seekable() else 0):
            message = codec.decode(codec.read_frame(stream))
            self._check_parsed(message)
        return message

    def _actualsize(self, stream: Stream, context: Any, path: str) -> int:
        """For `Lazy`, which then steps over the frame itself."""
        start = stream.tell()
        with construct_errors(path, start):
            size = len(self._codec_for(context).read_frame(stream))
        stream.seek(start)
        return size

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        with construct_errors(path):
            frame = self._codec_for(context).encode(obj)
        construct.stream_write(stream, frame, len(frame), path)
        return obj


class MessageFrame(Frame[M]):
    """A frame of one type. The codec that lists it gives it its framing."""

    def __init__(self, cls: type[M], subcons: Iterable[Construct]) -> None:
        super().__init__(None)
        self.cls = cls
        self.subcons = list(subcons)

    def _check_parsed(self, message: Any) -> None:
        if not isinstance(message, self.cls):
            unknown = isinstance(message, UnknownMessage)
            found = f"the undefined type {message.id!r}" if unknown else type(message).__name__
            reason = "the frame is of another type"
            raise DecodeError(reason, expected=self.cls.__name__, found=found)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        with construct_errors(path):
            if not isinstance(obj, self.cls):
                raise wrong_type(obj, self.cls.__name__)
        return super()._build(obj, stream, context, path)
