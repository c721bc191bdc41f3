"""Repeated ticks and the filters: alike for objects and for tables, in C and in Python."""

import datetime as dt
import random
import struct
import subprocess
import sys
import warnings

import pytest

import frames as wire
import packets
import tapewire
from helpers import shared
from tapewire import LossWarning, UsageError
from tapewire.simulator._market import Market
from tapewire_codecs import emq_lv2, szse_binary, szse_step
from tapewire_tools.scan import ledger, sieve

NINE = 20240102090000000
MINUTE, DAY = 100_000, 10**9


@pytest.fixture(params=["c", "python"], autouse=True)
def language(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(sieve, "fast_path", None)


def heard(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), " | ".join(str(one.message) for one in caught)


def kept(data, protocol="szse_binary", column="appl_seq_num", **options):
    """A column and the warnings, which must be the same for objects and for tables."""
    messages, said = heard(lambda: list(tapewire.read(data, protocol, **options)))
    tables, also_said = heard(lambda: tapewire.tables(data, protocol, **options))
    rows = sorted(
        (row["_index"], row.get(column)) for table in tables.values() for row in table.to_pylist()
    )
    values = [getattr(message, column, None) for message in messages]
    assert (values, said) == ([value for _, value in rows], also_said)
    return values, said


def orders(numbers, **options):
    return b"".join(wire.order(n, **options) for n in numbers)


def on_lines(*sent):
    return packets.pcap([packets.udp(frame, group=f"239.1.1.{line}") for line, frame in sent])


@pytest.mark.parametrize("seed", range(3))
def test_two_lossy_lines_give_each_tick_once(seed):
    chance = random.Random(seed)
    sent = sorted(
        (n + line * chance.uniform(0, 9), line, n)
        for line in (1, 2)
        for n in range(1, 700)
        if chance.random() > 0.02 * seed
    )
    data = on_lines(*((line, wire.sse_tick(n, channel=1 + seed)) for _, line, n in sent))
    numbers = [n for *_, n in sent]
    once = list(dict.fromkeys(numbers))
    assert kept(data, "emq_lv2", "tick_index", unique=True) == (once, "")
    doubled, said = kept(data, "emq_lv2", "tick_index")
    assert doubled == numbers and f"has {len(numbers) - len(once)} repeated ticks" in said


def test_the_report_counts_repeats_which_are_no_loss():
    with pytest.warns(LossWarning, match="2 repeated ticks"):
        tables = tapewire.tables(orders([1, 2, 1, 2, 3]))
    assert (tables.report.repeated_ticks, tables.report.complete) == (2, True)
    assert tables.protocol == "szse_binary"
    assert tapewire.tables(orders([1, 1, 2]), unique=True)["Order"]["_index"].to_pylist() == [0, 2]


def test_a_whole_file_that_comes_again_is_known_however_long():
    numbers = range(1, ledger.RECENT + 600)
    assert tapewire.tables(orders(numbers) * 2, unique=True)["Order"].num_rows == len(numbers)


@pytest.mark.parametrize(
    "other",
    [{"channel": 2012}, {"time": wire.TIME + DAY}, {"time": wire.TIME + 1}, {"security": "9"}],
)
def test_the_same_number_is_no_copy_if_another_key_differs(other):
    data = orders(range(1, 400)) + orders(range(1, 400), **other)
    numbers, said = kept(data, unique=True)
    assert numbers == [*range(1, 400)] * 2
    same_count = "channel" not in other and other.get("time") != wire.TIME + DAY
    assert ("kept 399 ticks whose number a different tick" in said) if same_count else not said


def test_only_a_tick_that_is_the_same_in_every_field_is_dropped():
    def priced(number, price):
        body = wire.order(number)[8:-4]
        return wire.szse(300192, body[:25] + struct.pack(">q", price) + body[33:])

    count = ledger.RECENT + 900
    odd = priced(1, 7) + priced(500, 8) + wire.szse(300192, wire.order(count)[8:-4] + b"more")
    numbers, said = kept(orders(range(1, count + 1)) + odd * 2, unique=True)
    assert numbers[count:] == [1, 500, count] and "kept 3 ticks whose number" in said


def test_a_copy_may_have_another_number_on_its_line():
    data = on_lines(*((line, wire.sse_tick(100 * line + n, n)) for n in (1, 2) for line in (1, 2)))
    assert kept(data, "emq_lv2", "sequence", unique=True) == ([101, 102], "")


def test_a_tick_whose_digest_is_forgotten_is_kept_and_named():
    # Each of these numbers takes a page of its own.
    book = sieve.fast_path.Sieve() if sieve.fast_path else ledger.Ledger()
    numbers = [ledger.PAGE * n + 1 for n in range(2 * ledger.PAGES + 1)]
    found = {book.compare(n // 2**24, 0, n, 0, 5) for n in numbers}
    assert found == {ledger.Found.NEW}
    again = [book.compare(n // 2**24, 0, n, 0, 5) for n in (numbers[-1], numbers[-9999], 1)]
    assert again == [ledger.Found.COPY, ledger.Found.COPY, ledger.Found.TOO_OLD]


def test_a_time_of_day_is_dated_by_the_capture():
    datagrams = [packets.udp(b"".join(map(wire.sse_tick, range(1, 400))))] * 2
    for step, times in ((10**9, 1), (86_400 * 10**9, 2)):
        data = packets.pcap(datagrams, step=step)
        assert kept(data, "emq_lv2", "tick_index", unique=True) == ([*range(1, 400)] * times, "")


def test_a_damaged_tick_does_not_hide_its_sound_twin():
    data = orders([1]) + wire.corrupt(orders([2]), 45) + orders([2, 3, 3])
    assert kept(data, unique=True, on_error="skip")[0] == [1, 2, 3]


def test_snapshots_are_known_by_their_stream_number_and_else_kept():
    record = emq_lv2._codec.model.by_name["SzeSnap"]

    def snapshot(number):
        frame = bytearray(record.fixed_size)
        frame[:4], frame[8] = struct.pack("<I", number), record.id
        return bytes(frame)

    data = on_lines((1, snapshot(1)), (2, snapshot(1)), (2, snapshot(2)))
    assert kept(data, "emq_lv2", "sequence", unique=True) == ([1, 2], "")
    numbers, said = kept(orders([0, 0]) + wire.HEARTBEAT * 2, unique=True)
    assert numbers == [0, 0, None, None] and "2 messages without a sequence number" in said


def test_fast_messages_of_a_real_gateway():
    path = shared("data/szse-step/gateway-2015.dat")
    options = {"protocol": None, "types": ["Order", "Trade"]}
    every, said = kept(path, **options)
    once, also_said = kept(path, **options, unique=True)
    different = {repr(one) for one in heard(lambda: list(tapewire.read(path, **options)))[0]}
    assert "68 repeated ticks" in said and len(once) == len(different) == 10
    assert "kept 2 ticks whose number a different tick" in also_said  # 2 are of another day
    unfiltered, _ = heard(lambda: list(tapewire.read(path, unique=True)))
    assert sorted(one for one in map(repr, unfiltered) if one in different) == sorted(different)
    assert len(kept(path, **options, since="2014-04-01")[0]) < len(every)
    assert "'7'" in kept(path, **options, securities=["000002", "7"])[1]
    frames, _ = heard(lambda: list(tapewire.read(path, frames=True, unique=True)))
    tables, _ = heard(lambda: tapewire.tables(path, frames=True, unique=True))
    count = sum(type(frame).__name__ == "OrderFrame" for frame in frames)
    assert count == len(tables["OrderFrame"]) > 0


@pytest.mark.parametrize("language", ["c"])
def test_the_two_ledgers_agree():
    chance, ours, twin = random.Random(1), sieve.fast_path.Sieve(), ledger.Ledger()
    number, copies = 0, 0
    for _ in range(30_000):
        number += chance.choice([1] * 30 + [2, 0, -3])
        shown = max(0, number - chance.choice([0] * 50 + [5000, number - 2]))
        tick = chance.randrange(2) * 2048, 0, shown, shown // 9 + (chance.random() < 1e-4), 0
        copies += (copy := ours.see(*tick))
        assert copy == twin.see(*tick)
    assert copies > 500


@pytest.mark.parametrize(
    ("since", "until", "expected"),
    [
        ("9:01", "09:03", [2, 3, 6]),
        (dt.time(9, 2), None, [3, 4]),
        (None, "09:01:00.5", [1, 2, 5]),
        ("2024-01-03", None, [5, 6]),
        ("2024-01-02T01:02Z", dt.date(2024, 1, 3), [3, 4]),
        (dt.datetime(2024, 1, 2, 9, 3), "09:01", [5]),
    ],
)
def test_times_are_in_the_zone_of_the_exchange(since, until, expected):
    times = [0, MINUTE, 2 * MINUTE, 3 * MINUTE, DAY, DAY + MINUTE + 500]
    data = b"".join(wire.order(n, time=NINE + time) for n, time in enumerate(times, 1))
    assert kept(data, since=since, until=until) == (expected, "")


def test_a_message_without_a_time_goes_by_the_capture_or_is_named():
    stream = wire.order(1, time=NINE) + wire.HEARTBEAT
    capture = packets.pcap(packets.segments(stream, 1000))  # at 06:13 in Shanghai
    assert kept(capture, since="06:00") == ([1, None], "")
    assert kept(capture, since="07:00") == ([1], "")
    numbers, said = kept(stream, since="06:00")
    assert numbers == [1] and "left out 1 message without the time" in said


@pytest.mark.parametrize(
    "times",
    [{"since": "930"}, {"until": "25:00"}, {"since": 930}, {"since": "10:00", "until": "9:00"}],
)
def test_times_that_make_no_sense(times):
    with pytest.raises(UsageError, match="time"):
        tapewire.read(orders([1]), **times)


@pytest.mark.parametrize(
    ("options", "expected", "words"),
    [
        ({"securities": ["000001", "000001.SZ"]}, [1], "'000001.SZ'; a code is written"),
        ({"securities": "1"}, [], "leading zeros"),
        ({"securities": []}, [], "list of securities is empty"),
        ({"types": []}, [], "list of types is empty"),
        ({"types": ["Order", szse_binary.Snapshot]}, [1], "no message of type Snapshot"),
        ({"types": "Order", "securities": "000002"}, [], "of the chosen types is about"),
        ({"since": "23:00"}, [], "no message is from 23:00:00 in Asia/Shanghai"),
        ({"frames": True}, [1, 2], "has no FAST messages"),
        ({"verify": False}, [1, 2], "log"),
    ],
)
def test_an_option_that_does_nothing_is_named(options, expected, words):
    numbers, said = kept(wire.order(1) + wire.trade(2), **options)
    assert numbers == expected and words in said


def test_generators_as_filters():
    for function in (tapewire.read, tapewire.tables):
        result = function(orders([1]), types=iter(["Order"]), securities=map(str, ["000001"]))
        assert len(list(result)) == 1


@pytest.mark.parametrize("language", ["c"])
def test_reading_objects_loads_no_pyarrow():
    code = (
        "import sys, tapewire; [*tapewire.read('-', unique=True)]; print('pyarrow' in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", code], input=orders([1]), capture_output=True)
    assert result.stdout.split() == [b"False"]


@pytest.mark.parametrize("since", [1000, 1500])
def test_fast_messages_are_cut_at_the_very_millisecond(since):
    ticks = [one for one in Market("szse_step", seed=1).take(80) if hasattr(one, "ord_type")]
    for number, tick in enumerate(ticks):
        tick.transact_time = NINE + 125 * number
    head = {"sender_comp_id": "A", "target_comp_id": "B", "sending_time": "20240102-01:00:00"}
    frame = szse_step.TickFrame(**head, msg_seq_num=1, channel_no=2011, messages=ticks)
    times = {"since": f"09:00:0{since / 1000}", "until": "09:00:03"}
    numbers, said = kept(szse_step.encode(frame) * 2, "szse_step", **times)
    expected = [tick.appl_seq_num for tick in ticks[since // 125 : 24]]
    assert numbers == expected * 2 and f"has {len(expected)} repeated ticks" in said
