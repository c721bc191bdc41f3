"""Each rule has a spec before and after. The findings must be exactly those listed."""

import dataclasses
import re

import pytest

from helpers import ROOT
from tapewire_gen.diff import Rule, compare, compare_all
from tapewire_gen.load import find_specs, load, load_all

BINARY = """\
protocol: feed
encoding: binary
byte_order: big
text: {charset: utf-8}
frame:
  max_size: 1000
  header:
    kind: {type: u16, role: id}
    size: {type: u16, role: body_length}
  trailer:
    check: {type: u8, role: checksum, algorithm: sum8}
constants: {LIMIT: 9}
enums:
  Side:
    type: u8
    values:
      1: {name: buy, doc: Buying}
      2: sell
types:
  Lots: {type: i64, scale: 2}
  Money: {type: i64, scale: 4}
blocks:
  Extra: {fields: {more: u8}}
messages:
  Ping: {id: 1}
  Detail:
    id: 3
    fields:
      one: u8
      two: u8
      amount: {type: i64, depends: {by: one, cases: {Lots: [1]}}}
      rest: {switch: one, cases: {Extra: [1, 2]}}
  Order:
    id: 2
    keys: {sequence: number}
    fields:
      number: {type: u32, c_name: seq}
      bid: u32
      ask: u32
      spare: {type: bytes(4), reserved: true}
      price: {type: i64, scale: 4, markers: {none: -1}}
      sent: {type: i64, time: unix_ms, zone: UTC}
      side: Side
      state: {type: u8, bits: {halted: 0}}
      last: {type: char(1), flag: {true: Y, false: N}}
      lot: {type: u16, default: 100}
      levels: {count: u8, fields: {px: u32}}
      memo: {type: char(4), optional: true}
"""
SIZED = """\
protocol: feed
encoding: binary
byte_order: big
frame: {header: {kind: {type: u8, role: id}}, opaque: {5: 2}}
messages:
  Ping: {id: 1}
"""
TAGS = """\
protocol: feed
encoding: tagvalue
frame: {begin_string: FIXT.1.1}
messages:
  Quote:
    id: S
    fields:
      bid: {tag: 132, type: digits(9), scale: 2}
      ask: {tag: 133, type: digits(9)}
      memo: {tag: 58, type: text, optional: true}
      legs:
        tag: 555
        fields:
          leg: {tag: 600, type: text}
          qty: {tag: 687, type: u32}
  Frame: {id: U, fields: {body: {tag: 96, length: 95, templates: [Tick]}}}
templates:
  Other: {id: 2, fields: {total: {type: u32, operator: copy}}}
  Tick:
    id: 1
    fields:
      number: {type: u32, operator: increment}
      px: {tag: 44, type: i64, scale: 3}
      ratio: {type: decimal, exponent: {operator: default, initial: -2}}
      sizes: {count: u32, type: u32}
"""
TABLE = """\
protocol: feed
encoding: table
byte_order: big
frame:
  header:
    size: {type: u16, role: body_length}
    function: {type: u8, role: id}
    ticket: {type: u8, default: 0}
    answers: {type: u8, default: 0}
calls: {serial: ticket, reply_to: answers, result: {code: i16, why: text}, alert: -8}
functions:
  Ping: {id: 1, kind: query}
"""
MEMO = "      memo: {type: char(4), optional: true}\n"
PING = "  Ping: {id: 1}\n"
BID_ASK = "      bid: u32\n      ask: u32\n"
SPARE = "      spare: {type: bytes(4), reserved: true}\n"
NUMBER = "      number: {type: u32, operator: increment}\n"
PX = "      px: {tag: 44, type: i64, scale: 3}\n"
ASK = "      ask: {tag: 133, type: digits(9)}\n"
TEXT = "      memo: {tag: 58, type: text, optional: true}\n"
LEG, QTY = "          leg: {tag: 600, type: text}\n", "          qty: {tag: 687, type: u32}\n"

