"""Where connections and fragments end, and the loss that a file's own packets show."""

import random
import struct

import pytest

import packets as p
from readings import DATA, payloads, read
from tapewire_tools.capture.blocks import BlockBuilder, Loss

UP = {"ports": (40000, 9129), "hosts": ("10.0.0.2", "10.0.0.1")}
OLD, NEW = DATA[:300], DATA[300:600]


def timed(*stretches):
    """Each stretch is a time in seconds, and packets that follow a millisecond apart."""
    return p.timed_pcap(
        (start + index / 1000, p.framed(packet))
        for start, packets in stretches
        for index, packet in enumerate(packets)
    )


def streams(file):
    """The bytes of each flow that has any, and the losses."""
    flows, losses = {}, []
    for event in read(file)[0]:
        if isinstance(event, Loss):
            losses.append((event.kind, event.size))
        else:
            flows[event[2]] = flows.get(event[2], b"") + event[0]
    return list(flows.values()), losses


def connection(data, start=1000, *, syn=True, end=None):
    opening = [p.tcp(start - 1, flags=p.SYN | p.ACK)] * syn
    ending = [p.tcp(start + len(data), flags=end)] if end else []
    return [*opening, *p.segments(data, 100, start), *ending]


@pytest.mark.parametrize("end", [p.FIN, p.RST, None])
@pytest.mark.parametrize("later", [0.1, 5, 3600])
@pytest.mark.parametrize("new", [NEW, OLD[:100] + NEW])
def test_the_same_first_number_again(end, later, new):
    file = timed((0, connection(OLD, end=end)), (later, connection(new)))
    assert streams(file) == ([OLD, new], [])


@pytest.mark.parametrize("end", [p.FIN, p.RST])
@pytest.mark.parametrize("later", [0.1, 3600])
@pytest.mark.parametrize("start", [500, 1000, 1100, 5_000_000, 3_000_000_000])
def test_a_missing_handshake_after_a_close(end, later, start):
    file = timed((0, connection(OLD, end=end)), (later, connection(NEW, start, syn=False)))
    assert streams(file) == ([OLD, NEW], [])


@pytest.mark.parametrize("start", [500, 1000, 2_000_000_000, 3_000_000_000])
def test_without_a_close_either_the_doubt_is_reported(start):
    file = timed((0, connection(OLD)), (3600, connection(NEW, start, syn=False)))
    assert streams(file) == ([OLD, NEW], [("hole", 0)])


@pytest.mark.parametrize(("beyond", "losses"), [(0, []), (1, []), (63, [("hole", 63)])])
def test_a_reset_shows_what_was_sent_before_it(beyond, losses):
    reset = p.tcp(1000 + len(OLD) + beyond, b"", flags=p.RST)
    assert streams(timed((0, [*connection(OLD), reset]))) == ([OLD], losses)


def test_a_quiet_connection_goes_on():
    rest = [p.tcp(1299, b"\0"), *connection(NEW, 1300, syn=False)]
    assert streams(timed((0, connection(OLD)), (7200, rest))) == ([OLD + NEW], [])


def test_repeats_are_not_new_connections():
    sent = connection(OLD, end=p.FIN)
    twice = [packet for packet in sent for _ in range(2)]
    assert streams(timed((0, twice), (3, sent[2:]))) == ([OLD], [])
    first, *rest = connection(NEW, 9_000_000)
    file = timed((0, sent), (2, [first, rest[0], sent[2], *rest[1:]]))
    assert streams(file) == ([OLD, NEW], [])


def test_a_hole_is_filled_after_the_fin():
    syn, a, b, c, fin = connection(OLD, end=p.FIN)
    assert streams(timed((0, [syn, a, c, fin]), (3, [b]))) == ([OLD], [])


@pytest.mark.parametrize("start", [1000, 2**32 - 350])
@pytest.mark.parametrize(("beyond", "losses"), [(0, []), (1, []), (200, [("hole", 200)])])
def test_acknowledged_bytes_that_were_never_captured(start, beyond, losses):
    acks = [p.tcp(7, ack=start + count, **UP) for count in (100, 300, 300 + beyond, 200)]
    assert streams(p.pcap(connection(OLD, start) + acks)) == ([OLD], losses)


