"""What is a protocol's own: its options, its versions, its dates and its market."""

from collections import Counter, defaultdict

import pytest

import tapewire
from gateways import SHANGHAI, Rig, credentials, outline, place
from tapewire import UsageError
from tapewire.gateway import Checkpoint, Client, NewDay, _sequence, save_announcement
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._in_order import in_python
from tapewire.simulator import Simulator
from tapewire.simulator._market import DAY, Market
from tapewire_codecs import sse_level2
from tapewire_tools.cli.feed_recording import FeedRecording

OLDER = ["szse_binary_2014", "szse_binary_2016", "szse_step_2015", "szse_step_2017"]


@pytest.mark.parametrize("protocol", OLDER + SHANGHAI)
def test_holes_and_a_lost_tail_are_recovered(protocol):
    rig = Rig(protocol).started()
    for count, fault in (2, None), (3, "drop"), (2, "duplicate"), (2, "drop"):
        rig.play(count, fault)
    rig.publish(Market(protocol, securities=1, channels=1).snapshots(1))
    seen = outline(rig.run(20))
    assert [one for one in seen if not isinstance(one, str)] == list(range(1, 10))
    assert "Snapshot" in seen
    assert (rig.feed.stats.reconnects, rig.feed.stats.conflicts) == (0, 0)


@pytest.mark.parametrize("protocol", OLDER)
def test_older_versions_have_announcements(protocol, tmp_path):
    with Simulator(protocol, rate=0) as gateway, Client(**gateway.client_options) as client:
        gateway.announce("A1", b"text", push=False)
        file = next(item for item in client if getattr(item, "news_id", "") == "A1")
    assert save_announcement(file, tmp_path).read_bytes() == b"text"


@pytest.mark.parametrize(
    ("protocol", "version"),
    [("szse_step", b"1.11"), ("szse_step_2017", b"1.02"), ("szse_step_2015", b"1.00")],
)
def test_a_step_logon_names_the_version_of_its_spec(protocol, version):
    session = find_dialect(protocol).session(credentials(), 0, initiator=True, wall_clock=lambda: 0)
    assert b"\x011408=STEP1.20_SZ_%b\x01" % version in session.outgoing
    Client(protocol=protocol, version=version.decode())


@pytest.mark.parametrize(
    ("protocol", "options", "words"),
    [
        ("szse_step", {"version": "1.02"}, "use the protocol szse_step_2017$"),
        ("szse_step_2017", {"version": "1.11"}, "use the protocol szse_step$"),
        ("szse_step", {"version": "1.01"}, "nor can any other"),
        ("sse_binary", {"version": "new"}, "form of 0.61"),
        ("sse_binary", {"password": "p"}, "no use for password"),
        ("sse_binary", {"resend_credentials": {"username": "u"}}, "no use for username"),
        ("sse_binary", {"host": ["a", ("b", 7)], "resend_port": 7}, "for every gateway"),
        ("sse_level2", {"user_count": 0}, "no use for user_count"),
        ("sse_level2", {"report_interval": 5}, "no use for report_interval"),
        ("sse_level2", {"version": "1.00"}, "no use for version"),
    ],
)
def test_options_that_do_not_fit_are_refused_at_once(protocol, options, words):
    with pytest.raises(UsageError, match=words):
        Client(protocol=protocol, **options)


@pytest.mark.parametrize("protocol", SHANGHAI)
@pytest.mark.parametrize("check", [_sequence.count_in_order, in_python])
def test_shanghais_ticks_take_the_fast_path(protocol, check):
    messages = Market(protocol, channels=1, snapshot_every=10).take(100)
    channel, day = place(messages[0])[0], DAY if protocol == "sse_binary" else 0
    kinds, expected = find_dialect(protocol).kinds, {channel: 1}
    assert check(messages, 0, kinds, expected, day) == len(messages) > 100
    assert expected == {channel: 101}


@pytest.mark.parametrize("check", [_sequence.count_in_order, in_python])
def test_a_type_that_counts_apart_has_its_own_channel(check):
    trades = [
        sse_level2.AfterHoursTrade(trade_index=number, trade_channel=3, trade_time=time)
        for number, time in ((1, 15050000), (2, None))
    ]
    expected = {3: 1, 570_003: 1}
    assert check(trades, 0, find_dialect("sse_level2").kinds, expected, 0) == 1
    assert expected == {3: 1, 570_003: 2}


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("missed", [0, 5, 30])
def test_level2_takes_a_new_day_from_its_frames(restart, missed):
    rig = Rig("sse_level2").started()
    rig.play(5)
    rig.run(1)
    rig.gateway.store.channels.clear()
    rig.gateway.day += 1
    rig.market = Market("sse_level2", seed=1, securities=4, channels=1)
    if restart:
        rig.restart(Checkpoint({1: (DAY, 6)}))
        rig.started()
    rig.play(missed, "drop")
    rig.play(10)
    items = rig.run(2)
    assert outline(items) == ["NewDay", *range(1, missed + 11)]
    assert items[0] == NewDay(channel_no=1, day=DAY + 1)


