"""The spec against the vendor's function list, read here by a parser of its own."""

import re

import pytest

from helpers import ROOT, shared
from tapewire_gen.load import load

PROTOCOL = load(ROOT / "specs/intraday.yaml")
FUNCTIONS = {function.request.id: function for function in PROTOCOL.calls.functions}
FIELD = re.compile(r"([a-z][a-z0-9]*)\s+(int|double|char\(\d+\))\s+(.*)")


@pytest.fixture(scope="module")
def text():
    return shared("sources/intraday-server.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def listed(text):
    """By number: the kind, the use, the inputs and the outputs."""
    found = {}
    for part in re.split(r"(?m)^\s+编号：", text)[1:]:
        head, inputs, outputs = re.split("[入出]参[:：]", part)
        found[int(head[:6])] = head, FIELD.findall(inputs), FIELD.findall(outputs)
    return found


def declared(fields):
    def type_of(field):
        return f"char({field.size})" if field.cell == "string" else field.cell

    return [(field.name, type_of(field)) for field in fields]


def inputs_of(function):
    return [field for field in function.request.fields if field.cell]


def outputs_of(function):
    """Those of the first row, less the common two, and those of every row."""
    first = [field for field in function.reply.fields if field.cell][2:]
    return first, [field for row in function.reply.children() for field in row.fields]


def test_every_function_and_field_with_its_type_and_order(text, listed):
    assert sorted(FUNCTIONS) == sorted([150001, *listed]) and len(FUNCTIONS) == 25
    # No line that names a type has escaped the parser.
    typed = re.findall(r"\s(?:int|double|char\(\d+\))\s", text)
    assert len(typed) == 2 + sum(len(ins) + len(outs) for _, ins, outs in listed.values()) == 266
    for number, (_, inputs, outputs) in listed.items():
        first, each = outputs_of(FUNCTIONS[number])
        assert declared(inputs_of(FUNCTIONS[number])) == [one[:2] for one in inputs]
        assert declared(first + each) == [one[:2] for one in outputs]
        if each:
            totals = [name for name, _, note in outputs if "第一条记录返回" in note]
            assert [field.name for field in first] == totals


def test_login_and_the_common_result(text):
    names = re.search(r"no:150001\s+(\w+):\s+(\w+):", text).groups()
    assert tuple(field.name for field in inputs_of(FUNCTIONS[150001])) == names
    common = [one[:2] for one in FIELD.findall(text)[:2]]
    for function in FUNCTIONS.values():
        assert declared([field for field in function.reply.fields if field.cell][:2]) == common


def test_every_code_value(listed):
    found = set()
    for number, (_, inputs, outputs) in listed.items():
        first, each = outputs_of(FUNCTIONS[number])
        fields = [*inputs_of(FUNCTIONS[number]), *first, *each]
        for field, (_, _, note) in zip(fields, inputs + outputs, strict=True):
            for code, words in re.findall(r"(-?\d)-([一-鿿]+)", note):
                assert words in {m.doc.zh for m in field.enum.members if str(m.code) == code}
                found.add((field.enum.name, code))
    assert found == {(e.name, str(m.code)) for e in PROTOCOL.enums for m in e.members}


def test_kinds_rights_and_ranges(text, listed):
    for number, (head, _, _) in listed.items():
        function = FUNCTIONS[number]
        assert function.kind == ("query" if "类型：查询" in head else "command")
        assert (function.admin, function.asynchronous) == ("管理员" in head, "异步" in head)
    ranges = [tuple(map(int, pair)) for pair in re.findall(r"(\d{6})-(\d{6})", text)]
    assert [(one.first, one.last) for one in PROTOCOL.calls.ranges] == ranges
    assert [one.first for one in PROTOCOL.calls.ranges if one.push] == [202101]
    assert set(re.findall(r"retcode=(-\d+)", text)) == {str(PROTOCOL.calls.alert)}
