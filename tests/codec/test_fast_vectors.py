"""The examples of the FAST 1.1 standard and OpenFAST's edge values, in both directions."""

import csv
import json
import xml.etree.ElementTree as ElementTree
from decimal import Decimal

import pytest

from frames import tagged
from helpers import shared
from random_specs import package_of
from tapewire import EncodeError
from tapewire._core.protocols import find_codec

TYPES = {"int32": "i32", "uInt32": "u32", "int64": "i64", "uInt64": "u64"}
TYPES |= {"string": "text", "byteVector": "bytes", "decimal": "decimal"}


def codec_of(folder, fields, template_id=1, **sections):
    body = {"messages": {"tag": 96, "length": 95, "templates": ["Sample"]}}
    spec = {
        "protocol": "vectors",
        "encoding": "tagvalue",
        "fast": {"template_id": "on_change"},
        "frame": {"begin_string": "T"},
        "messages": {"Carrier": {"id": "X", "fields": body}},
        "templates": {"Sample": {"id": template_id, "fields": fields}},
    }
    return find_codec(package_of(spec | sections, folder))


def assert_both_ways(codec, rows, raw):
    frame = tagged(b"35=X\x0195=%d\x0196=%b\x01" % (len(raw), raw), b"T")
    message = codec.classes["Carrier"](messages=[codec.classes["Sample"](**row) for row in rows])
    for side in (codec.reference, codec.engine):
        assert repr(side.decode(frame)) == repr(message)  # which tells 1.0 from 1.00
        assert side.encode(message) == frame


def python_value(vector, value):
    if value is None or vector["type"] not in ("decimal", "byteVector"):
        return value
    return value.encode() if isinstance(value, str) else Decimal(f"{value[0]}E{value[1]}")


def vectors(section):
    return json.loads(shared("data/fast/spec-1.1-vectors.json").read_text())[section]


def test_the_standards_scalars(tmp_path):
    assert len(vectors("scalars")) == 29
    for vector in vectors("scalars"):
        field = {"type": TYPES[vector["type"]], "optional": vector["optional"]}
        row = {"value": python_value(vector, vector["value"])}
        raw = bytes.fromhex("c081" + vector["hex"])
        assert_both_ways(codec_of(tmp_path, {"value": field}), [row], raw)


def test_the_standards_operators(tmp_path):
    assert len(vectors("operators")) == 7
    for vector in vectors("operators"):
        field = {key: vector[key] for key in ("optional", "operator", "initial")}
        field = {key: value for key, value in field.items() if value is not None}
        raw = b""
        for number, step in enumerate(vector["steps"]):
            presence = 0x80 | (number == 0) << 6 | (step["pmap_bit"] or 0) << 5
            raw += bytes([presence]) + b"\x81" * (number == 0) + bytes.fromhex(step["hex"])
        codec = codec_of(tmp_path, {"value": {"type": TYPES[vector["type"]], **field}})
        assert_both_ways(codec, [{"value": step["value"]} for step in vector["steps"]], raw)


