import collections
import dataclasses
import gc
import itertools
import json
import logging
import random
import re
import subprocess
import sys
import threading
import time

import pyarrow as pa
import pytest

import tapewire
from helpers import ROOT, shared, tapewire_cli, wait_for
from multicast.support import GROUP, OTHER_GROUP, PORT, resources, send, tick
from tapewire import UsageError, lv2
from tapewire_codecs import emq_lv2
from tapewire_tools.capture.sender import send_paced
from tapewire_tools.cli.lv2_market import default_channels, simulate

LAYOUTS = {
    "on_lv2_snap_sze": {"EMQSzeSnap"},
    "on_lv2_tick_sze": {"EMQSzeTickOrder", "EMQSzeTickExe"},
    "on_lv2_index_sze": {"EMQSzeIdx"},
    "on_lv2_bond_snap_sze": {"EMQSzeBondSnap"},
    "on_lv2_bond_tick_sze": {"EMQSzeBondOrder", "EMQSzeBondExe"},
    "on_lv2_tree_sze": {"EMQSzeTree"},
    "on_lv2_snap_sse": {"EMQSseSnap"},
    "on_lv2_tick_sse": {"EMQSseTick"},
    "on_lv2_index_sse": {"EMQSseIdx"},
    "on_lv2_bond_snap_sse": {"EMQSseBondSnap"},
    "on_lv2_bond_tick_sse": {"EMQSseBondTick"},
    "on_lv2_tree_sse": {"EMQSseTree"},
}
ARMS = ["m_tick_order", "m_tick_exe", "m_bond_order", "m_bond_exe"]  # by m_tick_type
ALL = [dataclasses.replace(channel, rx_pkt_num=1) for channel in default_channels("lo")]


class Keeper(lv2.QuoteSpiLv2):
    def __init__(self):
        self.kept, self.events = collections.defaultdict(list), []
        for name in LAYOUTS:
            setattr(self, name, lambda argument, name=name: self.keep(name, argument))

    def keep(self, name, argument):
        if isinstance(argument, lv2.EMQSzeTick | lv2.EMQSzeBondTick):
            argument = getattr(argument, ARMS[argument.m_tick_type])
        self.kept[name].append(argument)

    def on_event(self, event):
        self.events.append(event)


def channel(**changes):
    values = {"quote_type": "sse_tick", "multicast_ip": GROUP, "multicast_port": PORT}
    return lv2.EMQConfigLv2(**values | {"eth_name": "lo", "rx_pkt_num": 1} | changes)


def started(channels, spi=None, **options):
    api = lv2.QuoteApiLv2(**options)
    if spi:
        api.register_spi(spi)
    api.set_channel_config(channels)
    api.start()
    return api


def finish(api, sent):
    wait_for(lambda: sum(stats.received for stats in api.stats.values()) == sent)
    api.stop(drain=True)


def simulated(count):
    return list(simulate(ALL, seed=1, rate=5_000, count=count))


@pytest.mark.parametrize(
    ("name", "callback", "count", "events"),
    [
        ("sh_bondtick", "on_lv2_bond_tick_sse", 22_373, []),
        ("sh_tickmerge", "on_lv2_tick_sse", 961, ["sse_tick: missing 3: 43350229 to 43350231"]),
        ("sz_bondtick", "on_lv2_bond_tick_sze", 1_674, []),
        ("sz_idx", "on_lv2_index_sze", 2_761, []),
    ],
)
def test_a_real_capture_reaches_its_callback_as_decoded_offline(
    network, name, callback, count, events
):
    path, spi = shared(f"data/emq-lv2/{name}.pcap"), Keeper()
    with started(ALL, spi) as api:
        speed = "20" if count > 10_000 else "max"
        assert tapewire_cli("replay", path, "--speed", speed).returncode == 0
        finish(api, count)
    del api
    gc.collect()  # what was kept must outlive the ring
    assert list(spi.kept) == [callback]
    assert list(map(str, spi.events)) == events
    offline = list(tapewire.read(path, protocol="emq_lv2"))
    for layout, message in zip(spi.kept[callback], offline, strict=True):
        head = getattr(layout, "m_head", None)
        for field in dataclasses.fields(message):
            if "reserved" not in field.name and field.name != "extra":
                owner = layout if hasattr(layout, f"m_{field.name}") else head
                value = getattr(owner, f"m_{field.name}")
                value = value.decode() if isinstance(value, bytes) else value
                assert value == getattr(message, field.name), field.name


def test_simulated_data_reaches_all_twelve_callbacks(network):
    spi, datagrams = Keeper(), simulated(480)
    with started(ALL, spi) as api:
        finish(api, send_paced(datagrams))
    assert spi.events == []
    assert {
        name: {type(one).__name__ for one in kept} for name, kept in spi.kept.items()
    } == LAYOUTS
    kept = [bytes(layout) for layouts in spi.kept.values() for layout in layouts]
    assert sorted(kept) == sorted(datagram.data for datagram in datagrams)


