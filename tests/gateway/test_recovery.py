"""Recovery, case by case, on the state machines with a fake clock."""

import dataclasses
import random
import struct

import pytest

from frames import szse
from gateways import Audit, Rig, both_protocols, outline
from tapewire.gateway import ChannelEnded, NewDay, _sequence
from tapewire.gateway._in_order import in_python
from tapewire.simulator import Faults
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary as sz
from tapewire_codecs import szse_step as step

KEYS = "channel_no", "appl_seq_num", "transact_time", 0


def with_hole(rig):
    """Ticks 1 to 7, of which the live port loses 3 to 5."""
    rig.play(2)
    rig.play(3, "drop")
    rig.play(2)
    return rig


def begin_next_day(rig):
    rig.gateway.store.channels.clear()
    rig.market = Market(rig.protocol, securities=4, channels=1, day=20260106)


@pytest.mark.parametrize("protocol", ["szse_binary", "szse_step", "szse_step_2015"])
def test_a_hole_is_requested_and_filled(protocol):
    rig = with_hole(Rig(protocol).started())
    rig.play(1, "duplicate")
    assert outline(rig.run(1)) == [1, 2, 3, 4, 5, 6, 7, 8]
    assert rig.tick_requests() == [(3, 5)]
    stats = rig.feed.stats
    assert (stats.gaps, stats.recovered, stats.duplicates, stats.lost, stats.held) == (
        1,
        3,
        1,
        0,
        0,
    )


@both_protocols
def test_other_channels_do_not_wait(protocol):
    rig = Rig(protocol, channels=2).started()
    rig.gateway.active("resend").stalled_until = 3
    [dropped], later = rig.play(1, "drop"), rig.play(30)
    assert rig.run(1) == [tick for tick in later if tick.channel_no != dropped.channel_no]


@both_protocols
def test_a_lost_tail_comes_before_the_end_of_the_channel(protocol):
    rig = Rig(protocol).started()
    rig.play(2)
    rig.play(2, "drop")
    assert outline(rig.run(2)) == [1, 2]
    assert outline(rig.run(2)) == [3, 4]
    rig.play(1, "drop")
    rig.gateway.end_channels(rig.now)
    assert outline(rig.run(10)) == [5, "ChannelEnded"]
    assert ChannelEnded(channel_no=2011, last=5) in rig.items


@both_protocols
def test_partial_resends_are_continued(protocol):
    rig = with_hole(Rig(protocol).started())
    rig.gateway.faults = Faults(partial_resend=1)
    assert outline(rig.run(2)) == [1, 2, 3, 4, 5, 6, 7]
    assert rig.tick_requests() == [(3, 5), (4, 5), (5, 5)]


@both_protocols
def test_a_refusal_is_a_gap_in_its_place(protocol):
    rig = with_hole(Rig(protocol).started())
    rig.gateway.faults = Faults(refuse_resend=1)
    items = rig.run(1)
    assert outline(items) == [1, 2, (3, 5), 6, 7]
    assert items[2].reason == "resend status unavailable"


@both_protocols
def test_what_the_gateway_still_remembers_is_kept(protocol):
    assert outline(with_hole(Rig(protocol, history=3).started()).run(2)) == [1, 2, (3, 4), 5, 6, 7]


@both_protocols
def test_a_rejected_request_is_shown_and_is_a_gap(protocol):
    rig = with_hole(Rig(protocol).started())
    rig.gateway._answer_ticks = lambda request: rig.gateway._reject(request, 20106, "no")
    assert outline(rig.run(1)) == [1, 2, (3, 5), 6, 7, "BusinessReject"]


@both_protocols
def test_on_site_gateway(protocol):
    rig = with_hole(Rig(protocol, resend_ports=[False]).started())
    assert outline(rig.run(0.1)) == [1, 2, (3, 5), 6, 7]
    assert [port for port, _ in rig.dials] == ["live"]


@both_protocols
def test_an_unreachable_resend_port_holds_ticks_no_longer_than_the_timeout(protocol):
    rig = Rig(protocol, resend_timeout=6)
    rig.unplugged.add("resend")
    assert outline(with_hole(rig.started()).run(4)) == [1, 2]
    assert outline(rig.run(2)) == [(3, 5), 6, 7]


