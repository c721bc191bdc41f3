"""Copies, dates, the clock of recovery and fail-over, on the state machines with a fake clock."""

import dataclasses

import pytest

from gateways import Rig, both_protocols, credentials, outline
from tapewire import UsageError
from tapewire.gateway import CaughtUp, ChannelSilent, Checkpoint, Conflict, NewDay
from tapewire.gateway._announcements import Announcements
from tapewire.simulator import Faults
from tapewire.simulator._gateway import _reply
from tapewire.simulator._market import DAY, Market
from tapewire_codecs import szse_binary as sz

on_site_or_not = pytest.mark.parametrize("resends", [True, False])


def market(day, seed=0):
    return Market(securities=4, channels=1, day=day, seed=seed)


def numbers(items):
    return [item for item in outline(items) if not isinstance(item, str)]


@on_site_or_not
@pytest.mark.parametrize("day", [DAY + 1, DAY - 1, 20990101, 0])
@pytest.mark.parametrize("before", [0, 1, 5])
@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_wrong_date_costs_no_tick(resends, day, before, count):
    rig = Rig("szse_binary", resend_ports=[resends]).started()
    sent = rig.play(before) + rig.misdate(count, day)
    rig.run(0.3)
    sent += rig.play(9)
    rig.run(2)
    rig.gateway.active("live").session.send(sent, rig.now)  # copies, whatever their dates
    rig.run(2)
    assert numbers(rig.items) == list(range(1, len(sent) + 1))
    assert not any(isinstance(item, NewDay) for item in rig.items)
    assert bool(rig.feed.stats.conflicts) == bool(day)


@on_site_or_not
def test_a_used_number_with_a_wrong_date_is_shown_and_ends_no_day(resends):
    rig = Rig("szse_binary", resend_ports=[resends]).started()
    rig.play(5)
    [stray] = market(DAY + 1).take(1)
    rig.gateway.active("live").session.send([stray], rig.now)
    rig.play(2)
    items = rig.run(2)
    assert outline(items) == [1, 2, 3, 4, 5, "Conflict", 6, 7]
    assert items[5].message == stray


@pytest.mark.parametrize("published", [3, 10, 11, 30])
def test_yesterdays_checkpoint_brings_the_whole_new_day(published):
    rig = Rig("szse_binary", start=Checkpoint({2011: (DAY - 1, 11)}))
    rig.play(published - 1)
    rig.run(1)
    rig.play(1)
    rig.run(5)
    assert outline(rig.items) == ["Connected", "NewDay", *range(1, published + 1)]


def test_yesterdays_numbers_without_their_day_are_a_conflict():
    rig = Rig("szse_binary", start={2011: 5001}, conflicts=True).started()
    rig.play(4)
    assert outline(rig.run(7)) == ["Conflict"]
    assert (rig.feed.stats.skipped, rig.feed.stats.duplicates) == (4, 0)
    rig.gateway.end_channels(rig.now)
    assert outline(rig.run(1)) == ["Conflict", "NewDay", 1, 2, 3, 4, "ChannelEnded"]


def test_a_gateway_that_lags_behind_start_brings_no_event_unasked(caplog):
    rig = Rig("szse_binary", start={2011: 7}).started()
    for _ in range(4):
        rig.play(2)
        rig.run(7)
    assert outline(rig.items) == ["Connected", 7, 8]
    assert rig.feed.stats.conflicts == caplog.text.count("has not reached 7") == 1


@pytest.mark.parametrize("published", [10, 14])
@pytest.mark.parametrize("day", [DAY - 1, DAY])
def test_a_checkpoints_day_is_checked_before_a_heartbeat_is_believed(day, published):
    rig = Rig("szse_binary", start=Checkpoint({2011: (day, 11)}))
    rig.play(published)
    rig.gateway.end_channels(rig.now)
    new = ["NewDay", *range(1, 11)] if day < DAY else []
    assert outline(rig.run(9)) == ["Connected", *new, *range(11, published + 1), "ChannelEnded"]


@both_protocols
@pytest.mark.parametrize("changed", [[1, 2, 3, 4, 5], [5], [7], []])
def test_a_repeat_with_other_contents_is_shown(protocol, changed):
    rig = Rig(protocol).started()
    rig.gateway.active("resend").stalled_until = 3
    sent = rig.play(5) + rig.play(1, "drop") + rig.play(1)
    for item in rig.run(0.3):
        item.security_id = "mine"  # what the user does to a tick is no evidence
    others = [dataclasses.replace(sent[n - 1], security_id="999999") for n in changed]
    rig.gateway.active("live").session.send(others + sent[:5], rig.now)
    items = rig.run(4)
    assert [item.message for item in items if isinstance(item, Conflict)] == others
    assert (numbers(items), rig.feed.stats.duplicates) == ([6, 7], 5)


