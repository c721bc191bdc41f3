"""Logon, heartbeats, reconnection, reports and announcements, with a fake clock."""

import itertools
import struct

import pytest
import simplefix

from gateways import Rig, both_protocols, credentials, outline
from helpers import shared
from tapewire.gateway import GatewayError, LogonRefused, save_announcement
from tapewire.gateway._announcements import parse_summary
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._session import Status
from tapewire_codecs import szse_binary as sz
from tapewire_codecs import szse_step_2015


def initiator(protocol, **changes):
    return find_dialect(protocol).session(
        credentials(**changes), 0, initiator=True, wall_clock=lambda: 1_767_576_600.25
    )


def test_the_binary_logon_is_as_the_document_lays_it_out():
    body = b"VSS".ljust(20) + b"MDGW".ljust(20) + b"\0\0\0\3" + b"secret".ljust(16)
    frame = b"\0\0\0\1\0\0\0\x5c" + body + b"1.02".ljust(32)
    assert initiator("szse_binary").outgoing == frame + struct.pack(">I", sum(frame) % 256)


def test_the_step_logon_as_another_parser_reads_it():
    parser = simplefix.FixParser()
    parser.append_buffer(bytes(initiator("szse_step").outgoing))
    assert "|".join(
        f"{tag}={value.decode()}" for tag, value in list(parser.get_message())[2:-1]
    ) == (
        "35=A|49=VSS|56=MDGW|34=1|52=20260105-01:30:00.250|98=0|108=3|141=Y|789=1|554=secret"
        "|1137=9|1407=124|1408=STEP1.20_SZ_1.11"
    )


def test_a_real_gateways_logon_reply_is_accepted():
    frames = szse_step_2015.Decoder().feed(shared("data/szse-step/gateway-2015.dat").read_bytes())
    reply = next(f for f in frames if getattr(f, "next_expected_msg_seq_num", 0) == 2)
    session = initiator("szse_step_2015")
    session.receive(szse_step_2015.encode(reply), 0)
    assert session.active


@both_protocols
def test_heartbeats_keep_an_idle_session(protocol):
    rig = Rig(protocol).started()
    assert rig.run(100) == []
    assert len(rig.dials) == 2


@both_protocols
def test_two_silent_intervals_end_the_session(protocol):
    rig = Rig(protocol).started()
    rig.gateway.active("live").stalled_until = 100
    assert rig.run(5) == []
    items = rig.run(1)
    assert outline(items) == ["Disconnected", "Connected"]
    assert "two heartbeats" in items[0].reason
    assert rig.feed.stats.reconnects == 1


def test_heartbeats_do_not_trickle_for_ever_into_a_corrupt_length():
    rig = Rig("szse_binary").started()
    rig.gateway.active("live").session.outgoing += struct.pack(">II", 300192, 1 << 20)
    assert outline(rig.run(7)) == ["Disconnected", "Connected"]


@both_protocols
def test_a_large_announcement_may_take_many_intervals(protocol):
    rig = Rig(protocol, announcements=False).started()
    rig.gateway.publish([file := announcement(rig, "A1", bytes(3 << 20))], rig.now)
    for _ in range(20):
        rig.step(1, 200_000)
    assert rig.items[1] == file


@both_protocols
@pytest.mark.parametrize("wrong", ["password", "sender_comp_id", "target_comp_id"])
def test_wrong_credentials_are_tried_once(protocol, wrong):
    rig = Rig(protocol, logon=credentials(**{wrong: "wrong"}))
    assert rig.run(100) == []
    assert len(rig.dials) == 1
    assert rig.feed.finished
    assert isinstance(rig.feed.error, LogonRefused)
    assert rig.feed.error.status == 5


@both_protocols
def test_a_busy_port_is_tried_again(protocol):
    rig = Rig(protocol)
    other = rig.gateway.accept("live", 0)
    rig.gateway.receive(other, initiator(protocol).outgoing, 0)
    assert rig.run(5) == []
    assert "logon not allowed" in rig.feed.live.last_reason
    assert outline(rig.run(10)) == ["Connected"]


