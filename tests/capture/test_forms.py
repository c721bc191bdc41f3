"""The forms that a capture comes in: tunnels, several files, other programs' dumps."""

import gzip
import subprocess
import warnings

import pytest

import frames as f
import packets as p
import tapewire
from helpers import needs
from readings import DATA, ORDERS, STREAM, content, outcome, payloads, read, run, tshark, without
from tapewire import DecodeError, TapewireError, UsageError
from tapewire_tools.capture import zstd
from tapewire_tools.capture.reader import Capture
from tapewire_tools.scan.strays import why_stray

TICKS = [p.udp(f.sse_tick(n)) for n in without()]
SEGMENTS = [p.tcp(999, flags=p.SYN), *p.segments(STREAM, 100)]


def captured(frames):
    return p.timed_pcap(enumerate(frames))


@pytest.mark.parametrize("wrap", p.WRAPPINGS.values(), ids=p.WRAPPINGS)
def test_tags_and_tunnels(wrap):
    sent = [p.udp(b"a"), p.udp(b"bc"), *p.fragments(DATA, 1400), *p.segments(b"defg", 1)]
    file = captured(map(wrap, sent))
    assert payloads(file) == [b"a", b"bc", DATA, b"d", b"e", b"f", b"g"]
    assert payloads(file, ports=[9129]) == [b"d", b"e", b"f", b"g"]
    whole = wrap(p.udp(DATA[:30]))
    cut = [whole[:size] for size in range(len(whole))]  # the two paths must agree on each
    assert payloads(captured([whole, *cut])).count(DATA[:30]) == 1


def test_tshark_finds_the_same_in_them(tmp_path):
    (tmp_path / "in").write_bytes(captured(wrap(p.udp(b"abc")) for wrap in p.WRAPPINGS.values()))
    text = tshark("-r", tmp_path / "in", "-Tfields", "-eudp.payload", "-Eoccurrence=l")
    assert text.split() == ["616263"] * len(p.WRAPPINGS)


def test_a_tunnel_whose_own_packets_are_fragments():
    outer = p.WRAPPINGS["erspan 2"](p.udp(DATA[:1500]))[34:]
    places = [(7, 0, True), (7, 1400, False)]
    parts = [
        p.ip(47, outer[at[1] :][:1400], "192.0.2.1", "192.0.2.2", fragment=at) for at in places
    ]
    assert payloads(p.pcap(parts)) == [DATA[:1500]]
    assert payloads(p.pcap(parts[1:])) == [("fragments", 0)]


@pytest.mark.parametrize("port", [4789, 6081, 4754, 6635])
def test_a_feed_on_a_tunnels_port(port):
    ticks = [f.sse_tick(n) for n in range(300)]
    assert payloads(p.pcap([p.udp(tick, port) for tick in ticks])) == ticks


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (captured([p.ethernet("88e5", DATA)]), r"EtherType 0x88e5 \(MACsec\)"),
        (captured([p.ethernet("abcd", DATA)]), "EtherType 0xabcd"),
        (p.pcap([p.ip(50, DATA, "10.0.0.1", "10.0.0.2")]), "IPsec"),
        (p.pcap(TICKS).replace(b"\4\0\1\0\0\0", b"\4\0\xc5\0\0\0", 1), "Endace ERF"),
        (b"\x04\x22\x4d\x18" + DATA, "lz4"),
        (b"BZh61AY&SY" + DATA, "bzip2"),
        (b"day.pcap".ljust(257, b"\0") + b"ustar\x0000" + DATA, "tar archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("protocol", [None, "emq_lv2"])
def test_what_is_not_read_is_named(file, cause, protocol):
    with pytest.raises(TapewireError, match=cause):
        list(tapewire.read(file, protocol))


@pytest.mark.parametrize("kind", ["modpcap", "snoop", "netmon2", "ngsniffer", "5views", "visual"])
def test_editcaps_formats_are_read_or_named(kind, tmp_path):
    needs("editcap")
    (tmp_path / "in").write_bytes(p.pcap(TICKS))
    subprocess.run(["editcap", "-F", kind, tmp_path / "in", tmp_path / "out"], check=True)
    if kind == "modpcap":
        assert read(tmp_path / "out") == read(tmp_path / "in")
    else:
        with pytest.raises(UsageError, match="capture; convert it with `editcap"):
            Capture(tmp_path / "out")


def test_a_filter_that_matches_nothing_is_named():
    left_out = r"port 5001 \(left out: udp 10.0.0.1:4000 > 239.1.1.1:5000\)"
    for protocol in (None, "emq_lv2"):
        with pytest.raises(TapewireError, match=f"20 packets outside.*{left_out}"):
            list(tapewire.read(p.pcap(TICKS), protocol, ports=5001))
    with pytest.warns(tapewire.LossWarning, match=r"filter for group 239\.1\.1\.2$"):
        assert len(list(tapewire.read(p.pcap(TICKS), groups=["239.1.1.1", "239.1.1.2"]))) == 20


def test_joined_files_of_any_kind():
    a, b, c, d = (SEGMENTS[at : at + 4] for at in range(0, 16, 4))
    file = p.pcap(a) + p.pcap(b, order=">", nano=True, link=113) + p.pcapng(c) + p.pcap(d)
    assert b"".join(payloads(file)) == STREAM


@pytest.mark.parametrize("cut", range(1, 114, 16))
def test_a_cut_file_that_was_joined_to_the_next(cut):
    found = payloads(p.pcap(TICKS[:3])[:-cut] + p.pcap(TICKS[3:]))
    assert found == [("cut", 0) if n == 3 else f.sse_tick(n) for n in without()]


def rotated(folder, packets):
    folder.mkdir(exist_ok=True)
    frames = list(enumerate(map(p.framed, packets)))
    for number, frame in enumerate(frames):
        (folder / f"day{number}").write_bytes(p.timed_pcap([frame]))
    return sorted(folder.iterdir())


def test_rotated_files_are_read_in_the_order_of_their_packets(tmp_path):
    (tmp_path / "day").write_bytes(b"")
    numbers, report, error = outcome(rotated(tmp_path, SEGMENTS), None)
    assert (numbers, report.problems, error) == (without(), [], None)


def test_a_fault_names_its_own_file_and_packet(tmp_path):
    files = rotated(tmp_path, p.segments(f.corrupt(STREAM, 11 * 63 + 20), 63))
    assert str(outcome(files)[2]).startswith(f"{tmp_path}/day11: packet 1: ")


def test_a_cut_file_among_others(tmp_path):
    files = rotated(tmp_path, TICKS)
    (tmp_path / "day4").write_bytes(p.timed_pcap([(4, p.framed(TICKS[4]))] * 2)[:-9])
    numbers, report, _ = outcome(files, "emq_lv2")
    assert numbers == without() and "day4: the file is cut short" in report.problems[0]


def test_files_that_make_no_capture(tmp_path):
    assert outcome([STREAM[:100], gzip.compress(STREAM[100:])])[0] == without()
    with pytest.raises(UsageError, match="cannot be read as one capture"):
        outcome([p.pcap(SEGMENTS), STREAM])
    with pytest.raises(UsageError, match="given twice"):
        outcome(rotated(tmp_path, TICKS[:1]) * 2)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"", "empty"),
        (b"Captured on the second card.\n", "text"),
        (b"d41d8cd98f00b204e9800998ecf8427e  day.pcap\n", "text"),
        (gzip.compress(b"time,price\n09:30:00,10.5\n"), "text"),
        (b"PAR1\x15" + DATA, "a Parquet file"),
        (b"snoop\0\0\0" + DATA, None),
        (p.pcap(TICKS), None),
        (STREAM, None),
        (STREAM.hex(" ").encode(), None),
        (f.step_logout().replace(b"\1", b"|"), None),
    ],
    ids=range(10),
)
def test_stray_files(data, why, tmp_path):
    (tmp_path / "in").write_bytes(data)
    found = why_stray(tmp_path / "in")
    assert found.startswith(why) if why else found is None


