"""The columns of a flat view, as properties of a message."""

import ast
import dataclasses
import inspect
import random
from decimal import Decimal

import pytest

import tapewire
from flat_agreement import assert_unread_agrees, flat_names
from helpers import ROOT
from table_cases import quiet_tables
from tapewire._core.protocols import find_codec, shipped_protocols
from tapewire.simulator._market import Market
from tapewire_codecs import emq_lv2, sse_binary, szse_binary, szse_step
from tapewire_gen.temporary import import_spec

SPEC = ROOT / "tests/codec/depths.yaml"


@pytest.fixture(scope="module")
def depths():
    return import_spec(SPEC)


def assert_equal_to_table(tmp_path, package, messages, name, inner=lambda message: message):
    frames = list(map(package.encode, messages))
    (tmp_path / "in.bin").write_bytes(b"".join(frames))
    raw, typed = (
        quiet_tables(tmp_path / "in.bin", package, flat=True, raw=raw)[name].to_pylist()
        for raw in (True, False)
    )
    nested = tapewire.tables(tmp_path / "in.bin", package)[name].column_names
    present = 0
    for frame, built, wire, shown in zip(frames, messages, raw, typed, strict=True):
        for message in map(inner, (package.decode(frame), built)):
            for column in wire.keys() - set(nested):
                value = getattr(message, column)
                assert value == (shown if isinstance(value, bool) else wire)[column], column
                if isinstance(shown[column], Decimal):
                    assert getattr(message, f"{column}_decimal") == shown[column], column
                present += value is not None
    assert present > len(messages)


def thinned(book, chooser):
    """Levels that are absent, repeated, out of order or zero."""
    book.md_entries = chooser.choices(book.md_entries, k=chooser.randrange(40))
    for entry in book.md_entries:
        entry.md_entry_px = chooser.choice([0, *[entry.md_entry_px] * 3])
        entry.md_entry_size = chooser.choice([0, entry.md_entry_size])
    return book


def test_binary_snapshots_equal_the_table(tmp_path):
    chooser = random.Random(0)
    books = [thinned(one, chooser) for one in Market(securities=20).snapshots(40)]
    assert_equal_to_table(tmp_path, szse_binary, books, "Snapshot")


def test_fast_snapshots_equal_the_table(tmp_path):
    chooser = random.Random(0)
    header = {"sender_comp_id": "A", "target_comp_id": "B", "msg_seq_num": 1, "sending_time": "0"}
    books = [thinned(one, chooser) for one in Market(szse_step, securities=20).snapshots(20)]
    books[0].md_entries = []
    frames = [szse_step.SnapshotFrame(**header, channel_no=1, messages=[one]) for one in books]
    assert_equal_to_table(tmp_path, szse_step, frames, "Snapshot", lambda one: one.messages[0])


def test_each_kind_of_view_equals_the_table(tmp_path, depths):
    pick = random.Random(1).choice
    books = [
        depths.Book(
            top_px=7,
            levels=[
                depths.Level(
                    side=pick(["B", "B", "S", "S", "BS", ""]),
                    firm=pick([True, False]),
                    level=pick([-1, 0, 1, 2]),
                    px=pick([0, 0, -5, 2**63 - 1]),
                    size=pick([0, 2**64 - 1]),
                    queue=[3] * pick([0, 2]),
                )
                for _ in range(pick(range(9)))
            ],
            notes=[
                depths.Note(topic=pick([0, 1]), weight=pick([0.0, 1.5]), text="a" * n, rank=n)
                for n in range(pick(range(5)))
            ],
        )
        for _ in range(150)
    ]
    for book in books:
        assert_unread_agrees(find_codec(depths), depths.encode(book), book)
        assert book.top_px == 7  # a field keeps its name
    spec = tmp_path / "renamed.yaml"  # a table cannot have two columns of one name
    spec.write_text(SPEC.read_text().replace("top_px", "other").replace("depths", "renamed"))
    renamed = import_spec(spec)
    books = [renamed.decode(depths.encode(book)) for book in books]
    assert_equal_to_table(tmp_path, renamed, books, "Book")


def test_an_absent_level_stands_for_the_default(tmp_path):
    (tmp_path / "levels.yaml").write_text("""
protocol: levels
encoding: tagvalue
frame: {begin_string: FIX.4.4}
messages:
  Book:
    id: W
    fields:
      rows:
        tag: 268
        item: Row
        fields: {px: {tag: 270, type: u32}, at: {tag: 1, type: u8, optional: true}}
    flat: {bid: {group: rows, level: at, default_level: 2, depth: 3, columns: {px: px}}}
""")
    levels = import_spec(tmp_path / "levels.yaml")
    book = levels.Book(rows=[levels.Row(px=5), levels.Row(px=6, at=1)])
    assert (book.bid_px_1, book.bid_px_2, book.bid_px_3) == (6, 5, None)


def test_an_edit_shows_at_once():
    book = szse_binary.decode(szse_binary.encode(Market(securities=4).snapshots(1)[0]))
    before = book.bid_px_1
    best = next(e for e in book.md_entries if (e.md_entry_type, e.md_price_level) == ("0", 1))
    assert before == best.md_entry_px > 0
    best.md_entry_px = 12_340_000
    assert (book.bid_px_1, str(book.bid_px_1_decimal)) == (12_340_000, "12.340000")
    book.md_entries.remove(best)
    assert (book.bid_px_1, book.bid_px_1_decimal, book.bid_size_1) == (None, None, None)
    with pytest.raises(AttributeError):
        book.bid_px_1 = 1


def test_a_message_has_the_columns_of_its_case():
    message = sse_binary.Snapshot.__new__(sse_binary.Snapshot)
    entry = sse_binary.IndexEntry(md_entry_type="3", md_entry_px=300_000_000)
    message.extension = sse_binary.IndexExtension(md_entries=[entry])
    assert (message.index_last_px, message.index_last_px_decimal) == (300_000_000, 3000)
    assert message.bid_px_1 is None
    message.extension = None
    assert message.index_last_px is None


def test_a_subclass_may_use_a_columns_name():
    class Enriched(szse_binary.Snapshot):
        def __post_init__(self):
            self.last_px = "mine"

    book = Market(securities=4).snapshots(1)[0]
    mine = Enriched(**{one.name: getattr(book, one.name) for one in dataclasses.fields(book)})
    mine.__post_init__()
    assert (mine.last_px, mine.ask_px_1) == ("mine", book.ask_px_1)


def test_the_declared_names_are_those_that_exist(depths):
    for codec in map(find_codec, [*shipped_protocols(), depths]):
        module = inspect.getmodule(codec.classes[codec.plan["records"][-1]["name"]])
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.ClassDef):
                blocks = [one for one in node.body if isinstance(one, ast.If)]
                declared = [line.target.id for block in blocks for line in block.body]
                assert sorted(declared) == sorted(flat_names(getattr(module, node.name)))
    assert len(flat_names(emq_lv2.SzeSnap)) == 80
