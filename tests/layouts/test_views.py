"""Writing through layouts, bounds, and what a type checker sees."""

import ctypes
import gc
import struct
import subprocess
import sys

import pytest

from binary_cases import AWKWARD, case, samples
from helpers import ROOT
from tapewire import DecodeError, EncodeError, SpecError, UsageError
from tapewire_codecs import emq_lv2
from tapewire_codecs.sse_binary import layouts as sse
from tapewire_codecs.szse_binary import layouts as sz
from tapewire_gen.load import load


def frame(msg_type, body):
    return bytearray(struct.pack(">II", msg_type, len(body)) + body + bytes(4))


def entry(*orders, count=None):
    start = struct.pack(">2sqqHqI", b"0 ", 5, 6, 1, 9, len(orders) if count is None else count)
    return start + struct.pack(f">{len(orders)}q", *orders)


def bond_snapshot(*entries, count=None):
    counted = struct.pack(">I", len(entries) if count is None else count) + b"".join(entries)
    return frame(300211, bytes(65) + counted + struct.pack(">Iqq", 0, 11, 12))


@pytest.fixture
def plain():
    return case("awkward").codec.layouts.Plain()


def test_the_fixed_part_ends_with_the_first_count():
    assert (ctypes.sizeof(sz.Snapshot), sz.Snapshot.md_entries_count.offset) == (77, 73)
    assert (ctypes.sizeof(sz.MDEntry), ctypes.sizeof(sz.Announcement)) == (32, 166)
    assert issubclass(sz.Snapshot, ctypes.BigEndianStructure)


def test_views_share_the_buffer():
    buffer = bond_snapshot(entry(7, 8), entry())
    before = bytes(buffer)
    snapshot = sz.view(buffer)
    snapshot.md_entries[-1].md_entry_px = -2
    snapshot.auction_value_trade = 13
    assert buffer == before.replace(
        entry(), entry().replace(bytes(7) + b"\5", b"\xff" * 7 + b"\xfe")
    ).replace(bytes(7) + b"\x0c", bytes(7) + b"\x0d")
    first = snapshot.md_entries[0]
    buffer[buffer.index(b"\7")] = 70
    del snapshot, buffer
    gc.collect()
    assert (list(first.orders), first.orders[1:]) == ([70, 8], [8])


def test_a_read_only_buffer_is_never_written():
    data = bytes(bond_snapshot(entry()))
    snapshot = sz.view(data)
    snapshot.channel_no = 7
    assert (snapshot.channel_no, sz.view(data).channel_no) == (7, 0)


