"""The commands and tables that serve every protocol, on this one."""

import json
import random
from decimal import Decimal

import pyarrow.parquet
import pytest

import tapewire
from helpers import ROOT, tapewire_cli
from rowset_frames import DOUBLE, INT, PASSWORD, RESULT, STRING, frame, reply, table
from tapewire._core.protocols import find_codec
from tapewire_codecs import intraday as it
from tapewire_gen.annotate import explain
from tapewire_gen.diff import compare
from tapewire_gen.load import load

CIPHER = "c2VjcmV0ISE="
SPEC = ROOT / "specs/intraday.yaml"
SHIPPED = load(SPEC)
LOGIN = frame(
    150001,
    table(
        [("password", PASSWORD), ("usercode", STRING), ("old", PASSWORD)], [[CIPHER, "甲", CIPHER]]
    ),
)
POSITIONS = reply(
    200014,
    [("AveragePrice", DOUBLE), ("side", INT), ("achievefpl", DOUBLE), ("note", STRING), *RESULT],
    [["10.255000", "-1", "7.5", "备注", "0", ""], ["", "1", "", "", "", ""]],
    to=2,
)
FRAMES = [
    LOGIN,
    it.encode(it.LoginReply(reply_to=1, retcode=0, userid=7)),
    it.encode(it.QueryPositionsRequest(serial=2, userid=7)),
    POSITIONS,
    frame(200018, reply_to=3),
    frame(202101, table([("symbol", STRING)], [["000001"]])),
]
NAMES = [type(it.decode(one)).__name__ for one in FRAMES]


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "session.bin"
    path.write_bytes(b"".join(FRAMES))
    return path


@pytest.mark.parametrize("raw", [[], ["--raw"]])
def test_decode_and_encode_give_back_the_bytes(recording, raw):
    lines = tapewire_cli("decode", recording, "--to", "jsonl", *raw).stdout
    objects = [json.loads(line) for line in lines.splitlines()]
    assert [one["_type"] for one in objects] == NAMES
    row = objects[3]["rows"][0]
    assert (row["averageprice"], row["side"]) == ("10.255000", -1 if raw else "short")
    assert objects[3]["extra"] == [{"name": "note", "type": 0, "cells": ["备注", ""]}]
    encoded = tapewire_cli("encode", "-", "--protocol", "intraday", *raw, stdin=lines)
    assert encoded.stdout == recording.read_bytes()


def test_json_must_say_which_of_the_pair_it_is():
    result = tapewire_cli("encode", "-", "--protocol", "intraday", stdin=b'{"_id": 100501}')
    assert b"needs a _type: SettleRequest or SettleReply" in result.stderr


def test_read_detects_the_protocol_and_skips_a_bad_table(recording):
    assert list(tapewire.read(recording)) == [it.decode(one) for one in FRAMES]
    recording.write_bytes(b"".join([*FRAMES[:3], reply(200017, RESULT, [["0"]]), *FRAMES[3:]]))
    with pytest.warns(tapewire.LossWarning):
        messages = list(tapewire.read(recording, protocol="intraday", on_error="skip"))
    assert [type(one).__name__ for one in messages] == NAMES


@pytest.mark.parametrize("raw", [False, True])
def test_tables(recording, raw):
    tables = tapewire.tables(recording, protocol="intraday", raw=raw)
    assert sorted(tables) == sorted(NAMES)
    [positions] = tables["QueryPositionsReply"].to_pylist()
    assert positions["achievefpl"] == ("7.5" if raw else Decimal("7.5"))
    price = "10.255000" if raw else Decimal("10.255")
    assert [row["averageprice"] for row in positions["rows"]] == [price, None]
    assert positions["extra"] == [{"name": "note", "type": 0, "cells": ["备注", ""]}]
    [login] = tables["LoginRequest"].to_pylist()
    assert login["usercode"] == "甲" and "password" not in login and CIPHER not in str(login)