CASES = [
    (BINARY, BINARY, TAGS, "ENCODING_CHANGED feed"),
    (BINARY, "order: big", "order: little", "BYTE_ORDER_CHANGED feed"),
    (BINARY, "utf-8", "gbk", "TEXT_CHANGED feed"),
    (BINARY, "utf-8", "utf-8, pad: nul", "TEXT_CHANGED feed"),
    (BINARY, "body_length", "body_length, plus: 1", "FRAMING_CHANGED feed"),
    (TAGS, "FIXT.1.1", "FIX.4.4", "FRAMING_CHANGED feed"),
    (TAGS, "messages:", "fast: {template_id: on_change}\nmessages:", "FRAMING_CHANGED feed"),
    (BINARY, "sum8", "xor8", "CHECKSUM_CHANGED feed"),
    (BINARY, "sum8", "sum8, covers: body", "CHECKSUM_CHANGED feed"),
    (BINARY, "1000", "500", "MAX_SIZE_LOWERED feed"),
    (BINARY, "1000", "2000", "MAX_SIZE_RAISED feed"),
    (SIZED, "5: 2", "5: 3", "TYPE_SIZE_CHANGED frame.opaque"),
    (SIZED, PING, PING + "  Pong: {id: 2}\n", "TYPE_SIZE_CHANGED Pong, MESSAGE_ADDED Pong"),
    (
        SIZED,
        ", opaque: {5: 2}}\nmessages:",
        "}\nmessages:\n  Pong: {id: 5, fields: {a: u8}}",
        "MESSAGE_ADDED Pong",
    ),
    (BINARY, "{id: 1}", "{id: 7}", "MESSAGE_ID_CHANGED Ping"),
    (TAGS, "[Tick]", "[Tick, Other]", "BODY_TEMPLATES_CHANGED Frame.body"),
    (BINARY, BID_ASK, "      ask: u32\n      bid: u32\n", "FIELD_MOVED Order.ask"),
    (TAGS, NUMBER + PX, PX + NUMBER, "FIELD_MOVED Tick.px"),
    (TAGS, LEG + QTY, QTY + LEG, "FIELD_MOVED QuoteLeg.qty"),
    (TAGS, ASK + TEXT, TEXT + ASK, "TAGS_REORDERED Quote.memo"),
    (BINARY, BID_ASK, BID_ASK + "      mid: u8\n", "FIELD_INSERTED Order.mid"),
    (BINARY, "{px: u32}", "{px: u32, qty: u8}", "FIELD_INSERTED OrderLevel.qty"),
    (BINARY, "  trailer:", "    hop: u8\n  trailer:", "FIELD_INSERTED frame.header.hop"),
    (TAGS, PX, PX + "      more: {type: u32, optional: true}\n", "FIELD_INSERTED Tick.more"),
    (BINARY, "{id: 1}", "{id: 1, fields: {at: u8}}", "FIELD_REQUIRED_ADDED Ping.at"),
    (TAGS, ASK, ASK + "      mid: {tag: 1, type: u8}\n", "FIELD_REQUIRED_ADDED Quote.mid"),
    (BINARY, MEMO, MEMO + MEMO.replace("memo", "tag"), "FIELD_OPTIONAL_ADDED Order.tag"),
    (
        TAGS,
        ASK,
        "      a: {tag: 1, type: u8, optional: true}\n" + ASK,
        "FIELD_OPTIONAL_ADDED Quote.a",
    ),
    (BINARY, "      bid: u32\n", "", "FIELD_REMOVED Order.bid"),
    (TAGS, ASK, "", "FIELD_REMOVED Quote.ask"),
    (BINARY, MEMO, "", "FIELD_OPTIONAL_REMOVED Order.memo"),
    (TAGS, TEXT, "", "FIELD_OPTIONAL_REMOVED Quote.memo"),
    (
        BINARY,
        "memo: {type: char(4)",
        "fee: {type: u32",
        "FIELD_REMOVED Order.memo, FIELD_INSERTED Order.fee",
    ),
    (BINARY, "bid: u32", "bid: i32", "FIELD_TYPE_CHANGED Order.bid"),
    (BINARY, "count: u8", "count: u16", "FIELD_TYPE_CHANGED Order.levels"),
    (BINARY, "bid: u32", "bid: {type: u32, const: 1}", "FIELD_TYPE_CHANGED Order.bid"),
    (BINARY, "{more: u8}", "{more: u16}", "FIELD_TYPE_CHANGED Extra.more"),
    (TAGS, "u32, type: u32", "u32, type: i32", "FIELD_TYPE_CHANGED Tick.sizes"),
    (BINARY, "char(4), optional: true", "char(4)", "FIELD_OPTIONAL_CHANGED Order.memo"),
    (
        TAGS,
        "u32, type: u32",
        "u32, type: u32, optional_items: true",
        "FIELD_OPTIONAL_CHANGED Tick.sizes",
    ),
    (TAGS, "tag: 133", "tag: 134", "FIELD_TAG_CHANGED Quote.ask"),
    (TAGS, "length: 95", "length: 94", "FIELD_TAG_CHANGED Frame.body"),
    (BINARY, "bytes(4)", "bytes(5)", "RESERVED_RESIZED Order.spare"),
    (
        BINARY,
        "      ask: u32\n" + SPARE,
        SPARE + "      ask: u32\n",
        "RESERVED_RESIZED Order.spare " * 2,
    ),
    (BINARY, SPARE, "      venue: u8\n" + SPARE.replace("4", "3"), "RESERVED_USED Order.venue"),
    (BINARY, "4, markers", "6, markers", "SCALE_CHANGED Order.price"),
    (BINARY, "bid: u32", "bid: {type: u32, scale: 2}", "SCALE_CHANGED Order.bid"),
    (BINARY, "{Lots: [1]}", "{Money: [1]}", "SCALE_CHANGED Detail.amount"),
    (TAGS, "scale: 2", "scale: 3", "SCALE_CHANGED Quote.bid"),
    (TAGS, "scale: 3", "scale: 4", "SCALE_CHANGED Tick.px"),
    (TAGS, "u32, type: u32", "u32, type: u32, scale: 1", "SCALE_CHANGED Tick.sizes"),
    (BINARY, "unix_ms", "unix_us", "TIME_CHANGED Order.sent"),
    (BINARY, "UTC", "Asia/Shanghai", "TIME_CHANGED Order.sent"),
    (BINARY, "2: sell", "2: borrow", "CODE_MEANING_CHANGED Side.borrow"),
    (BINARY, "2: sell", "3: sell", "CODE_MEANING_CHANGED Side.sell"),
    (
        BINARY,
        "buy, doc: Buying}\n      2: sell",
        "sell, doc: Buying}\n      2: buy",
        "CODE_MEANING_CHANGED Side.sell, CODE_MEANING_CHANGED Side.buy",
    ),
    (BINARY, "true: Y, false: N", "true: N, false: Y", "CODE_MEANING_CHANGED Order.last"),
    (BINARY, "name: buy", "name: bid", "CODE_RENAMED Side.bid"),
    (BINARY, "none: -1", "none: 0", "MARKER_CHANGED Order.price"),
    (BINARY, "none: -1", "none: -1, best: -2", "MARKER_CHANGED Order.price"),
    (BINARY, "halted: 0", "halted: 1", "BITS_MOVED Order.state"),
    (BINARY, "switch: one", "switch: two", "SELECTOR_CHANGED Detail.rest"),
    (TAGS, "increment", "copy", "OPERATOR_CHANGED Tick.number"),
    (TAGS, "initial: -2", "initial: -3", "OPERATOR_CHANGED Tick.ratio"),
    (TAGS, "increment", "increment, key: total", "OPERATOR_CHANGED Tick.number"),
    (TAGS, "increment", "increment, key: unshared", ""),
    (TABLE, "alert: -8", "alert: -9", "CALLS_CHANGED calls"),
    (TABLE, "query", "command", "FUNCTION_CHANGED Ping"),
    (BINARY, "LIMIT: 9", "LIMIT: 8", "CONSTANT_CHANGED LIMIT"),
    (BINARY, "protocol: feed", "protocol: other", "PROTOCOL_REMOVED other"),
    (BINARY, PING, "", "MESSAGE_REMOVED Ping"),
    (BINARY, PING, PING + "  Pong: {id: 9}\n", "MESSAGE_ADDED Pong"),
    (BINARY, "Ping", "Beat", "CLASS_RENAMED Beat"),
    (BINARY, "count: u8", "count: u8, item: Level", "CLASS_RENAMED Level"),
    (BINARY, "bid: u32", "buy: u32", "FIELD_RENAMED Order.buy"),
    (TAGS, "ask:", "offer:", "FIELD_RENAMED Quote.offer"),
    (TAGS, "number:", "serial:", "FIELD_RENAMED Tick.serial"),
    (BINARY, "side: Side", "side: u8", "FIELD_FORM_CHANGED Order.side"),
    (BINARY, "default: 100", "default: 1", "DEFAULT_CHANGED Order.lot"),
    (BINARY, "      2: sell\n", "", "NAME_REMOVED Side.sell"),
    (BINARY, "[1, 2]", "[1]", "NAME_REMOVED Detail.rest"),
    (BINARY, "2: sell", "2: sell\n      3: lend", "NAME_ADDED Side.lend"),
    (BINARY, "halted: 0", "halted: 0, late: 1", "NAME_ADDED Order.state"),
    (BINARY, "sequence: number", "sequence: bid", "VIEW_CHANGED Order"),
    (BINARY, "c_name: seq", "c_name: serial", "C_NAME_CHANGED Order.number"),
    (BINARY, "Buying", "A buyer", "NOTE_CHANGED Side.buy"),
    (TAGS, "tag: 44", "tag: 270", "NOTE_CHANGED Tick.px"),
]


