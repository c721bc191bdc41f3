"""The Markdown pages: what they say, and how they change."""

import difflib
import html
import json
import re
import sys
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt

from helpers import ROOT, shared
from random_specs import package_of, random_binary_spec, random_step_spec
from snippets import blocks_of, run_python
from tapewire import SpecError
from tapewire_gen.emit import pages
from tapewire_gen.emit.target import MARKER, Target
from tapewire_gen.load import load

MARKUP = Path(__file__).with_name("markup.yaml")
PAGES = ROOT / "docs/protocols"
SMALL = """
protocol: small
encoding: binary
byte_order: big
frame:
  header: {kind: {type: u8, role: id}, size: {type: u32, role: body_length}}
"""


def pages_of(spec):
    outputs = pages.emit(load(spec), Target.folder(Path("out")))
    return {Path(*path.parts[3:]).as_posix(): text for path, text in outputs}


def small(tmp_path, rest):
    (tmp_path / "small.yaml").write_text(SMALL + rest, encoding="utf-8")
    return pages_of(tmp_path / "small.yaml")


def offsets_in(text, record):
    rows = re.findall(rf'^\| (\S+) \| ([^|]+) \| <a id="{record}\.([\w.]+)"', text, re.MULTILINE)
    return {name: (offset, size) for offset, size, name in rows}


def test_offsets_are_those_of_the_vendors_compiler():
    structs = json.loads(shared("data/emq-lv2/offsets.json").read_text())
    compared = 0
    for record in load(ROOT / "specs/emq_lv2.yaml").messages:
        text = (PAGES / "emq_lv2" / pages.links.page_of(record)).read_text(encoding="utf-8")
        shown = offsets_in(text, record.name)
        expected = structs.get(record.c_name, {"fields": {}})["fields"]
        for field in record.fields:
            if field.c_name in expected and not field.within:
                assert list(map(int, shown[field.name])) == expected[field.c_name]
                compared += 1
    assert compared > 100


def test_a_picture_puts_each_field_at_its_offset():
    for page in PAGES.glob("*/messages/*.md"):
        text = page.read_text(encoding="utf-8")
        for start, cells in re.findall(r"^<tr><th>(\d+)</th>(.*)", text, re.MULTILINE):
            position = int(start)
            for columns, content in re.findall(r'colspan="(\d)"[^>]*>(.*?)</td>', cells):
                if link := re.search(r'#(\w+)\.([\w.]+)"', content):
                    offset, size = offsets_in(text, link[1])[link[2]]
                    if offset != "…":  # the picture assumes that optional fields are there
                        assert 0 <= position - int(offset) < int(size if size.isdigit() else 1)
                position += int(columns)


def test_an_offset_is_given_only_where_it_is_fixed():
    snapshot = (PAGES / "szse_binary/messages/snapshot.md").read_text(encoding="utf-8")
    shown = offsets_in(snapshot, "Snapshot")
    assert shown["md_entries.count"] == ("73", "4")
    assert shown["checksum"] == ("…", "4")
    quote = (PAGES / "szse_binary/messages/bond_quote_order.md").read_text(encoding="utf-8")
    shown = offsets_in(quote, "BondQuoteOrder")
    assert (shown["min_qty"], shown["checksum"]) == (("377", "8"), ("…", "4"))


def test_the_differences_show_that_the_trade_changed_its_order():
    text = (PAGES / "szse_binary_2014/changes.md").read_text(encoding="utf-8")
    assert re.search(r"`Trade\.\w+`\]\(messages/trade.md\).*FIELD_MOVED", text)


