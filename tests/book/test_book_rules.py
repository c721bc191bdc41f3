"""Each rule on a few ticks, with the results worked out by hand."""

import datetime as dt
import io
import subprocess
import sys
from decimal import Decimal

import pyarrow as pa
import pytest

import tapewire
from book.book_feeds import SHANGHAI_FEEDS, SHENZHEN_FEEDS, Feed, Row
from tapewire import gateway, multicast
from tapewire.book import Books, batches
from tapewire.lv2 import EMQSzeTick
from tapewire_codecs import emq_lv2
from tapewire_codecs.emq_lv2 import layouts

BINARY, LV2_SHANGHAI = Feed("szse_binary"), Feed("emq_lv2", shanghai=True)


def ticks(script, first=1, date=20260105, clock="09:30:00"):
    """`b 10.00 3` bids for 3 lots, `s` offers, `c 1 3` cancels, `t 1 2 10.00 3` trades."""
    rows, sides = [], {}
    for line in map(str.strip, script.split(",")):
        verb, *words = line.split()
        if verb == "at":
            clock = words[0]
            continue
        number, time = first + len(rows), int(f"{date}{clock.replace(':', '')}000")
        lots = int(words.pop()) * 10_000
        if verb in "bs":
            kind = {"market": "1", "own": "U"}.get(words[0], "2")
            price = int(Decimal(words[0]) * 10_000) if kind == "2" else 10_000
            side = sides[number] = "1" if verb == "b" else "2"
            own = (number, 0) if verb == "b" else (0, number)
            rows.append(Row(number, time, "0", side, kind, price, lots, *own))
        elif verb == "c":
            side = sides.get(order := int(words[0]), "1")
            own = (order, 0) if side == "1" else (0, order)
            rows.append(Row(number, time, "4", side, "", 0, lots, *own))
        else:
            price = int(Decimal(words[2]) * 10_000)
            rows.append(Row(number, time, "F", "", "", price, lots, *map(int, words[:2])))
    return rows


def books_of(rows, feed=BINARY, books=None):
    books = Books() if books is None else books
    for row in rows:
        books.apply(feed.tick(row))
    return books


def table(data, protocol="szse_binary", **options):
    found = pa.Table.from_batches(batches(io.BytesIO(data), protocol, **options))
    found.validate(full=True)
    return found.to_pydict()


SHENZHEN = ticks("b 9.99 2, s 10.01 3, s 10.01 1, s 10.02 5, b 10.01 1, t 5 2 10.01 1, c 4 5")
SHANGHAI = ticks("b 9.99 2, s 10.01 3, s 10.01 1, s 10.02 5, t 99 2 10.01 1, c 4 5")
FEEDS = [Feed(one) for one in SHENZHEN_FEEDS] + [Feed(one, shanghai=True) for one in SHANGHAI_FEEDS]
FEEDS.append(Feed("sse_level2", shanghai=True, separate=True))


@pytest.mark.parametrize("feed", FEEDS, ids=lambda feed: feed.protocol)
def test_every_feed_gives_the_same_book_and_rows(feed):
    data, books = feed.day(SHANGHAI if feed.shanghai else SHENZHEN), Books()
    for message in tapewire.read(io.BytesIO(data), feed.protocol):
        books.apply(message)
    book, (cent, lot) = books["000001"], (10, 100_000) if feed.shanghai else (100, 10_000)
    assert (book.bids(), book.asks()) == ([(999 * cent, 2 * lot, 1)], [(1001 * cent, 3 * lot, 2)])
    assert list(book.ask_queue(1001 * cent).items()) == [(2, 2 * lot), (3, lot)]
    assert (book.asks(1)[0].price_decimal, book.asks(1)[0].size_decimal) == (Decimal("10.01"), 300)
    assert (book.num_trades, book.volume_decimal, book.value_decimal) == (1, 100, 1001)
    assert book.open == book.high == book.low == book.last == 1001 * cent
    assert book.reliable
    rows = table(data, feed.protocol, levels=2)
    assert rows["ask_size_1"] == [None, 300, 400, 400, 300, 300]
    assert rows["ask_px_2"] == [None] * 3 + [Decimal("10.02")] * 2 + [None]
    assert (rows["value"][-1], rows["ask_orders_1"][-1], rows["time"][0]) == (
        1001,
        2,
        dt.time(9, 30),
    )
    assert rows["date"][0] == (None if feed.shanghai else dt.date(2026, 1, 5))
    assert (set(rows["security_id"]), set(rows["reliable"])) == ({"000001"}, {True})
    assert table(data, feed.protocol, raw=True)["last_px"][-1] == 1001 * cent
    assert table(data, feed.protocol, floats=True)["last_px"][-2:] == [10.01, 10.01]


