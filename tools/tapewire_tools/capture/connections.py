"""Where TCP connections begin and end, and what their acknowledgements show to be missing."""

import contextlib
import itertools
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping

from tapewire._core import limits

from . import network, tcp
from .blocks import NO_TIME, BlockBuilder, Flow, Loss
from .containers import Packet
from .network import ACK, FIN, RST, SYN, Segment

# A flow's items in `Connections.states`, in the order that runtime/native/packets/gather.c has.
# Where its stream goes on; whether its data must come here; the time of its latest data; how far it
# has acknowledged the other direction; and the packet that did so.
_POSITION, _CAREFUL, _TIME, _ACKED, _ACK_PACKET, _STATE_ITEMS = range(6)
_NONE = -1
_ACK_STEP = 1 << 24  # an acknowledgement further than this from the last is of another connection
_LOOK_AHEAD = 32  # packets searched for the true first segment of a connection already open


class Connections:
    """`routes` gives the current flow of a key, and `reopen` gives a key a new one."""

    def __init__(
        self,
        out: BlockBuilder,
        flows: list[Flow],
        keys: list[bytes],
        routes: Mapping[bytes, int],
        reopen: Callable[[bytes, Flow], int],
    ) -> None:
        self.states = array("q")  # shared with the fast path
        self._out, self._flows, self._keys = out, flows, keys
        self._routes, self._reopen = routes, reopen
        self._streams: dict[int, tcp.Stream] = {}
        self._former: dict[int, tcp.Stream] = {}  # by the flow that took over its ports
        self._waiting: dict[int, tcp.Stream] = {}  # streams with a hole, oldest first
        self._first_acks: dict[int, int] = {}
        self._held = 0

    def add_flow(self) -> None:
        self.states.extend((_NONE, 0, NO_TIME, _NONE, 0))

    def add(
        self, flow: int, segment: Segment, packet: Packet, number: int, ahead: Iterable[Packet]
    ) -> None:
        stream = self._stream(flow)
        if segment.flags & RST:
            # Its number follows all that was sent. One more may be for a FIN that is not captured.
            if stream and (sent := stream.locate(segment.sequence)) > stream.position + 1:
                stream.note_sent(sent, number)
            self._end(stream, packet.time)
            self._end(self._stream(self._opposite(flow)), packet.time)
            return
        if segment.flags & SYN:
            segment = segment._replace(sequence=(segment.sequence + 1) % (1 << 32))
            stream = self._begin(flow, stream, segment, packet.time)
        elif segment.payload or segment.missing:
            if stream and self._is_straggler(stream, segment, packet.time):
                return
            stream = self._stream_for(flow, stream, segment, packet.time, number, ahead)
        if segment.flags & ACK:
            self._acknowledge(stream.flow if stream else flow, segment.acknowledged, number)
        if stream:
            self._add_to(stream, segment, packet, number)

    def finish(self) -> None:
        for flow in list(self._streams):
            self._close(flow)

    def _stream(self, flow: int) -> tcp.Stream | None:
        stream, at = self._streams.get(flow), flow * _STATE_ITEMS
        if stream and self.states[at + _POSITION] != _NONE:
            stream.position, stream.time = self.states[at + _POSITION], self.states[at + _TIME]
        return stream

    def _opposite(self, flow: int) -> int:
        return self._routes.get(_turned(self._keys[flow]), _NONE)

    def _begin(self, flow: int, stream: tcp.Stream | None, syn: Segment, time: int) -> tcp.Stream:
        repeats = stream is not None and stream.repeats_syn(syn.sequence, time)
        answering = None if syn.flags & ACK else self._stream(self._opposite(flow))
        # A client that never sends data has only the server's to tell a repeat by.
        if answering and answering.head and (not repeats or time - answering.time > tcp.MOMENT):
            answering.superseded = True
            self._end(answering, time)
        if stream and repeats:
            return stream
        stream = self._open(flow, syn.sequence, time, from_start=True)
        stream.syns = 1
        return stream

    def _is_straggler(self, stream: tcp.Stream, segment: Segment, time: int) -> bool:
        """Whether it repeats data of the connection that had these ports before."""
        former = self._former.get(stream.flow)
        return bool(former and not stream.is_near(segment) and former.has_had(segment, time))

    def _stream_for(
        self,
        flow: int,
        stream: tcp.Stream | None,
        segment: Segment,
        time: int,
        number: int,
        ahead: Iterable[Packet],
    ) -> tcp.Stream:
        if stream and stream.owns(segment, time):
            if not stream.is_contradicted(segment):
                return stream
            ahead = list(itertools.islice(ahead, _LOOK_AHEAD))
            if _goes_on(stream, segment, ahead):
                return stream
        offset = tcp.distance(segment.sequence, stream.origin) if stream else 0
        if stream and stream.syns > 1 and 0 <= offset <= len(stream.head):
            # That SYN was no repeat after all, and nor were the bytes that have matched since.
            new = self._open(flow, stream.origin, time, from_start=True)
            new.syns = 1
            new.add(tcp.Part(new.origin, number, time, stream.head[:offset], 0, ""))
            return new
        run = None
        if stream and stream.goes_on_repeating(stream.locate(segment.sequence)):
            run = stream.repeated if time - stream.time <= limits.IDLE_SECONDS * 10**9 else None
            run = run if run and run.position + len(run.payload) < stream.position else None
        if stream and stream.ended is None:
            self._close(flow)
            reason = (
                "the TCP sequence numbers start afresh, with no close or handshake in the "
                "capture: bytes may be missing here"
            )
            self._out.lose(Loss("hole", reason, flow, number))
            flow = self._reopen(segment.key, self._flows[flow])
            self._former[flow] = stream
        if run:  # it began as the old one had, as with the same logon
            new = self._open(flow, run.position, time, from_start=False)
            new.add(run)
            return new
        origin, from_start = _origin(segment, ahead)
        return self._open(flow, origin, time, from_start=from_start)

    def _open(self, flow: int, origin: int, time: int, *, from_start: bool) -> tcp.Stream:
        if former := self._streams.get(flow):
            self._close(flow)
            flow = self._reopen(self._keys[flow], self._flows[flow])
            self._former[flow] = former
        self._flows[flow] = self._flows[flow]._replace(from_start=from_start)
        stream = self._streams[flow] = tcp.Stream(flow, origin, time, self._out)
        return stream

    def _end(self, stream: tcp.Stream | None, time: int) -> None:
        if stream and stream.ended is None:
            stream.ended = time
            self._settle(stream, stream.held)

    def _close(self, flow: int) -> None:
        self._count_acknowledged(flow)
        self._count_acknowledged(self._opposite(flow))
        if stream := self._stream(flow):
            self._held -= stream.held
            stream.finish()
            del self._streams[flow]
            self._waiting.pop(flow, None)
            self._former.pop(flow, None)
            self.states[flow * _STATE_ITEMS + _POSITION] = _NONE

    def _acknowledge(self, flow: int, ack: int, number: int) -> None:
        if ack <= 1:  # what programs that make up captures put there
            return
        states, at = self.states, flow * _STATE_ITEMS
        step = tcp.distance(ack, states[at + _ACKED])
        if states[at + _ACKED] == _NONE or abs(step) >= _ACK_STEP:
            self._count_acknowledged(flow)
            self._first_acks[flow] = ack
        elif step <= 0:
            return
        states[at + _ACKED], states[at + _ACK_PACKET] = ack, number

    def _count_acknowledged(self, flow: int) -> None:
        """Tell the other direction how far this flow has acknowledged it, and start anew."""
        if (first := self._first_acks.pop(flow, None)) is None:
            return
        at = flow * _STATE_ITEMS
        ack, self.states[at + _ACKED] = self.states[at + _ACKED], _NONE
        if stream := self._stream(self._opposite(flow)):
            length = stream.position - stream.origin
            if (first - stream.origin + _ACK_STEP) % (1 << 32) <= length + 2 * _ACK_STEP:
                stream.note_acknowledged(stream.locate(ack), self.states[at + _ACK_PACKET])

    def _add_to(self, stream: tcp.Stream, segment: Segment, packet: Packet, number: int) -> None:
        held, position = stream.held, stream.locate(segment.sequence)
        if size := len(segment.payload) + segment.missing:
            why = network.why_missing(packet, segment) if segment.missing else ""
            part = tcp.Part(position, number, packet.time, segment.payload, segment.missing, why)
            stream.add(part)
        if segment.flags & FIN:
            stream.note_fin(position + size, number, packet.time)
        elif not size and not held:
            # After a FIN, acknowledgements carry a number one past the data.
            stream.note_sent(position - 1, number)
        self._settle(stream, held)
        while self._held > limits.REORDER_BYTES:
            stream = next(iter(self._waiting.values()))
            held = stream.held
            stream.skip_hole()
            self._settle(stream, held)

    def _settle(self, stream: tcp.Stream, held_before: int) -> None:
        self._held += stream.held - held_before
        at = stream.flow * _STATE_ITEMS
        self.states[at + _POSITION] = _NONE if stream.held else stream.position
        self.states[at + _CAREFUL], self.states[at + _TIME] = stream.needs_care, stream.time
        if stream.held:
            self._waiting[stream.flow] = stream
        else:
            self._waiting.pop(stream.flow, None)


