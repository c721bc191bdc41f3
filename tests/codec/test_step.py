"""Tag=value frames made by hand, by simplefix and by a real gateway."""

import dataclasses
import datetime as dt
import json
import re

import pytest
import simplefix

from frames import tagged
from helpers import shared, tapewire_cli
from random_specs import package_of
from tapewire import DecodeError, EncodeError, UsageError
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary, szse_step, szse_step_2015

pytestmark = pytest.mark.usefixtures("either_codec")
HEAD = "49=GW|56=VSS|34=2|52=20260105-01:30:00.120|"


def frame(fields, charset="utf-8", begin="FIXT.1.1"):
    body = fields.replace("|", "\x01").encode(charset) if isinstance(fields, str) else fields
    return tagged(body, begin.encode())


def carrying(kind, raw):
    start = f"35={kind}|{HEAD}10201=1|95={len(raw)}|96=".replace("|", "\x01").encode()
    return frame(start + raw + b"\x01")


def test_the_sample_logon():
    notes = shared("sources/szse-step-session.txt").read_text(encoding="utf-8")
    data = bytes.fromhex(next(line for line in notes.splitlines() if line.startswith("38 ")))
    assert b"\x019=104\x01" in data and data.endswith(b"10=075\x01")
    logon = szse_step.decode(data)
    assert (logon.sender_comp_id, logon.heart_bt_int, logon.default_appl_ext_id) == ("VSS", 10, 124)
    assert logon.sending_time_datetime == dt.datetime(2016, 2, 2, 14, 38, 31, tzinfo=dt.UTC)
    assert logon.tag_order == ()
    assert szse_step.encode(logon) == data


def as_logged(value):
    """A value in the words of the test rig's log."""
    if dataclasses.is_dataclass(value):
        return ", ".join(as_logged(getattr(value, one.name)) for one in dataclasses.fields(value))
    if isinstance(value, list):
        return "[ " + "".join(f"[{{{as_logged(item)}}}] " for item in value) + "]"
    if isinstance(value, bool):
        return "NY"[value]
    return "null" if value is None else value.decode() if isinstance(value, bytes) else f"{value}"


def test_the_gateway_capture():
    data = shared("data/szse-step/gateway-2015.dat").read_bytes()
    lines = shared("data/szse-step/gateway-2015.expected.jsonl").read_text(encoding="utf-8")
    rows = [json.loads(line) for line in lines.splitlines()]
    frames, decoder = list(szse_step_2015.Decoder().feed(data)), szse_step_2015.Decoder()
    assert len(frames) == 300
    assert [one for at in range(len(data)) for one in decoder.feed(data[at : at + 1])] == frames

    logged = 0
    for message, row in zip(frames[:75], rows, strict=False):
        assert row["msg_type"] == message.ID
        if row.get("logged"):
            ours = [f"{{{one.ID}, {as_logged(one)}}}" for one in message.messages]
            assert ours == [re.sub(r"\w+ -> ", "", line) for line in row["logged"]]
            logged += len(ours)
        # The rig's client left out the template id, which is always sent here.
        same = szse_step_2015.encode(message).hex() == row["frame_hex"]
        assert same or message.ID == "UA003"
    assert logged == 59


def test_the_capture_survives_the_commands():
    path = shared("data/szse-step/gateway-2015.dat")
    lines = tapewire_cli("decode", path, "--protocol", "szse_step_2015", "--frames").stdout
    again = tapewire_cli("encode", "-", "--protocol", "szse_step_2015", stdin=lines).stdout
    frames = list(szse_step_2015.Decoder().feed(path.read_bytes()))
    assert again == b"".join(map(szse_step_2015.encode, frames))


def test_the_wrong_version_is_never_misread():
    data = shared("data/szse-step/gateway-2015.dat").read_bytes()
    changed = [m for m in szse_step_2015.Decoder().feed(data) if m.ID in ("W", "UA201", "UA202")]
    assert len(changed) == 4 * 28
    for message in changed:
        with pytest.raises(DecodeError, match="another version"):
            szse_step.decode(szse_step_2015.encode(message))


@pytest.mark.parametrize("kind", ["Order", "Trade"])
@pytest.mark.parametrize("versions", [(szse_step, szse_step_2015), (szse_step_2015, szse_step)])
def test_runs_of_ticks_of_another_version_are_refused(versions, kind):
    ours, theirs = versions
    market = Market(theirs, securities=4, channels=1).take(400)
    ticks = [tick for tick in market if type(tick).__name__ == kind]
    header = {"sender_comp_id": "A", "target_comp_id": "B", "msg_seq_num": 1, "sending_time": ""}
    for count in range(1, 40):
        sent = getattr(theirs, f"{kind}Frame")(**header, channel_no=1, messages=ticks[-count:])
        with pytest.raises(DecodeError, match="another version"):
            ours.decode(theirs.encode(sent))


