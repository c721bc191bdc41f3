"""Cuts datagrams into messages and reads their stream sequence numbers, as the spec declares."""

from array import array
from collections import deque
from typing import NamedTuple

from .._core.codec import Codec
from .._core.errors import DecodeError, UsageError
from .._core.framing import BinaryFraming
from .._core.model import Protocol, Record
from ._events import Event, EventKind
from ._packet import Packet
from ._sequence import Sequencer

try:
    from ._ring import scan_run
except ImportError:
    scan_run = None  # type: ignore[assignment]

_SHORTEST_RUN = 4  # fewer are quicker one by one
_SCANNED = range(1 << 63)


class _Pattern(NamedTuple):
    """A datagram that the codec found to be one whole message. One like it needs no measuring."""

    size: int
    id_offset: int
    id: bytes
    length_offset: int
    length: bytes
    number_offset: int
    number_size: int


class _Shape(NamedTuple):
    """Where a type of message has its number."""

    number: slice | None
    heartbeat: bool = False


def has_stream_sequence(protocol: Protocol) -> bool:
    numbered = any(record.key("stream_sequence") for record in protocol.messages)
    return numbered and protocol.traits.has_layouts


def _shape(record: Record) -> _Shape:
    heartbeat = record.key("last_stream_sequence")
    number = heartbeat or record.key("stream_sequence")
    if not number:
        return _Shape(None)
    if (offset := record.offsets.get(number.name)) is None:
        raise UsageError(f"{record.name}.{number.name} must be at a fixed offset to be followed")
    return _Shape(slice(offset, offset + number.size), heartbeat is not None)


class DatagramCutter:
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
        assert isinstance(codec.framing, BinaryFraming)
        self._codec, self._framing = codec, codec.framing
        self._out = out
        self._id = codec.framing.id_at
        shapes = {each.id: _shape(each) for each in protocol.messages}
        numbers = [shape.number for shape in shapes.values() if shape.number]
        # Types without a definition use up numbers too, presumably where all the others do.
        if all(number == numbers[0] for number in numbers):
            shapes |= {code: _Shape(numbers[0]) for code, _ in frame.opaque}
        self._shapes = {raw: shapes[code] for code in shapes for raw in protocol.wire_ids(code)}
        self._patterns: dict[bytes, _Pattern] = {}
        self._order = protocol.byte_order
        bits = 8 * max(number.stop - number.start for number in numbers)
        self.sequencer = Sequencer(out, lines=lines, bits=bits, hold_ns=hold_ns)

    def feed(self, datagrams: list[Packet], now_ns: int) -> None:
        index, count = 0, len(datagrams)
        while index < count:
            if count - index >= _SHORTEST_RUN and (run := self._run(datagrams, index, now_ns)):
                index += run
            else:
                self._one(datagrams[index], now_ns)
                index += 1

    def _run(self, datagrams: list[Packet], start: int, now_ns: int) -> int:
        """Pass on at once the datagrams that simply follow on, and return how many."""
        line = datagrams[start].line
        due = self.sequencer.lines[line].due
        if scan_run is None or due not in _SCANNED:
            return 0
        patterns, little = tuple(self._patterns.values()), self._order == "little"
        digests = array("q", scan_run(datagrams, start, patterns, little, line, due))
        if digests:
            self.sequencer.run(datagrams[start : start + len(digests)], digests, now_ns)
        return len(digests)

    def _one(self, datagram: Packet, now_ns: int) -> None:
        data, offset = datagram.data, 0
        if pattern := self._patterns.get(data[self._id]):
            size, _, _, length_offset, length, start, width = pattern
            if len(data) == size and (not length or data.startswith(length, length_offset)):
                number = int.from_bytes(data[start : start + width], self._order)
                self.sequencer.message(number, datagram, now_ns)
                return
        try:
            while (offset := self._cut(datagram, offset, now_ns)) < len(data):
                pass
        except DecodeError as error:
            error.offset += offset
            self._out.append(Event(EventKind.MALFORMED, line=datagram.line, error=error))

    def _cut(self, datagram: Packet, start: int, now_ns: int) -> int:
        """Pass on the message at `start`, and return where it ends."""
        data, size = self._codec.cut(datagram.data, start, len(datagram.data), datagram=True)
        packet = datagram._replace(data=data)
        shape = self._shapes.get(data[self._id])
        if shape is None or shape.number is None or shape.number.stop > size:
            self._out.append(packet)
            return start + size
        number = int.from_bytes(data[shape.number], self._order)
        if shape.heartbeat:
            self.sequencer.heartbeat(number, packet.line, now_ns)
            return start + size
        self.sequencer.message(number, packet, now_ns)
        if size == len(datagram.data):
            code, width = data[self._id], shape.number.stop - shape.number.start
            field = self._framing.length_of(self._framing.id_of(data))
            at = field.at if field else slice(0, 0)
            length = at.start, data[at]
            pattern = _Pattern(size, self._id.start, code, *length, shape.number.start, width)
            self._patterns[code] = pattern
        return start + size
