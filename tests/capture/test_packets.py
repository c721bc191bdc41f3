import io
import random
import struct
import subprocess

import pytest

import packets as p
from helpers import needs, shared
from readings import DATA, events, payloads, read, tshark
from tapewire import UsageError
from tapewire._core import limits
from tapewire_tools.capture.pcapng_writer import PcapngWriter
from tapewire_tools.capture.reader import Capture

V6 = {"source": "fd00::1", "group": "ff05::2"}


def stream(packets):
    return b"".join(payloads(p.pcap(packets)))


@pytest.mark.parametrize("link", [1, 113, 276, 0, 108, 101])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("nano", [False, True])
def test_link_layers_byte_orders_and_resolutions(link, order, nano):
    sent = [p.udp(b"a"), p.udp(b"bc", **V6)] * 2
    found, flows, _ = read(p.pcap(sent, link=link, order=order, nano=nano, vlans=2, step=1001))
    step = 1001 if nano else 1000
    assert found == [([b"a", b"bc"][i % 2], p.EPOCH + i * step, i % 2, i + 1) for i in range(4)]
    assert list(map(str, flows)) == [
        "udp 10.0.0.1:4000 > 239.1.1.1:5000",
        "udp [fd00::1]:4000 > [ff05::2]:5000",
    ]


def test_padding_of_short_frames_is_not_payload():
    assert payloads(p.pcap([p.tcp(1, b"a"), p.tcp(2), p.tcp(2, b"b")])) == [b"a", b"b"]


def test_pcapng_sections_interfaces_and_resolutions():
    packet = p.udp(b"x")
    file = b"".join(
        [
            p.ng_section(),
            p.ng_interface(1, 6),
            p.ng_interface(113, 0x80 | 10),
            p.ng_interface(1, 12, epoch=5),
            p.ng_block(0xBAD, b"skipped"),
            p.ng_packet(p.framed(packet), 7),
            p.ng_packet(p.framed(packet, 113), 1536, 1),
            p.ng_packet(p.framed(packet), 9999, 2),
            p.ng_section(">"),
            p.ng_interface(101, 9, order=">"),
            p.ng_packet(packet, p.EPOCH + 1, order=">"),
        ]
    )
    assert [e[1] for e in read(file)[0]] == [7000, 1_500_000_000, 5_000_000_009, p.EPOCH + 1]


@pytest.mark.parametrize("hosts", [{}, V6])
def test_fragments_in_any_order_and_twice(hosts):
    a, b, c, d = p.fragments(DATA, 1400, **hosts)
    assert payloads(p.pcap([d, b, b, a, p.udp(b"x"), c, c])) == [b"x", DATA]


@pytest.mark.parametrize("lost", range(4))
def test_a_missing_fragment_is_reported(lost):
    parts = p.fragments(DATA, 1400)
    del parts[lost]
    assert payloads(p.pcap([p.udp(b"x"), *parts])) == [b"x", ("fragments", 0)]


def test_a_stale_fragment_never_joins_a_later_datagram(monkeypatch):
    monkeypatch.setattr(limits, "FRAGMENT_PACKETS", 5)
    stale, fresh = p.fragments(DATA[:2000], 1400)[1], p.fragments(DATA[2000:4000], 1400)
    found = payloads(p.pcap([stale, *[p.udp(b"x")] * 6, *fresh]))
    assert found[6:] == [("fragments", 0), DATA[2000:4000]]


@pytest.mark.parametrize("seed", range(20))
def test_tcp_through_reordering_overlap_and_wrap(seed):
    rng, start = random.Random(seed), 2**32 - 2500
    sent = p.segments(DATA, 400, start)
    for at in rng.sample(range(4900), 8):
        sent.append(p.tcp(start + at, DATA[at : at + rng.randint(1, 900)]))
    rng.shuffle(sent)
    assert stream([p.tcp(start - 1, flags=p.SYN)] * (seed % 2) + sent) == DATA


