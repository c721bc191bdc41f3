"""`stats` on Level-2, whose frames and ticks are both numbered."""

import pytest

import tapewire
from helpers import tapewire_cli
from level2_frames import data_frame, frame
from tapewire_tools.scan.scan import Scan
from tapewire_tools.stats.collector import Collector
from tapewire_tools.stats.summary import summarise

TEMPLATE_IDS = {5803: b"\x2d\xab", 3201: b"\x19\x81", 5801: b"\x2d\xa9"}


def ticks(number, channel, first, *, template=5803, category=9):
    """Three ticks with nothing but their numbers, all below 64."""
    name, start = TEMPLATE_IDS[template], b"\xf0" if template == 5803 else b"\xd8"
    body = start + name + bytes([0x80 | first, 0x80 | channel]) + (b"\xc0" + name) * 2
    return data_frame(template, body, category=category, number=number)


def overview(number):
    return data_frame(3115, b"\xe0\x18\xab\x81\x80", category=6, number=number)


@pytest.fixture
def stats(tmp_path):
    def of(frames):
        (tmp_path / "feed").write_bytes(b"".join(frames))
        with Scan(tmp_path / "feed", None) as scan:
            collector = Collector(scan.codec, interval_ms=1000)
            for _ in scan.run(collector):
                pass
            collector.flush()
            return summarise(scan, collector, most_rows=None)

    return of


def gaps(found):
    def numbers(gap):
        return gap.get("stream") or gap["channel"], gap["first"], gap["last"]

    return [(*numbers(gap), *map(numbers, gap["channels"])) for gap in found["gaps"]]


def test_all_types_of_a_category_share_its_numbers(stats):
    found = stats(
        [
            *(overview(70), ticks(1, 1, 1), frame("UA1202", b"10072=-1\x01")),
            data_frame(5815, b"?", category=9, number=2),
            data_frame(3999, b"\xff\x0110072=5\x01", category=6, number=71),
            data_frame(5302, b"?", category=11, number=-1),
            *(frame("UA7", b""), ticks(3, 2, 1), ticks(4, 1, 4), overview(72)),
        ]
    )
    assert (found["messages"], found["gap_count"], found["duplicates"]) == (16, 0, 0)
    assert [(one["stream"], one["first"], one["last"]) for one in found["streams"]] == [
        ("frames of category 6", 70, 72),
        ("frames of category 9", 1, 4),
    ]
    assert [(one["channel"], one["last"]) for one in found["channels"]] == [(1, 6), (2, 3)]


def test_a_lost_frame_is_one_loss_with_its_ticks(stats):
    found = stats([ticks(1, 1, 1), overview(1), overview(4), ticks(3, 2, 1), ticks(4, 1, 7)])
    assert gaps(found) == [
        ("frames of category 6", 2, 3),
        ("frames of category 9", 2, 2, (1, 4, 6)),
    ]
    assert (found["gap_count"], found["missing"]) == (2, 2 + 3)


def test_ticks_lost_before_the_frames_were_numbered_and_repeated_frames(stats):
    found = stats([ticks(1, 1, 1), ticks(2, 1, 9), ticks(2, 1, 9)])
    assert (gaps(found), found["missing"], found["duplicates"]) == ([(1, 4, 8)], 5, 3)


def test_withdrawn_types_count_apart_on_one_channel(stats, tmp_path):
    trades, orders = {"template": 3201, "category": 7}, {"template": 5801, "category": 58}
    frames = [ticks(1, 1, 1, **trades), ticks(1, 1, 1, **orders), ticks(1, 1, 1)]
    found = stats([*frames, ticks(3, 1, 7, **orders)])
    assert [one["channel"] for one in found["channels"]] == [1, "Order 1", "Trade 1"]
    assert gaps(found) == [("frames of category 58", 2, 2, ("Order 1", 4, 6))]
    assert not found["duplicates"]
    with pytest.warns(tapewire.LossWarning, match="9 messages without a sequence number"):
        assert len(list(tapewire.read(tmp_path / "feed", unique=True))) == 12


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ("messages: {TickFrame: {keys: {channel: source_id}}}", "the frame's templates"),
        ("messages: {Heartbeat: {keys: {frame_sequence: msg_seq_id}}}", "go together"),
        ("templates: {Tick: {keys: {category: channel}}}", "only tag=value frames"),
    ],
)
def test_keys_of_frames_are_refused_where_they_do_nothing(tmp_path, edit, reason):
    (tmp_path / "mine.yaml").write_text(f"protocol: mine\nextends: sse_level2\n{edit}\n")
    result = tapewire_cli("check", tmp_path / "mine.yaml")
    assert result.returncode == 1 and reason in (result.stdout + result.stderr).decode()
