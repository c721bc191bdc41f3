"""sse_binary against its document, on frames packed here field by field."""

import datetime as dt
import struct
from decimal import Decimal

import pytest

import tapewire
from tapewire_codecs import sse_binary as sse


def decoded(msg_type, body):
    start = struct.pack(">4sQQI", msg_type, 20260105093000000, 2, len(body)) + body
    frame = start + struct.pack(">I", sum(start) % 256)
    message = sse.decode(frame)
    assert sse.encode(message) == frame
    return message


def snapshot(stream, extension):
    start = struct.pack(">BBII5s8s", 1, 3, 20260105, 93000120, stream, b"600000  ")
    totals = struct.pack(">4Q8s", 1234500, 900, 7, 1111050, b"T111    ")
    return decoded(b"M102", start + "浦发银行".encode("gbk") + totals + extension)


def tick(stream, exec_type, extension):
    fields = (13, 100, 77, stream, b"019547  ", 93000120, exec_type, 10012345, 5500)
    return decoded(b"M201", struct.pack(">BHQ5s8sIcQQ", *fields) + extension)


def test_a_heartbeat_worked_by_hand():
    frame = bytes.fromhex("53303033 0047fa754f2e2b40 0000000000000002 00000000 00000086")
    heartbeat = sse.Heartbeat(sending_time=20260105093000000, msg_seq_num=2)
    assert (sse.decode(frame), sse.encode(heartbeat)) == (heartbeat, frame)
    assert heartbeat.sending_time_datetime == dt.datetime(2026, 1, 5, 1, 30, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("msg_type", "name", "size"),
    [
        (b"S001", "Logon", 74),
        (b"S002", "Logout", 260),
        (b"P001", "ChannelHeartbeat", 12),
        (b"P002", "Resend", 52),
        (b"M101", "MarketStatus", 14),
        (b"M102", "Snapshot", 71),
        (b"M201", "Tick", 45),
    ],
)
def test_a_body_has_the_documents_size(msg_type, name, size):
    message = decoded(msg_type, b" " * size)
    assert (type(message), message.extra) == (getattr(sse, name), b"")


def test_a_stock_snapshot():
    stock = snapshot(b"MD002", struct.pack(">H2sQQB", 1, b"1 ", 1235000, 300, 0))
    assert (stock.symbol, stock.trading_phase_code) == ("浦发银行", "T111")
    assert stock.trade_date_date == dt.date(2026, 1, 5)
    assert stock.last_update_time_time == dt.time(9, 30, 0, 120000)
    assert stock.pre_close_px_decimal == Decimal("12.345")
    assert (stock.total_volume_traded, stock.total_value_traded_decimal) == (
        900,
        Decimal("11110.5"),
    )
    (offer,) = stock.extension.md_entries
    assert (offer.md_entry_type, offer.md_entry_px_decimal) == ("1", Decimal("12.35"))
    assert (offer.md_entry_size, offer.md_entry_position_no) == (300, 0)


def test_the_stream_selects_the_extension():
    entries = struct.pack(">H2sQ", 1, b"3 ", 402312345)
    (level,) = snapshot(b"MD001", entries).extension.md_entries
    assert level.md_entry_px_decimal == Decimal("4023.12345")
    unknown = snapshot(b"MD999", entries)
    assert (unknown.extension, unknown.extra) == (None, entries)


def test_the_flat_view_counts_levels_from_0(tmp_path):
    book = struct.pack(">H2sQQB2sQQB", 2, b"0 ", 1234000, 200, 1, b"1 ", 1235000, 300, 0)
    messages = [snapshot(b"MD002", book), snapshot(b"MD001", struct.pack(">H2sQ", 1, b"3 ", 10**8))]
    (tmp_path / "feed").write_bytes(b"".join(map(sse.encode, messages)))
    table = tapewire.tables(tmp_path / "feed", protocol="sse_binary", flat=True)["Snapshot"]
    rows = table.select(["bid_px_1", "bid_px_2", "ask_size_1", "index_last_px"]).to_pylist()
    assert [list(row.values()) for row in rows] == [
        [None, Decimal("12.34"), 300, None],
        [None, None, None, 1000],
    ]


def test_an_order():
    parties = b"1" + b"Q1".ljust(18) + b"M1".ljust(12) + b"T1".ljust(12)
    repo = struct.pack(">BBIHQ", 2, 1, 9550, 14, 123456) + b"01".ljust(16)
    bidding = struct.pack(">BBI18sQ", 1, 3, 20260106, b"S1".ljust(18), 40)
    extension = parties + repo + "某基金".encode("gbk").ljust(32) + bidding
    order = tick(b"MD214", b"0", extension)
    more = order.extension
    assert (len(extension), order.extra) == (139, b"")
    assert (order.price_decimal, order.order_qty_decimal) == (Decimal("100.12345"), Decimal("5.5"))
    assert (more.quote_id, more.member_id, more.trader_code) == ("Q1", "M1", "T1")
    assert (more.full_amount_trade, more.settl_type, more.expiration_days) == (2, 1, 14)
    assert more.contract_multiplier_decimal == Decimal("95.5")
    assert more.total_value_traded_decimal == Decimal("1234.56")
    assert (more.basket_id, more.investor_name, more.min_qty) == ("01", "某基金", 40)
    assert (more.bid_trans_type, more.bid_exec_inst_type, more.expire_date) == (1, 3, 20260106)


def test_a_trade():
    extension = b"Q1".ljust(18) + b" " * 18 + struct.pack(">QBQ", 550, 10, 9900000)
    trade = tick(b"MD217", b"F", extension).extension
    assert (len(extension), trade.bid_appl_seq_num, trade.offer_appl_seq_num) == (53, "Q1", "")
    assert (trade.trade_method, trade.margin_price_decimal) == (sse.TradeMethod.SINGLE_PRICE, 99)