def test_holes_in_the_middle_and_at_the_end():
    sent = [p.tcp(0, b"ab"), p.tcp(5, b"fg"), p.tcp(10, flags=p.FIN), p.tcp(11)]
    assert payloads(p.pcap(sent)) == [b"ab", ("hole", 3), b"fg", ("hole", 3)]


def test_a_clean_close_and_keep_alives_are_no_loss():
    sent = [p.tcp(9, b"ab"), p.tcp(10, b"\0"), p.tcp(10), p.tcp(11, b"c", p.FIN), p.tcp(13)]
    assert stream([*sent, p.tcp(999, b"why", p.RST)]) == b"abc"


def test_bytes_from_before_the_start_are_reported():
    sent = [*p.segments(DATA, 100), p.tcp(990, bytes(10))]
    assert payloads(p.pcap(sent))[-1] == ("early", 10)


def test_every_segment_from_before_the_start_is_counted_once():
    # As when the ports are used again and the capture lacks the SYN.
    earlier = p.segments(bytes(300), 100, start=100)
    found = payloads(p.pcap([*p.segments(DATA, 100), *earlier, earlier[1]]))
    assert [event for event in found if isinstance(event, tuple)] == [("early", 100)] * 3


def test_waiting_for_a_segment_is_bounded(monkeypatch):
    sent = [p.tcp(0, b"a"), *p.segments(DATA, 100), p.udp(b"last")]
    assert payloads(p.pcap(sent))[1] == b"last"
    assert payloads(p.pcap(sent, step=10**10))[1] == ("hole", 999)
    monkeypatch.setattr(limits, "REORDER_BYTES", 2000)
    assert payloads(p.pcap(sent))[1] == ("hole", 999)


def test_ports_used_again_are_a_new_flow():
    sent = [p.tcp(5, b"old"), p.tcp(7000, flags=p.SYN), p.tcp(7001, b"new")]
    found, flows, _ = read(p.pcap(sent))
    assert [(e[0], e[2]) for e in found] == [(b"old", 0), (b"new", 1)]
    assert [flow.from_start for flow in flows] == [False, True]


def test_snap_length():
    file = p.pcap([p.udp(DATA[:100]), *p.segments(DATA[:110], 100)], snap=64)
    assert payloads(file) == [("cut", 78), DATA[:10], ("cut", 90), DATA[100:110]]
    assert "snap length" in read(file)[0][0].reason
    assert payloads(p.pcap([p.udp(DATA)], snap=30)) == [("cut", 0)]


def test_filters_and_counts():
    icmp = p.ip(1, bytes(8), "10.0.0.1", "10.0.0.2")
    file = p.pcap([p.udp(b"a"), p.udp(b"b", 6000), p.udp(b"c", group="239.9.9.9"), icmp] * 2)
    assert payloads(file, ports=[6000]) == [b"b"] * 2
    assert payloads(file, ports=[5000], groups=["239.1.1.1"]) == [b"a"] * 2
    passed_over = read(file, groups=["239.9.9.9"])[2]
    assert passed_over == {"outside the port and group filters": 4, "neither UDP nor TCP": 2}
    with pytest.raises(UsageError, match="IP address"):
        Capture(file, groups=["239.1"])


def test_too_many_flows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "CAPTURE_FLOWS", 3)
    found = read(p.pcap([p.udp(b"x", port) for port in range(9)]))[0]
    assert len(found) == 4 and "more than 3 flows" in found[3]


@pytest.mark.parametrize("build", [p.pcap, p.pcapng])
def test_a_cut_file_gives_its_whole_packets(build):
    found = payloads(build([p.udp(b"a"), p.udp(b"b")])[:-5])
    assert found[0] == b"a" and [kind for kind, _ in found[1:]] == ["file"]


def test_drops_that_the_file_records_are_reported():
    totals = (p.ng_block(5, bytes(12) + struct.pack("<HHq", 5, 8, count)) for count in (2, 7))
    assert "dropped 7 packets" in read(p.pcapng([p.udp(b"a")]) + b"".join(totals))[0][1].reason


