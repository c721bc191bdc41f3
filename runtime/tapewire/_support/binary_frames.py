"""The reference codec of a binary protocol: framing, checksums and the choice of message."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeVar

from .._core.checksums import CHECKSUMS
from .._core.errors import DecodeError, EncodeError
from .binary import Computed, Id, Length, Message, Text, least_size, range_of, read
from .constructs import Construct, Subconstruct, definition_of, inside, named, unknown_frame
from .messages import UnknownMessage

C = TypeVar("C")


class Checksum(Subconstruct):
    """Of the bytes from `start` up to the trailer."""

    def __init__(self, subcon: Construct, algorithm: str, *, start: int = 0) -> None:
        super().__init__(subcon)
        self.algorithm = CHECKSUMS[algorithm]
        self.start = start


def _find(fields: Sequence[tuple[str, Construct]], kind: type[C]) -> tuple[str, slice, C] | None:
    """The name, bytes and construct of the field that has a role."""
    offset = 0
    for name, subcon in fields:
        if isinstance(subcon, kind):
            return name, slice(offset, offset + least_size(subcon)), subcon
        offset += least_size(subcon)
    return None


class BinaryCodec:
    def __init__(
        self,
        messages: Sequence[Message],
        *,
        byte_order: Literal["big", "little"],
        max_size: int,
        header: Sequence[Construct] = (),
        trailer: Sequence[Construct] = (),
        opaque: Mapping[int | str, int] | None = None,
    ) -> None:
        self.by_id = {message.cls.ID: message for message in messages}
        self._by_class = {message.cls: message for message in messages}
        self._byte_order = byte_order
        self._max_size = max_size
        self._opaque = opaque or {}
        self.trailer = named(trailer)
        self._trailer_size = sum(map(least_size, trailer))
        self._length = _find(named(header), Length)
        self._lengths = {code: _find(one.fields, Length) for code, one in self.by_id.items()}
        found = _find(messages[0].fields, Id)
        assert found
        self._id_name, self._id_bytes, self._id = found
        self._least = max(sum(map(least_size, header)), self._id_bytes.stop) + self._trailer_size

    def id_of(self, data: bytes | memoryview) -> int | str:
        raw = bytes(data[self._id_bytes])
        if isinstance(self._id.subcon, Text):
            return str(self._id.parse(raw))
        return int.from_bytes(raw, self._byte_order)

    def frame_size(self, data: memoryview, *, datagram: bool = False) -> int:
        if self._length:
            return self._stated_size(data, self._length, self._least)
        if len(data) < self._id_bytes.stop:
            return 0
        code = self.id_of(data)
        if message := self.by_id.get(code):
            size, length = message.least + self._trailer_size, self._lengths[code]
            return self._stated_size(data, length, size) if length else size
        if datagram and not (code in self._opaque and self._fills(data)):
            return self._within(max(len(data), self._least), self._least, self._id_name, 0)
        if code not in self._opaque:
            raise DecodeError(
                f"the type {code!r} is unknown, so its size is too",
                offset=self._id_bytes.start,
                field=self._id_name,
            )
        return self._opaque[code]

    def _fills(self, datagram: memoryview) -> bool:
        """Whether the sizes that the spec knows cut the datagram exactly."""
        position = 0
        try:
            while position < len(datagram) and (size := self.frame_size(datagram[position:])):
                position += size
        except DecodeError:
            return False
        return position == len(datagram)

    def _stated_size(self, data: memoryview, length: tuple[str, slice, Length], least: int) -> int:
        name, where, field = length
        if len(data) < where.stop:
            return 0
        size = int.from_bytes(data[where], self._byte_order) + field.bias
        return self._within(size, least, name, where.start)

    def _within(self, size: int, least: int, field: str, offset: int) -> int:
        if not least <= size <= self._max_size:
            raise DecodeError(
                f"the frame's size is {'too small' if size < least else 'past the limit'}",
                offset=offset,
                field=field,
                expected=f"{least} to {self._max_size} bytes",
                found=size,
            )
        return size

    def decode(self, frame: bytes) -> Any:
        code = self.id_of(frame)
        message = self.by_id.get(code)
        end = len(frame) - self._trailer_size
        stream = io.BytesIO(frame)
        stream.seek(end)
        for name, subcon in self.trailer:
            with inside(name, message.cls.__name__ if message else None):
                offset, found = stream.tell(), read(subcon, stream, {})
                if isinstance(subcon, Checksum):
                    expected = subcon.algorithm(frame[subcon.start : end])
                    if found != expected:
                        reason = "wrong checksum"
                        raise DecodeError(reason, offset=offset, expected=expected, found=found)
        return message.parse(frame[:end]) if message else UnknownMessage(id=code, data=frame)

    def encode(self, message: Any) -> bytes:
        if isinstance(message, UnknownMessage):
            return unknown_frame(self, message)
        known = definition_of(message, self._by_class)
        frame = bytearray(known.build(message))
        with inside("", known.cls.__name__):
            self._fill_length(frame, known)
        body = bytes(frame)
        for _, subcon in self.trailer:
            if isinstance(subcon, Checksum):
                frame += subcon.build(subcon.algorithm(body[subcon.start :]))
            elif isinstance(subcon, Computed):
                frame += subcon.build(subcon.value(message))
        return bytes(frame)

    def _fill_length(self, frame: bytearray, message: Message) -> None:
        size, length = len(frame) + self._trailer_size, self._lengths[message.cls.ID]
        if size > self._max_size:
            raise EncodeError(f"the frame takes {size} bytes, and the limit is {self._max_size}")
        if length is None:
            if len(frame) != message.least:
                raise EncodeError("this type has a fixed size, with no room for it", field="extra")
            return
        name, where, field = length
        if size - field.bias not in (range_of(field) or ()):
            raise EncodeError(f"the frame takes {size} bytes, more than it can say", field=name)
        frame[where] = field.build(size - field.bias)
