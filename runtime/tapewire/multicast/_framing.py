"""Cuts datagrams into messages and reads their stream sequence numbers, as the spec declares."""

import struct
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._codec import Codec
from .._errors import DecodeError, UsageError
from .._model import Code, Protocol, Record
from ._events import Event, EventKind
from ._packet import Packet
from ._sequence import Sequencer

_FORMATS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_NOTHING = slice(0, 0)
_Reader = Callable[[bytes], tuple[int, ...]]


class _Shape(NamedTuple):
    """Where a type of message has its number and its length."""

    number: slice | None
    heartbeat: bool = False
    length: slice = _NOTHING


def has_stream_sequence(protocol: Protocol) -> bool:
    numbered = any(record.key("stream_sequence") for record in protocol.messages)
    return numbered and protocol.encoding == "binary"


def _shape(record: Record) -> _Shape:
    spans = {
        name: slice(offset, offset + record.by_name[name].size)
        for name, offset in record.offsets.items()
    }
    heartbeat = record.key("last_stream_sequence")
    number = heartbeat or record.key("stream_sequence")
    if number and number.name not in spans:
        raise UsageError(f"{record.name}.{number.name} must be at a fixed offset to be followed")
    lengths = [each.name for each in record.fields if each.role in ("frame_length", "body_length")]
    return _Shape(
        spans[number.name] if number else None,
        heartbeat is not None,
        spans[lengths[0]] if lengths else _NOTHING,
    )


class Framer:
    """Appends to `out` the messages of the datagrams that it is fed, in order, with events."""

    def __init__(
        self, codec: Codec, out: deque[Packet | Event], *, lines: int, hold_ns: int
    ) -> None:
        protocol, frame = codec.model, codec.model.frame
        if not has_stream_sequence(protocol):
            raise UsageError(
                f"{protocol.name} is not a binary protocol with the key stream_sequence; "
                "leave the protocol out to receive whole datagrams"
            )
        self._codec = codec
        self._out = out
        self._id = slice(frame.id_offset, frame.id_offset + frame.id_size)
        self._shapes = {self._wire_id(each.id): _shape(each) for each in protocol.messages}
        numbers = [shape.number for shape in self._shapes.values() if shape.number]
        # Types without a definition use up numbers too, presumably where all the others do.
        if all(number == numbers[0] for number in numbers):
            self._shapes |= {self._wire_id(code): _Shape(numbers[0]) for code, _ in frame.opaque}
        # By type, the last datagram that the codec found to be one whole message: its size, where
        # its length stands and what that is. One like it needs no measuring.
        self._usual: dict[bytes, tuple[int, slice, bytes, _Reader]] = {}
        bits = 8 * max(number.stop - number.start for number in numbers)
        self.sequencer = Sequencer(out, lines=lines, bits=bits, hold_ns=hold_ns)

    def _wire_id(self, code: Code | None) -> bytes:
        protocol = self._codec.model
        if isinstance(code, int):
            return code.to_bytes(protocol.frame.id_size, protocol.byte_order, signed=code < 0)
        pad = b" " if protocol.pad == "space" else b"\0"
        return str(code).encode(protocol.charset).ljust(protocol.frame.id_size, pad)

    def feed(self, datagrams: Sequence[Packet], now_ns: int) -> None:
        usual_for, where, message = self._usual.get, self._id, self.sequencer.message
        for packet in datagrams:
            data = packet.data
            if usual := usual_for(data[where]):
                size, length_at, length, number = usual
                if len(data) == size and (not length or data[length_at] == length):
                    message(number(data)[0], packet, now_ns)
                    continue
            offset = 0
            try:
                while (offset := self._cut(packet, offset, now_ns)) < len(data):
                    pass
            except DecodeError as error:
                error.offset += offset
                self._out.append(Event(EventKind.MALFORMED, line=packet.line, error=error))

    def _cut(self, datagram: Packet, start: int, now_ns: int) -> int:
        """Pass on the message at `start`, and return where it ends."""
        size = self._codec.whole_frame_size(datagram.data, start, len(datagram.data), datagram=True)
        data = datagram.data[start : start + size]
        packet = datagram._replace(data=data)
        shape = self._shapes.get(data[self._id])
        if shape is None or shape.number is None or shape.number.stop > size:
            self._out.append(packet)
            return start + size
        number = int.from_bytes(data[shape.number], self._codec.model.byte_order)
        if shape.heartbeat:
            self.sequencer.heartbeat(number, packet.line, now_ns)
            return start + size
        self.sequencer.message(number, packet, now_ns)
        width = _FORMATS.get(shape.number.stop - shape.number.start)
        if width and size == len(datagram.data):
            order = "<" if self._codec.model.byte_order == "little" else ">"
            reader = struct.Struct(f"{order}{shape.number.start}x{width}").unpack_from
            self._usual[data[self._id]] = size, shape.length, data[shape.length], reader
        return start + size
