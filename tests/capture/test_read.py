import gzip
import io
import random
import warnings
from collections import Counter

import pytest

import frames as f
import packets as p
import tapewire
from helpers import shared
from readings import ORDERS, STREAM, number, outcome, without
from tapewire import DecodeError, LossWarning, TapewireError, UsageError
from tapewire._core import limits
from tapewire_tools.capture import reader
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan

pytestmark = pytest.mark.filterwarnings("error")

SIZE = len(ORDERS[0])
OTHER = {"ports": (9130, 40001)}


class Trickle(io.BytesIO):
    def __init__(self, data, step):
        super().__init__(data)
        self.step = step

    def read1(self, size):
        return self.read(self.step)


@pytest.mark.parametrize(
    ("name", "protocol", "counts"),
    [
        ("emq-lv2/sh_tickmerge.pcap", "emq_lv2", {62: 961}),
        ("emq-lv2/sh_bondtick.pcap", "emq_lv2", {61: 22373}),
        ("emq-lv2/sz_bondtick.pcap", "emq_lv2", {81: 804, 82: 870}),
        ("emq-lv2/sz_idx.pcap", "emq_lv2", {22: 2761}),
        ("szse-binary/ticks-20200423.bin", "szse_binary", {300192: 210, 300191: 2}),
    ],
)
def test_real_files_are_detected_and_read(name, protocol, counts):
    messages = tapewire.read(shared(f"data/{name}"))
    assert Counter(message.ID for message in messages) == counts
    assert messages.protocol == protocol and messages.report.complete


def test_fast_messages_on_their_own_or_in_their_frames():
    warnings.filterwarnings("ignore", ".*repeated ticks")  # a mark would yield to the module's
    path = shared("data/szse-step/gateway-2015.dat")
    frames = tapewire.read(path, frames=True)
    assert frames.protocol == "szse_step_2015" and len(list(frames)) == 300
    counts = Counter(message.ID for message in tapewire.read(path))
    assert (counts["A"], counts[4201], counts["UA201"]) == (32, 48, 0)
    assert {m.ID for m in tapewire.read(path, types="UA201")} == {4201}
    assert {m.ID for m in tapewire.read(path, types="Order", frames=True)} == {"UA201"}
    with pytest.raises(DecodeError, match="another version"):
        list(tapewire.read(path, "szse_step"))


@pytest.mark.parametrize("step", [1, 7, 63, 64, 200, 5000])
def test_a_stream_cut_anywhere(step):
    assert outcome(Trickle(STREAM, step))[0] == without()
    assert outcome(p.pcap(p.segments(STREAM, step)))[0] == without()
    ticks = b"".join(map(f.sse_tick, without()))
    assert outcome(Trickle(ticks, step), None)[0] == without()


def test_frames_across_blocks():
    stream = b"".join(map(f.order, range(1, 18_001)))
    assert outcome(stream)[0] == list(range(1, 18_001))


@pytest.mark.parametrize("fast", [True, False])
def test_capture_order_across_flows(fast, monkeypatch):
    monkeypatch.setattr(reader, "fast_path", reader.fast_path if fast else None)
    odd = p.segments(b"".join(ORDERS[0::2]), 21)
    even = p.segments(b"".join(ORDERS[1::2]), 21, **OTHER)
    sent = [packet for pair in zip(odd, even, strict=True) for packet in pair]
    assert outcome(p.pcap(sent))[0] == without()


