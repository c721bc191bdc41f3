import json
import random

import pytest

import frames as f
import packets as p
from helpers import shared, tapewire_cli
from tapewire._core import limits
from tapewire_tools.scan.scan import Scan
from tapewire_tools.stats.collector import Collector
from tapewire_tools.stats.summary import summarise


def stats(file, interval_ms=1000, most_rows=None):
    with Scan(file) as scan:
        collector = Collector(scan.codec, interval_ms=interval_ms)
        list(scan.run(collector))
        collector.flush()
        return summarise(scan, collector, most_rows=most_rows)


def totals(found):
    return found["gap_count"], found["missing"], found["duplicates"]


def gaps(found):
    return [(gap["channel"], gap["first"], gap["last"]) for gap in found["gaps"]]


def orders(*numbers, channel=2011):
    return b"".join(f.order(number, channel=channel) for number in numbers)


def test_the_one_real_gap_counts_once():
    path = shared("data/emq-lv2/sh_tickmerge.pcap")
    result = tapewire_cli("stats", path, "--json")
    found = json.loads(result.stdout)
    assert (result.returncode, found["messages"], totals(found)) == (0, 961, (1, 3, 0))
    assert gaps(found) == [(None, 43350229, 43350231)]
    assert found["gaps"][0]["channels"] == [
        {"channel": 1, "first": 8202496, "last": 8202498, "missing": 3}
    ]
    result = tapewire_cli("stats", path, "--check")
    assert result.returncode == 1 and b"1 gap (3 messages missing), no dupl" in result.stdout


@pytest.mark.parametrize(
    ("name", "count"), [("sh_bondtick", 22373), ("sz_bondtick", 1674), ("sz_idx", 2761)]
)
def test_the_other_real_captures_have_none(name, count):
    found = stats(shared(f"data/emq-lv2/{name}.pcap"))
    assert totals(found) == (0, 0, 0)
    assert [stream["messages"] for stream in found["streams"]] == [count]


def test_real_shenzhen_files():
    found = stats(shared("data/szse-binary/ticks-20200423.bin"))
    assert gaps(found) == [(2011, 2903, 2999)]
    assert found["rates"]["first"] == "2020-04-23T09:15:00.030+08:00"
    found = stats(shared("data/szse-step/gateway-2015.dat"))
    assert {"type": "Order", "id": 4201, "messages": 48} in found["types"]
    assert found["duplicates"] >= 3 * (48 + 28) // 4  # the file holds its frames four times


def test_types_share_a_channels_numbers_and_channels_do_not():
    found = stats(
        orders(1) + f.trade(2) + orders(7, 9, channel=2012) + orders(3, 3) + f.szse(9, b"")
    )
    assert (gaps(found), totals(found)) == ([(2012, 8, 8)], (1, 1, 1))
    assert found["types"][0] == {"type": "Order", "id": 300192, "messages": 5}
    assert {"type": "UnknownMessage", "id": 9, "messages": 1} in found["types"]


@pytest.mark.parametrize("seed", range(10))
def test_any_order_gives_the_same_gaps(seed):
    rng = random.Random(seed)
    numbers = rng.choices(range(2, 200), k=250)
    absent = set(range(min(numbers), max(numbers))) - set(numbers)
    runs = sum(number - 1 not in absent for number in absent)
    assert totals(stats(orders(*numbers))) == (runs, len(absent), 250 - len(set(numbers)))


def test_numbers_carry_on_across_batches():
    numbers = [n for n in range(1, 71_000) if n % 10_000]
    data = b"".join(f.order(n) if n % 3 else f.trade(n) for n in numbers)
    assert totals(stats(data)) == (7, 7, 0)


def test_heartbeats_show_loss_at_either_end():
    data = f.channel_heartbeat(2) + orders(5, 6) + f.channel_heartbeat(6) + f.channel_heartbeat(8)
    found = stats(data + f.channel_heartbeat(0, channel=10))
    assert gaps(found) == [(2011, 3, 4), (2011, 7, 8)]
    assert [row["channel"] for row in found["channels"]] == [2011]
    assert gaps(stats(f.channel_heartbeat(6) + orders(5, 6, 7) + f.channel_heartbeat(5))) == []


def test_a_resend_connection_fills_a_gap():
    live, resent = orders(5001, 5004), orders(5002, 5003, 1, 2)
    assert totals(stats(p.pcap([p.tcp(1, live), p.tcp(1, resent, ports=(9130, 1))]))) == (0, 0, 0)