def test_the_simulator_is_seeded_and_its_trades_add_up():
    datagrams = simulated(480)
    assert datagrams == simulated(480)
    assert next(simulate(ALL, seed=2, rate=1)) != datagrams[0]
    messages = [emq_lv2.decode(datagram.data) for datagram in datagrams]
    trades = [one for one in messages if type(one) is emq_lv2.SseTick and one.tick_type == "T"]
    assert trades
    for trade in trades:
        assert trade.trade_value_decimal == trade.price_decimal * trade.quantity_decimal
    snap = [one for one in messages if type(one) is emq_lv2.SzeSnap][-1]
    assert snap.quote_update_time_datetime.hour == 9
    assert snap.bid_unit[1].price < snap.bid_unit[0].price < snap.ask_unit[0].price


@pytest.mark.parametrize("portable", [False, True])
def test_with_two_lines_only_what_both_lost_is_missing(network, portable):
    chance, spi, numbers = random.Random(6), Keeper(), range(1, 4001)
    carried = [{1, 4000} | {n for n in numbers if chance.random() > 0.1} for _ in range(2)]
    with started(
        [channel(backup_multicast_ip=OTHER_GROUP, hold=30, portable=portable)], spi
    ) as api:
        for start in range(0, 4000, 100):
            for line in chance.sample([0, 1], 2):
                ticks = [tick(n) for n in numbers[start : start + 100] if n in carried[line]]
                send(ticks, group=(GROUP, OTHER_GROUP)[line])
        finish(api, sum(map(len, carried)))
    arrived = carried[0] | carried[1]
    assert [one.m_sequence for one in spi.kept["on_lv2_tick_sse"]] == sorted(arrived)
    reported = [n for event in spi.events for n in range(event.first, event.last + 1)]
    assert reported == sorted(set(numbers) - arrived) != []
    assert [line.missed for line in api.stats["sse_tick"].lines] == [
        4000 - len(each) for each in carried
    ]


def test_a_dead_line_holds_nothing_up_for_long(network):
    spi = Keeper()
    with started([channel(backup_multicast_port=PORT + 1)], spi):
        send([tick(1), tick(3)])
        wait_for(lambda: len(spi.kept["on_lv2_tick_sse"]) == 2)
    assert list(map(str, spi.events)) == ["sse_tick: missing 1: 2"]


def test_bad_datagrams_and_callbacks_are_logged_and_the_feed_goes_on(network, tmp_path):
    class Fussy(Keeper):
        def keep(self, name, argument):
            super().keep(name, argument)
            raise KeyError("fussy")

    spi = Fussy()
    with started([channel()], spi, save_file_path=tmp_path, log_level="warning") as api:
        send([tick(1), b"", tick(2)[:50], tick(2, 7), tick(2), tick(2, 162, 16), tick(3, 23)])
        finish(api, 7)
    assert {name: len(kept) for name, kept in spi.kept.items()} == {
        "on_lv2_tick_sse": 2,
        "on_lv2_tick_sze": 1,
    }
    stats = api.stats["sse_tick"]
    assert (stats.malformed, stats.unexpected, stats.handler_errors, stats.missing) == (2, 2, 3, 0)
    log = (tmp_path / "emq_lv2.log").read_text()
    assert 'raise KeyError("fussy")' in log
    assert "check quote_type" in log
    assert " INFO " not in log


def test_the_receive_time_is_known_in_the_callback_only(network):
    times = []

    class Timer(lv2.QuoteSpiLv2):
        def on_lv2_tick_sze(self, wrapper):
            times.extend(map(api.get_packet_hardware_rx_ts, (wrapper, wrapper.m_tick_order)))
            self.first = getattr(self, "first", wrapper)

    spi = Timer()
    with started([channel(quote_type="sze_tick")], spi) as api:
        before = time.time_ns()
        send([tick(1, 23), tick(2, 23)])
        finish(api, 2)
        assert before <= times[0].time_ns == times[1].time_ns < times[2].time_ns <= time.time_ns()
        for other in (spi.first, None):
            with pytest.raises(UsageError, match="only while"):
                api.get_packet_hardware_rx_ts(other)


def test_two_callbacks_may_stop_at_once_and_the_api_starts_again(network):
    both = threading.Barrier(2, timeout=30)

    class Stopper(Keeper):
        def keep(self, name, argument):
            super().keep(name, argument)
            both.wait()
            api.stop()

    before, spi = resources(), Stopper()
    with started([channel(), channel(multicast_ip=OTHER_GROUP)], spi) as api:
        for rounds in (1, 2):
            send([tick(1), tick(2)])
            send([tick(1), tick(2)], group=OTHER_GROUP)
            wait_for(lambda: resources() == before)
            assert len(spi.kept["on_lv2_tick_sse"]) == 2 * rounds
            assert list(api.stats) == ["sse_tick", "sse_tick_2"]
            api.stop()
            api.start()
    assert resources() == before
    with pytest.raises(UsageError, match="released"):
        api.start()


