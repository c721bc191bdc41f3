"""sse_level2 against real fragments, in frames that are put together here."""

import datetime as dt
import json
from decimal import Decimal

import pytest

import tapewire
from helpers import shared
from level2_frames import data_frame, frame
from tapewire._core.names import snake
from tapewire._core.protocols import find_codec
from tapewire_codecs import sse_level2 as sse
from tapewire_codecs.sse_level2 import reference

DATA = "data/sse-level2/sse-level2-"
TAGS = {35: "ID", 49: "sender_comp_id", 56: "target_comp_id", 34: "msg_seq_num"}
TAGS |= {52: "sending_time", 347: "message_encoding", 98: "encrypt_method", 108: "heart_bt_int"}
# What a cut message lacks, in hex: more orders of 0, empty levels, zero counters, empty lists.
ENDINGS = {
    "snapshot_600031": "9081" * 19 + "8081" * 9 + "81",
    "bond_snapshot_111001": "81" * 6,
}
# A first tick, which fills the dictionary: number 7, channel 3, 600000, at 1, an add or a delete.
FIRST_TICK = "fe{}" + "87" + "83" + "3630303030b0" + "82" + "{}"


@pytest.fixture(params=["engine", "reference"])
def decode(request):
    if request.param == "reference":
        return reference.FRAME.parse
    codec = find_codec("sse_level2")
    if not codec.engine:
        pytest.skip("the engine is not built")
    return lambda data: codec.engine.decode_many(data, 0, len(data), False, len(data))[0][0]


def real(kind):
    return json.loads(shared(DATA + "real.json").read_text())[kind]


def check(message, expected, *, whole):
    """With `whole`, every field that is not listed must be absent."""
    listed = set()
    for key, value in expected.items():
        name = {"Type": "tick_type", "OrderQty": "order_qty"}.get(key) or snake(key)
        listed.add(name)
        if key == "TemplateID":
            assert value == message.ID
        elif key.endswith("_count"):
            assert len(getattr(message, snake(key.removesuffix("_count")))) == value
        elif isinstance(value, list):
            for item, wanted in zip(getattr(message, name), value, strict=False):
                check(item, wanted, whole=whole)
        else:
            assert getattr(getattr(message, name), "value", getattr(message, name)) == value, key
    if whole:
        assert {n for n in message.__slots__ if getattr(message, n) is not None} <= listed


def test_the_real_logons(decode):
    for case in real("tag_value")[:2]:
        data = bytes.fromhex(case["hex"])
        logon = decode(data)
        assert {t: str(getattr(logon, TAGS[int(t)])) for t in case["expected"]} == case["expected"]
        assert sse.encode(logon) == data
    assert logon.sending_time_datetime == dt.datetime(2010, 10, 27, 5, 37, 56, tzinfo=dt.UTC)


def test_the_real_start_of_a_frame(decode):
    """Its body is filled up to the stated length with made-up values."""
    start = bytes.fromhex(real("tag_value")[2]["hex"])
    known = start.partition(b"\x0196=")[2][:-1]  # the last byte begins a value that was cut
    body = known + b"\x01" + b"\x81" * 6 + b"TRAD\xc5T11\xb1" + b"\x81" * 21
    filler = b"\xc0\x19\x82" + b"6" * 5 + b"\xb0\x81\x80\x80"
    count, spare = divmod(5238 - len(body), len(filler))
    body += filler * (count - 1) + filler[:3] + b"6" * spare + filler[3:]
    data = start.partition(b"\x0196=")[0] + b"\x0196=" + body + b"\x01"
    data += b"10=%03d\x01" % (sum(data) % 256)
    assert data.startswith(start)
    got = decode(data)
    assert (got.ID, got.category_id, got.msg_seq_id, got.source_id) == ("UA3202", 6, 2857219, 4)
    expected = {"DataTimeStamp": 132322, "SecurityID": "600330", "ImageStatus": 1}
    check(got.messages[0], expected, whole=False)


@pytest.mark.parametrize("number", range(9))
def test_a_real_fast_message(decode, number):
    case = real("fast")[number]
    expected, body = dict(case["expected"]), case["hex"] + ENDINGS.get(case["name"], "")
    if taken := case.get("taken_from_dictionary"):
        body = FIRST_TICK.format(body[4:8], "c1" if "Type" in taken else "c4") + body
        earlier = {"BizIndex": 8, "TickIndex": 8, "Channel": 3, "SecurityID": "600000"}
        expected |= {key: {**earlier, "TickTime": 1, "Type": "A"}[key] for key in taken}
    data = data_frame(expected["TemplateID"], bytes.fromhex(body))
    got = decode(data)
    check(got.messages[-1], expected, whole=case["complete"])
    assert sse.encode(got) == data