@both_protocols
def test_a_long_outage_of_both_ports_loses_nothing(protocol):
    rig = Rig(protocol).started()
    rig.gateway.active("resend").stalled_until = 100
    with_hole(rig).run(1)
    rig.unplugged = {"live", "resend"}
    rig.cut(rig.feed.live)
    rig.cut(rig.feed.resend)
    rig.play(2)
    rig.run(200)
    rig.unplugged.clear()
    assert [item for item in outline(rig.run(40)) if item != "Connected"] == [3, 4, 5, 6, 7, 8, 9]


@both_protocols
def test_a_full_buffer_loses_nothing(protocol):
    rig = Rig(protocol, max_held=10).started()
    rig.gateway.active("resend").stalled_until = 3
    rig.play(1, "drop")
    rig.play(99)
    assert rig.run(1) == []
    assert rig.feed.stats.held == 10
    assert outline(rig.run(3)) == list(range(1, 101))


@both_protocols
def test_a_full_buffer_is_released_when_nobody_can_resend(protocol):
    rig = Rig(protocol, max_held=10)
    rig.unplugged.add("resend")
    rig.started().run(2)
    rig.play(1, "drop")
    rig.play(99)
    assert outline(rig.run(0.1)) == [(1, 1), *range(2, 101)]


@both_protocols
@pytest.mark.parametrize(
    ("start", "first"), [(1, 1), (4, 4), ({2011: 7}, 7), ({2012: 7}, 1), ("live", 10), (11, 11)]
)
def test_joining_in_the_middle_of_the_day(protocol, start, first):
    rig = Rig(protocol, start=start)
    rig.play(9)
    rig.started().play(3)
    assert outline(rig.run(1)) == list(range(first, 13))


@both_protocols
@pytest.mark.parametrize("missed", [0, 2, 5, 9])
@pytest.mark.parametrize("then", [0, 2])
def test_a_new_day_counts_from_one(protocol, missed, then):
    """Also if its first ticks are missed, so that its numbers seem to go on from yesterday's."""
    if missed == 5 and not then:
        then = 1  # a heartbeat with yesterday's own number shows nothing until a tick comes
    rig = Rig(protocol).started()
    rig.play(5)
    rig.run(1)
    begin_next_day(rig)
    today = rig.play(missed, "drop") + rig.play(then)
    items = [item for item in rig.run(5) if type(item).__name__ != "ChannelHeartbeat"]
    if missed >= 5 and items[0] != NewDay(channel_no=2011, day=20260106):
        # Numbers from a heartbeat, which has no date, are first taken for yesterday's.
        assert outline([items.pop(0)]) == [(6, missed)]
    assert items == [NewDay(channel_no=2011, day=20260106), *today] * bool(today)


@both_protocols
def test_yesterdays_holes_are_reported_before_the_new_day(protocol):
    rig = Rig(protocol).started()
    rig.gateway.active("resend").stalled_until = 3
    with_hole(rig).run(0.5)
    begin_next_day(rig)
    rig.play(2)
    assert outline(rig.run(5)) == [(3, 5), 6, 7, "NewDay", 1, 2]


@both_protocols
def test_a_replay_of_the_same_day_is_no_new_day(protocol):
    rig = Rig(protocol).started()
    ticks = rig.play(5)
    rig.gateway.store.channels.clear()
    rig.gateway.publish(ticks[:3], rig.now)
    assert outline(rig.run(8)) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("protocol", ["szse_binary", "szse_step"])
def test_a_tick_of_an_unknown_type_uses_up_its_number(protocol):
    rig = Rig(protocol).started()
    first, _, third = rig.market.take(3)
    unknown = step.UnsupportedTick(channel_no=2011, appl_seq_num=2)
    if protocol == "szse_binary":
        unknown = sz.decode(szse(300892, struct.pack(">Hq", 2011, 2) + b"news"))
    rig.gateway.publish([first, unknown, unknown, third], rig.now)
    assert rig.run(1) == [first, unknown, third]
    assert rig.tick_requests() == []


