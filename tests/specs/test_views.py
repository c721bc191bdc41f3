"""What specs tell the tools: flat views, keys and zones."""

import datetime as dt

import pytest

import tapewire
from tapewire import SpecError
from tapewire._core import times
from tapewire._core.plan import to_plan
from tapewire_gen.load import find_specs, load
from tapewire_gen.temporary import import_spec
from tapewire_tools.cli.commands import check

BOOK = """
protocol: book
encoding: tagvalue
frame: {begin_string: FIX.4.4}
messages:
  Book:
    id: W
    fields:
      sent: {tag: 52, type: char(21), time: utc_timestamp, zone: America/New_York}
      levels:
        tag: 268
        fields:
          px: {tag: 270, type: digits(9), scale: 2}
          size: {tag: 271, type: u32}
          level: {tag: 1023, type: u8, optional: true}
    flat:
      bid: {group: levels, level: level, default_level: 1, depth: 3, null_if_zero: [px],
            columns: {px: px, size: size}}
"""
PLAIN = """
protocol: plain
encoding: tagvalue
frame: {begin_string: FIX.4.4}
blocks:
  Level: {fields: {px: i32}}
messages:
  Carrier:
    id: X
    fields: {channel: {tag: 1, type: u8}, body: {tag: 96, length: 95, templates: [Tick]}}
templates:
  Tick: {id: 1, fields: {day: {type: u32, time: YYYYMMDD}, levels: {type: Level}}}
"""


def write(tmp_path, text):
    (tmp_path / "spec.yaml").write_text(text)
    return tmp_path / "spec.yaml"


@pytest.mark.parametrize("raw", [False, True])
def test_zeros_absent_levels_and_local_time(tmp_path, raw):
    body = "35=W|52=20260706-09:30:00.120|268=3|270=1|271=0|270=0|271=12|1023=2|270=0|271=0|1023=3|"
    start = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
    (tmp_path / "in.fix").write_bytes(start + b"10=%03d\x01" % (sum(start) % 256))
    table = tapewire.tables(tmp_path / "in.fix", write(tmp_path, BOOK), flat=True, raw=raw)["Book"]
    (row,) = table.to_pylist()
    levels = [(row[f"bid_px_{n}"], row[f"bid_size_{n}"]) for n in (1, 2, 3)]
    assert levels == [(100 if raw else 1, 0), (None, 12), (None, None)]
    assert raw or row["sent"] == dt.datetime(2026, 7, 6, 13, 30, 0, 120_000, dt.UTC)


def test_local_time_in_json():
    wire, layout = "20260105-09:30:00.120", ("utc_timestamp", "Asia/Shanghai")
    assert times.to_iso(wire, *layout) == "2026-01-05T09:30:00.120+08:00"
    assert times.from_iso("2026-01-05T01:30:00.120Z", *layout) == wire


def test_only_a_plan_that_needs_it_has_version_2(tmp_path):
    zone_only = BOOK[: BOOK.index("    flat:")]
    texts = PLAIN, BOOK, zone_only, zone_only.replace("America/New_York", "UTC")
    assert [to_plan(load(write(tmp_path, text)))["version"] for text in texts] == [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("id: X", "id: X\n    keys: {channel: channel}", "keys"),
        ("Level: {", "Level: {keys: {channel: px}, ", "keys"),
        ("YYYYMMDD", "YYYYMMDD, zone: Asia/Shanghai", "zone"),
        ("px: i32", "px: {type: i32, operator: default, initial: 1, key: a}", "key"),
        ("blocks:", "text: {pad: nul}\nblocks:", "pad"),
        ("id: 1,", "id: 1, c_name: tick,", "c_name"),
        (
            "id: 1,",
            "id: 1, flat: {a: {group: levels, first_level: 0, columns: {px: px}}},",
            "first_level",
        ),
    ],
)
def test_a_key_without_effect_is_named(tmp_path, old, new, key):
    spec, words = write(tmp_path, PLAIN.replace(old, new)), f"'{key}' has no effect"
    with pytest.raises(SpecError, match=rf"spec.yaml:\d+:\d+: {words}"):
        check.command([str(spec)])
    with pytest.warns(UserWarning, match=words):
        import_spec(spec)


def test_steps_flat_view_draws_every_entry_that_binarys_do():
    def drawn(name):
        views = (view for record in load(*find_specs([name])).records for view in record.flat)
        return {(view.where, column) for view in views for column in view.columns}

    assert drawn("szse_binary") <= drawn("szse_step")