def _turned(key: bytes) -> bytes:
    middle = (len(key) - 3) // 2
    return key[:1] + key[middle:-4] + key[1:middle] + key[-2:] + key[-4:-2]


def _segments(ahead: Iterable[Packet]) -> Iterator[Segment]:
    for packet in itertools.islice(ahead, _LOOK_AHEAD):
        with contextlib.suppress(network.Unreadable):
            if not (ip := network.read_ip(packet)).fragment:
                yield network.read_segment(ip)


def _goes_on(stream: tcp.Stream, odd: Segment, ahead: Iterable[Packet]) -> bool:
    """Whether the data after an odd segment carries the old stream on, as after a damaged one."""
    following = (one for one in _segments(ahead) if one.key == odd.key and one.payload)
    return any(
        stream.locate(one.sequence) >= stream.position for one in itertools.islice(following, 1)
    )


def _origin(first: Segment, ahead: Iterable[Packet]) -> tuple[int, bool]:
    """Where a stream starts whose SYN has not been seen, and whether that is its very start."""
    origin = first.sequence
    for segment in _segments(ahead):
        if segment.flags & (SYN | ACK) == SYN and segment.key == _turned(first.key):
            break  # the peer opens the next connection
        if segment.key != first.key:
            continue
        if segment.flags & SYN:
            start = (segment.sequence + 1) % (1 << 32)
            if -tcp.NEAR < tcp.distance(start, origin) <= 0:
                return start, True
            break
        if segment.payload and -tcp.NEAR < tcp.distance(segment.sequence, origin) < 0:
            origin = segment.sequence
        if segment.flags & (FIN | RST):  # what follows may be the next connection's
            break
    return origin, False