def test_an_unknown_common_message_uses_up_no_number():
    rig = Rig("szse_binary").started()
    unknown = sz.decode(szse(390099, struct.pack(">Hq", 2011, 1)))
    rig.gateway.publish([unknown], rig.now)
    ticks = rig.play(2)
    assert rig.run(1) == [unknown, *ticks]


def test_a_tick_that_can_never_be_read_costs_only_itself():
    rig = Rig("szse_binary").started()
    ticks = rig.market.take(6)
    cut_short = szse(300192, struct.pack(">Hq", 2011, 3))
    rig.gateway.store.add_tick(ticks[0], (2011, 1, 20260105), rig.now)
    rig.gateway.store.channels[2011].ticks |= dict(enumerate(ticks, 1)) | {3: cut_short}
    rig.gateway.store.channels[2011].highest = 6
    accept = rig.gateway.accept

    def accept_and_pass_bytes(port, now):
        peer = accept(port, now)
        peer.session.pack = lambda some: b"".join(
            m if m is cut_short else sz.encode(m) for m in some
        )
        return peer

    rig.gateway.accept = accept_and_pass_bytes
    rig.cut(rig.feed.resend)
    assert outline(rig.run(40)) == [1, 2, (3, 3), 4, 5, 6]


@both_protocols
def test_a_vast_jump_takes_few_requests(protocol):
    rig = Rig(protocol).started()
    far = dataclasses.replace(rig.market.take(1)[0], appl_seq_num=10**15)
    rig.gateway.publish([far], rig.now)
    rig.gateway.faults = Faults(refuse_resend=1)
    audit = Audit()
    audit.see(rig.run(10))
    assert (audit.ticks, audit.lost) == (1, 10**15 - 1)


def test_the_c_check_agrees_with_the_python_one():
    chance = random.Random(5)
    market = [sz.decode(sz.encode(one)) for one in Market(snapshot_every=10).take(200)]
    kinds = {sz.Order: KEYS, sz.Trade: KEYS, sz.Snapshot: False}
    stops = set()
    for _ in range(300):
        messages = market.copy()
        at = chance.randrange(len(messages))
        messages[at : at + 1] = chance.choice([[], [messages[at]] * 2, [sz.Heartbeat()], [None]])
        day = 20260105 + chance.choice([-1, 0, 0, 0, 0, 1])
        here, there = (dict.fromkeys(range(2011, 2015), 1) for _ in range(2))
        ours, theirs = ({2011: 1, 2012: 1 << 62} for _ in range(2))
        stop = _sequence.count_in_order(messages, 0, kinds, here, day, ours, last := {})
        assert stop == in_python(messages, 0, kinds, there, day, theirs, twins := {})
        assert (here, ours, last) == (there, theirs, twins)
        assert not {*map(id, last.values())} & {*map(id, messages)}
        stops.add(stop)
    assert len(stops) > 100


@pytest.mark.parametrize("number", [None, "1", 1.0, 1 << 70])
def test_the_c_check_leaves_odd_values_to_python(number):
    [tick] = Market(channels=1).take(1)
    tick.appl_seq_num = number
    kinds = {type(tick): KEYS, str: KEYS}
    assert _sequence.count_in_order([tick], 0, kinds, {2011: 1}, 20260105) == 0
    del tick.appl_seq_num
    assert _sequence.count_in_order([tick], 0, kinds, {2011: 1}, 20260105) == 0
    assert _sequence.count_in_order(["no tick"], 0, kinds, {}, 1) == 0


def test_a_reply_to_something_else_does_not_end_a_request():
    rig = Rig("szse_binary").started()
    peer = rig.gateway.active("resend")
    peer.stalled_until = 2
    peer.session.send([sz.Resend(resend_type=1, channel_no=2012, resend_status=4)], rig.now)
    assert outline(with_hole(rig).run(3)) == [1, 2, 3, 4, 5, 6, 7]


@both_protocols
def test_a_snapshot_channel_has_no_holes(protocol):
    """A real gateway was recorded with this heartbeat."""
    rig = Rig(protocol).started()
    heartbeat = rig.dialect.classes["ChannelHeartbeat"](
        channel_no=1011, appl_last_seq_num=99_999_999, end_of_channel=False
    )
    rig.gateway.publish([heartbeat], rig.now)
    assert rig.run(1) == [heartbeat]