def test_parquet_and_csv(recording, tmp_path):
    for form in ("parquet", "csv"):
        assert (
            tapewire_cli("decode", recording, "--to", form, "--out", tmp_path / form).returncode
            == 0
        )
    [parquet], [csv] = (
        [
            one
            for one in (tmp_path / form).iterdir()
            if "positionsreply" in one.name.replace("_", "").lower()
        ]
        for form in ("parquet", "csv")
    )
    assert pyarrow.parquet.read_table(parquet)["achievefpl"].to_pylist() == [Decimal("7.5")]
    assert "10.255" in csv.read_text(encoding="utf-8")


def test_explain():
    spans = {span.path: span for span in explain(find_codec(it), POSITIONS).spans}
    assert (spans["function"].offset, spans["function"].meaning) == (6, "QueryPositionsReply")
    assert (spans["(column 1)"].raw, spans["(column 1)"].meaning) == ('"AveragePrice"', "double")
    assert spans["rows[0].averageprice"].data == b"\x09\x0010.255000"
    assert (spans["rows[0].side"].meaning, spans["achievefpl"].raw) == ("short", "7.5")
    assert spans["(note, row 1)"].raw == '"备注"'
    result = tapewire_cli("explain", "--protocol", "intraday", LOGIN.hex())
    assert result.returncode == 0 and b"usercode" in result.stdout
    assert b"c2Vj" not in result.stdout and b"63 32 56" not in result.stdout


def test_explain_covers_damaged_frames_and_shows_no_password():
    codec, draw = find_codec(it), random.Random(8)
    cases = [one[:size] for one in FRAMES for size in range(len(one) + 1)]
    for _ in range(1500):
        data = bytearray(draw.choice(FRAMES))
        data[draw.randrange(34, len(data)) if len(data) > 34 else 2] ^= 1 << draw.randrange(8)
        cases.append(bytes(data))
    for data in cases:
        found = explain(codec, data)
        ends = [span.offset + span.size for span in found.spans]
        assert [span.offset for span in found.spans] == [0, *ends[:-1]] and ends[-1] == found.size
        assert not found.failure or any(span.problem for span in found.spans)
        if found.failure and found.message == "LoginRequest":
            assert not [span for span in found.spans if CIPHER.encode() in (span.data or b"")]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("title: ", "title: The ", set()),
        ("usablemoney:", "usable:", {"FIELD_REMOVED", "FIELD_OPTIONAL_ADDED"}),
        ("usablemoney: {", "note: text\n      usablemoney: {", {"FIELD_OPTIONAL_ADDED"}),
        (
            "      logindex: LogIndex\n    reply",
            "      logindex: LogIndex\n      n: i32\n    reply",
            {"FIELD_REQUIRED_ADDED"},
        ),
        (
            "      entrustprice: OrderPrice\n      entrustamount: OrderQty",
            "      entrustamount: OrderQty\n      entrustprice: OrderPrice",
            {"TAGS_REORDERED"},
        ),
        ("Symbol: {type: char(20)", "Symbol: {type: char(6)", {"FIELD_TYPE_CHANGED"}),
        ("id: 200010", "id: 200009", {"MESSAGE_ID_CHANGED"}),
        ("QueryFunds:", "QueryCash:", {"CLASS_RENAMED"}),
        ("id: 200017\n", "id: 200017\n    admin: true\n", {"FUNCTION_CHANGED"}),
        ("id: 200017\n    kind: command", "id: 200017\n    kind: query", {"FUNCTION_CHANGED"}),
        ("alert: -8", "alert: -9", {"CALLS_CHANGED"}),
        ("last: 202500", "last: 202600", {"CALLS_CHANGED"}),
        (
            "    checksum: {",
            "    more: {type: u8, default: 0}\n    checksum: {",
            {"FIELD_INSERTED"},
        ),
    ],
)
def test_diff(tmp_path, old, new, expected):
    text = SPEC.read_text(encoding="utf-8")
    assert text.count(old) == 1
    (tmp_path / SPEC.name).write_text(text.replace(old, new), encoding="utf-8")
    assert {one.rule.name for one in compare(SHIPPED, load(tmp_path / SPEC.name))} == expected
