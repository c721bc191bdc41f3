"""The Shenzhen Binary specs against the documents, on frames packed here field by field."""

import datetime as dt
import struct
from decimal import Decimal

import pytest

from frames import szse as frame
from tapewire_codecs import szse_binary as sz
from tapewire_codecs import szse_binary_2014 as sz2014
from tapewire_codecs import szse_binary_2016 as sz2016

WHEN = 20200423091500030
SNAPSHOT = struct.pack(
    ">qH3s8s4s8s4q", WHEN, 1011, b"010", b"000001  ", b"102 ", b"T0      ", 186400, 7, 900, 50000
)
ORDER = struct.pack(
    ">Hq3s8s4sqqcq", 2011, 2830, b"011", b"200553  ", b"102 ", 43100, 120000, b"1", WHEN
)
TRADE_END = struct.pack(">8s4sqqcq", b"000564  ", b"102 ", 43100, 500, b"F", WHEN)
TRADE = struct.pack(">Hq3sqq", 2011, 3075, b"011", 3068, 3001) + TRADE_END

# Type, name and the bytes of a body whose groups are empty.
BODIES = [
    (1, "Logon", 92),
    (2, "Logout", 204),
    (3, "Heartbeat", 0),
    (8, "BusinessReject", 74),
    (390095, "ChannelHeartbeat", 12),
    (390094, "Resend", 44),
    (390093, "UserReport", 26),
    (390090, "ChannelStatistics", 14),
    (390019, "MarketStatus", 69),
    (390013, "SecurityStatus", 34),
    (390012, "Announcement", 158),
    (300111, "Snapshot", 69),
    (300211, "BondSnapshot", 89),
    (300611, "BlockTradeSnapshot", 69),
    (303711, "AfterHoursSnapshot", 69),
    (306311, "HongKongSnapshot", 73),
    (309011, "IndexSnapshot", 69),
    (309111, "VolumeStatistics", 69),
    (309211, "FundValueSnapshot", 69),
    (300192, "Order", 51),
    (300292, "BondOrder", 51),
    (300392, "BondQuoteOrder", 377),
    (300492, "BondBiddingOrder", 407),
    (300592, "NegotiatedOrder", 100),
    (300792, "LendingOrder", 53),
    (300191, "Trade", 66),
    (300291, "BondTrade", 66),
    (300391, "BondQuoteTrade", 69),
    (300491, "BondBiddingTrade", 95),
    (300591, "NegotiatedTrade", 66),
    (300791, "LendingTrade", 66),
]


def decoded(codec, msg_type, body):
    message = codec.decode(frame(msg_type, body))
    assert codec.encode(message) == frame(msg_type, body)
    return message


def count(number):
    return struct.pack(">I", number)


def test_there_are_31_types():
    assert sorted(sz.layouts.BY_ID) == sorted(row[0] for row in BODIES)
    assert len(BODIES) == 31


@pytest.mark.parametrize(("msg_type", "name", "size"), BODIES)
def test_a_body_has_the_documents_size(msg_type, name, size):
    message = sz.decode(frame(msg_type, bytes(size)))
    assert type(message) is getattr(sz, name)
    assert message.extra == b""


@pytest.mark.parametrize(
    ("msg_type", "before", "item", "after"),
    [
        (390090, 10, 15, 0),
        (390013, 30, 4, 0),
        (300111, 65, 32, 0),
        (300211, 65, 32, 20),
        (300211, 69, 9, 16),
        (300611, 65, 18, 0),
        (303711, 65, 18, 0),
        (306311, 65, 20, 4),
        (306311, 69, 16, 0),
        (309011, 65, 10, 0),
        (309211, 65, 10, 0),
    ],
)
def test_an_item_has_the_documents_size(msg_type, before, item, after):
    body = bytes(before) + count(3) + bytes(3 * item + after)
    assert sz.decode(frame(msg_type, body)).extra == b""


def test_a_snapshot_has_two_price_scales_and_order_queues():
    entry = struct.pack(">2sqqHqIqq", b"0 ", 18_650_000, 30000, 1, 5, 2, 10000, 20000)
    snapshot = decoded(sz, 300111, SNAPSHOT + count(1) + entry)
    (bid,) = snapshot.md_entries
    assert snapshot.prev_close_px_decimal == Decimal("18.64")
    assert snapshot.total_volume_trade_decimal == 9
    assert snapshot.total_value_trade_decimal == 5
    assert snapshot.orig_time_datetime == dt.datetime(2020, 4, 23, 1, 15, 0, 30000, dt.UTC)
    assert (bid.md_entry_type, bid.md_price_level) == (sz.MDEntryType.BID, 1)
    assert (bid.md_entry_px_decimal, bid.md_entry_size_decimal) == (Decimal("18.65"), 300)
    assert (bid.number_of_orders, bid.orders) == (5, [10000, 20000])