def test_a_book_says_that_it_is_crossed_before_the_trades():
    book = books_of(SHENZHEN[:5])["000001"]
    assert (book.crossed, book.settled, book.reliable, book.auction()) == (True, False, True, None)


@pytest.mark.parametrize("protocol", ["szse_binary", "szse_binary_2016"])
def test_a_market_order_shows_only_once_it_rests(protocol):
    start = "s 10.01 1, s 10.02 1, s 10.03 1, s 10.04 1, b market 3, t 5 1 10.01 1, t 5 2 10.02 1"
    rows = ticks(f"{start}, c 5 1, b market 2, t 9 3 10.03 1, b own 4")
    assert not books_of(rows[:6])["000001"].settled
    found = table(Feed(protocol).day(rows), protocol)
    assert found["sequence"] == [1, 2, 3, 4, 8, 10, 11]
    assert found["bid_px_1"][4:] == [None, Decimal("10.03"), Decimal("10.03")]
    assert found["bid_size_1"][4:] == [None, 100, 500]


def test_a_market_order_that_meets_an_empty_side_stays_off_the_levels():
    rows = ticks("b market 1, s own 1, c 1 1, c 2 1")
    assert books_of(rows[:2])["000001"].bids() == books_of(rows[:2])["000001"].asks() == []
    assert books_of(rows)["000001"].reliable


def test_the_indicative_price_and_its_ties():
    rows = ticks("b 10.02 3, b 10.00 2, s 9.99 1, s 10.00 3", clock="09:15:00")
    assert books_of(rows)["000001"].auction() == (100_000, 40_000, 10_000, 10, 400)
    found = table(BINARY.day(rows))
    assert (found["auction_px"][-1], found["auction_size"][-1]) == (10, 400)
    assert found["bid_px_1"][-1] is found["ask_px_1"][-1] is None
    tie = ticks("b 10.05 1, s 10.00 1", clock="09:15:00")
    book = books_of(tie)["000001"]
    assert book.auction()[:3] == (None, 10_000, None)
    assert [book.auction(close).price for close in (9, 100_200, 10**6)] == [
        100_000,
        100_200,
        100_500,
    ]
    assert books_of(tie, LV2_SHANGHAI)["000001"].auction().price == 10_030
    closing = ticks("b 10.01 1, s 10.01 1, t 1 2 10.01 1, at 14:57:00, b 10.05 1, s 10.00 1")
    assert books_of(closing)["000001"].auction().price == 100_100


def test_one_code_in_two_exchanges_is_two_books():
    books = books_of(SHANGHAI[:1], LV2_SHANGHAI, books_of(SHENZHEN))
    assert list(books) == ["000001.SZ", "000001.SH"]
    assert (books["000001.SZ"].num_trades, books["000001.SH"].num_trades) == (1, 0)
    with pytest.raises(tapewire.UsageError, match=r"000001\.SZ or 000001\.SH"):
        books["000001"]
    assert books.get("000002") is None
    found = table(Feed("emq_lv2").day(SHENZHEN[:1]) + LV2_SHANGHAI.day(SHANGHAI[:1]), "emq_lv2")
    assert (found["exchange"], found["bid_size_1"]) == (["SZ", "SH"], [200, 200])