@pytest.mark.parametrize(
    ("member", "value"),
    [
        ("register", 128),
        ("register", -129),
        ("register", 1.0),
        ("day", -1),
        ("size", 1 << 24),
        ("huge", 1 << 64),
        ("huge", 10**5000),
        ("ratio", 1e39),
        ("weight", "1"),
        ("password", b"12345"),
        ("password", "1234"),
        ("password", 4),
        ("raw", b"12"),
        ("even", [1, 65536]),
        ("words", [b"a", b"abcd"]),
        ("pairs", [1, 2]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_that_does_not_fit_is_refused(plain, member, value):
    with pytest.raises(EncodeError, match=f"Plain.{member}: "):
        setattr(plain, member, value)
    with pytest.raises(EncodeError):
        type(plain)(**{member: value})
    assert not any(bytes(plain))


def test_items_and_nested_members_are_checked_too(plain):
    for array, index, value in [
        (plain.even, 0, 65536),
        (plain.even, slice(None), [1, -1]),
        (plain.odd, 2, 1 << 23),
        (plain.raw, 1, 256),
        (plain.keys[0], 1, 256),
        (plain.letters, 1, b"ab"),
    ]:
        with pytest.raises(EncodeError):
            array[index] = value
    with pytest.raises(EncodeError, match=r"Pair\.high"):
        plain.pairs[1].high = 1 << 48
    with pytest.raises(EncodeError):
        emq_lv2.layouts.EMQSzeSnap().m_head.m_channel_num = 65536
    with pytest.raises(AttributeError):
        plain.regsiter = 1
    assert not any(bytes(plain))


def test_what_is_written_is_in_the_wires_form(plain):
    plain.password = b"wxyz"
    plain.password = b"a\0b"
    plain.odd, plain.even[1], plain.words[0] = [-2, 0, 1], 258, b"x"
    assert bytes(plain).endswith(b"a\0b ")
    assert bytes(plain.odd) + bytes(plain.even) == bytes.fromhex("fffffe 000000 000001 0000 0102")
    assert (plain.odd[:], plain.words[0]) == ([-2, 0, 1], b"x  ")


@pytest.mark.parametrize(
    ("buffer", "member", "offset"),
    [
        (bond_snapshot(entry(), count=2**32 - 1), "md_entries", 73),
        (bond_snapshot(entry(count=3)), "md_entries", 105),
        (bond_snapshot(entry(count=2)), "auction_volume_trade", 125),
        (frame(390012, bytes(154) + struct.pack(">I", 2) + b"a"), "raw_data", 166),
        (frame(300392, bytes(373)), "min_qty", 377),
    ],
    ids=["count", "inner count", "later member", "length", "half an optional"],
)
def test_nothing_is_read_past_the_body(buffer, member, offset):
    layout = sz.view(bytes(10) + buffer + bytes(1000), 10)
    with pytest.raises(DecodeError) as raised:
        getattr(layout, member)
    assert (raised.value.field, raised.value.offset) == (member, 10 + offset)


def test_an_absent_member_cannot_be_set():
    buffer = frame(300392, bytes(369))
    with pytest.raises(EncodeError, match="min_qty"):
        sz.view(buffer).min_qty = 1
    assert buffer == frame(300392, bytes(369))


def test_a_selector_is_matched_whole():
    layouts = case("awkward").codec.layouts
    chosen = next(frame for record, _, frame in samples("awkward") if record.name == "Chosen")
    layout = layouts.view(chosen)
    layout.choice.code = b"??/"
    assert isinstance(layout.detail, layouts.Nothing)
    layout.choice.code = b"A\0B"
    assert layout.detail is None


def test_frames_that_cannot_be_viewed():
    assert (sz.view(frame(77, b"abc")), sz.frame_size(frame(77, b"abc"))) == (None, 15)
    with pytest.raises(DecodeError, match="too small for this type"):
        sz.view(frame(300192, bytes(50)) + bytes(99))
    with pytest.raises(DecodeError, match="impossible"):
        sse.view(struct.pack(">4s16xI", b"M102", 8192) + bytes(9000))
    with pytest.raises(UsageError, match="offset"):
        sz.view(frame(3, b""), -12)
    with pytest.raises(UsageError, match="view"):
        _ = sz.Snapshot().md_entries


def test_sizes_without_a_header():
    def size(message_type, length=0):
        data = struct.pack("<8xBH", message_type, length).ljust(500, b"\0")
        return emq_lv2.layouts.frame_size(data)

    assert (size(62), size(61, 100), size(25), size(99)) == (72, 100, 96, 500)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("c_name: Choice", "c_name: Pair", "two different structs are named 'Pair'"),
        ("c_name: Choice", "c_name: view", "'view' cannot name a struct"),
        ("ratio: f32", "ratio: {type: f32, c_name: day}", "two members named 'day'"),
        ("ratio: f32", "ratio: {type: f32, c_name: Pair}", "both a member and a struct"),
    ],
)
def test_c_names_that_clash_are_refused(tmp_path, old, new, problem):
    (tmp_path / "spec.yaml").write_text(AWKWARD.replace(old, new), encoding="utf-8")
    with pytest.raises(SpecError, match=rf"spec\.yaml:\d+:\d+: .*{problem}"):
        load(tmp_path / "spec.yaml")


USER = """\
import ctypes
from typing import assert_type
from tapewire_codecs.emq_lv2 import layouts as emq
from tapewire_codecs.sse_binary import layouts as sse
from tapewire_codecs.szse_binary import layouts as sz

snap = emq.EMQSzeSnap.from_buffer(bytearray(ctypes.sizeof(emq.EMQSzeSnap)))
assert_type(snap.m_head.m_symbol, bytes)
assert_type(snap.m_bid_unit[0].m_price, int)
assert_type(emq.EMQSzeSnap.m_head.offset, int)
assert_type(sz.Snapshot().md_entries[0].orders[0], int)
assert_type(sz.BondQuoteOrder().min_qty, int | None)
assert_type(sse.Tick().extension, sse.OrderExtension | sse.TradeExtension | None)
assert_type(sz.view(bytes(snap)), sz.AnyLayout | None)
print(snap.m_last_prcie)  # type: ignore[attr-defined]
snap.m_last_price = "1"  # type: ignore[assignment]
"""


def test_a_type_checker_knows_every_member(tmp_path):
    (tmp_path / "user.py").write_text(USER)
    own = case("awkward").root / "awkward"
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "user.py", own / "layouts.py"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