def test_iteration_gives_typed_messages_with_events_in_their_place(network):
    seen = []
    with started([channel()]) as api:
        send([tick(1), tick(3), tick(4)])
        for message in api.messages(on_event=lambda event: seen.append(event.kind)):
            seen.append(message.sequence)
            assert api.get_packet_hardware_rx_ts(message).time_ns > 10**18
            if message.sequence == 3:
                break
        assert [message.sequence for message in api.messages(timeout=0.5)] == [4]
        threading.Timer(0.05, api.stop).start()
        assert list(api.messages()) == []
    assert seen == [1, "gap", 3]


def test_batches_equal_those_of_a_file(network, tmp_path):
    datagrams, live = simulated(480), collections.defaultdict(list)
    with started(ALL) as api:
        send_paced(datagrams[:240])
        name, batch = next(api.batches(interval=0.05))
        live[name].append(batch)
        finish(api, 240 + send_paced(datagrams[240:]))
        for name, batch in api.batches():
            live[name].append(batch)
    (path := tmp_path / "feed.bin").write_bytes(b"".join(each.data for each in datagrams))
    offline = tapewire.tables(path, protocol="emq_lv2")
    assert live.keys() == offline.keys()
    for name, table in offline.items():
        got, fields = pa.Table.from_batches(live[name]), table.column_names[2:]
        assert got.select(fields).to_pylist() == table.select(fields).to_pylist()
        assert got["_capture_time"].null_count == 0
        assert set(got["_time_source"].to_pylist()) <= {"kernel", "user"}


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ([channel(mode="kEFVI")], "Solarflare.*kNormal.*busy_poll"),
        ([channel(), channel(quote_type="sse_tree")], "sse_tick and sse_tree are both"),
        ([channel(enable=False, mode="efvi")], "no channel is enabled"),
        ([channel(eth_name="absent0", rx_cpu_id=60_000)], "(?s)no interface.*rx_cpu_id is 60000"),
    ],
)
def test_channels_that_cannot_work_are_refused(channels, words):
    with pytest.raises(UsageError, match=words):
        lv2.QuoteApiLv2().set_channel_config(channels)


def test_a_misspelt_callback_is_refused():
    class Ported(lv2.QuoteSpiLv2):
        def OnLv2SnapSze(self, snap): ...

    with pytest.raises(UsageError, match=r"name it on_lv2_snap_sze$"):
        lv2.QuoteApiLv2().register_spi(Ported())


def test_login_runs_the_authenticator_until_it_succeeds(caplog):
    caplog.set_level(logging.DEBUG)
    answers, account = [False, 7, OSError("secret"), 0], ("127.0.0.1", 9988, "desk", "secret")

    def authenticate(*arguments):
        assert arguments == account
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    api = lv2.QuoteApiLv2.create_quote_api_lv2(authenticator=authenticate)
    for words in ("returned False", "returned 7", "with OSError"):
        with pytest.raises(lv2.LoginError, match=words):
            api.login(*account)
    api.login(*account)
    api.login(*account)
    assert "only the first login counts" in caplog.text
    assert "secret" not in caplog.text
    with pytest.raises(UsageError, match="not published"):
        lv2.QuoteApiLv2().login(*account)


def test_the_vendors_field_names_are_all_there():
    offsets = json.loads(shared("data/emq-lv2/offsets.json").read_text())
    for kind in (lv2.EMQConfigLv2, lv2.EMQSzeTick, lv2.EMQSzeBondTick):
        names = {field.name for field in dataclasses.fields(kind)}
        assert names >= offsets[kind.__name__]["fields"].keys()


def test_the_guides_examples_run_against_the_simulator(network, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    pages = (ROOT / "docs/guides").glob("multicast*.md")
    examples = [
        code for page in pages for code in re.findall(r"(?s)```python\n(.*?)```", page.read_text())
    ]
    assert len(examples) == 3
    done = threading.Event()
    feed = simulate(ALL, seed=1, rate=500, count=100_000)
    sender = threading.Thread(
        target=send_paced, args=[itertools.takewhile(lambda _: not done.is_set(), feed)]
    )
    sender.start()
    try:
        for code in examples:
            run = subprocess.run(
                [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, timeout=100
            )
            assert run.returncode == 0, run.stderr.decode()
            assert len(run.stdout.splitlines()) > 1
            assert b"raised" not in run.stdout
    finally:
        done.set()
        sender.join()
