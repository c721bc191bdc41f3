"""JSON lines, and the encode command that reads them."""

import json
import re

import pytest

from helpers import tapewire_cli
from tapewire import EncodeError
from tapewire._core.protocols import find_codec
from tapewire._core.times import from_iso, to_iso
from tapewire_codecs import szse_binary as sz
from tapewire_tools.jsonl.reader import JsonReader
from tapewire_tools.jsonl.writer import JsonWriter

ORDER = {
    "_type": "Order",
    "_id": 300192,
    "channel_no": 2011,
    "appl_seq_num": 7,
    "md_stream_id": sz.MDStreamID("011").name.lower(),
    "security_id": "000001",
    "security_id_source": sz.SecurityIDSource("102").name.lower(),
    "price": "10.4500",
    "order_qty": "300.00",
    "side": "buy",
    "transact_time": "2026-01-05T09:30:00.120+08:00",
    "ord_type": "limit",
}
CODEC = find_codec("szse_binary")


def read(raw=False, **changes):
    values = {name: value for name, value in (ORDER | changes).items() if value is not ...}
    return JsonReader(CODEC, raw=raw).from_line(json.dumps(values))


def test_the_two_forms():
    order = read()
    assert (order.price, order.side, order.transact_time) == (104500, "1", 20260105093000120)
    assert JsonWriter(CODEC).to_object(order) == ORDER
    wire = JsonWriter(CODEC, raw=True).to_object(order)
    assert (wire["price"], wire["side"], wire["transact_time"]) == (104500, "1", 20260105093000120)
    assert read(raw=True, **wire) == order


def test_other_spellings_of_a_value():
    assert read(price=10.45, side="1", _id=..., transact_time="2026-01-05T01:30:00.12Z") == read()
    assert read(_type=..., transact_time="2026-01-05 09:30:00.120") == read()


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"price": 104500}, "Order.price: write a decimal as text.*--raw"),
        ({"price": "10.45001"}, "Order.price: 10.45001 has more than 4 decimal places"),
        ({"price": "1e999999999"}, "Order.price: .* out of range"),
        ({"price": "10,45"}, "Order.price: '10,45' is not a decimal number"),
        ({"price": ...}, "Order.price: the field is missing"),
        ({"prise": "1"}, "Order: unknown field 'prise'; did you mean 'price'?"),
        ({"side": "sel"}, "Order.side: Side has no 'sel'; did you mean 'sell'?"),
        ({"security_id": 1}, "Order.security_id: expected text, found 1"),
        ({"channel_no": True}, "Order.channel_no: expected the wire's integer, found true"),
        ({"transact_time": "2026-01-05T09:30:00.1205"}, "holds 3 digits after the second"),
        ({"_type": "Ordr"}, "unknown _type 'Ordr'; did you mean 'Order'?"),
        ({"_id": 300191}, "its _id is 300192, not 300191"),
        ({"raw": True}, "Order.price: expected the wire's integer, found text"),
    ],
)
def test_a_line_that_could_be_misread_is_refused(changes, error):
    with pytest.raises(EncodeError, match=error):
        read(**changes)


@pytest.mark.parametrize(
    ("layout", "value", "text"),
    [
        ("YYYYMMDDhhmmss", 20260105093000, "2026-01-05T09:30:00+08:00"),
        ("YYYYMMDD", 20260105, "2026-01-05"),
        ("hhmmss", 93000, "09:30:00"),
        ("hhmmssSS", 14302502, "14:30:25.02"),
        ("hhmmssSSS", 0, "00:00:00.000"),
        ("midnight_s", 0, "00:00:00"),
        ("midnight_ms", 86_399_999, "23:59:59.999"),
        ("midnight_ns", 34_261_123_456_789, "09:31:01.123456789"),
        ("unix_s", 1767576600, "2026-01-05T09:30:00+08:00"),
        ("unix_ns", 1767576600000000001, "2026-01-05T09:30:00.000000001+08:00"),
        ("unix_ms", 1, "1970-01-01T08:00:00.001+08:00"),
        ("unix_ms", -1, "1970-01-01T07:59:59.999+08:00"),
        ("utc_timestamp", "20260105-09:30:00.120", "2026-01-05T09:30:00.120+08:00"),
    ],
)
def test_times(layout, value, text):
    assert to_iso(value, layout, "Asia/Shanghai") == text
    assert from_iso(text, layout, "Asia/Shanghai") == value