@pytest.mark.parametrize(
    ("codec", "entry", "price", "upper", "lower"),
    [
        (sz, ">2sqqHqI", "999999999.9999", True, False),
        (sz, ">2sqqHqI", "-999999999.9999", False, True),
        (sz, ">2sqqHqI", "99999999.9999", False, False),
        (sz2014, ">2sqqBII", "99999999.9999", True, False),
        (sz2014, ">2sqqBII", "-999999999.9999", False, True),
        (sz2014, ">2sqqBII", "999999999.9999", False, False),
    ],
)
def test_price_limit_markers(codec, entry, price, upper, lower):
    raw = int(Decimal(price) * 10**6)
    body = SNAPSHOT + count(1) + struct.pack(entry, b"xe", raw, 0, 0, 0, 0)
    (limit,) = decoded(codec, 300111, body).md_entries
    assert (limit.is_no_upper_limit, limit.is_no_lower_limit) == (upper, lower)
    assert (raw == codec.NO_UPPER_LIMIT, raw == codec.NO_LOWER_LIMIT) == (upper, lower)


PARTY = b"".join(
    [
        b"000001" + b"03" + b"INVESTOR01",
        "某基金".encode().ljust(120),
        b"TRADER01" + struct.pack(">BH", 1, 104) + b"memo".ljust(160),
    ]
)


@pytest.mark.parametrize(
    ("end", "size", "min_qty"), [(b"", 369, None), (b"\0" * 7 + b"d", 377, 100)]
)
def test_both_forms_of_300392(end, size, min_qty):
    body = ORDER + b"QUOTE00001" + PARTY + end
    order = decoded(sz, 300392, body)
    assert (len(body), order.min_qty, order.extra) == (size, min_qty, b"")
    assert (order.quote_id, order.investor_name, order.memo) == ("QUOTE00001", "某基金", "memo")
    assert (order.member_id, order.investor_type, order.trader_code) == ("000001", "03", "TRADER01")
    assert (order.settl_period, order.settl_type) == (1, sz.SettlType.GROSS)


def test_bidding_ticks():
    end = struct.pack(">16sHHqqqI", b"R1".ljust(16), 2, 3, 990000, 0, 500, 20250328)
    order = decoded(sz, 300492, ORDER + PARTY + end)
    assert (order.bid_trans_type, order.bid_exec_inst_type) == (2, 3)
    assert (order.low_limit_price_decimal, order.is_uncapped) == (99, True)
    assert (order.min_qty_decimal, order.trade_date_date) == (5, dt.date(2025, 3, 28))
    end = struct.pack(">BH16sHq", 0, 103, b"R1".ljust(16), 1, -9999999999999)
    trade = decoded(sz, 300491, TRADE + end)
    assert trade.margin_price_decimal == Decimal("-999999999.9999")
    assert (trade.is_no_margin_price, trade.secondary_order_id) == (True, "R1")


def test_the_2014_trade_has_the_same_size_and_another_order():
    old = struct.pack(">Hqqq3s", 2011, 3075, 3068, 3001, b"011") + TRADE_END
    assert len(old) == len(TRADE) == 66
    for codec, body in [(sz2014, old), (sz2016, TRADE), (sz, TRADE)]:
        trade = decoded(codec, 300191, body)
        assert (trade.bid_appl_seq_num, trade.offer_appl_seq_num) == (3068, 3001)
        assert (trade.md_stream_id, trade.last_px_decimal) == ("011", Decimal("4.31"))


def test_2014_orders():
    order = decoded(sz2014, 300192, ORDER + struct.pack(">ccHq", b"1", b"3", 5, 100))
    assert order.time_in_force is sz2014.TimeInForce.IMMEDIATE_OR_CANCEL
    assert (order.max_price_levels, order.min_qty_decimal, order.extra) == (5, 1, b"")
    order = decoded(sz2014, 300592, ORDER + b"00000001" + b"x" * 50)
    assert (order.confirm_id, order.contact_info, order.extra) == ("00000001", "x" * 50, b"")


def test_2014_status_and_announcement():
    body = struct.pack(">qH8s4s4sIHH", WHEN, 1, b"000001  ", b"102 ", b".A..", 1, 9, 1)
    status = decoded(sz2014, 390013, body)
    assert status.security_pre_name == ".A.."
    assert status.switches == [
        sz2014.SecuritySwitch(security_switch_type=9, security_switch_status=True)
    ]
    body = b"SZGG0001" + "公告".encode().ljust(128) + struct.pack(">qI", WHEN, 3) + b"abc"
    news = decoded(sz2014, 390012, body)
    assert (news.headline, news.orig_time, news.raw_data) == ("公告", WHEN, b"abc")


def test_the_older_documents_hold_only_their_own_types():
    both = {1, 2, 3, 390094, 390093, 390013, 390012, 300111, 300611, 309011, 309111}
    both |= {300192, 300592, 300792, 300191, 300591, 300791}
    assert set(sz2014.layouts.BY_ID) == both | {390095}
    assert set(sz2016.layouts.BY_ID) == both | {8, 390090}
    assert isinstance(decoded(sz2016, 390095, bytes(12)), sz2016.UnknownMessage)


def test_2016_keeps_extensions_as_extra():
    assert decoded(sz2016, 300192, ORDER + b"2").extra == b"2"
    assert decoded(sz2016, 300111, SNAPSHOT + count(0)).extra == count(0)


def test_2016_prints_a_wider_reject():
    body = struct.pack(">qq10sH50s", 4, 390094, b"ref".ljust(10), 29999, b"no".ljust(50))
    reject = decoded(sz2016, 8, body)
    assert (len(body), reject.ref_msg_type, reject.business_reject_text) == (78, 390094, "no")