def test_level2_asks_for_a_tail_ever_more_rarely_and_again_after_a_break():
    rig = Rig("sse_level2").started()
    rig.play(2)
    rig.run(100)
    assert rig.tick_requests() == [(3, 1002)] * 5
    rig.cut(rig.feed.live)
    rig.play(1500)
    assert outline(rig.run(5)) == ["Disconnected", "Connected", *range(3, 1503)]


def test_level2_resumed_after_the_close_fetches_the_rest():
    rig = Rig("sse_level2", start=Checkpoint({1: (DAY, 4)}))
    rig.play(6)
    assert outline(rig.run(5)) == ["Connected", 4, 5, 6]


@pytest.mark.parametrize("protocol", SHANGHAI)
def test_a_dead_resend_port_ends_in_a_gap_unless_a_standby_serves(protocol):
    for ports, expected in ([True], [1, (2, 3), 4]), ([True, True], [1, 2, 3, 4]):
        rig = Rig(protocol, resend_ports=ports).started()
        rig.run(30)
        rig.unplugged.add(0)
        rig.cut(rig.feed.resend)
        for count, fault in (1, None), (2, "drop"), (1, None):
            rig.play(count, fault)
        assert outline(rig.run(17)) == expected


@pytest.mark.parametrize("protocol", SHANGHAI)
def test_a_recording_keeps_its_day_and_can_be_resumed(protocol, tmp_path):
    path, messages = tmp_path / "feed", Market(protocol, channels=1, snapshot_every=7).take(50)
    channel = place(messages[0])[0]
    with FeedRecording(path, protocol) as recording:
        recording.learn_days(Checkpoint({channel: (DAY, 1)}))
        recording.append(messages)
    assert FeedRecording(path, protocol).resume(1) == Checkpoint({channel: (DAY, 51)})
    with tapewire.read(path) as reader:
        assert outline(reader) == outline(messages)


def test_level2s_ticks_and_snapshots_agree():
    resting, totals, seen = defaultdict(dict), Counter(), Counter()
    for one in Market("sse_level2", seed=3, securities=4, snapshot_every=50).take(8000):
        book = resting[one.security_id]
        if type(one) is sse_level2.Snapshot:
            for flag, levels in ("B", one.bid_levels), ("S", one.offer_levels):
                queues = defaultdict(list)
                for side, price, left in book.values():
                    queues[price] += [left] * (side == flag)
                best = sorted(((p, q) for p, q in queues.items() if q), reverse=flag == "B")[:10]
                shown = [(level.price, level.order_qty, level.num_orders) for level in levels]
                assert shown == [(price, sum(queue), len(queue)) for price, queue in best]
                assert (
                    not best or [order.order_qty for order in levels[0].orders] == best[0][1][:50]
                )
                seen["ten levels"] += len(shown) == 10
            assert one.total_value_trade == totals[one.security_id]
            continue
        seen[one.tick_type] += 1
        own, other = (one.buy_order_no, one.sell_order_no)[:: 1 if one.tick_bs_flag == "B" else -1]
        if one.tick_type == "A":
            assert one.trade_money == totals.pop((one.channel, own), 0)
            book[own] = [one.tick_bs_flag, one.price, one.qty]
        elif one.tick_type == "D":
            assert book.pop(own) == [one.tick_bs_flag, one.price, one.qty]
        else:
            assert own not in book
            assert one.trade_money_decimal == one.price_decimal * one.qty_decimal
            totals.update({one.security_id: one.trade_money, (one.channel, own): one.qty})
            book[other][2] -= one.qty
            if not book[other][2]:
                del book[other]
    assert min(seen["A"], seen["D"], seen["T"], seen["ten levels"]) > 100


def test_shanghai_binarys_ticks_and_snapshots_agree():
    quotes, volume, value, last, checked = {}, Counter(), Counter(), {}, 0
    for one in Market("sse_binary", securities=4, snapshot_every=50).take(3000):
        security, more = one.security_id, one.extension
        if not place(one):
            assert one.total_volume_traded == volume[security]
            assert one.total_value_traded == value[security]
            assert [entry.md_entry_px for entry in more.md_entries[:1]] == last.get(security, [])
            checked += security in last
        elif one.exec_type == "0":
            quotes[security, more.quote_id] = one.order_qty
        elif one.exec_type == "4":
            assert quotes.pop((security, more.quote_id)) > 0 == one.order_qty == one.price
        else:
            for quote in more.bid_appl_seq_num, more.offer_appl_seq_num:
                quotes[security, quote] -= one.order_qty
                assert quotes[security, quote] >= 0
            volume[security] += one.order_qty_decimal
            value[security] += more.total_value_traded
            last[security] = [one.price]
    assert checked > 40