def loaded(tmp_path, side, text):
    (tmp_path / side).mkdir()
    (tmp_path / side / "feed.yaml").write_text(text)
    return load(tmp_path / side / "feed.yaml")


@pytest.mark.parametrize(("spec", "before", "after", "expected"), CASES, ids=[c[3] for c in CASES])
def test_an_edit_gives_its_findings(tmp_path, spec, before, after, expected):
    assert spec.count(before) == 1
    old, new = loaded(tmp_path, "old", spec), loaded(tmp_path, "new", spec.replace(before, after))
    found = compare(old, new)
    words = [word for one in found for word in (one.rule.name, one.subject.split()[0])]
    assert words == expected.replace(",", "").split()
    assert all(one.place for one in found)


def test_an_attribute_without_a_rule_is_a_wire_break(tmp_path):
    protocol = loaded(tmp_path, "old", BINARY)
    wider = dataclasses.make_dataclass(
        "Wider", [("stuffing", int, 0)], bases=(type(protocol.frame),), frozen=True, kw_only=True
    )
    old, new = (
        dataclasses.replace(protocol, frame=wider(**vars(protocol.frame), stuffing=value))
        for value in (0, 1)
    )
    assert [one.rule for one in compare(old, new)] == [Rule.OTHER_CHANGE]