def test_a_gap_spoils_its_channel_until_the_next_day():
    books = books_of(SHENZHEN, Feed("szse_binary", "000002", channel=2012), books_of(SHENZHEN))
    books.apply(gateway.Gap(channel_no=2011, first=8, last=9, reason="refused"))
    books_of(ticks("b 5 1", first=10), Feed("szse_binary", "000003"), books)
    assert [book.reliable for book in books.values()] == [False, True, False]
    book = books["000001"]
    books_of(ticks("b 9 1", date=20260106), books=books)
    assert (list(books), book.reliable, book.asks(), book.last) == (["000001"], True, [], None)
    books.apply(gateway.NewDay(channel_no=2011, day=20260107))
    assert not books


@pytest.mark.parametrize(
    ("kind", "stream", "reliable"),
    [
        ("gap", "sse_tick", [True, False]),
        ("overflow", "sze_tick", [False, True]),
        ("gap", "sze_snap", [True, True]),
        ("duplicate", "sze_tick", [True, True]),
        ("kernel_drop", "my feed", [False, False]),
    ],
)
def test_multicast_events(kind, stream, reliable):
    books = books_of(SHANGHAI, LV2_SHANGHAI, books_of(SHENZHEN))
    books.apply(multicast.Event(multicast.EventKind(kind), stream=stream))
    assert [book.reliable for book in books.values()] == reliable


@pytest.mark.parametrize(
    ("rows", "feed", "doubt"),
    [
        (ticks("b 9 1", first=500), BINARY, "start after"),
        (ticks("b 9 1", first=500, clock="09:20:00"), BINARY, "start after"),
        (ticks("b 9 1, t 1 77 9 1"), BINARY, "no resting order"),
        (ticks("b 9 2, c 1 1"), BINARY, "no resting order"),
        (ticks("b 9 1, t 88 77 9 1"), LV2_SHANGHAI, "no resting order"),
        (ticks("b 9 1, s 9 1, s 12 1"), BINARY, "stayed crossed"),
        (ticks("b 9 0"), BINARY, "impossible"),
        ([SHENZHEN[n] for n in (0, 2, 1)], BINARY, "out of order"),
    ],
)
def test_what_makes_a_book_and_its_rows_unreliable(rows, feed, doubt):
    (found,) = books_of(rows, feed)["000001"].doubts
    assert doubt in found
    with pytest.warns(tapewire.LossWarning, match=doubt):
        assert table(feed.day(rows), feed.protocol)["reliable"][-1] is False


def test_jumps_and_copies_are_no_gap():
    rows = ticks("b 9 1", first=181, clock="09:15:00") + ticks("b 9 1", first=9000)
    assert books_of(rows + rows)["000001"].bids() == [(90_000, 20_000, 2)]
    assert books_of(rows + rows)["000001"].reliable
    assert books_of(rows[1:], books=Books(from_start=True))["000001"].reliable
    assert table(BINARY.day(rows + rows))["reliable"] == [True, True]


def test_a_loss_in_a_file_marks_the_rows_after_it():
    frames = [BINARY.day([row]) for row in ticks("b 9 1, b 8 1, b 7 1, b 6 1, b 5 1, b 4 1")]
    frames[2] = frames[2][:-1] + bytes([frames[2][-1] ^ 1])
    with pytest.warns(tapewire.LossWarning):
        found = table(b"".join(frames), on_error="skip")
    assert (found["sequence"], found["reliable"]) == ([1, 2, 4, 5, 6], [True] * 2 + [False] * 3)
    reader = batches(io.BytesIO(b"".join(frames)), "szse_binary")
    assert next(reader)["reliable"].to_pylist() == [True, True]
    with pytest.raises(tapewire.DecodeError):
        next(reader)
    books = books_of(SHENZHEN)
    books.apply(reader.report)
    assert books["000001"].doubts == ("data was lost",)


