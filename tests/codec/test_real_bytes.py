"""Captures and values that came from outside this project."""

import collections
import csv
import gzip
import struct
from decimal import Decimal

import pytest

import tapewire
from helpers import shared, tapewire_cli
from tapewire_codecs import emq_lv2, szse_binary

LV2_COUNTS = {
    "sh_bondtick.pcap": {61: 22373},
    "sh_tickmerge.pcap": {62: 961},
    "sz_bondtick.pcap": {81: 804, 82: 870},
    "sz_idx.pcap": {22: 2761},
}


def udp_payloads(path):
    """A pcap reader of the test's own: Ethernet, IPv4 and UDP."""
    data, position, payloads = path.read_bytes(), 24, []
    while position < len(data):
        (size,) = struct.unpack_from("<I", data, position + 8)
        packet = data[position + 16 : position + 16 + size]
        udp = packet[14 + 4 * (packet[14] & 15) :]
        payloads.append(udp[8 : int.from_bytes(udp[4:6])])
        position += 16 + size
    return payloads


def through_the_commands(path, protocol, *flags):
    lines = tapewire_cli("decode", path, "--protocol", protocol, *flags)
    frames = tapewire_cli("encode", "-", "--protocol", protocol, *flags, stdin=lines.stdout)
    assert (lines.returncode, frames.returncode) == (0, 0), lines.stderr + frames.stderr
    return frames.stdout


@pytest.mark.parametrize("name", LV2_COUNTS)
def test_lv2_captures(name):
    path = shared(f"data/emq-lv2/{name}")
    payloads, messages = udp_payloads(path), list(tapewire.read(path, protocol="emq_lv2"))
    assert collections.Counter(message.ID for message in messages) == LV2_COUNTS[name]
    assert [emq_lv2.encode(message) for message in messages] == payloads
    assert list(map(emq_lv2.reference.FRAME.parse, payloads)) == messages
    assert list(map(emq_lv2.reference.FRAME.build, messages)) == payloads
    assert through_the_commands(path, "emq_lv2") == b"".join(payloads)


def test_lv2_trade_values_are_price_times_quantity():
    ticks = tapewire.read(shared("data/emq-lv2/sh_tickmerge.pcap"), protocol="emq_lv2")
    trades = [tick for tick in ticks if tick.tick_type == "T"]
    assert len(trades) == 278
    assert all(t.trade_value_decimal == t.price_decimal * t.quantity_decimal for t in trades)


@pytest.mark.parametrize("flags", [(), ("--raw",)])
def test_shenzhen_ticks(flags):
    path = shared("data/szse-binary/ticks-20200423.bin")
    messages = list(tapewire.read(path, protocol="szse_binary"))
    assert collections.Counter(message.ID for message in messages) == {300192: 210, 300191: 2}
    assert b"".join(map(szse_binary.encode, messages)) == path.read_bytes()
    assert through_the_commands(path, "szse_binary", *flags) == path.read_bytes()


def test_a_frame_with_its_authors_own_checksum():
    frame = shared("data/szse-binary/published-order-frame.bin").read_bytes()
    assert szse_binary.encode(szse_binary.decode(frame)) == frame


def test_a_days_real_trades_survive():
    with gzip.open(shared("data/szse-binary/szse_trades_000001_20230201.csv.gz"), "rt") as file:
        rows = list(csv.DictReader(file))
    trades = [
        szse_binary.Trade(
            channel_no=int(row["ChannelNo"]),
            appl_seq_num=int(row["ApplSeqNum"]),
            md_stream_id=row["MDStreamID"],
            bid_appl_seq_num=int(row["BidApplSeqNum"]),
            offer_appl_seq_num=int(row["OfferApplSeqNum"]),
            security_id=row["SecurityID"],
            security_id_source=row["SecurityIDSource"].strip(),
            last_px=round(Decimal(row["TradePrice"]) * 10_000),
            last_qty=int(row["TradeQty"]) * 100,
            exec_type=row["ExecType"],
            transact_time=int("".join(filter(str.isdigit, row["TradeTime"]))),
        )
        for row in rows
    ]
    stream = b"".join(map(szse_binary.encode, trades))
    assert len(trades) == 166_811
    assert list(szse_binary.Decoder().feed(stream)) == trades
    unpacked = struct.iter_unpack(">IIHq3sqq8s4sqqcqI", stream)
    assert [values[9:11] for values in unpacked] == [(t.last_px, t.last_qty) for t in trades]
