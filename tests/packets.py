"""Builds capture files byte by byte, apart from the code under test."""

import ipaddress
import struct

EPOCH = 1_700_000_000 * 10**9
SYN, FIN, RST, ACK = 2, 1, 4, 16


def ip(protocol, payload, source, destination, *, fragment=None):
    """`fragment` is (id, offset, more)."""
    addresses = ipaddress.ip_address(source).packed + ipaddress.ip_address(destination).packed
    identity, offset, more = fragment or (0, 0, False)
    if len(addresses) == 8:
        place = offset // 8 | more << 13
        head = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(payload), identity, place, 9, protocol, 0)
        return head + addresses + payload
    if fragment:
        payload = struct.pack(">BxHI", protocol, offset | more, identity) + payload
        protocol = 44
    return struct.pack(">IHBB", 6 << 28, len(payload), protocol, 9) + addresses + payload


def udp_datagram(payload, port=5000, source_port=4000):
    return struct.pack(">4H", source_port, port, len(payload) + 8, 0) + payload


def udp(payload, port=5000, source="10.0.0.1", group="239.1.1.1", source_port=4000):
    return ip(17, udp_datagram(payload, port, source_port), source, group)


def tcp(
    sequence, payload=b"", flags=ACK, ports=(9129, 40000), hosts=("10.0.0.1", "10.0.0.2"), ack=1
):
    numbers = (sequence % 2**32, ack % 2**32)
    head = struct.pack(">HHIIBBHHH", *ports, *numbers, 5 << 4, flags, 65535, 0, 0)
    return ip(6, head + payload, *hosts)


def segments(data, size, start=1000, **options):
    return [tcp(start + at, data[at : at + size], **options) for at in range(0, len(data), size)]


def fragments(payload, size, identity=7, source="10.0.0.1", group="239.1.1.1"):
    data = udp_datagram(payload)
    places = [(identity, at, at + size < len(data)) for at in range(0, len(data), size)]
    return [ip(17, data[p[1] : p[1] + size], source, group, fragment=p) for p in places]


def framed(packet, link=1, vlans=0):
    ether_type = b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"
    if link == 1:
        return (bytes(12) + b"\x81\x00\x00\x07" * vlans + ether_type + packet).ljust(60, b"\0")
    family = 2 if packet[0] >> 4 == 4 else 24
    heads = {113: bytes(14) + ether_type, 276: ether_type + bytes(18), 101: b""}
    return (heads | {0: struct.pack("<I", family), 108: struct.pack(">I", family)})[link] + packet


def ethernet(ether_type, content):
    return b"\2" * 12 + bytes.fromhex(ether_type) + content


def _tunnel(protocol, header, content, port=None):
    payload = bytes.fromhex(header) + content
    payload = udp_datagram(payload, port) if port else payload
    return ethernet("0800", ip(protocol, payload, "192.0.2.1", "192.0.2.2"))


def _inner(packet):
    return ethernet("0800", packet)


# Each makes an Ethernet frame around an IPv4 packet.
WRAPPINGS = {
    "arista 64": lambda one: ethernet("d28b 0001 0010 6553f100 00000001 0800", one),
    "arista 48": lambda one: ethernet("d28b 0001 0120 f100 00000001 8100 0007 0800", one),
    "mpls": lambda one: ethernet("8847 00010040 00020140", one),
    "pseudowire": lambda one: ethernet("8847 00020140 00000000", _inner(one)),
    "pppoe": lambda one: ethernet(f"8864 1100 0001 {len(one) + 2:04x} 0021", one),
    "vn-tag": lambda one: ethernet("8926 00000001 0800", one),
    "ip in ip": lambda one: _tunnel(4, "", one),
    "gre": lambda one: _tunnel(47, "0000 0800", one),
    "gre with a key": lambda one: _tunnel(47, "2000 6558 00000009", _inner(one)),
    "erspan 1": lambda one: _tunnel(47, "0000 88be", _inner(one)),
    "erspan 2": lambda one: _tunnel(47, "1000 88be 00000001 10010001 00000000", _inner(one)),
    "erspan 3": lambda one: _tunnel(
        47, "1000 22eb 00000001 20010001 00000000 00000001 0c000000 00000000", _inner(one)
    ),
    "vxlan": lambda one: _tunnel(17, "08000000 00000700", _inner(one), 4789),
    "geneve": lambda one: _tunnel(17, "0100 6558 00000700 ffff0100", _inner(one), 6081),
}


def timed_pcap(frames):
    """From pairs of seconds and an Ethernet frame."""
    records = (
        struct.pack("<4I", *divmod(EPOCH // 1000 + round(time * 1e6), 10**6), *[len(frame)] * 2)
        + frame
        for time, frame in frames
    )
    return pcap([]) + b"".join(records)


def pcap(packets, *, order="<", nano=False, link=1, vlans=0, snap=1 << 18, step=1000):
    """Packet `i`, from 0, is captured at EPOCH + i * step."""
    out = [struct.pack(order + "IHH4I", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, 0, 0, snap, link)]
    for index, packet in enumerate(packets):
        frame = framed(packet, link, vlans)
        seconds, fraction = divmod(EPOCH + index * step, 10**9)
        times = (seconds, fraction if nano else fraction // 1000)
        out += struct.pack(order + "4I", *times, len(frame[:snap]), len(frame)), frame[:snap]
    return b"".join(out)


def ng_block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def ng_section(order="<"):
    return ng_block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def ng_interface(link=1, resolution=6, epoch=0, order="<"):
    body = struct.pack(order + "HHIHHB3xHHqI", link, 0, 0, 9, 1, resolution, 14, 8, epoch, 0)
    return ng_block(1, body, order)


def ng_packet(frame, ticks, interface=0, order="<", options=b""):
    head = struct.pack(order + "5I", interface, *divmod(ticks, 2**32), len(frame), len(frame))
    return ng_block(6, head + frame + bytes(-len(frame) % 4) + options, order)


def pcapng(packets):
    records = (ng_packet(framed(packet), EPOCH + i) for i, packet in enumerate(packets))
    return ng_section() + ng_interface(resolution=9) + b"".join(records)
