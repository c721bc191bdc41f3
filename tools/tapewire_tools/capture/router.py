"""Sorts packets into flows. This is the whole path; the C fast path is a short cut through it."""

import ipaddress
from collections import Counter
from collections.abc import Collection, Iterable

from tapewire._core import limits
from tapewire._core.errors import DecodeError, UsageError

from . import network
from .blocks import EMPTY, FILTERED, IGNORED, PACKETS, BlockBuilder, Flow, Loss
from .connections import Connections
from .containers import Packet
from .fragments import Fragments
from .network import TCP, UDP, IpPacket

_FLOWS_KEPT = 6  # of those that the filters left out


class Router:
    def __init__(self, out: BlockBuilder, ports: Collection[int], groups: Collection[str]) -> None:
        self.flows: list[Flow] = []
        self.left_out: list[Flow] = []  # the first flows outside the filters
        self.unreadable: Counter[str] = Counter()
        # Shared with the fast path: a flow's index, or minus the counter of packets passed over.
        self.routes: dict[bytes, int] = {}
        self._out = out
        self._keys: list[bytes] = []
        self.connections = Connections(out, self.flows, self._keys, self.routes, self._open)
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
            while ip and ip.fragment:
                whole = self._fragments.add(ip, ip.fragment, number, packet.time)
                ip = whole and network.unwrap(whole)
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
            self.connections.add(route, segment, packet, number, ahead)
        elif segment.missing:
            reason, size = network.why_missing(packet, segment), segment.missing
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
        self.connections.finish()

    def unmatched(self) -> list[str]:
        """The ports and groups that were asked for and that no packet so far has passed by."""
        ends = [_split(key) for key in self._keys] if self._ports or self._groups else []
        ports = self._ports.difference(*(ports for _, _, ports in ends))
        groups = self._groups.difference(destination for _, destination, _ in ends)
        names = [f"port {port}" for port in sorted(ports)]
        return names + [f"group {ipaddress.ip_address(group)}" for group in sorted(groups)]

    def _route(self, key: bytes) -> int:
        if (route := self.routes.get(key)) is not None:
            return route
        _, destination, ports = _split(key)
        if (self._ports and self._ports.isdisjoint(ports)) or not self._in_groups(destination):
            if len(self.left_out) < _FLOWS_KEPT:
                self.left_out.append(_flow(key))
            if len(self.routes) < 2 * limits.CAPTURE_FLOWS:
                self.routes[key] = -FILTERED
            return -FILTERED
        return self._open(key, _flow(key))

    def _in_groups(self, destination: bytes) -> bool:
        return not self._groups or destination in self._groups

    def _open(self, key: bytes, flow: Flow) -> int:
        index = len(self.flows)
        if index == limits.CAPTURE_FLOWS:
            raise DecodeError(f"more than {index} flows; narrow the capture by port or by group")
        self.flows.append(flow)
        self.connections.add_flow()
        self._keys.append(key)
        self.routes[key] = index
        if flow.transport == "udp":
            self._latest_udp[key[1:-4]] = index
        return index

    def _lose_fragments(self, ip: IpPacket, packet: int) -> None:
        if ip.protocol == TCP:
            return  # it shows as a hole in its stream
        if ip.protocol != UDP or network.is_tunnel(ip):
            reason = "a tunnelled packet is lost: some of its IP fragments are missing or cut"
            self._out.lose(Loss("fragments", reason, None, packet))
            return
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


def _flow(key: bytes) -> Flow:
    *addresses, ports = _split(key)
    source, destination = zip(map(str, map(ipaddress.ip_address, addresses)), ports, strict=True)
    return Flow("udp" if key[0] == UDP else "tcp", source, destination)


def _split(key: bytes) -> tuple[bytes, bytes, tuple[int, int]]:
    middle = 1 + (len(key) - 5) // 2
    return key[1:middle], key[middle:-4], (int.from_bytes(key[-4:-2]), int.from_bytes(key[-2:]))