def test_step_shares_binarys_vocabulary():
    assert szse_step.Side is szse_binary.Side
    names = {field.name for field in dataclasses.fields(szse_binary.Order)} - {"extra"}
    assert names <= {field.name for field in dataclasses.fields(szse_step.Order)}


def test_any_order_and_unknown_tags_come_back_as_they_came():
    data = frame("35=3|58=|9999=x|45=7|52=20260105-01:30:00|34=2|56=VSS|9999=|49=GW|")
    reject = szse_step.decode(data)
    assert (reject.text, reject.ref_seq_num, reject.ref_tag_id) == ("", 7, None)
    assert reject.extra == ((9999, b"x"), (9999, b""))
    assert szse_step.encode(reject) == data
    reject.ref_tag_id = 1
    assert szse_step.decode(szse_step.encode(reject)) == reject


@pytest.mark.parametrize(
    ("named", "chosen", "wire"),
    [
        ("", None, "utf-8"),
        ("", "GBK", "gbk"),
        ("347=GBK|", None, "gbk"),
        ("347=UTF8|", "gbk", "utf-8"),
    ],
)
def test_charsets(named, chosen, wire):
    data = frame(f"35=5|{HEAD}{named}58=再见|", wire)
    logout = szse_step.decode(data, charset=chosen)
    assert logout.text == "再见"
    assert list(szse_step.Decoder(charset=chosen).feed(data)) == [logout]
    assert szse_step.encode(logout, charset=chosen) == data


def test_a_charset_that_the_caller_misspells():
    with pytest.raises(UsageError, match="unknown charset 'gkb'"):
        szse_step.Decoder(charset="gkb")


def test_a_password_is_not_shown():
    logon = szse_step.decode(frame(f"35=A|{HEAD}98=0|108=3|554=hunter2|1137=9|"))
    assert logon.password == "hunter2" and "hunter2" not in f"{logon} {logon!r}"
    with pytest.raises(EncodeError) as too_long:
        szse_step.encode(dataclasses.replace(logon, password="hunter2" * 9))
    with pytest.raises(DecodeError) as received:
        szse_step.decode(frame(f"35=A|{HEAD}98=0|108=3|554={'hunter2' * 9}|1137=9|"))
    assert "hunter2" not in f"{too_long.value} {received.value}"


def test_data_holds_what_would_end_a_field():
    raw = b"\x0110=000\x018=FIXT.1.1\x01"
    news = szse_step.Announcement(
        channel_no=2, headline="公告", raw_data_format="TXT", raw_data=raw
    )
    header = {"sender_comp_id": "A", "target_comp_id": "B", "msg_seq_num": 1, "sending_time": "0"}
    message = szse_step.AnnouncementFrame(**header, channel_no=2, messages=[news])
    data, parser = szse_step.encode(message), simplefix.FixParser()
    assert szse_step.decode(data) == message
    parser.append_buffer(data)
    assert parser.get_message().get(96).endswith(raw)


GOOD = frame(f"35=0|{HEAD}")
BAD_FRAMES = [
    (GOOD[:-4] + b"999\x01", "wrong checksum in tag 10", b"10=999"),
    (GOOD.replace(b"9=48", b"9=47") + GOOD, r"tag 9 \(BodyLength\) is 47", b"47"),
    (GOOD.replace(b"9=48", b"9=999999999"), r"tag 9 .* past the limit", b"999999999"),
    (GOOD.replace(b"9=48", b"9=4x"), "tag 9 .* is not a number", b"4x"),
    (frame(f"35=0|{HEAD}", begin="FIX.4.4"), "must start with tags 8", b"8=FIX"),
    (frame(f"{HEAD}35=0|"), "third tag must be 35", b"49=GW"),
    (frame(f"35=2|{HEAD}7=1|"), "ResendRequest.end_seq_no: the required tag 16 is missing", b"10="),
    (frame(f"35=0|{HEAD}34=3|"), "tag 34 is repeated", b"34=3"),
    (frame(f"35=0|{HEAD}x=1|"), "must start with a tag number", b"x=1"),
    (frame(f"35=0|{HEAD}112={'x' * 33}|"), "in tag 112, the value is too long", b"xx"),
    (frame(f"35=4|{HEAD}36={'7' * 19}|"), "in tag 36, not a number that fits", b"777"),
    (frame(f"35=4|{HEAD}36=|"), "in tag 36, not a number that fits", b"\x0110="),
    (frame(f"35=5|{HEAD}347=EBCDIC|58=é|"), "unknown charset, 'EBCDIC'", "é".encode()),
    (frame(f"35=f|{HEAD}10201=1|95=9|96=ab|"), "tag 95 is not the length of tag 96", b"9\x0196"),
    (frame(f"35=f|{HEAD}10201=1|96=ab|"), "tag 96 lacks its length", b"96=ab"),
    (carrying("UA001", b"\xc0\x7f\xff"), "unknown template 16383; .*another version", b"\x7f\xff"),
    (carrying("UA001", b"\xc0\x17\xb9\x00\x81"), "in template 3001, an overlong", b"\x00\x81"),
    (carrying("UA001", b"\xc0\x17\xb9\x81" + b"\x11" * 11), "3001, an overlong", b"\x11\x11"),
    (carrying("UA001", b"\xc0\x17\xb9\x10\0\0\0\x80"), "3001, an integer is out of range", b"\x10"),
    (carrying("UA001", b"\xe0\x17\xb9\x81\x81\x80"), "more bits than fields", b"\xe0"),
]