@pytest.mark.parametrize("seed", range(40))
def test_interleaved_connections_read_the_same_with_and_without_c(seed, monkeypatch):
    rng = random.Random(seed)
    protocol = "szse_step" if seed % 4 == 0 else "szse_binary"
    frame = (lambda n: f.step_logout(number=n)) if seed % 4 == 0 else f.order
    queues = []
    for port in range(3):
        data = bytearray(b"".join(frame(100 * port + n) for n in range(1, 60)))
        for _ in range(seed % 3):
            data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        queues.append(p.segments(bytes(data), rng.choice([9, 63, 200]), ports=(9129, port)))
    sent = []
    while queues := [queue for queue in queues if queue]:
        sent.append(rng.choice(queues).pop(0))
    if seed % 5 == 0:
        del sent[len(sent) // 2]

    def result():
        with warnings.catch_warnings(action="ignore"):
            messages = tapewire.read(p.pcap(sent), protocol, on_error="skip")
            found, report = list(messages), messages.report
        return found, report.bad_frames, report.skipped_bytes, report.missing_bytes

    fast = result()
    monkeypatch.setattr(reader, "fast_path", None)
    assert fast == result() and len(fast[0]) > 160


def test_a_frame_is_dated_by_its_last_byte():
    class Times(Messages):
        def take(self, run, start):
            end = start + SIZE if start + SIZE <= run.stop else start
            return run.block.times[run.piece_at(end - 1)], end

    pairs = zip(p.segments(STREAM, 50), p.segments(STREAM, 50, **OTHER), strict=True)
    scan = Scan(p.pcap([packet for pair in pairs for packet in pair]), "szse_binary")
    packets = [2 * ((SIZE * n - 1) // 50) + side for n in range(1, 21) for side in (0, 1)]
    assert list(scan.run(Times(scan.codec))) == sorted(p.EPOCH + 1000 * n for n in packets)


@pytest.mark.parametrize("step", [1, 50, 5000])
@pytest.mark.parametrize("at", [0, 5, 6, 7, 20, 62])
@pytest.mark.parametrize("bad", [1, 5, 19, 20])
def test_one_bad_frame_costs_only_itself(step, at, bad):
    data = f.corrupt(STREAM, (bad - 1) * SIZE + at)
    numbers, _, error = outcome(Trickle(data, step))
    assert numbers == list(range(1, bad)) and error.offset >= (bad - 1) * SIZE
    numbers, report, error = outcome(Trickle(data, step), on_error="skip")
    assert (numbers, error) == (without(bad), None)
    assert (report.bad_frames, report.skipped_bytes) == (1, SIZE)


def test_bad_frames_in_a_row_are_each_counted():
    short = f.szse(300192, b"short")
    data = ORDERS[0] + f.corrupt(ORDERS[1]) + f.corrupt(ORDERS[2]) + short + ORDERS[3]
    numbers, report, _ = outcome(data, on_error="skip")
    assert (numbers, report.bad_frames, report.skipped_bytes) == ([1, 4], 3, 2 * SIZE + len(short))


def test_an_error_names_file_packet_flow_and_offset(tmp_path):
    (tmp_path / "a.pcap").write_bytes(p.pcap(p.segments(f.corrupt(STREAM, 3 * SIZE + 20), SIZE)))
    numbers, _, error = outcome(tmp_path / "a.pcap")
    place = f"{tmp_path}/a.pcap: packet 4: tcp 10.0.0.1:9129 > 10.0.0.2:40000: byte 248: "
    assert numbers == [1, 2, 3] and str(error).startswith(place + "Order.checksum: wrong checksum")


def test_a_cut_recording_gives_its_whole_frames_and_says_so():
    numbers, _, error = outcome(STREAM[:-10])
    assert numbers == without(20) and "byte 1197: cut short: the file ends in" in str(error)
    numbers, report, error = outcome(STREAM[:-10], on_error="skip")
    assert (numbers, report.skipped_bytes, error) == (without(20), SIZE - 10, None)
    numbers, _, error = outcome(p.pcapng(p.segments(STREAM, SIZE))[:-10])
    assert numbers == without(20) and "packet 20" in str(error) and "cut short" in str(error)
    numbers, _, error = outcome(gzip.compress(STREAM, 0)[:-18], None)
    assert numbers == without(20) and "gzip data ends early" in str(error)


@pytest.mark.parametrize("protocol", ["szse_binary", None])
@pytest.mark.parametrize("start", range(1, SIZE, 6))
def test_a_capture_that_starts_and_ends_in_mid_frame(start, protocol):
    numbers, report, error = outcome(p.pcap(p.segments(STREAM[start:-5], 100)), protocol)
    assert (numbers, error) == (without(1, 20), None)
    assert report.skipped_bytes == SIZE - start + SIZE - 5
    assert f"skipped {SIZE - start} byte" in report.problems[0]


@pytest.mark.parametrize("frames", [ORDERS, [f.sse_tick(n) for n in without()]])
@pytest.mark.parametrize("lost", range(3, 9))
def test_a_missing_segment(frames, lost):
    size, sent = len(frames[0]), p.segments(b"".join(frames), 100)
    del sent[lost]
    gone = range(100 * lost // size + 1, (100 * lost + 99) // size + 2)
    numbers, report, error = outcome(p.pcap(sent), None)
    assert (numbers, error) == (without(*gone), None)
    assert (report.missing_bytes, report.skipped_bytes) == (100, len(gone) * size - 100)


@pytest.mark.parametrize("seed", range(30))
def test_every_byte_is_accounted_for(seed):
    rng = random.Random(seed)
    data = bytearray(b"".join(map(f.order, range(1, 101))))
    damaged = set()
    for at in rng.sample(range(SIZE, len(data)), 4):
        data[at] ^= rng.randrange(1, 256)
        damaged.add(at // SIZE + 1)
    step = rng.choice([70, 150, 700])
    sent = p.segments(bytes(data), step)
    for lost in sorted(rng.sample(range(1, len(sent) - 1), 2), reverse=True):
        del sent[lost]
        damaged.update(range(step * lost // SIZE + 1, (step * lost + step - 1) // SIZE + 2))
    numbers, report, _ = outcome(p.pcap(sent), on_error="skip")
    assert numbers == [n for n in range(1, 101) if n not in damaged]
    assert len(numbers) * SIZE + report.skipped_bytes + report.missing_bytes == len(data)


def test_a_heartbeat_inside_a_damaged_frame_is_not_believed():
    data = ORDERS[0] + f.corrupt(f.szse(999, b"x" * 20 + f.HEARTBEAT + b"y" * 20), 9) + ORDERS[1]
    assert outcome(data, on_error="skip")[0] == [1, 2]


def test_a_connection_whose_first_frame_is_bad_is_not_passed_over():
    sent = [p.tcp(999, flags=p.SYN), *p.segments(f.corrupt(STREAM), 100)]
    assert "wrong checksum" in str(outcome(p.pcap(sent))[2])
    assert outcome(p.pcap(sent), on_error="skip")[0] == without(1)


def test_a_flow_of_another_version_is_not_passed_over():
    sent = [p.tcp(1, f.logon(), **OTHER), *p.segments(STREAM, 100)]
    assert outcome(p.pcap(sent), "szse_binary_2014")[2].message == "Order"


def test_unrelated_traffic_is_passed_over_and_counted():
    rng = random.Random(5)
    sent = []
    for n in without():
        sent += p.udp(rng.randbytes(72), 53), p.udp(f.sse_tick(n), 5000 + n % 2)
        sent.append(p.tcp(500 * n, bytes(200) + rng.randbytes(300), ports=(443, 1)))
    numbers, report, _ = outcome(p.pcap(sent), None)
    assert numbers == without() and report.complete
    assert (report.packets, report.passed_over) == (60, {"packets of unrelated flows": 40})
    assert outcome(p.pcap(sent), None, ports=5001)[0] == without()[::2]
    with pytest.raises(TapewireError, match="holds no szse_binary messages"):
        outcome(p.pcap(sent))
    with pytest.raises(TapewireError, match="60 packets outside the port and group filters"):
        outcome(p.pcap(sent), "emq_lv2", ports=[7])


@pytest.mark.parametrize("step", [30, 1 << 20])
@pytest.mark.parametrize("bad", [1, 2])
def test_a_bad_datagram(bad, step):
    sent = [p.udp(f.sse_tick(n)[: 40 if n == bad else 72]) for n in (1, 2, 3)]
    numbers, _, error = outcome(Trickle(p.pcap(sent), step), "emq_lv2")
    assert (numbers, error.packet) == ([1][: bad - 1], bad)
    numbers, report, _ = outcome(Trickle(p.pcap(sent), step), "emq_lv2", on_error="skip")
    assert numbers == [n for n in (1, 2, 3) if n != bad]
    assert (report.bad_frames, report.skipped_bytes) == (1, 40)


def test_datagrams_of_several_messages_and_of_unknown_types():
    unknown = bytes(8) + b"\x4d" + bytes(30)
    sent = [p.udp(unknown), p.udp(b"".join(map(f.sse_tick, range(1, 301))))]
    assert outcome(p.pcap(sent), "emq_lv2")[0] == [None, *range(1, 301)]
    assert outcome(p.pcap(sent[:1]), "emq_lv2", ports=5000)[0] == [None]


def test_the_snap_length_is_named():
    two = p.pcap([p.udp(f.sse_tick(1)), p.udp(f.sse_tick(2) + f.sse_tick(3))], snap=130)
    numbers, _, error = outcome(two, "emq_lv2")
    assert numbers == [1, 2] and "snap length" in str(error)
    sent = [p.tcp(0, STREAM[:63]), p.tcp(63, STREAM[63:252]), p.tcp(252, STREAM[252:315])]
    assert "snap length" in str(outcome(p.pcap(sent, snap=130))[2])
    numbers, report, _ = outcome(p.pcap(sent, snap=130), on_error="skip")
    assert (numbers, report.incomplete_packets) == ([1, 2, 5], 1)
    for protocol in ("emq_lv2", None):
        with pytest.raises(TapewireError, match="snap length"):
            outcome(p.pcap([p.udp(f.sse_tick(1))], snap=96), protocol)


def test_messages_count_even_if_every_datagram_is_cut():
    cut = p.pcap([p.udp(f.sse_tick(n) + f.sse_tick(n + 1)) for n in (1, 3)], snap=130)
    numbers, report, error = outcome(cut, "emq_lv2", on_error="skip")
    assert (numbers, report.incomplete_packets, error) == ([1, 3], 2, None)
    with pytest.warns(LossWarning, match="snap length"):
        table = tapewire.tables(cut, "emq_lv2", on_error="skip")["SseTick"]
    assert table["sequence"].to_pylist() == [1, 3]


def test_many_problems_are_counted_and_few_are_told():
    with pytest.warns(LossWarning) as caught:
        messages = tapewire.read(f.corrupt(ORDERS[0]) * 150, "szse_binary", on_error="skip")
        assert list(messages) == []
    assert len(caught) == 11 and "140 more problems" in str(caught[-1].message)
    assert (messages.report.bad_frames, len(messages.report.problems)) == (150, 100)


def test_partial_frames_are_bounded(monkeypatch):
    monkeypatch.setattr(limits, "PARTIAL_FRAME_BYTES", 500)
    error = outcome(Trickle(ORDERS[0] + f.szse(999, bytes(1000)), 100))[2]
    assert "partial frames take over 500 bytes" in str(error)


def test_filters():
    from tapewire_codecs import szse_binary

    data = f.logon() + f.order(1) + f.trade(2) + f.order(3, "000002")
    for types in ("Order", "order", 300192, ["300192"], szse_binary.Order):
        assert outcome(data, types=types)[0] == [1, 3]
    assert outcome(data, securities="000002")[0] == [2, 3]
    assert outcome(data, securities=["000002"], types="Trade")[0] == [2]
    with pytest.raises(UsageError, match="did you mean 'Order'"):
        tapewire.read(data, types="Ordr")
    with pytest.raises(UsageError, match="keep its zeros"):
        tapewire.read(data, securities=[1])
    with pytest.raises(UsageError, match="on_error"):
        tapewire.read(data, on_error="ignore")


def test_leaving_early():
    with tapewire.read(STREAM) as messages:
        assert [number(next(messages)), number(next(iter(messages)))] == [1, 2]


def test_choosing_the_charset():
    for charset in ("gbk", "utf-8"):
        frame = f.step_logout("再见".encode(charset))
        assert next(tapewire.read(frame, charset=charset)).text == "再见"