def test_a_shanghai_day_ends_when_its_numbers_start_again():
    days = ticks("b 9 1, at 14:00:00, b 8 1") + ticks("b 7 1")
    found = table(LV2_SHANGHAI.day(days), "emq_lv2", interval="1h")
    assert (found["bid_px_1"], found["bid_px_2"]) == ([9, 9, 7], [None, 8, None])


def test_separate_shanghai_feeds_are_merged_by_their_index():
    feed = FEEDS[-1]
    late = [SHANGHAI[n] for n in (4, 0, 1, 2, 3, 5)]
    found = table(feed.day(late), "sse_level2")
    assert (found["sequence"], set(found["reliable"])) == ([1, 2, 3, 4, 5, 6], {True})


def test_filters_and_intervals_choose_rows_from_whole_books():
    other = Feed("szse_binary", "000002").day(ticks("b 5 1"))
    script = "b 9 1, at 09:30:01, b 9 1, at 09:30:03, b 9 1, at 09:30:10, b 9 1"
    data = other + BINARY.day(ticks(script, first=2))
    found = table(data, securities="000001", since="09:30:01", until="2026-01-05T09:30:10")
    assert (found["bid_size_1"], found["reliable"]) == ([200, 300], [True, True])
    found = table(data, securities="000001", interval=3)
    assert [time.second for time in found["time"]] == [0, 3, 12]
    assert found["bid_size_1"] == [100, 300, 400]


def test_frames_and_the_vendors_structures_are_opened():
    step, books = Feed("szse_step"), Books()
    for frame in tapewire.read(io.BytesIO(step.day(SHENZHEN)), "szse_step", frames=True):
        books.apply(frame)
    books.apply(layouts.EMQSseTick.from_buffer_copy(LV2_SHANGHAI.day(SHANGHAI[:1])))
    order = layouts.EMQSzeTickOrder.from_buffer_copy(
        Feed("emq_lv2").day(ticks("b 9.99 1", first=8))
    )
    books.apply(EMQSzeTick(emq_lv2.SzeTickType.ORDER, order, None))
    for other in (None, "text", gateway.Connected()):
        books.apply(other)
    assert [book.bids() for book in books.values()] == [[(99_900, 30_000, 2)], [(9990, 200_000, 1)]]


def test_other_streams_of_step_are_passed_over():
    negotiated = Feed("szse_step").tick(SHENZHEN[0])
    negotiated.md_stream_id = "052"
    books = Books()
    books.apply(negotiated)
    assert not books


def test_live_books_need_no_pyarrow():
    script = "import sys; from tapewire.book import Books; Books().apply(0); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pyarrow", "typer", "rich", "numpy", "tapewire_gen"} & set(loaded)


@pytest.mark.parametrize(
    ("feed", "script"),
    [
        (BINARY, "s 10.01 1, s 10.02 1, b market 1, t 3 2 10.02 1"),
        (LV2_SHANGHAI, "s 10.01 1, s 10.02 1, t 99 2 10.02 1"),
        (LV2_SHANGHAI, "b 10.01 1, b 10.00 1, t 2 99 10.00 1"),
    ],
)
def test_a_trade_behind_the_best_price_shows_a_lost_cancel(feed, script):
    (book,) = books_of(ticks(script), feed).values()
    assert book.doubts == ("a trade passed over a better price",)


@pytest.mark.parametrize(
    ("first", "securities", "step", "from_start", "reliable"),
    [
        (500, 2, 1, False, False),
        (500, 2, 1, True, True),
        (1, 2, 1, False, True),
        (500, 1, 1, False, True),
        (500, 2, 3, False, True),
    ],
)
def test_a_late_start_in_the_opening_seconds(first, securities, step, from_start, reliable):
    books = Books(from_start=from_start)
    for at in range(16):
        rows = ticks("b 9.99 1", first=first + at * step, clock="09:15:01")
        books_of(rows, Feed("szse_binary", f"00000{1 + at % securities}"), books)
    assert books["000001"].reliable == reliable
