"""Which flows are the protocol's, and results that decode and yet mean little."""

import random
import struct

import pytest

import frames as f
import packets as p
import tapewire
from readings import outcome, without
from tapewire import LossWarning, TapewireError

pytestmark = pytest.mark.filterwarnings("error")

SPEC = """
protocol: small
encoding: binary
byte_order: little
frame:
  header:
    length: {type: u16, role: frame_length}
    code: {type: u16, role: id}
messages:
  Quote: {id: 7, fields: {sequence: u32, price: u64}}
"""
SYN = p.tcp(999, flags=p.SYN)
UNDEFINED = struct.pack("<HH6x", 10, 9)


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    path = tmp_path_factory.mktemp("spec") / "small.yaml"
    path.write_text(SPEC)
    return str(path)


def quote(number, extra=b""):
    return struct.pack("<HHIQ", 16 + len(extra), 7, number, 5000 + number) + extra


@pytest.mark.parametrize("filler", [b" ", b"=", b">", b"P", b"?"])  # each is a type of Lv2
@pytest.mark.parametrize("protocol", [None, "emq_lv2"])
def test_text_is_not_a_feed(filler, protocol):
    text = filler * 96 * 72
    other = [SYN, *p.segments(text, 288), p.udp(text[:72], 514), p.udp(text[:96], 1900)]
    numbers, report, _ = outcome(p.pcap([*other, p.udp(f.sse_tick(1))]), protocol)
    assert numbers == [1] and report.complete
    orders = p.segments(f.order(1) + f.order(2), 100, ports=(1, 2))
    assert tapewire.read(p.pcap(other + orders)).protocol == "szse_binary"


def test_random_bytes_with_a_known_type_and_size_are_not_a_feed():
    rng = random.Random(1)
    other = [p.udp(rng.randbytes(8) + b">" + rng.randbytes(63), 6000 + n) for n in range(50)]
    assert outcome(p.pcap([*other, p.udp(f.sse_tick(1))]), "emq_lv2")[0] == [1]


@pytest.mark.parametrize(
    "frames", [[1, 2, None], [None, 1], [None] * 40 + [1], [1, None, None, None, None, 2]]
)
def test_undefined_types_among_known_ones(frames, spec):
    parts = [quote(number) if number else UNDEFINED for number in frames]
    whole = b"".join(parts)
    for packets in ([p.udp(whole)], list(map(p.udp, parts)), [SYN, *p.segments(whole, 13)]):
        numbers, report, _ = outcome(p.pcap(packets), spec)
        assert (numbers, report.problems) == (frames, [])


@pytest.mark.parametrize("ports", [None, 9129])
def test_a_short_capture_of_an_open_connection(spec, ports):
    assert outcome(p.pcap([p.tcp(5, quote(1))]), spec, ports=ports)[0] == [1]
    data = b"".join(map(quote, without()))
    for start in range(1, 16):
        assert outcome(p.pcap(p.segments(data[start:], 50)), spec, ports=ports)[0] == without(1)


def test_a_connection_too_short_for_a_frame_is_still_the_feeds():
    again = p.tcp(7, f.order(2)[:30], ports=(9129, 40001))
    numbers, report, _ = outcome(p.pcap([p.tcp(5, f.order(1)), again]))
    assert (numbers, report.skipped_bytes, report.complete) == ([1], 30, False)


def test_an_undeclared_packet_header(spec):
    def packets(code):
        return p.pcap([p.udp(struct.pack("<HH20x", 40, code) + quote(n)) for n in without()])

    with pytest.raises(TapewireError, match="known frames start 24 bytes into each"):
        outcome(packets(3), spec)
    numbers, report, _ = outcome(packets(3), spec, ports=5000)
    assert numbers == [None] * 20 and not report.sound
    assert "(type 3); known frames start 24 bytes" in report.problems[0]
    with pytest.warns(LossWarning, match=r"60% of the bytes.*known frames start 24 bytes"):
        messages = tapewire.read(packets(7), spec)
        assert len(list(messages)) == 20
    assert messages.report.complete and not messages.report.sound


def test_other_causes_of_an_unknown_result(spec):
    assert "other byte order" in outcome(b"\4\0\0\7" * 5, spec)[1].problems[0]
    assert "(type 9); the spec may lack" in outcome(UNDEFINED * 5, spec)[1].problems[0]
    opaque = bytes(8) + b"\x19" + bytes(87)
    assert "only their sizes" in outcome(opaque, "emq_lv2")[1].problems[0]


def test_one_known_frame_or_a_little_extra_is_no_cause_for_a_word(spec):
    assert outcome(UNDEFINED * 9000 + quote(1), spec)[1].sound
    assert outcome(quote(1, b"more") * 50, spec)[1].sound