def test_damage_comes_after_the_good_packets():
    found = read(p.pcap([p.udp(b"a")]) + b"\xff" * 16)[0]
    assert found[0][0] == b"a"
    assert found[1].startswith("<bytes>: packet 2: byte 100: the pcap file is damaged")


def test_many_blocks_and_tiny_reads():
    sent = [p.udp(i.to_bytes(4) * (1 + i % 40), 5000 + i % 100) for i in range(20_000)]
    assert payloads(p.pcapng(sent)) == [packet[28:] for packet in sent]

    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(3)

    assert events(Trickle(p.pcapng(sent[:50]))) == events(p.pcapng(sent[:50]))


@pytest.mark.parametrize("build", [p.pcap, p.pcapng])
def test_both_paths_agree_on_damaged_files(build):
    rng = random.Random(2)
    sent = [*p.segments(DATA[:60], 10), p.tcp(1060), *p.fragments(DATA[:40], 24)]
    good = build(sent + [p.udp(b"abc"), p.udp(b"abc", **V6)] * 3)
    for _ in range(500):
        file = bytearray(good)
        for _ in range(rng.randint(1, 6)):
            file[rng.randrange(12, len(file))] = rng.choice([0, 1, 255, rng.randrange(256)])
        read(bytes(file))


@pytest.mark.parametrize("name", ["sh_tickmerge", "sz_idx"])
def test_real_datagrams_equal_tsharks(name):
    path = shared(f"data/emq-lv2/{name}.pcap")
    fields = "-e frame.time_epoch -e ip.dst -e udp.dstport -e udp.payload"
    rows = [line.split() for line in tshark("-r", path, "-Tfields", *fields.split()).splitlines()]
    expected = [(int(t.replace(".", "")), (a, int(n)), bytes.fromhex(x)) for t, a, n, x in rows]
    found = Capture(path).datagrams(pytest.fail)
    assert [(d.time, d.destination, d.payload) for d in found] == expected


@pytest.mark.parametrize("kind", ["pcapng", "nsecpcap"])
def test_files_written_by_editcap(kind, tmp_path):
    path = shared("data/emq-lv2/sz_bondtick.pcap")
    needs("editcap")
    subprocess.run(["editcap", "-F", kind, path, tmp_path / "out"], check=True)
    assert read(tmp_path / "out") == read(path)


def test_tshark_agrees_on_a_reassembled_stream(tmp_path):
    start = 2**32 - 1000
    sent = p.segments(DATA, 500, start)
    sent[2], sent[4] = sent[4], sent[2]
    sent[6:6] = [sent[1], p.tcp(start + 2800, DATA[2800:3300])]
    sent.insert(0, p.tcp(start - 1, flags=p.SYN))
    (tmp_path / "in").write_bytes(p.pcap(sent))
    lines = tshark("-r", tmp_path / "in", "-qz", "follow,tcp,raw,0").splitlines()
    assert stream(sent) == bytes.fromhex("".join(lines[6:-1])) == DATA


def test_the_writer_is_read_by_tshark_and_by_us(tmp_path):
    sent = [
        (p.EPOCH + 1, ("10.0.0.1", 1234), ("239.129.1.1", 5000), b"abc"),
        (p.EPOCH + 2, ("fd00::1", 1234), ("ff05::2", 5000), DATA),
    ]
    with (tmp_path / "out").open("wb") as file:
        writer = PcapngWriter(file)
        for datagram in sent:
            writer.write(*datagram)
    assert list(Capture(tmp_path / "out").datagrams(pytest.fail)) == sent
    fields = "-e frame.time_epoch -e eth.dst -e ip.checksum.status -e udp.payload"
    text = tshark("-r", tmp_path / "out", "-oip.check_checksum:TRUE", "-Tfields", *fields.split())
    assert text.split()[:4] == ["1700000000.000000001", "01:00:5e:01:01:01", "1", "616263"]
    assert text.split()[-1] == DATA.hex()
