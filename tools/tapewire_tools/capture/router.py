"""Sorts packets into flows. This is the whole path; the C fast path is a short cut through it."""

import ipaddress
import itertools
from array import array
from collections import Counter
from collections.abc import Collection, Iterable

from tapewire._core import limits
from tapewire._core.errors import DecodeError, UsageError

from . import network, tcp
from .blocks import EMPTY, FILTERED, IGNORED, PACKETS, BlockBuilder, Flow, Loss
from .containers import Packet
from .fragments import Fragments
from .network import FIN, RST, SYN, UDP, IpPacket, Segment

_LOOK_AHEAD = 32  # packets searched for the true first segment of a connection already open
_CLOSED = -1


class Router:
    def __init__(self, out: BlockBuilder, ports: Collection[int], groups: Collection[str]) -> None:
        self.flows: list[Flow] = []
        self.unreadable: Counter[str] = Counter()
        # Shared with the fast path. A route is a flow's index, or minus the counter of packets
        # passed over. A position is where a TCP flow goes on, unless it needs more care.
        self.routes: dict[bytes, int] = {}
        self.positions = array("q")
        self._out = out
        self._keys: list[bytes] = []
        self._streams: dict[int, tcp.Stream] = {}
        self._waiting: dict[int, tcp.Stream] = {}  # streams with a hole, oldest first
        self._held = 0
        self._latest_udp: dict[bytes, int] = {}  # by addresses
        self._fragments = Fragments(self._lose_fragments)
        for port in ports:
            if not isinstance(port, int) or not 0 <= port <= 0xFFFF:
                raise UsageError(f"a port is a number from 0 to 65535, not {port!r}")
        self._ports = frozenset(ports)
        try:
            self._groups = frozenset(ipaddress.ip_address(group).packed for group in groups)
        except ValueError as error:
            raise UsageError(f"a group is an IP address: {error}") from None

    def add(self, packet: Packet, ahead: Iterable[Packet]) -> None:
        self._out.counters[PACKETS] += 1
        number = self._out.counters[PACKETS]
        try:
            ip: IpPacket | None = network.read_ip(packet)
            if ip and ip.fragment:
                ip = self._fragments.add(ip, ip.fragment, number)
            if not ip:
                return
            segment = network.read_segment(ip)
        except network.CutInHeaders:
            if packet.snapped:
                reason = f"the snap length cut the packet to {len(packet.data)} bytes, in a header"
                self._out.lose(Loss("cut", reason, None, number))
            else:
                self.unreadable["with a malformed header"] += 1
            return
        except network.Unreadable as error:
            self.unreadable[str(error)] += 1
            return
        route = self._route(segment.key)
        if route < 0:
            self._out.counters[-route] += 1
            return
        if not segment.payload and not segment.missing:
            self._out.counters[EMPTY] += 1
        if ip.protocol != UDP:
            self._add_tcp(route, segment, packet, number, ahead)
        elif segment.missing:
            reason, size = _why_missing(packet, segment), segment.missing
            self._out.lose(Loss("cut", reason, route, number, size, segment.payload, packet.time))
        elif segment.payload:
            self._out.add(segment.payload, packet.time, route, number)

    def ignore(self, flow: int) -> None:
        """Count a flow's further packets, and deliver none."""
        if self.routes.get(self._keys[flow]) == flow:
            self.routes[self._keys[flow]] = -IGNORED

    def expire(self) -> None:
        self._fragments.expire(self._out.counters[PACKETS])

    def finish(self) -> None:
        self._fragments.finish()
        for flow in list(self._streams):
            self._close(flow)

    def _route(self, key: bytes) -> int:
        if (route := self.routes.get(key)) is not None:
            return route
        source, destination, ports = _split(key)
        if (self._ports and self._ports.isdisjoint(ports)) or not self._in_groups(destination):
            if len(self.routes) < 2 * limits.CAPTURE_FLOWS:
                self.routes[key] = -FILTERED
            return -FILTERED
        ends = zip(
            (str(ipaddress.ip_address(a)) for a in (source, destination)), ports, strict=True
        )
        return self._open(key, Flow("udp" if key[0] == UDP else "tcp", next(ends), next(ends)))

    def _in_groups(self, destination: bytes) -> bool:
        return not self._groups or destination in self._groups

    def _open(self, key: bytes, flow: Flow) -> int:
        index = len(self.flows)
        if index == limits.CAPTURE_FLOWS:
            raise DecodeError(f"more than {index} flows; narrow the capture by port or by group")
        self.flows.append(flow)
        self.positions.append(_CLOSED)
        self._keys.append(key)
        self.routes[key] = index
        if flow.transport == "udp":
            self._latest_udp[key[1:-4]] = index
        return index

    def _stream(self, flow: int) -> tcp.Stream | None:
        stream = self._streams.get(flow)
        if stream and self.positions[flow] != _CLOSED:
            stream.position = self.positions[flow]
        return stream

    def _close(self, flow: int) -> None:
        if stream := self._stream(flow):
            self._held -= stream.held
            stream.finish()
            del self._streams[flow]
            self._waiting.pop(flow, None)
            self.positions[flow] = _CLOSED

    def _add_tcp(
        self, flow: int, segment: Segment, packet: Packet, number: int, ahead: Iterable[Packet]
    ) -> None:
        if segment.flags & RST:
            return
        stream, sequence = self._stream(flow), segment.sequence
        if segment.flags & SYN:
            sequence = (sequence + 1) % (1 << 32)
            if stream and sequence != stream.origin:  # the same ports, used again
                self._close(flow)
                flow = self._open(segment.key, self.flows[flow]._replace(from_start=True))
                stream = None
        elif not segment.payload and not segment.missing:
            if stream and (segment.flags & FIN or not stream.held):
                # After a FIN, acknowledgements carry a number one past the data.
                stream.note_sent(stream.locate(sequence) - (not segment.flags & FIN), number)
            return
        if not stream:
            origin, from_start = (
                (sequence, True) if segment.flags & SYN else _origin(segment, ahead)
            )
            self.flows[flow] = self.flows[flow]._replace(from_start=from_start)
            stream = self._streams[flow] = tcp.Stream(flow, origin, self._out)
        held = stream.held
        if segment.payload or segment.missing:
            why = _why_missing(packet, segment) if segment.missing else ""
            position = stream.locate(sequence)
            stream.add(
                tcp.Part(position, number, packet.time, segment.payload, segment.missing, why)
            )
        self._settle(stream, held)
        while self._held > limits.REORDER_BYTES:
            stream = next(iter(self._waiting.values()))
            held = stream.held
            stream.skip_hole()
            self._settle(stream, held)

    def _settle(self, stream: tcp.Stream, held_before: int) -> None:
        self._held += stream.held - held_before
        self.positions[stream.flow] = _CLOSED if stream.held else stream.position
        if stream.held:
            self._waiting[stream.flow] = stream
        else:
            self._waiting.pop(stream.flow, None)

    def _lose_fragments(self, ip: IpPacket, packet: int) -> None:
        if ip.protocol != UDP:
            return  # it shows as a hole in its stream
        head = b""
        if ip.fragment and ip.fragment.offset == 0 and len(ip.payload) >= 8:
            route, head = self._route(network.flow_key(ip)), ip.payload[8:]
        elif not self._in_groups(ip.addresses[len(ip.addresses) // 2 :]):
            route = -FILTERED
        elif ip.addresses in self._latest_udp:
            route = self._latest_udp[ip.addresses]  # the ports went with the first fragment
        else:
            self.unreadable["holding a stray IP fragment"] += 1
            return
        if route < 0:
            self._out.counters[-route] += 1
            return
        fault = "cut by the snap length" if ip.missing else "missing from the capture"
        reason = f"a datagram is lost: some of its IP fragments are {fault}"
        self._out.lose(Loss("fragments", reason, route, packet, head=head))


def _split(key: bytes) -> tuple[bytes, bytes, tuple[int, int]]:
    middle = 1 + (len(key) - 5) // 2
    return key[1:middle], key[middle:-4], (int.from_bytes(key[-4:-2]), int.from_bytes(key[-2:]))


def _why_missing(packet: Packet, segment: Segment) -> str:
    if packet.snapped:
        size = len(packet.data)
        return f"the snap length cut the packet to {size} bytes, and {segment.missing} are missing"
    return f"the packet is {segment.missing} bytes shorter than its headers say"


def _origin(first: Segment, ahead: Iterable[Packet]) -> tuple[int, bool]:
    """Where a stream starts whose SYN has not been seen, and whether that is its very start."""
    origin = first.sequence
    for packet in itertools.islice(ahead, _LOOK_AHEAD):
        try:
            ip = network.read_ip(packet)
            segment = None if ip.fragment else network.read_segment(ip)
        except network.Unreadable:
            continue
        if not segment or segment.key != first.key or segment.flags & RST:
            continue
        if segment.flags & SYN:
            start = (segment.sequence + 1) % (1 << 32)
            if -(1 << 20) < tcp.distance(start, origin) <= 0:
                return start, True
            break
        if segment.payload and tcp.distance(segment.sequence, origin) < 0:
            origin = segment.sequence
    return origin, False