@pytest.mark.parametrize(
    ("old", "new", "most"),
    [
        ("Whom to contact", "The person to call", 1),
        ("contactor: {type: char(12)", "contactor: {type: char(16)", 20),
        ("      contact_info: {", "      desk: u16\n      contact_info: {", 20),
    ],
)
def test_a_one_field_edit_changes_few_lines(tmp_path, old, new, most):
    spec = ROOT / "specs/szse_binary.yaml"
    edited = tmp_path / spec.name
    edited.write_text(spec.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    before, after = pages_of(spec), pages_of(edited)
    assert all(MARKER in text[:100] for text in after.values())
    changed = [name for name in after if before[name] != after[name]]
    assert set(changed) - {"index.md"} == {"messages/negotiated_order.md"}
    lines = [
        line
        for name in changed
        for line in difflib.ndiff(before[name].splitlines(), after[name].splitlines())
    ]
    assert sum(line[0] == "+" for line in lines) <= most


def test_markup_stays_text_for_a_commonmark_reader_too():
    text = " ".join(yaml.safe_load(MARKUP.read_text(encoding="utf-8"))["title"].split())
    reader = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    ours = "a br code div h1 h2 h3 li p pre small span table tbody td th thead tr ul wbr"
    for name, page in pages_of(MARKUP).items():
        rendered = reader.render(page.split("---\n", 2)[2])
        assert set(re.findall(r"<(\w+)", rendered)) <= set(ours.split()), name
        assert text in html.unescape(re.sub("<[^>]*>", "", rendered)), name
        assert "{{" not in re.sub("(?s)```.*?\n```", "", page), name


def test_examples_choose_values_and_a_child_takes_those_that_fit(tmp_path):
    rest = """
enums: {Side: {type: char(1), values: {B: buy, S: sell}}}
messages:
  Book: {id: 1, fields: {venue: char(4), levels: {count: u8, fields: {side: Side, lots: u16}}}}
examples:
  Book: {side: [sell, buy], lots: 7}
  all: {venue: XSHE, lots: 9}
"""
    page = small(tmp_path, rest)["messages/book.md"]
    assert "\n01 00 00 00 0b 58 53 48 45 02 53 00 07 42 00 07\n" in page
    child = tmp_path / "child.yaml"
    child.write_text("protocol: child\nextends: small\nmessages: {Book: {change: {venue: u8}}}")
    assert "\n01 00 00 00 08 01 02 53 00 07 42 00 07\n" in pages_of(child)["messages/book.md"]


@pytest.mark.parametrize(
    ("examples", "problem"),
    [
        ("{Bok: {depth: 1}}", "8:12: unknown message 'Bok'; did you mean 'Book'?"),
        ("{Book: {dept: 1}}", "8:19: unknown field 'dept'; did you mean 'depth'?"),
        ("{all: {depth: 256}}", "8:25: 256 does not fit the type u8"),
        ("{all: {depth: []}}", "8:25: "),
        ("{all: {depth: {a: 1}}}", "8:25: "),
    ],
)
def test_a_wrong_example_is_refused_at_its_place(tmp_path, examples, problem):
    with pytest.raises(SpecError, match=re.escape(problem)):
        small(
            tmp_path, f"messages: {{Book: {{id: 1, fields: {{depth: u8}}}}}}\nexamples: {examples}"
        )


def test_a_message_too_large_for_an_example_still_has_its_page(tmp_path):
    found = small(
        tmp_path,
        """
messages:
  Huge: {id: 1, fields: {cells: {count: 60000, type: u64}}}
  Deep: {id: 2, fields: {rows: {count: u8, fields: {cells: {count: 60000, type: u64}}}}}
  Long: {id: 3, fields: {cells: {count: 100, type: u8}}}
""",
    )
    assert "## Example" not in found["messages/huge.md"]
    assert "rows=[]" in found["messages/deep.md"]
    assert "] * 100" in found["messages/long.md"]
    assert all(len(text) < 5000 for text in found.values())


def test_each_annotation_holds_the_bytes_of_its_frame():
    page = PAGES / "szse_binary/messages/order.md"
    cells = re.findall(r"^\| `([0-9a-f ]+)` \|", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert " ".join(cells) == next(blocks_of(page)).text.strip()


@pytest.mark.parametrize("invent", [random_binary_spec, random_step_spec])
@pytest.mark.parametrize("seed", range(12, 24))
def test_any_spec_gets_snippets_that_run(invent, seed, tmp_path, monkeypatch):
    spec = invent(seed)
    package = package_of(spec, tmp_path)
    monkeypatch.setitem(sys.modules, spec["protocol"], package)
    found = list(Path(package.__file__).parents[1].glob("docs/*/messages/*.md"))
    assert len(found) == len(spec["messages"])
    for page in found:
        _, snippet = blocks_of(page)
        run_python(snippet, {})


def test_a_float_example_survives_its_round_trip(tmp_path):
    found = small(tmp_path, "messages: {Bar: {id: 1, fields: {prev_close: f32}}}")
    assert "prev_close=10.25" in found["messages/bar.md"]
