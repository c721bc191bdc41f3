"""IP, UDP and TCP headers. packets/headers.h reads the common ones the same way.

Checksums are not verified: network cards fill them in after the point of capture.
"""

import struct
from typing import NamedTuple

from tapewire._core import limits

from . import links
from .containers import Packet
from .links import Unreadable as Unreadable

TCP, UDP = 6, 17
FIN, SYN, RST, ACK = 1, 2, 4, 16

_CARRIERS = (TCP, UDP, *links.IN_IP)
_HOP_BY_HOP, _ROUTING, _FRAGMENT, _AUTHENTICATION, _DESTINATION = 0, 43, 44, 51, 60
# Those that may hide a feed.
_PROTOCOLS = {50: "IPsec", 51: "IPsec", 97: "EtherIP", 113: "PGM", 115: "L2TP", 132: "SCTP"}


class CutInHeaders(Unreadable):
    """A packet ends before its ports, or before its TCP header does."""


class Fragment(NamedTuple):
    identity: int
    offset: int
    more: bool


class IpPacket(NamedTuple):
    protocol: int
    addresses: bytes  # source, then destination
    payload: bytes
    missing: int  # bytes that the header promises beyond `payload`
    fragment: Fragment | None = None


class Segment(NamedTuple):
    """A UDP datagram or a TCP segment."""

    key: bytes  # protocol, addresses, ports: what tells one flow from another
    payload: bytes
    missing: int
    sequence: int = 0
    flags: int = 0
    acknowledged: int = 0


def read_ip(packet: Packet) -> IpPacket:
    """The innermost IP packet, or else the first that is a fragment."""
    try:
        start = links.after_link(packet.link, packet.data)
        return unwrap(_ip(packet.data[start:], packet.snapped))
    except (struct.error, IndexError):
        raise CutInHeaders from None


def unwrap(ip: IpPacket) -> IpPacket:
    """Open any tunnels."""
    try:
        for _ in range(limits.CAPTURE_TUNNELS + 1):
            if ip.fragment or ip.protocol == TCP:
                return ip
            if ip.protocol != UDP:
                start: int | None = links.in_ip(ip.protocol, ip.payload)
            elif (port := int.from_bytes(ip.payload[2:4])) in links.TUNNEL_PORTS:
                start = links.in_udp(port, ip.payload)
            else:
                start = None
            if start is None:
                return ip
            ip = _ip(ip.payload[start:], ip.missing)
    except (struct.error, IndexError):
        raise CutInHeaders from None
    raise Unreadable(f"in more than {limits.CAPTURE_TUNNELS} tunnels")


def is_tunnel(ip: IpPacket) -> bool:
    """Whether a first fragment is of a tunnel over UDP."""
    first = ip.fragment is not None and ip.fragment.offset == 0
    return first and links.in_udp(int.from_bytes(ip.payload[2:4]), ip.payload) is not None


def _ip(data: bytes, cut: int) -> IpPacket:
    """`cut` bytes are known to be missing from its end."""
    version = data[0] >> 4
    if version not in (4, 6):
        raise Unreadable("not IP")
    return _ipv4(data, cut) if version == 4 else _ipv6(data, cut)


def _not_carried(protocol: int) -> Unreadable:
    if protocol in _PROTOCOLS:
        return Unreadable(f"of IP protocol {links.named(str(protocol), _PROTOCOLS[protocol])}")
    return Unreadable("neither UDP nor TCP")


def _ipv4(data: bytes, cut: int) -> IpPacket:
    first, size, identity, place, protocol, addresses = struct.unpack_from(">BxHHHxB2x8s", data)
    start = (first & 15) * 4
    size = size or len(data) + cut  # segmentation offload leaves the length 0
    if protocol not in _CARRIERS:
        raise _not_carried(protocol)
    if not 20 <= start <= size:
        raise Unreadable("with a malformed header")
    payload = data[start:size]
    fragment = Fragment(identity, (place & 0x1FFF) * 8, bool(place & 0x2000))
    missing = size - start - len(payload)
    return IpPacket(protocol, addresses, payload, missing, fragment if place & 0x3FFF else None)


def _ipv6(data: bytes, cut: int) -> IpPacket:
    size, protocol, addresses = struct.unpack_from(">4xHBx32s", data)
    size = size + 40 if size else len(data) + cut
    start, fragment = 40, None
    while protocol not in _CARRIERS:
        if protocol == _FRAGMENT:
            place, identity = struct.unpack_from(">HI", data, start + 2)
            fragment = Fragment(identity, place & 0xFFF8, bool(place & 1))
            length = 8
        elif protocol in (_HOP_BY_HOP, _ROUTING, _DESTINATION) and not fragment:
            length = (data[start + 1] + 1) * 8
        elif protocol == _AUTHENTICATION and not fragment:
            length = (data[start + 1] + 2) * 4
        else:
            raise _not_carried(protocol)
        protocol, start = data[start], start + length
    if start > size:
        raise Unreadable("with a malformed header")
    payload = data[start:size]
    return IpPacket(protocol, addresses, payload, size - start - len(payload), fragment)


def flow_key(ip: IpPacket) -> bytes:
    return bytes([ip.protocol]) + ip.addresses + ip.payload[:4]


def read_segment(ip: IpPacket) -> Segment:
    data, size = ip.payload, len(ip.payload) + ip.missing
    if len(data) < (8 if ip.protocol == UDP else 14):
        raise CutInHeaders if ip.missing else Unreadable("with a malformed header")
    if ip.protocol == UDP:
        length = int.from_bytes(data[4:6]) or size
        if length < 8:
            raise Unreadable("with a malformed header")
        return Segment(flow_key(ip), data[8:length], max(length - len(data), 0))
    sequence, acknowledged, words, flags = struct.unpack_from(">4xIIBB", data)
    start = (words >> 4) * 4
    if not 20 <= start <= size:
        raise Unreadable("with a malformed header")
    payload = data[start:]
    missing = size - start - len(payload)
    return Segment(flow_key(ip), payload, missing, sequence, flags, acknowledged)


def why_missing(packet: Packet, segment: Segment) -> str:
    if packet.snapped:
        size = len(packet.data)
        return f"the snap length cut the packet to {size} bytes, and {segment.missing} are missing"
    return f"the packet is {segment.missing} bytes shorter than its headers say"
