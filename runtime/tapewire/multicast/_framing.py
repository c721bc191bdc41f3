"""Cuts datagrams into messages and reads their stream sequence numbers, as the spec declares."""

from array import array
from collections import deque
from typing import NamedTuple

from .._core.codec import Codec
from .._core.errors import DecodeError, UsageError
from .._core.framing import BinaryFraming
from .._core.model import Protocol, Record
from ._events import Event, EventKind
from ._merger import Identity, Merger, Run
from ._packet import Packet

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
    """Where a type of message has its number, and the exchange's channel and number."""

    number: slice | None
    heartbeat: bool = False
    content: int = 0  # where the message goes on after its number and any padding
    channel: slice = slice(0)
    tick: slice = slice(0)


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
    at = {
        field.name: slice(start, start + field.size)
        for field in record.fields
        if (start := record.offsets.get(field.name)) is not None
    }
    content = offset + number.size
    for field in record.fields:
        if field.reserved and record.offsets.get(field.name) == content:
            content += field.size
    channel, tick = (
        at.get(keyed.name, slice(0)) if (keyed := record.key(key)) else slice(0)
        for key in ("channel", "sequence")
    )
    return _Shape(at[number.name], heartbeat is not None, content, channel, tick)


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
            shapes |= {
                code: _Shape(numbers[0], content=numbers[0].stop) for code, _ in frame.opaque
            }
        self._shapes = {raw: shapes[code] for code in shapes for raw in protocol.wire_ids(code)}
        self._patterns: dict[bytes, _Pattern] = {}
        self._order = protocol.byte_order
        bits = 8 * max(number.stop - number.start for number in numbers)
        self.merger = Merger(out, self._identify, lines=lines, bits=bits, hold_ns=hold_ns)

    def _identify(self, data: bytes) -> Identity:
        number, _, content, channel, tick = self._shapes[data[self._id]]
        assert number
        return Identity(
            int.from_bytes(data[number], self._order),
            hash(data[: number.start] + data[content:]),
            int.from_bytes(data[channel], self._order),
            int.from_bytes(data[tick], self._order),
        )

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
        line, merger = datagrams[start].line, self.merger
        due = merger.stream.lines[line].due
        if scan_run is None or merger.wary or due not in _SCANNED:
            return 0
        patterns, little = tuple(self._patterns.values()), self._order == "little"
        hashes, joined = scan_run(datagrams, start, patterns, little, line, due)
        digests = array("q", hashes)
        if run := datagrams[start : start + len(digests)]:
            if merger.stream.run(run, digests, now_ns):
                merger.keep(len(run), self._split(run[0], joined, patterns))
            else:
                for number, packet in enumerate(run, due):
                    merger.message(number, packet, now_ns)
        return len(run)

    def _split(self, like: Packet, joined: bytes, patterns: tuple[_Pattern, ...]) -> Run:
        """A run's messages again, should they be asked for. Keeping each would slow every run."""
        at = 0
        while at < len(joined):
            size = next(
                each.size for each in patterns if joined.startswith(each.id, at + each.id_offset)
            )
            yield like._replace(data=joined[at : at + size])
            at += size

    def _one(self, datagram: Packet, now_ns: int) -> None:
        data, offset = datagram.data, 0
        if pattern := self._patterns.get(data[self._id]):
            size, _, _, length_offset, length, start, width = pattern
            if len(data) == size and (not length or data.startswith(length, length_offset)):
                number = int.from_bytes(data[start : start + width], self._order)
                merger = self.merger
                if merger.wary or number != merger.stream.lines[datagram.line].due:
                    merger.message(number, datagram, now_ns)
                elif merger.stream.message(number, datagram, now_ns, hash(data)):
                    merger.unplaced(datagram, now_ns)
                else:
                    merger.unexamined.append(datagram)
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
            self.merger.heartbeat(number, packet.line, now_ns)
            return start + size
        self.merger.message(number, packet, now_ns)
        if size == len(datagram.data):
            code, width = data[self._id], shape.number.stop - shape.number.start
            field = self._framing.length_of(self._framing.id_of(data))
            at = field.at if field else slice(0, 0)
            length = at.start, data[at]
            pattern = _Pattern(size, self._id.start, code, *length, shape.number.start, width)
            self._patterns[code] = pattern
        return start + size
