"""Measuring a frame: where its id and length are, how large it is, and whether its checksum holds.

All of `data` is offered to a measure, and offsets count from its first byte, which is the frame's.
So whatever carries frames, be it a stream, a datagram or a packet, only has to say where they lie.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from .checksums import CHECKSUMS, sum8, tag_10_fits
from .errors import DecodeError

if TYPE_CHECKING:
    from .model import Protocol, Record

Buffer = bytes | bytearray | memoryview
_DIGITS = re.compile(rb"[0-9]{0,9}")
_SOH = 1


class LengthField(NamedTuple):
    name: str
    at: slice
    bias: int = 0  # a frame's size less the number in the field


class ChecksumField(NamedTuple):
    name: str
    at: slice  # in the trailer
    algorithm: str
    start: int = 0  # it covers the bytes from here up to the trailer


class BinaryFraming:
    """Frames whose size is in the header's `length`, or else follows from their type.

    Then `sizes` has each type's size with the trailer, which is its least size if the type has a
    field in `own_lengths`. `opaque` has the sizes of types without a definition. `charset` is that
    of a text id. A frame of a known type has one of `marks` at `mark_offset`.
    """

    def __init__(
        self,
        *,
        byte_order: Literal["big", "little"],
        max_size: int,
        id_at: slice,
        id_name: str = "",
        charset: str = "",
        header_size: int = 0,
        trailer_size: int = 0,
        length: LengthField | None = None,
        sizes: Mapping[int | str, int] | None = None,
        own_lengths: Mapping[int | str, LengthField] | None = None,
        opaque: Mapping[int | str, int] | None = None,
        checksum: ChecksumField | None = None,
        marks: Sequence[bytes] = (),
    ) -> None:
        self.byte_order, self.max_size, self.trailer_size = byte_order, max_size, trailer_size
        self.id_at, self._id_name, self._charset = id_at, id_name, charset
        self.least = max(header_size, id_at.stop) + trailer_size
        self._length, self._own_lengths = length, own_lengths or {}
        self._sizes, self._opaque = sizes or {}, opaque or {}
        self._checksum, self.has_checksum = checksum, checksum is not None
        self.marks, self.mark_offset = marks, id_at.start

    def id_of(self, data: Buffer) -> int | str:
        if self._charset:
            return bytes(data[self.id_at]).rstrip(b" \0").decode(self._charset, "surrogateescape")
        return int.from_bytes(data[self.id_at], self.byte_order)

    def length_of(self, code: int | str) -> LengthField | None:
        return self._length or self._own_lengths.get(code)

    def needed(self, data: Buffer) -> int:
        """Where `frame_size` gave 0, how many bytes to have in all before asking again."""
        if not self._length and len(data) < self.id_at.stop:
            return int(self.id_at.stop)
        return int((self._length or self._own_lengths[self.id_of(data)]).at.stop)

    def frame_size(self, data: Buffer, *, datagram: bool = False) -> int:
        """The size of the frame that starts `data`, or 0 if more bytes are needed to tell.

        Raises DecodeError if no frame can start there. In a datagram, a type of unknown size takes
        all that is left.
        """
        size = self.known_size(data)
        if size is not None and not (datagram and size and self._is_doubtful(data)):
            return size
        if datagram:
            return self._within(max(len(data), self.least), self.least, self._id_name, 0)
        reason = f"the type {self.id_of(data)!r} is unknown, so its size is too"
        raise DecodeError(reason, offset=self.id_at.start, field=self._id_name)

    def known_size(self, data: Buffer, code: int | str | None = None) -> int | None:
        """As `frame_size` in a stream, but None for a type of unknown size. `code` is its id."""
        length, least = self._length, self.least
        if not length:
            if code is None:
                if len(data) < self.id_at.stop:
                    return 0
                code = self.id_of(data)
            if not (length := self._own_lengths.get(code)):
                return self._sizes.get(code) or self._opaque.get(code)
            least = self._sizes.get(code, least)
        at = length.at
        if len(data) < at.stop:
            return 0
        size = int.from_bytes(data[at], self.byte_order) + length.bias
        if least <= size <= self.max_size:
            return size
        return self._within(size, least, length.name, at.start)

    def _is_doubtful(self, datagram: Buffer) -> bool:
        """An opaque type's size is believed only if the known sizes cut the datagram exactly."""
        if self._length or self.id_of(datagram) in self._sizes:
            return False
        at = 0
        try:
            while at < len(datagram) and (size := self.known_size(datagram[at:])):
                at += size
        except DecodeError:
            return True
        return at != len(datagram)

    def _within(self, size: int, least: int, field: str, offset: int) -> int:
        if not least <= size <= self.max_size:
            raise DecodeError(
                f"the frame's size is {'too small' if size < least else 'past the limit'}",
                offset=offset,
                field=field,
                expected=f"{least} to {self.max_size} bytes",
                found=size,
            )
        return size

    def checksum_fault(self, frame: bytes) -> DecodeError | None:
        """What is wrong with the checksum of a whole frame, if it has one."""
        if not self._checksum:
            return None
        name, at, algorithm, start = self._checksum
        end = len(frame) - self.trailer_size
        expected = CHECKSUMS[algorithm](frame[start:end])
        found = int.from_bytes(frame[end:][at], self.byte_order)
        if found == expected:
            return None
        offset = end + at.start
        return DecodeError(
            "wrong checksum", offset=offset, field=name, expected=expected, found=found
        )

    def header_length(self) -> tuple[int, int, int, bool] | None:
        """For C: the offset, size and bias of the header's length, and whether it is big-endian."""
        if not self._length:
            return None
        _, at, bias = self._length
        return at.start, at.stop - at.start, bias, self.byte_order == "big"