@pytest.mark.parametrize(("data", "reason", "at"), BAD_FRAMES, ids=[row[1] for row in BAD_FRAMES])
def test_a_bad_frame_names_its_tag_and_offset(data, reason, at):
    messages = szse_step.Decoder().feed(GOOD + data)
    assert isinstance(next(messages), szse_step.Heartbeat)
    with pytest.raises(DecodeError, match=reason) as caught:
        next(messages)
    assert caught.value.offset == len(GOOD) + data.index(at)


def test_simplefix_both_ways():
    pairs = [(49, "VSS"), (56, "GW"), (34, 1), (52, "20260105-01:30:00"), (98, 0), (108, 30)]
    pairs += [(141, "Y"), (553, "user"), (1137, "9")]
    theirs = simplefix.FixMessage()
    for tag, value in [(8, "FIXT.1.1"), (35, "A"), *pairs]:
        theirs.append_pair(tag, value)
    logon = szse_step.decode(theirs.encode())
    assert (logon.heart_bt_int, logon.reset_seq_num_flag, logon.username) == (30, True, "user")

    parser = simplefix.FixParser()
    parser.append_buffer(szse_step.encode(dataclasses.replace(logon, heart_bt_int=5)))
    parsed = parser.get_message()
    assert parsed.pairs[3:-1] == [
        (b"%d" % t, b"5" if t == 108 else str(v).encode()) for t, v in pairs
    ]
    assert parsed.encode() == szse_step.encode(dataclasses.replace(logon, heart_bt_int=5))


@pytest.fixture
def quotes(tmp_path):
    orders = {"tag": 73, "optional": True, "fields": {"qty": {"tag": 38, "type": "digits(4)"}}}
    level = {
        "side": {"tag": 269, "type": "char(1)"},
        "px": {"tag": 270, "type": "digits(6)", "scale": 2, "optional": True},
        "orders": orders,
    }
    fields = {"levels": {"tag": 268, "fields": level}, "symbol": {"tag": 55, "type": "text"}}
    spec = {"protocol": "quotes", "encoding": "tagvalue", "frame": {"begin_string": "FIXT.1.1"}}
    return package_of({**spec, "messages": {"Quote": {"id": "W", "fields": fields}}}, tmp_path)


def test_groups(quotes):
    data = frame("35=W|268=2|269=0|73=2|38=1|38=2|270=-0.50|900=new|269=1|55=X|")
    quote = quotes.decode(data)
    assert [(level.side, level.px) for level in quote.levels] == [("0", -50), ("1", None)]
    assert [order.qty for order in quote.levels[0].orders] == [1, 2]
    assert quotes.encode(quote) == data
    # The same tags in the old order would now give the price to the wrong level.
    quote.levels[0].px, quote.levels[1].px = None, 7
    assert [level.px for level in quotes.decode(quotes.encode(quote)).levels] == [None, 7]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1", 100),
        ("1.5", 150),
        (".5", 50),
        ("0009999.990", 999999),
        ("1.234", None),
        ("10000", None),
    ],
)
def test_decimal_digits(quotes, text, value):
    data = frame(f"35=W|268=1|269=0|270={text}|55=X|")
    if value is not None:
        assert quotes.decode(data).levels[0].px == value
    else:
        with pytest.raises(DecodeError, match=r"levels\[0\].px: .*-9999.99 to 9999.99"):
            quotes.decode(data)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("268=2|269=0|55=X|", "tag 268 counts too many items"),
        ("268=1|269=0|269=1|55=X|", "tag 268 counts too few items"),
        ("268=1|269=0|55=X|270=1|", "tag 270 is outside its group"),
        ("268=999999999|269=0|55=X|", "at most 1000000 items"),
    ],
)
def test_bad_groups(quotes, fields, reason):
    with pytest.raises(DecodeError, match=reason):
        quotes.decode(frame(f"35=W|{fields}"))


def test_text_cannot_smuggle_a_field(quotes):
    with pytest.raises(EncodeError, match=r"Quote\.symbol: it holds the byte SOH"):
        quotes.encode(quotes.Quote(levels=[], symbol="X\x0144=1"))