def test_tag_52_in_utc():
    value, text = "20260105-01:30:00.120", "2026-01-05T01:30:00.120+00:00"
    assert to_iso(value, "utc_timestamp", "UTC") == text
    assert from_iso("2026-01-05T09:30:00.120+08:00", "utc_timestamp", "UTC") == value


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("YYYYMMDDhhmmssSSS", "20260105103000000"),  # the wire's number in quotes, not 03:00
        ("YYYYMMDDhhmmssSSS", "2026-01-05T10:30:00:500"),
        ("YYYYMMDDhhmmssSSS", "2026-01-05T10:30.5"),
        ("YYYYMMDDhhmmssSSS", "2026-01-05+08:00"),
        ("hhmmssSSS", "103000500"),
        ("hhmmssSSS", "10:30.5"),
        ("unix_ms", "1701011201234"),
    ],
)
def test_text_that_only_resembles_a_time_is_refused(layout, text):
    with pytest.raises(ValueError, match="is not a time such as"):
        from_iso(text, layout, "Asia/Shanghai")


def encode(path, *flags):
    return tapewire_cli("encode", path, "--protocol", "szse_binary", *flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gbk"])
def test_lines_as_people_save_them(tmp_path, encoding):
    logout = {"_type": "Logout", "session_status": 4, "text": "再见\u3000了"}
    text = "\r\n\r\n".join(json.dumps(one, ensure_ascii=False) for one in (ORDER, logout, ORDER))
    (tmp_path / "行情.jsonl").write_bytes(text.encode(encoding))
    messages = list(sz.Decoder().feed(encode(tmp_path / "行情.jsonl").stdout))
    assert messages == [read(), sz.Logout(session_status=4, text=logout["text"]), read()]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (b'{"_type"\xef\xbc\x9a"Heartbeat"}', "not JSON at column 9: .*full-width"),
        (b'{"_type": "Heartbeat", "_type": "Logon"}', "the key '_type' is repeated"),
        (b"[]", "expected an object, found a list"),
        (b"[" * 100_000, "nested too deeply"),
        (b'"\xff\xff"', "this is not UTF-8, UTF-16 or GBK text"),
    ],
    ids=["full-width", "repeated", "list", "deep", "bytes"],
)
def test_a_bad_line_is_named_and_leaves_no_file(tmp_path, line, error):
    (tmp_path / "in.jsonl").write_bytes(json.dumps(ORDER).encode() + b"\n\n" + line)
    result = encode(tmp_path / "in.jsonl", "--out", tmp_path / "out.bin")
    assert result.returncode == 1
    assert re.search(f"in.jsonl:3: .*{error}", result.stderr.decode())
    assert [path.name for path in tmp_path.iterdir()] == ["in.jsonl"]


def test_nothing_is_overwritten_unasked(tmp_path):
    source, out = tmp_path / "in.jsonl", tmp_path / "out.bin"
    source.write_text(json.dumps(ORDER))
    out.write_bytes(b"mine")
    assert (encode(source, "--out", out).returncode, out.read_bytes()) == (2, b"mine")
    assert encode(source, "--out", out, "--force").returncode == 0
    assert sz.decode(out.read_bytes()) == read()


def test_a_full_disk(tmp_path):
    (tmp_path / "in.jsonl").write_text(json.dumps(ORDER))
    result = encode(tmp_path / "in.jsonl", "--out", "/dev/full")
    assert (result.returncode, result.stderr) == (
        1,
        b"tapewire: /dev/full: No space left on device\n",
    )