class TagValueFraming:
    """Frames that start with tags 8 and 9, and end with tag 10. The methods are as for binary."""

    trailer_size = len(b"10=000\x01")
    has_checksum = True
    mark_offset = 0

    def __init__(self, *, begin_string: str, max_size: int) -> None:
        self.start = f"8={begin_string}\x019=".encode()
        self.max_size = max_size
        self.marks: Sequence[bytes] = [self.start]

    def id_at(self, frame: bytes) -> slice:
        """Where the value of tag 35 lies in a whole frame."""
        start = frame.index(_SOH, len(self.start)) + 1
        end = frame.index(_SOH, start)
        if not frame.startswith(b"35=", start) or end == start + 3:
            raise DecodeError("the third tag must be 35 (MsgType)", offset=start, field="msg_type")
        return slice(start + 3, end)

    def id_of(self, frame: bytes) -> str:
        return frame[self.id_at(frame)].decode("ascii", "surrogateescape")

    def needed(self, data: Buffer) -> int:
        return max(len(data) + 1, len(self.start) + 2)

    def frame_size(self, data: Buffer, *, datagram: bool = False) -> int:
        """Tag 10 is looked for only once `data` reaches it, so ask again with the whole frame."""
        at = len(self.start)
        head = bytes(data[: at + 10])
        if not self.start.startswith(head[:at]):
            raise DecodeError(
                "a frame must start with tags 8 (BeginString) and 9",
                field="begin_string",
                expected=repr(self.start.decode()),
                found=repr(head[:at].decode("latin-1")),
            )
        digits = _DIGITS.match(head, at)
        if len(head) <= at or not digits or digits.end() == len(head):
            return 0
        if not digits[0] or head[digits.end()] != _SOH:
            raise DecodeError("tag 9 (BodyLength) is not a number", offset=at, field="body_length")
        end = digits.end() + 1 + int(digits[0])
        size = end + self.trailer_size
        if size > self.max_size:
            raise DecodeError(
                "tag 9 (BodyLength) puts the frame's size past the limit",
                offset=at,
                field="body_length",
                expected=f"at most {self.max_size} bytes",
                found=size,
            )
        if size <= len(data) and (data[end - 1 : end + 3] != b"\x0110=" or data[size - 1] != _SOH):
            raise DecodeError(
                f"tag 9 (BodyLength) is {int(digits[0])}, but no three-digit tag 10 follows there",
                offset=at,
                field="body_length",
            )
        return size

    def checksum_fault(self, frame: bytes) -> DecodeError | None:
        if tag_10_fits(frame):
            return None
        end = len(frame) - self.trailer_size
        expected, found = f"{sum8(frame[:end]):03}", frame[-4:-1].decode("latin-1")
        shown = found if found.isdecimal() else repr(found)
        reason = "wrong checksum in tag 10 (CheckSum)"
        return DecodeError(reason, offset=end, field="checksum", expected=expected, found=shown)

    def header_length(self) -> tuple[int, int, int, bool] | None:
        return len(self.start), 0, self.trailer_size, True  # a size of 0 means digits up to SOH


Framing = BinaryFraming | TagValueFraming


def framing_of(protocol: Protocol) -> Framing:
    frame = protocol.frame
    if protocol.traits.tagged:
        return TagValueFraming(begin_string=frame.begin_string, max_size=frame.max_size)
    types = {one.id: one for one in protocol.messages if one.id is not None}
    lengths = {code: at for code, one in types.items() if (at := _length(one, frame.length_bias))}
    checksum, offset = None, 0
    for field in frame.trailer:
        if field.role == "checksum" and frame.checksum:
            span = slice(offset, offset + field.size)
            checksum = ChecksumField(field.name, span, frame.checksum, frame.checksum_from)
        offset += field.size
    return BinaryFraming(
        byte_order=protocol.byte_order,
        max_size=frame.max_size,
        id_at=slice(frame.id_offset, frame.id_offset + frame.id_size),
        id_name=next(field.name for field in protocol.messages[0].fields if field.role == "id"),
        charset=protocol.charset if frame.id_kind == "text" else "",
        header_size=frame.header_size,
        trailer_size=frame.trailer_size,
        length=next(iter(lengths.values())) if frame.length_size else None,
        sizes={code: one.min_size + frame.trailer_size for code, one in types.items()},
        own_lengths=lengths,
        opaque=dict(frame.opaque),
        checksum=checksum,
        marks=[mark for code in (*types, *dict(frame.opaque)) for mark in protocol.wire_ids(code)],
    )


def _length(message: Record, bias: int) -> LengthField | None:
    for field in message.fields:
        if field.role in ("frame_length", "body_length"):
            offset = message.offsets[field.name]
            return LengthField(field.name, slice(offset, offset + field.size), bias)
    return None