def test_the_assembled_file_is_detected_and_encodes_back(decode):
    path = shared(DATA + "assembled.bin")
    reader = tapewire.read(path, frames=True)
    frames = [decode(sse.encode(one)) for one in reader]
    assert reader.protocol == "sse_level2"
    assert b"".join(map(sse.encode, frames)) == path.read_bytes()
    assert b"".join(map(reference.FRAME.build, frames)) == path.read_bytes()
    messages = [message for one in frames[2:] for message in one.messages]
    lines = shared(DATA + "assembled.jsonl").read_text().splitlines()
    for message, line in zip(messages, lines, strict=True):
        check(message, json.loads(line), whole=True)


def test_scales_times_and_flat_views():
    path = shared(DATA + "assembled.bin")
    _, add, trade = (one for one in tapewire.read(path) if isinstance(one, sse.Tick))
    assert trade.trade_money_decimal == trade.price_decimal * trade.qty_decimal
    assert (add.price_decimal, add.qty_decimal) == (Decimal("6.33"), 1100)
    assert add.tick_time_time == dt.time(9, 53, 50, 630_000)
    add.trade_money = 200_000
    assert add.trade_money_decimal == 200
    tables = tapewire.tables(path, flat=True)
    assert tables["BondTick"]["tick_time"][0].as_py() == dt.time(9, 53, 50, 900_000)
    (stock,), (bond,) = (tables[name].to_pylist() for name in ("Snapshot", "BondSnapshot"))
    assert (stock["bid_px_3"], stock["bid_size_3"]) == (Decimal("22.46"), 138_500)
    assert (stock["bid_px_4"], stock["ask_px_1"]) == (None, None)
    assert (bond["bid_px_1"], bond["bid_size_1"]) == (Decimal("128.866"), 2)


def test_other_products_and_unknown_layouts_are_passed_on_whole(decode, tmp_path):
    inner = b"8=FIXT.1.1\x019=5\x0135=h\x0110=000\x01"
    frames = [data_frame(code, inner) for code in (5302, 12001, 5815, 3108)]
    level1, long_name, index, after_hours = messages = list(map(decode, frames))
    assert (level1.id, level1.data, long_name.id) == ("UA5302", frames[0], "UA12001")
    assert index.raw_data == after_hours.raw_data == inner
    assert list(map(sse.encode, messages)) == frames
    (tmp_path / "feed").write_bytes(b"".join(frames))
    assert list(tapewire.read(tmp_path / "feed")) == messages


def test_session_and_rebuild_messages(decode):
    head = {"sender_comp_id": "VSS", "target_comp_id": "VDE", "sending_time": "20260114-09:53:51"}
    wanted = {"category_id": 9, "begin_id": 100, "end_id": 199, "channel": 3}
    request = sse.Rebuild(**head, rebuild_method=sse.RebuildMethod.TICKS, **wanted)
    assert sse.encode(request).replace(b"\x01", b"|") == (
        b"8=STEP.1.0.0|9=94|35=UA1201|49=VSS|56=VDE|34=0|52=20260114-09:53:51|"
        b"10075=3|10142=9|10073=100|10074=199|10077=3|10=182|"
    )
    assert decode(frame("UA1201", b"10076=2\x01")).rebuild_status is sse.RebuildStatus.PARTIAL
    assert decode(frame("UA1202", b"10072=-1\x0158=\x01")).msg_seq_id == -1
    assert decode(frame("UA1202", b"")).msg_seq_id is None
    assert decode(frame("5", b"58=done\x01")).text == "done"


def test_the_same_tick_on_another_day_is_no_copy():
    frames = sse.Decoder().feed(shared("data/sse-level2/sse-level2-assembled.bin").read_bytes())
    ticks = next(one for one in frames if type(getattr(one, "messages", [0])[0]) is sse.Tick)
    stream = b""
    for day in ("20260114", "20260114", "20260115"):
        ticks.sending_time = f"{day}-09:15:00"
        stream += sse.encode(ticks)
    assert list(tapewire.read(stream, sse, unique=True)) == ticks.messages * 2
    assert len(tapewire.tables(stream, sse, unique=True)["Tick"]) == 2 * len(ticks.messages)
