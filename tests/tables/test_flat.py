"""The flat columns that the engine draws, held to those that Python draws from the lists."""

import dataclasses
import random
import struct

import pytest

import frames as wire
from agreement import damaged, resealed
from table_cases import built, frames, package, plain_rows
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary, szse_step
from tapewire_tools.arrow.drawn import drawn
from tapewire_tools.arrow.schema import tables_of


def assert_same(data, name, **options):
    (ours, _, faults), (theirs, _, their_faults) = (
        built(data, name, engine=engine, flat=True, **options) for engine in (True, False)
    )
    assert (ours.keys(), len(faults)) == (theirs.keys(), len(their_faults))
    for table in ours:
        assert ours[table].schema.equals(theirs[table].schema, check_metadata=True)
        if not ours[table].equals(theirs[table]):  # as with any NaN
            assert plain_rows(ours[table]) == plain_rows(theirs[table]), table
    return ours


@pytest.mark.parametrize("name", ["szse_binary", "szse_step", "sse_level2", "emq_lv2"])
def test_the_engine_draws_the_shipped_views(name):
    codec = find_codec(name)
    tables = [one for one in tables_of(codec, raw=False).values() if one.record and one.record.flat]
    assert tables
    for table in tables:
        columns = drawn(table, binary=codec.traits.has_layouts).columns
        groups = {view.group for view in table.record.flat}
        assert {one.name for one in columns if one.form == "flat"} == groups, table.name


@pytest.mark.parametrize("name", ["every_binary", "emq_lv2", "sse_binary", "sse_level2"])
def test_generated_and_damaged_frames(name):
    codec, chooser, good = find_codec(package(name)), random.Random(1), frames(name)
    assert_same(b"".join(good), name, raw=True)
    mixed = (resealed(codec, damaged(one, chooser)) if n % 3 else one for n, one in enumerate(good))
    assert_same(b"".join(mixed), name)


def disordered(snapshot, chooser):
    """With entries that are missing, doubled, zero, absent or of no level that is shown."""
    entries = chooser.choices(snapshot.md_entries, k=chooser.choice([0, 3, 20, 70]))
    odd = {"md_entry_px": [0, -1], "md_entry_size": [0], "md_price_level": [0, 1, 10, 11]}
    absent = [None] * isinstance(snapshot, szse_step.Snapshot)
    for n, entry in enumerate(entries):
        changes = {key: chooser.choice(odd[key] + absent) for key in odd if chooser.random() < 0.4}
        entries[n] = dataclasses.replace(entry, **changes)
    return dataclasses.replace(snapshot, md_entries=entries)


def books(protocol):
    chooser = random.Random(2)
    return [disordered(one, chooser) for one in Market(protocol, securities=4).snapshots(40)]


def test_disordered_binary_books_among_bad_frames():
    codec, chooser = find_codec(szse_binary), random.Random(3)
    good = [szse_binary.encode(one) for one in books("szse_binary")]
    assert assert_same(b"".join(good), "szse_binary")["Snapshot"].num_rows == 40
    # A count that is too large fails only after the earlier entries were noted.
    bad = [resealed(codec, one[:76] + bytes([one[76] + 1]) + one[77:]) for one in good[:9]]
    mixed = chooser.sample(good + bad, 49)
    assert assert_same(b"".join(mixed), "szse_binary")["Snapshot"].num_rows == 40


def test_a_code_may_have_either_padding_and_the_first_of_a_level_counts():
    entries = [(b"0\0", 5, 1), (b"0 ", 6, 1), (b"00", 7, 2), (b"1 ", 0, 1), (b"2 ", 8, 9)]
    body = b"".join(
        struct.pack(">2sqqHqI", code, px, 300, level, 0, 0) for code, px, level in entries
    )
    frame = wire.szse(300111, bytes(65) + struct.pack(">I", len(entries)) + body)
    [row] = assert_same(frame, "szse_binary", raw=True)["Snapshot"].to_pylist()
    found = {name: row[name] for name in row if "_px" in name or "_size" in name}
    found = {name: value for name, value in found.items() if value}
    assert found == {"last_px": 8, "bid_px_1": 5, "bid_size_1": 300, "ask_size_1": 300}
    assert row["ask_px_1"] is row["bid_px_2"] is None


def test_disordered_fast_books():
    snapshots = books("szse_step")
    frame = szse_step.SnapshotFrame(
        sender_comp_id="A",
        target_comp_id="B",
        msg_seq_num=1,
        sending_time="20260105-01:30:00.000",
        channel_no=1011,
        messages=snapshots,
    )
    assert assert_same(szse_step.encode(frame), "szse_step")["Snapshot"].num_rows == 40
    only = [snapshots[0].security_id]
    assert assert_same(szse_step.encode(frame), "szse_step", securities=only)["Snapshot"]
