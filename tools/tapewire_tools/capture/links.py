"""What lies before an IP header: link headers, tags, and the headers of tunnels.

packets/headers.h reads the common ones the same way. Data that ends too soon raises IndexError or
struct.error.
"""

import struct

IPV4, IPV6, ETHERNET = 0x0800, 0x86DD, 0x6558
GRE = 47
IN_IP = (4, 41, GRE, 137)  # the IP protocols that carry other packets
_MPLS, _ARISTA, _PPPOE, _BACKBONE = (0x8847, 0x8848), 0xD28B, 0x8864, 0x88E7
_ERSPAN_2, _ERSPAN_3 = 0x88BE, 0x22EB
# VLAN tags, VN-Tag, E-Tag and Cisco's metadata: the bytes before the next EtherType.
_TAGS = {0x8100: 2, 0x88A8: 2, 0x9100: 2, 0x9200: 2, 0x8926: 4, 0x893F: 6, 0x8909: 6}
_ARISTA_STAMPS = {1: 8, 2: 6}  # their bytes, by format
# Ethernet and Linux cooked v1 and v2: where the EtherType is, and the header's size.
_TYPED_LINKS = {1: (12, 14), 113: (14, 16), 276: (0, 20)}
# BSD loopback and bare IP: the header's size.
_UNTYPED_LINKS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
_VXLAN_PORTS, _GENEVE_PORT, _GRE_PORT, _MPLS_PORT = (4789, 8472), 6081, 4754, 6635
TUNNEL_PORTS = frozenset((*_VXLAN_PORTS, _GENEVE_PORT, _GRE_PORT, _MPLS_PORT))

_ARP, _LONGEST_LENGTH = 0x0806, 1500
_ETHER_TYPES = {
    0x8035: "RARP",
    0x8808: "flow control",
    0x8809: "LACP",
    0x8863: "PPPoE discovery",
    0x8864: "PPPoE",
    0x888E: "802.1X",
    0x88CC: "LLDP",
    0x88E5: "MACsec",
    0x88F7: "PTP",
    0x8903: "FabricPath",
    0x8906: "FCoE",
    0x8915: "RoCE",
    0x894F: "NSH",
    0x22F3: "TRILL",
    _ARISTA: "Arista",
    _ERSPAN_3: "ERSPAN",
}
_LINK_TYPES = {
    9: "PPP",
    104: "Cisco HDLC",
    105: "Wi-Fi",
    127: "Wi-Fi with radiotap",
    192: "PPI",
    197: "Endace ERF",
    239: "NFLOG",
    242: "IP over InfiniBand",
    247: "InfiniBand",
    252: "Wireshark's exported PDUs",
    258: "Apple's PKTAP",
}


class Unreadable(Exception):
    """A packet holds no UDP or TCP payload that can be read. The argument says why."""


def named(number: str, name: str | None) -> str:
    return f"{number} ({name})" if name else number


def after_link(link: int, data: bytes) -> int:
    """Where a captured packet's IP header starts."""
    if link in _UNTYPED_LINKS:
        return _UNTYPED_LINKS[link]
    if link not in _TYPED_LINKS:
        name = named(str(link), _LINK_TYPES.get(link))
        raise Unreadable(f"of link type {name}, which is not supported")
    type_at, start = _TYPED_LINKS[link]
    return _ip_start(_short(data, type_at), data, start)


def in_ip(protocol: int, data: bytes) -> int:
    """Where the inner IP header starts in the payload of one of `IN_IP`."""
    if protocol == GRE:
        return _in_gre(data, 0)
    return _ip_start(_MPLS[0], data, 0) if protocol == 137 else 0


def in_udp(port: int, data: bytes) -> int | None:
    """The same for a datagram to one of `TUNNEL_PORTS`, with its UDP header.

    A feed may use such a port too, so it is None unless all the headers are in place.
    """
    try:
        if port in _VXLAN_PORTS and data[8] & 0x08 and not data[15]:
            start = _ip_start(ETHERNET, data, 16)
        elif port == _GENEVE_PORT and data[8] < 64:
            start = _ip_start(_short(data, 10), data, 16 + 4 * data[8])
        elif port == _GRE_PORT:
            start = _in_gre(data, 8)
        elif port == _MPLS_PORT:
            start = _ip_start(_MPLS[0], data, 8)
        else:
            return None
        sure = port != _MPLS_PORT or _is_whole_ip(data, start)
        return start if sure and data[start] >> 4 in (4, 6) else None
    except (Unreadable, IndexError, struct.error):
        return None


def _short(data: bytes, at: int) -> int:
    return int(struct.unpack_from(">H", data, at)[0])


def _is_whole_ip(data: bytes, at: int) -> bool:
    size = _short(data, at + 2) if data[at] >> 4 == 4 else _short(data, at + 4) + 40
    return size == len(data) - at


def _ip_start(kind: int, data: bytes, at: int) -> int:
    """Follow EtherTypes, from one whose content starts at `at`."""
    while kind not in (IPV4, IPV6):
        if kind in _TAGS:
            at += _TAGS[kind]
        elif kind == ETHERNET:
            at += 12
        elif kind == _BACKBONE:
            at += 16
        elif kind == _ARISTA and _short(data, at) == 1 and data[at + 3] >> 4 in _ARISTA_STAMPS:
            at += 4 + _ARISTA_STAMPS[data[at + 3] >> 4]
        elif kind == _PPPOE and _short(data, at + 6) in (0x21, 0x57):
            return at + 8
        elif kind in _MPLS:
            while not data[at + 2] & 1:
                at += 4
            at += 4
            # Nothing says what follows the labels: IP, or Ethernet with or without a control word.
            if data[at] >> 4 in (4, 6) and (_is_whole_ip(data, at) or not _has_type(data, at)):
                return at
            control_word = data[at] < 16 and _has_type(data, at + 4)
            at += 12 + 4 * control_word
        elif kind == _ARP or kind <= _LONGEST_LENGTH:
            raise Unreadable("not IP")
        else:
            raise Unreadable(f"of EtherType {named(f'{kind:#06x}', _ETHER_TYPES.get(kind))}")
        kind, at = _short(data, at), at + 2
    return at


def _has_type(data: bytes, at: int) -> bool:
    """Whether an Ethernet header that leads on to IP may start here."""
    following = data[at + 12 : at + 15]
    return following == b"\x08\x00\x45" or following[:2] in (b"\x86\xdd", b"\x81\x00")


def _in_gre(data: bytes, at: int) -> int:
    flags, kind = struct.unpack_from(">HH", data, at)
    if flags & 0x4007:
        raise Unreadable("in GRE of another version, or with routing")
    at += 4 + 4 * (flags & 0xB000).bit_count()  # a checksum, a key and a sequence number
    if kind == _ERSPAN_2:  # type I has no sequence number, and no header
        kind, at = ETHERNET, at + (8 if flags & 0x1000 else 0)
    elif kind == _ERSPAN_3 and (carried := data[at + 10] >> 2 & 31) in (0, 2):
        kind, at = IPV4 if carried else ETHERNET, at + (20 if data[at + 11] & 1 else 12)
    return _ip_start(kind, data, at)