def test_prefixed_fields_keep_their_own_dictionary_entries(tmp_path):
    level = {
        "px": {"type": "u32", "operator": "copy"},
        "size": {"type": "decimal", "mantissa": {"operator": "delta"}},
        "venue": {"type": "u32", "operator": "copy", "key": "venue"},
    }
    fields = {side: {"include": "Level", "prefix": f"{side}_"} for side in ("bid", "ask")}
    codec = codec_of(tmp_path, fields, blocks={"Level": {"fields": level}})
    row = {"bid_px": 10, "bid_size": Decimal(5), "bid_venue": 1}
    row |= {"ask_px": 11, "ask_size": Decimal(7), "ask_venue": 1}
    assert_both_ways(codec, [row, row], bytes.fromhex("f8 81 8a 8085 81 8b 8087  80 8080 8080"))


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("sign", ["Signed", "Unsigned"])
def test_openfast_edge_values(tmp_path, sign, bits):
    name = f"Mandatory{sign}Integer{bits}Fields"
    templates = ElementTree.parse(shared("data/fast/openfast/templates.xml")).getroot()
    template = templates.find(f"*[@name='{name}']")
    fields = {}
    for element in template[1:]:
        field = fields[element.get("name").lower()] = {"type": TYPES[element.tag.split("}")[1]]}
        for operator in element:
            field["operator"] = operator.tag.split("}")[1]
            field |= {"initial": operator.get("value")} if operator.get("value") else {}
    with shared(f"data/fast/openfast/{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    raw = bytes.fromhex("".join(row.pop("Encoded") for row in rows))
    rows = [{key.lower(): int(value) for key, value in row.items()} for row in rows]
    assert_both_ways(codec_of(tmp_path, fields, template.get("id")), rows, raw)


# What those vectors leave out, worked by hand from the standard's rules.
BY_HAND = {
    "string delta": (
        {"type": "text", "operator": "delta"},
        ["GEH6", "GEM6", "ESM6", "RSESM6"],
        "c081 80 474548b6  80 82 4db6  80 fd 45d3  80 ff 52d3",
    ),
    "tail": (
        {"type": "text", "operator": "tail", "initial": "ord001", "optional": True},
        ["ord001", "ord002", "ord002", None, "ord011", "longer1"],
        "c081  a0 b2  80  a0 80  a0 31b1  a0 6c6f6e676572b1",
    ),
    "decimal delta": (
        {"type": "decimal", "operator": "delta", "initial": "12000"},
        [Decimal("121E2"), Decimal("1215E1"), Decimal("1220E1")],
        "c081 ff 00ed  80 ff 08c6  80 80 85",
    ),
    "decimal parts": (
        {
            "type": "decimal",
            "optional": True,
            "exponent": {"operator": "copy"},
            "mantissa": {"operator": "delta"},
        },
        [Decimal("9427.55"), Decimal("9427.60"), None],
        "e081 fe 3945a3  80 85  a0 80",
    ),
    "increment wraps": (
        {"type": "u32", "operator": "increment"},
        [2**32 - 1, 0],
        "e081 0f7f7f7fff  80",
    ),
    "the largest nullable": (
        {"type": "u64", "optional": True},
        [2**64 - 1],
        f"c081 02{'00' * 8}80",
    ),
    "a delta of 65 bits": (
        {"type": "i64", "operator": "delta"},
        [2**63 - 1, -(2**63)],
        f"c081 00{'7f' * 8}ff  80 7e{'00' * 8}81",
    ),
    "strings that start with NUL": (
        {"type": "text", "optional": True},
        ["\0", "\0A"],
        "c081 000080  80 000000c1",
    ),
    "a copied length": (
        {"count": "u32", "type": "u32", "operator": "copy"},
        [[1, 2], [3, 4], []],
        "e081 82 8182  80 8384  a0 80",
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_worked_examples(tmp_path, case):
    field, values, raw = BY_HAND[case]
    rows = [{"value": value} for value in values]
    assert_both_ways(codec_of(tmp_path, {"value": field}), rows, bytes.fromhex(raw))


def test_each_body_starts_with_an_empty_dictionary(tmp_path):
    codec = codec_of(tmp_path, {"value": {"type": "u32", "operator": "delta"}})
    message = codec.classes["Carrier"](messages=[codec.classes["Sample"](value=5)])
    stream = codec.encode(message) * 3
    assert codec.decode_many(stream, 0, len(stream)) == ([message] * 3, len(stream))


@pytest.mark.parametrize(
    ("field", "values", "reason"),
    [
        ({"type": "text", "operator": "tail"}, ["long", "s"], "cannot make a value shorter"),
        ({"type": "u32", "operator": "constant", "initial": 1}, [1, 2], "fixes it at 1"),
        ({"type": "text"}, ["a", "深"], "cannot be written in ascii"),
        ({"type": "decimal"}, [Decimal(1), Decimal("1E64")], "needs an exponent from -63 to 63"),
    ],
)
def test_values_that_fast_cannot_send(tmp_path, field, values, reason):
    codec = codec_of(tmp_path, {"value": field})
    messages = [codec.classes["Sample"](value=value) for value in values]
    with pytest.raises(EncodeError, match=rf"Carrier.messages\[1\].value: .*{reason}"):
        codec.encode(codec.classes["Carrier"](messages=messages))