def test_a_long_zstd_window(monkeypatch):
    data = DATA * 100
    packed = run("zstd --long=31", data)
    assert content(packed + packed) == data + data
    assert "cut short" in list(Capture(packed[:-2]))[-1].reason
    with pytest.raises(DecodeError, match="zstd data is damaged"):
        content(packed[:-4] + bytes(4))
    monkeypatch.setattr(zstd, "_LIBRARIES", ())
    with pytest.raises(DecodeError, match="zstd -dc --long=31"):
        content(packed)


def tcpdump_x(packets):
    lines = []
    for packet in packets:
        lines.append("09:30:00.000001 IP 10.0.0.1.4000 > 239.1.1.1.5000: UDP, length 72")
        for at in range(0, len(packet), 16):
            row = packet[at : at + 16]
            text = "".join(chr(byte) if 32 < byte < 127 else "." for byte in row)
            lines.append(f"\t{at:#06x}:  {row.hex(' ', -2):<39}  {text}")
    return "\n".join(lines).encode()


@pytest.mark.parametrize("link", [101, 1, 113, 276])
@pytest.mark.parametrize("packets", [TICKS, SEGMENTS], ids=["udp", "tcp"])
def test_tcpdumps_hex(link, packets):
    assert outcome(tcpdump_x(p.framed(one, link) for one in packets), None)[0] == without()


@pytest.mark.parametrize("mode", ["hex", "raw"])
def test_a_followed_stream_where_the_client_speaks_in_mid_frame(mode, tmp_path):
    up = {"ports": (40000, 9129), "hosts": ("10.0.0.2", "10.0.0.1")}
    sent = p.segments(STREAM, 100, ack=5)
    sent.insert(3, p.tcp(5, f.HEARTBEAT, ack=1300, **up))
    (tmp_path / "in").write_bytes(p.pcap(sent))
    dump = run(f"tshark -r {tmp_path}/in -qz follow,tcp,{mode},0", b"")
    assert outcome(dump)[0] == [1, 2, 3, 4, None, *range(5, 21)]


def test_a_text_column_that_looks_like_hex():
    data = b"02 \0\0\0\0\0" + bytes(8)
    line = f"00000000  {data[:8].hex(' ')}  {data[8:].hex(' ')}  02 ..... ........"
    assert content(line.encode()) == data


def test_a_loss_warns_on_every_call():
    file = p.pcap(p.segments(b"".join(ORDERS)[5:], 100))
    with warnings.catch_warnings(record=True, action="default") as caught:
        for _ in range(2):
            tapewire.tables(file, "szse_binary")
    assert [warning.filename for warning in caught] == [__file__] * 2