@on_site_or_not
def test_other_ticks_under_used_numbers_are_not_copies(resends):
    rig = Rig("szse_binary", resend_ports=[resends]).started()
    rig.play(5)
    rig.run(1)
    again = market(DAY, seed=1).take(3)
    for tick in again:
        tick.transact_time += 10_000_000
    rig.gateway.store.channels.clear()
    rig.publish(again)
    conflict, new_day, *ticks = rig.run(1)
    assert (type(conflict), type(new_day), ticks) == (Conflict, NewDay, again)


@pytest.mark.parametrize("missing", [1, 3])
def test_a_resend_port_that_serves_yesterday_fills_no_hole(missing):
    rig = Rig("szse_binary", conflicts=True).started()
    rig.play(2)
    rig.play(missing, "drop")
    rig.play(1)
    rig.gateway.store.channels[2011].ticks = dict(enumerate(market(DAY - 1).take(9), 1))
    assert outline(rig.run(17)) == [1, 2, "Conflict", (3, 2 + missing), 3 + missing]


def holes(rig, count):
    for _ in range(count):
        rig.play(1, "drop")
        rig.play(1)


@pytest.mark.parametrize(("status", "lag"), [(1, 5), (2, 5), (4, 0.3)])
def test_a_resend_port_that_is_behind_is_asked_again(status, lag):
    rig = Rig("szse_binary").started()
    rig.gateway._answer_ticks = lambda request: iter([_reply(request, status)])
    holes(rig, 1)
    assert numbers(rig.run(lag)) == []
    del rig.gateway._answer_ticks
    assert numbers(rig.run(4)) == [1, 2]
    assert len(rig.tick_requests()) < 12


@pytest.mark.parametrize("answer", ["nothing", "empty", "copies"])
def test_the_timeout_ends_the_wait_for_every_hole(answer):
    rig = Rig("szse_binary", resend_timeout=6).started()
    copies = rig.play(1)
    rig.gateway._answer_ticks = lambda request: iter([_reply(request, 2)] * (answer == "empty"))
    holes(rig, 3)
    for _ in range(70):
        if answer == "copies" and (peer := rig.gateway.active("resend")):
            peer.session.send(copies, rig.now)
        rig.step(0.1)
        assert rig.now > 6.9 or numbers(rig.items) == [1]
    assert numbers(rig.items) == [1, (2, 2), 3, (4, 4), 5, (6, 6), 7]


@both_protocols
def test_recovery_goes_on_at_the_next_gateway(protocol):
    rig = Rig(protocol, resend_ports=[True, True]).started()
    rig.gateway.active("resend").stalled_until = 100
    holes(rig, 1)
    rig.run(0.5)
    rig.unplugged.add(0)
    rig.cut(rig.feed.live)
    rig.play(2)
    assert outline(rig.run(4)) == ["Disconnected", "Connected", 1, 2, 3, 4]
    assert rig.feed.live.gateway == rig.feed.resend.gateway == 1


def test_a_dead_standby_does_not_make_a_full_buffer_give_up():
    rig = Rig("szse_binary", resend_ports=[True, True], max_held=3).started()
    rig.unplugged |= {1, "resend"}
    rig.cut(rig.feed.resend)
    holes(rig, 1)
    while rig.feed.resend.failures < 4:
        rig.step(0.1)
    rig.play(8)
    rig.step(0.1)
    rig.unplugged.remove("resend")
    rig.run(5)
    assert numbers(rig.items) == list(range(1, 11))


def test_the_clients_own_delay_does_not_count_against_a_logon():
    rig = Rig("szse_binary", resend_ports=[True, True])
    [link] = rig.feed.dial(0)
    for now in (0, 3, 6):
        rig.feed.tick(now)
    assert not link.session.ending


def test_what_one_gateway_refuses_the_other_is_asked_for():
    rig = Rig("szse_binary", resend_ports=[True, True]).started()
    rig.gateway.faults = Faults(refuse_resend=1)
    holes(rig, 1)
    assert outline(rig.run(3)) == [1, 2]
    rig.gateways[1].faults = Faults(refuse_resend=1)
    holes(rig, 1)
    assert outline(rig.run(3)) == [(3, 3), 4]