def test_a_restart_is_neither_a_gap_nor_duplicates():
    found = stats(orders(5000, 5002, 1, 2, 4))
    assert gaps(found) == [(2011, 5001, 5001), (2011, 3, 3)]
    assert found["channels"][0]["restarts"] == 1


def test_a_resend_of_the_first_numbers_is_no_restart():
    found = stats(orders(*range(1, 2000), 1, 2, 2001))
    assert (totals(found), found["channels"][0]["restarts"]) == ((1, 1, 2), 0)


def test_a_gap_late_in_a_longer_second_day_does_not_undo_the_restart():
    second = [number for number in range(1, 2100) if number not in (7, 2050)]
    found = stats(orders(*range(1, 2000), *second))
    assert gaps(found) == [(2011, 7, 7), (2011, 2050, 2050)]
    assert (found["duplicates"], found["channels"][0]["restarts"]) == (0, 1)


def test_streams_are_numbered_apart():
    sent = [p.udp(f.sse_tick(n + 900 * s, n, s), 5000 + s) for n in range(1, 50) for s in (1, 2)]
    assert totals(stats(p.pcap(sent))) == (0, 0, 0)
    assert totals(stats(p.pcap([*sent[:10], *sent[11:], sent[0]]))) == (1, 1, 1)


def test_one_loss_over_two_channels_and_one_that_only_a_channel_shows():
    ticks = [(1, 1, 1), (2, 1, 2), (5, 3, 1), (6, 3, 2), (7, 9, 2)]
    found = stats(p.pcap([p.udp(f.sse_tick(*tick)) for tick in ticks]))
    assert (gaps(found), totals(found)) == ([(None, 3, 4), (2, 4, 8)], (2, 7, 0))
    assert [gap["channel"] for gap in found["gaps"][0]["channels"]] == [1, 2]


def test_too_many_gaps_to_keep_are_still_counted(monkeypatch):
    monkeypatch.setattr(limits, "STATS_OPEN_GAPS", 10)
    found = stats(orders(*range(1, 301, 3)))
    assert totals(found) == (99, 198, 0) and len(found["gaps"]) < 99


def test_rates_by_capture_time():
    capture = p.pcap([p.udp(f.sse_tick(n)) for n in range(101)], step=250_000_000)
    rates = stats(capture)["rates"]
    assert (rates["clock"], rates["seconds"], rates["peak"]["messages"]) == ("capture", 25, 4)
    assert rates["intervals"][1] == {"start": "2023-11-15T06:13:21.000+08:00", "messages": 4}
    rows = stats(capture, most_rows=3)["rates"]["intervals"]
    assert [row["messages"] for row in rows] == [40, 40, 21]


def test_rates_by_the_time_of_day_in_messages():
    rates = stats(f.sse_tick(1) + f.sse_tick(2))["rates"]
    assert (rates["clock"], rates["first"]) == ("exchange", "09:30:00.000")


def test_a_bad_frame_ends_the_count_and_fails():
    result = tapewire_cli("stats", "-", stdin=orders(1, 2) + f.corrupt(orders(3)) + orders(4))
    assert result.returncode == 1 and b"2 messages" in result.stdout
    assert b"wrong checksum" in result.stderr


@pytest.mark.parametrize(("unit", "per_second"), [("s", 1), ("us", 10**6), ("ns", 10**9)])
def test_rates_by_a_count_since_midnight(unit, per_second, tmp_path):
    spec, file = tmp_path / "counted.yaml", tmp_path / "day.bin"
    spec.write_text(
        "protocol: counted\nencoding: binary\nbyte_order: big\n"
        "frame: {header: {size: {type: u16, role: body_length, plus: 1}, "
        "kind: {type: char(1), role: id}}}\n"
        "messages: {Tick: {id: T, keys: {time: at}, "
        f"fields: {{at: {{type: u48, time: midnight_{unit}}}}}}}}}\n"
    )
    seconds = [34200, 34200, 34261]
    file.write_bytes(b"".join(b"\0\7T" + (n * per_second).to_bytes(6) for n in seconds))
    printed = tapewire_cli("stats", file, "--protocol", spec).stdout.decode()
    assert "at most 2 in the 1 s from 09:30:00.000" in printed