def test_specs_come_and_go(tmp_path):
    protocol = loaded(tmp_path, "old", BINARY)
    assert compare_all([], [protocol])["feed"][0].rule is Rule.PROTOCOL_ADDED
    assert compare_all([protocol], [])["feed"][0].rule is Rule.PROTOCOL_REMOVED


def test_every_rule_has_a_test():
    tested = {name for case in CASES for name in re.findall("[A-Z_]{8,}", case[3])}
    assert tested | {"OTHER_CHANGE", "PROTOCOL_ADDED"} == {rule.name for rule in Rule}


def test_the_guide_lists_the_rules():
    guide = (ROOT / "docs/guides/spec-changes.md").read_text()
    rows = re.findall(r"^\| `([A-Z_]+)` \| (\w+) \| (.*) \|$", guide, re.M)
    assert rows == [(rule.name, rule.category, rule.purpose) for rule in Rule]


def test_a_spec_does_not_differ_from_itself():
    paths = find_specs([ROOT / "specs"])
    assert not any(compare_all(load_all(paths), load_all(paths)).values())


def test_the_trade_of_2014_has_the_same_size_and_another_order():
    old, new = load_all(find_specs(["szse_binary_2014", "szse_binary"]))
    assert [side.by_name["Trade"].fixed_size - 8 for side in (old, new)] == [66, 66]
    breaks = [one for one in compare(old, new) if one.rule.category != "compatible"]
    (found,) = (one for one in breaks if one.subject.startswith("Trade."))
    assert (found.rule, found.subject) == (Rule.FIELD_MOVED, "Trade.md_stream_id")
    assert "offset 34 to 18" in found.text
    line = (ROOT / "specs/szse_binary.yaml").read_text().splitlines()[found.place.line - 1]
    assert line[found.place.column - 1 :].startswith("md_stream_id:")