def test_a_gateway_that_is_silent_or_refuses_the_password_is_passed_over():
    rig = Rig("szse_binary", resend_ports=[True] * 3)
    rig.gateways[1]._credentials = credentials(password="other")
    rig.gateways[0].receive = lambda *_: None
    assert outline(rig.run(4)) == ["Connected"]
    assert (rig.feed.live.gateways, rig.feed.error) == ([2, 0], None)


def test_caught_up_and_silence_are_told_to_those_who_ask():
    rig = Rig("szse_binary", caught_up=True, silence=5)
    rig.play(3)
    rig.run(4)
    assert outline(rig.items) == ["Connected", 1, 2, 3, "CaughtUp"]
    assert rig.items[-1] == CaughtUp(channel_no=2011, last=3)
    assert outline(rig.run(20)) == []
    rig.gateway._channel_heartbeat = 1000
    assert rig.run(20) == [ChannelSilent(channel_no=2011, last=3)]
    holes(rig, 1)
    assert outline(rig.run(20)) == [4, 5, "CaughtUp", "ChannelSilent"]


def test_a_checkpoint_is_kept_in_a_file(tmp_path):
    path, checkpoint = tmp_path / "at.json", Checkpoint({2011: (DAY, 7), 2012: (0, 1)})
    checkpoint.save(path)
    assert (Checkpoint.load(path), checkpoint.day) == (checkpoint, DAY)
    for text in ("", "[]", '{"channels": {"2011": {"day": 1, "next": 0}}}'):
        path.write_text(text)
        with pytest.raises(UsageError, match="is not a checkpoint"):
            Checkpoint.load(path)


def test_a_heartbeat_leaves_within_its_interval():
    session = Rig("szse_binary").started().feed.live.session
    session.send([sz.Heartbeat()], 2)
    session.outgoing.clear()
    session.tick(4.9)
    assert session.outgoing


@pytest.mark.parametrize(("listed", "asked"), [("09:00:00", None), ("09:00:01", "A1")])
def test_an_announcement_that_changed_but_kept_its_size(listed, asked):
    fields = {"orig_time": DAY * 10**9 + 90000_000, "channel_no": 2, "headline": ""}
    file = sz.Announcement(news_id="A1", raw_data=b"one", raw_data_format="TXT", **fields)
    summary = f"ID1=A1\nSIZE1=3\nTIME1={DAY}-{listed}".encode()
    announcements = Announcements(fetch=True)
    announcements.is_new(file)
    announcements.is_new(dataclasses.replace(file, news_id="", raw_data=summary))
    assert announcements.next_request() == asked


@both_protocols
def test_the_simulator_refuses_an_unknown_version(protocol):
    rig = Rig(protocol, logon=credentials(version="9.99"))
    assert rig.run(1) == []
    assert "unknown version" in rig.feed.live.last_reason


def test_the_simulator_refuses_a_step_logon_without_its_version():
    rig = Rig("szse_step")
    client = rig.dialect.session(credentials(), 0, initiator=True, wall_clock=rig.wall)
    logon = rig.dialect.codec.decode(bytes(client.outgoing))
    logon.default_cstm_appl_ver_id = None
    rig.gateway.receive(peer := rig.gateway.accept("live", 0), rig.dialect.codec.encode(logon), 0)
    client.receive(peer.session.outgoing, 0)
    assert "1408" in client.ending.reason


@both_protocols
def test_a_business_reject_names_the_refused_message(protocol):
    rig = Rig(protocol).started()
    request = rig.dialect.classes["Resend"](resend_type=1, channel_no=2011)
    for _ in range(2):
        rig.feed.live.session.send([request], rig.now)
    assert [reject.ref_seq_num for reject in rig.run(1)] == [2, 3]


@both_protocols
def test_the_simulator_sends_channel_statistics(protocol):
    rig = Rig(protocol).started()
    rig.publish(Market(protocol, securities=3, channels=1).snapshots(5))
    seen = [item for item in rig.run(46) if type(item).__name__ == "ChannelStatistics"]
    assert [(one.channel_no, one.md_stream_ids[0].stock_num) for one in seen] == [(1011, 3)] * 3


def test_the_clients_own_delay_does_not_count_against_a_request():
    rig = Rig("szse_binary", logon=credentials(heartbeat=60)).started()
    rig.gateway.active("resend").stalled_until = 30
    holes(rig, 1)
    rig.run(0.3)
    for _ in range(4):
        rig.step(7)
    assert numbers(rig.run(2)) == [1, 2]
