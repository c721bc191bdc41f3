"""Link, IP, UDP and TCP headers. packets/headers.h reads the common ones the same way.

Checksums are not verified: network cards fill them in after the point of capture.
"""

import struct
from typing import NamedTuple

from .containers import Packet

TCP, UDP = 6, 17
FIN, SYN, RST = 1, 2, 4

_IPV4, _IPV6 = 0x0800, 0x86DD
_VLAN_TAGS = (0x8100, 0x88A8, 0x9100)
# Ethernet and Linux cooked v1 and v2: where the EtherType is, and the header's size.
_TYPED_LINKS = {1: (12, 14), 113: (14, 16), 276: (0, 20)}
# BSD loopback and bare IP: the header's size.
_UNTYPED_LINKS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
_HOP_BY_HOP, _ROUTING, _FRAGMENT, _AUTHENTICATION, _DESTINATION = 0, 43, 44, 51, 60


class Unreadable(Exception):
    """A packet holds no UDP or TCP payload that can be read. The argument says why."""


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


def read_ip(packet: Packet) -> IpPacket:
    data = packet.data
    try:
        if packet.link in _TYPED_LINKS:
            type_at, start = _TYPED_LINKS[packet.link]
            (ether_type,) = struct.unpack_from(">H", data, type_at)
            while ether_type in _VLAN_TAGS:
                (ether_type,) = struct.unpack_from(">H", data, start + 2)
                start += 4
            if ether_type not in (_IPV4, _IPV6):
                raise Unreadable("not IP")
        elif packet.link in _UNTYPED_LINKS:
            start = _UNTYPED_LINKS[packet.link]
        else:
            raise Unreadable(f"of link type {packet.link}, which is not supported")
        version = data[start] >> 4
        if version not in (4, 6):
            raise Unreadable("not IP")
        return _ipv4(data[start:]) if version == 4 else _ipv6(data[start:])
    except (struct.error, IndexError):
        raise CutInHeaders from None


def _ipv4(data: bytes) -> IpPacket:
    first, size, identity, place, protocol, addresses = struct.unpack_from(">BxHHHxB2x8s", data)
    start = (first & 15) * 4
    size = size or len(data)  # segmentation offload leaves the length 0
    if protocol not in (TCP, UDP):
        raise Unreadable("neither UDP nor TCP")
    if not 20 <= start <= size:
        raise Unreadable("with a malformed header")
    payload = data[start:size]
    fragment = Fragment(identity, (place & 0x1FFF) * 8, bool(place & 0x2000))
    missing = size - start - len(payload)
    return IpPacket(protocol, addresses, payload, missing, fragment if place & 0x3FFF else None)


def _ipv6(data: bytes) -> IpPacket:
    size, protocol, addresses = struct.unpack_from(">4xHBx32s", data)
    size = size + 40 if size else len(data)
    start, fragment = 40, None
    while protocol not in (TCP, UDP):
        if protocol == _FRAGMENT:
            place, identity = struct.unpack_from(">HI", data, start + 2)
            fragment = Fragment(identity, place & 0xFFF8, bool(place & 1))
            length = 8
        elif protocol in (_HOP_BY_HOP, _ROUTING, _DESTINATION) and not fragment:
            length = (data[start + 1] + 1) * 8
        elif protocol == _AUTHENTICATION and not fragment:
            length = (data[start + 1] + 2) * 4
        else:
            raise Unreadable("neither UDP nor TCP")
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
    sequence, words, flags = struct.unpack_from(">4xI4xBB", data)
    start = (words >> 4) * 4
    if not 20 <= start <= size:
        raise Unreadable("with a malformed header")
    payload = data[start:]
    return Segment(flow_key(ip), payload, size - start - len(payload), sequence, flags)