@both_protocols
def test_the_wait_doubles_up_to_its_limit(protocol):
    rig = Rig(protocol, backoff=(1, 8))
    rig.unplugged.add("live")
    rig.run(33)
    waits = [round(later - sooner) for (_, sooner), (_, later) in itertools.pairwise(rig.dials)]
    assert waits == [1, 2, 4, 8, 8, 8]


@both_protocols
def test_an_unanswered_logon_times_out(protocol):
    session = initiator(protocol)
    session.tick(9.9)
    assert not session.ending
    session.tick(10)
    assert "no Logon" in session.ending.reason


@both_protocols
@pytest.mark.parametrize("orderly", [True, False])
def test_without_reconnection_recovery_finishes_first(protocol, orderly):
    rig = Rig(protocol, reconnect=False).started()
    rig.play(1, "drop")
    rig.play(1)
    session = rig.gateway.active("live").session
    session.logout(rig.now) if orderly else session._abort(Status.OTHER, "closing")
    rig.step()
    assert not rig.feed.finished
    rig.run(1)
    assert outline(rig.items) == ["Connected", "Disconnected", 1, 2]
    assert rig.feed.finished
    assert isinstance(rig.feed.error, type(None) if orderly else GatewayError)


@both_protocols
def test_a_logout_is_answered(protocol):
    rig = Rig(protocol).started()
    sessions = [peer.session for peer in rig.gateway.peers]
    rig.feed.logout(rig.now)
    rig.step()
    assert [session.ending.status for session in sessions] == [4, 4]
    assert rig.feed.finished


@both_protocols
def test_user_reports_are_periodic(protocol):
    rig = Rig(protocol, user_count=7, report_interval=10, announcements=False)
    rig.run(25)
    assert [(r.user_num, r.version_code) for r in rig.gateway.requests] == [(7, "02")] * 3
    assert rig.gateway.requests[0].orig_time // 1000 == 20260105_093000


def announcement(rig, news_id, data, time=20260105_090000_000):
    return rig.dialect.classes["Announcement"](
        orig_time=time,
        channel_no=2,
        news_id=news_id,
        headline="公告",
        raw_data_format="TXT",
        raw_data=data,
    )


@both_protocols
def test_only_missing_and_changed_announcements_are_fetched(protocol):
    def files(items):
        return [(item.news_id, item.raw_data) for item in items if getattr(item, "news_id", "")]

    rig = Rig(protocol)
    rig.gateway.publish([announcement(rig, "A1", b"one"), announcement(rig, "A2", b"two")], 0)
    assert files(rig.run(1)) == [("A1", b"one"), ("A2", b"two")]
    rig.gateway.publish([announcement(rig, "A3", b"pushed")], rig.now)
    rig.gateway.store.add_announcement(announcement(rig, "A2", b"TWO", 20260105_100000_000))
    assert files(rig.run(60)) == [("A3", b"pushed"), ("A2", b"TWO")]
    assert [request.news_id or "" for request in rig.gateway.requests] == ["", "A1", "A2", "A2"]


def test_summaries_as_loosely_as_the_document_writes_them():
    text = (
        "BulletNum=3\r\nID1=A1\r\nNAME1=年报 ID2=no\r\nSIZE1 =  10\r\nTIME1=20260105-09:00:00\r\n"
    )
    text += "ID2 = far too long\nID3 = B2\nSIZE3 = 4"
    assert parse_summary(text.encode("gbk")) == {
        "A1": (b"10", b"20260105-09:00:00"),
        "B2": (b"4", b""),
    }


def test_a_news_id_never_chooses_a_path(tmp_path):
    names = ["../../x", "/etc/x", "..", "a\\b", "a\0b", "C:x", "NUL", "A1", "a1", "", "x" * 500]
    paths = set()
    for news_id in names:
        fields = {"orig_time": 0, "channel_no": 2, "headline": "", "raw_data": b"data"}
        file = sz.Announcement(news_id=news_id, raw_data_format="/../sh", **fields)
        paths.add(save_announcement(file, tmp_path / "news"))
    assert paths == {path for path in tmp_path.rglob("*") if path.is_file()}
    assert {(path.parent.name, path.suffix) for path in paths} == {("news", ".bin")}
    assert len({path.name.lower() for path in paths}) == len(names)