def test_another_connections_acknowledgements_show_no_loss():
    acks = [p.tcp(7, ack=1300, **UP), p.tcp(99, ack=500_000_000, **UP)]
    assert streams(p.pcap(connection(OLD) + acks)) == ([OLD], [])


def test_a_cut_offloaded_segment():
    segment = p.tcp(1000, DATA)
    offloaded = segment[:2] + bytes(2) + segment[4:]
    assert payloads(p.pcap([offloaded])) == [DATA]
    assert payloads(p.pcap([offloaded], snap=154)) == [DATA[:100], ("cut", 4900)]


def test_an_old_fragment_ends_by_the_clock():
    stale, fresh = p.fragments(DATA[:2000], 1400)[1], p.fragments(DATA[2000:4000], 1400)
    found = payloads(timed((0, [p.udp(b"x"), stale]), (10, fresh)))
    assert found == [b"x", ("fragments", 0), DATA[2000:4000]]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("in_statistics", "dropped"), [(None, 7), (7, 7), (9, 9)])
def test_drops_counted_on_packets(order, in_statistics, dropped):
    file = p.ng_section(order) + p.ng_interface(order=order)
    for count in (0, 3, 0, 4):
        options = struct.pack(order + "HH3sxHHQI", 1, 3, b"why", 4, 8, count, 0)
        file += p.ng_packet(p.framed(p.udp(b"x")), 1, order=order, options=options)
    if in_statistics:
        file += p.ng_block(5, bytes(12) + struct.pack(order + "HHq", 5, 8, in_statistics), order)
    assert payloads(file) == [b"x"] * 4 + [("dropped", dropped)]


LONG = random.Random(1).randbytes(30_000)


@pytest.mark.parametrize("end", [p.FIN, p.RST, None])
@pytest.mark.parametrize("later", [0.4, 9])
def test_other_bytes_under_old_numbers_are_a_new_connection(end, later):
    old, new = connection(LONG, end=end), connection(NEW, 12_345, syn=False)
    assert streams(timed((0, old), (later, new))) == ([LONG, NEW], [] if end else [("hole", 0)])


def test_a_new_connection_may_start_as_the_old_one_did():
    new = LONG[:200] + NEW
    file = timed((0, connection(LONG)), (9, connection(new, syn=False)))
    assert streams(file) == ([LONG, new], [("hole", 0)])


def test_a_late_retransmission_is_compared_or_named(monkeypatch):
    again = p.segments(LONG[10_050:10_500], 150, 11_050)
    file = timed((0, connection(LONG)), (9, again), (10, [p.tcp(31_000, NEW)]))
    assert streams(file) == ([LONG + NEW], [])
    monkeypatch.setattr(BlockBuilder, "ROWS", 16)
    monkeypatch.setattr(BlockBuilder, "RECALLED_BYTES", 5000)
    assert streams(file) == ([LONG + NEW], [("early", 150)])


def test_a_repeat_that_differs_in_a_connection_that_goes_on_is_named():
    file = timed((0, [*connection(LONG), p.tcp(30_900, NEW[:100]), p.tcp(31_000, NEW)]))
    assert streams(file) == ([LONG + NEW], [("early", 100)])


def test_the_checksum_tells_a_recent_fragment_of_another_datagram():
    def halves(payload):
        datagram = bytearray(p.udp_datagram(payload))
        words = bytes([10, 0, 0, 1, 239, 1, 1, 1, 0, 17]) + datagram[4:6] + datagram
        total = sum(struct.unpack(f">{len(words) // 2}H", words))
        datagram[6:8] = struct.pack(">H", 0xFFFF - total % 0xFFFF)
        parts = (datagram[:160], (7, 0, True)), (datagram[160:], (7, 160, False))
        return [p.ip(17, bytes(one), "10.0.0.1", "239.1.1.1", fragment=at) for one, at in parts]

    assert streams(timed((0, halves(OLD)[1:]), (1, halves(NEW))))[0] == [NEW]
    assert streams(timed((0, halves(NEW)[1:]), (1, halves(NEW)[:1]))) == ([NEW], [])
