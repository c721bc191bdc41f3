"""emq_lv2 against the vendor's manual, on structs filled in here at the manual's offsets."""

import datetime as dt
import re
import struct
from decimal import Decimal

import pytest

from helpers import ROOT, shared
from tapewire_codecs import emq_lv2 as emq
from tapewire_gen.load import load

SIZES = {21: 376, 33: 80, 39: 440, 60: 424, 61: 96, 62: 72}


def decoded(message_type, *values):
    """Each value is an offset, a struct code and what to pack there."""
    data = bytearray(SIZES[message_type])
    data[8] = message_type
    if message_type not in (21, 62):
        struct.pack_into("<H", data, 9, len(data))
    for offset, code, value in values:
        struct.pack_into("<" + code, data, offset, value)
    return emq.decode(bytes(data))


def test_shenzhen_status_bits():
    snap = decoded(21, (43, "B", 0x68))
    assert (snap.trading_status_phase, snap.trading_status_suspended) == (emq.SzePhase.HALTED, True)
    snap = decoded(21, (43, "B", 0xF7))
    assert (snap.trading_status_phase, snap.trading_status_suspended) == (15, False)


@pytest.mark.parametrize(
    ("status", "phase", "flags"),
    [
        (0x28, "CONTINUOUS", (True, False, False)),
        (0x34, "CLOSED", (False, True, False)),
        (0x72, "CLOSING_CALL", (False, False, True)),
    ],
)
def test_shanghai_status_bits(status, phase, flags):
    snap = decoded(39, (67, "B", status))
    assert snap.trading_status_phase is emq.SsePhase[phase]
    tradable, listed = snap.trading_status_tradable, snap.trading_status_listed
    assert (tradable, listed, snap.trading_status_accepts_orders) == flags


def test_time_formats():
    moment = decoded(21, (21, "Q", 20220916143025002)).quote_update_time_datetime
    assert moment == dt.datetime(2022, 9, 16, 6, 30, 25, 2000, dt.UTC)
    assert decoded(39, (26, "I", 93025)).quote_update_time_time == dt.time(9, 30, 25)
    assert decoded(33, (16, "I", 143025)).send_time_time == dt.time(14, 30, 25)
    assert decoded(60, (26, "I", 143025002)).quote_update_time_time == dt.time(14, 30, 25, 2000)
    assert decoded(61, (45, "I", 143025002)).tick_time_time == dt.time(14, 30, 25, 2000)
    assert decoded(62, (30, "I", 14302502)).tick_time_time == dt.time(14, 30, 25, 20000)


@pytest.mark.parametrize(
    ("tick_type", "value", "side"),
    [
        (b"A", Decimal("1234.5"), emq.SseSide.SELL),
        (b"D", None, emq.SseSide.SELL),
        (b"S", None, emq.InstrumentStatus.STARTING),
        (b"T", Decimal("12.345"), emq.SseAggressor.SELL),
    ],
)
def test_type_62_meanings(tick_type, value, side):
    tick = decoded(62, (34, "c", tick_type), (63, "Q", 1234500), (71, "B", 1))
    assert tick.trade_value_decimal == value
    assert tick.side_flag_enum is side


def test_a_subtype_depends_on_the_type():
    assert decoded(21, (9, "B", 2), (10, "B", 249)).sub_security_type_enum is emq.FundSubtype.ETF
    bond = decoded(61, (43, "B", 3), (44, "B", 249))
    assert bond.sub_security_type_enum is emq.BondSubtype.CONVERTIBLE


def test_heartbeats_and_undefined_types():
    beats = [121, 122, 123, 125, 126, 128, 129, 180, 181, 132, 133, 135, 138, 139, *range(160, 164)]
    sizes = {25: 96, 26: 80, 28: 200, 32: 96, 34: 96, 35: 232, 63: 96, 255: 151}
    sizes |= dict.fromkeys(beats, 16)
    stream = b"".join(struct.pack("<IIB", 7, 0, code).ljust(n, b"\0") for code, n in sizes.items())
    messages = list(emq.Decoder().feed(stream))
    assert [type(message) for message in messages[:8]] == [emq.UnknownMessage] * 8
    assert [message.sequence for message in messages[8:]] == [7] * 18


@pytest.fixture(scope="module")
def manual():
    return shared("sources/emq-lv2-manual.md").read_text(encoding="utf-8")


def test_every_constant_and_enum_of_the_manual(manual):
    appendix = re.sub("<[^>]*>", "", manual[manual.index("\n# 6. ") :])
    stated = {name: int(code) for name, code in re.findall(r"\| *(\w+) *\| *(\d+) *\|", appendix)}
    protocol = load(ROOT / "specs/emq_lv2.yaml")
    ours = {constant.name: constant.value for constant in protocol.constants}
    for enum in protocol.enums:
        ours |= {member.c_name: member.code for member in enum.members if member.c_name}
    assert ours == stated


def test_every_scale_and_sign_of_the_manual(manual):
    records = {record.c_name: record for record in load(ROOT / "specs/emq_lv2.yaml").records}
    checked = 0
    for name, body in re.findall(r"struct (EMQ\w+)\s*\{(.*?)\n\};", manual, re.DOTALL):
        fields = {f.c_name: f for f in records[name].fields} if name in records else {}
        for c_type, member, note in re.findall(
            r"(?m)^\s*([a-z ]*(?:int|long)) +(m_\w+);(.*)", body
        ):
            if member in fields and not fields[member].cases:
                divisor = re.search(r"除以\s*1(0+)", note)
                due = ("unsigned" not in c_type, divisor and len(divisor[1]))
                assert (fields[member].signed, fields[member].scale) == due, (name, member)
                checked += 1
    assert checked > 150
