"""A seeded, invented Shenzhen market whose messages agree with each other.

Limit orders meet in a price-time book. Trades and cancels refer to orders that are in it, each
channel counts from 1 without a hole, and a snapshot shows the book as the ticks before it left it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .._core.errors import UsageError
from .._core.protocols import ProtocolLike, find_codec

FIRST_CHANNEL = 2011
DAY = 20260105
_SNAPSHOT_CHANNEL_OFFSET = -1000  # ticks on 2011, snapshots on 1011
_STEP = 100  # 0.01 yuan
_LOT = 100_00  # 100 shares
_LEVELS = 10
_QUEUE_SHOWN = 50
_BOOK_ORDERS = 400  # near which cancels keep a book, so that memory stays flat
_EVENTS_PER_MILLISECOND = 20
_OPEN_MILLISECOND = (9 * 60 + 30) * 60_000
_LAST_MILLISECOND = 24 * 3_600_000 - 1
_BUY, _SELL = 0, 1


@dataclass(slots=True)
class _Book:
    security_id: str
    channel: int
    previous_close: int
    last: int
    # By side, then price, then order number: what is left of the order. Oldest first.
    sides: tuple[dict[int, dict[int, int]], ...] = field(default_factory=lambda: ({}, {}))
    # Side, price and number of orders that have rested. Some have traded since.
    rested: list[tuple[int, int, int]] = field(default_factory=list)
    trades: int = 0
    volume: int = 0
    value: int = 0
    open: int = 0
    high: int = 0
    low: int = 0


class Market:
    """An endless iterator of a Shenzhen codec's `Order`, `Trade` and `Snapshot` messages.

    About one message in `snapshot_every` is a snapshot; 0 leaves them out. The same arguments give
    the same values in every protocol. For STEP these are the FAST messages, without frames.
    """

    def __init__(
        self,
        protocol: ProtocolLike = "szse_binary",
        *,
        seed: int = 0,
        securities: int = 100,
        channels: int = 4,
        snapshot_every: int = 0,
        day: int = DAY,
    ) -> None:
        if not 1 <= channels <= 9:
            raise UsageError(f"channels must be from 1 to 9, not {channels}")
        if not channels <= securities <= 999_999:
            raise UsageError(f"securities must be from {channels} to 999999, not {securities}")
        self._classes = find_codec(protocol).classes
        self._random = random.Random(seed)
        self._snapshot_every = snapshot_every
        self._day = day
        self._books = []
        for index in range(securities):
            close = self._random.randrange(500, 8000) * _STEP
            channel = FIRST_CHANNEL + index % channels
            self._books.append(_Book(f"{index + 1:06}", channel, close, close))
        self._messages = self._play(channels)

    def __iter__(self) -> Iterator[Any]:
        return self._messages

    def take(self, ticks: int) -> list[Any]:
        """The next `ticks` orders, trades and cancels, with the snapshots that fall among them."""
        taken: list[Any] = []
        snapshot = self._classes["Snapshot"]
        while ticks > 0:
            message = next(self._messages)
            taken.append(message)
            ticks -= type(message) is not snapshot
        return taken

    def snapshots(self, count: int, *, ticks_between: int = 10) -> list[Any]:
        """Only snapshots, of books that have had time to fill. The ticks between are dropped."""
        self.take(200 * len(self._books))
        taken = []
        for index in range(count):
            time = self._finish_order(ticks_between)
            taken.append(self._snapshot(self._books[index % len(self._books)], time))
        return taken

    def _finish_order(self, ticks: int) -> int:
        """Play on to a cancel, after which no order is half matched, and return its time."""
        self.take(ticks)
        return int(next(m for m in self if getattr(m, "last_px", None) == 0).transact_time)

    def _play(self, channels: int) -> Iterator[Any]:
        classes, books, chance = self._classes, self._books, self._random.random
        order, trade = classes["Order"], classes["Trade"]
        stream, source = classes["MDStreamID"]("011"), classes["SecurityIDSource"]("102")
        side_codes = classes["Side"]("1"), classes["Side"]("2")
        limit = classes["OrdType"]("2")
        cancelled, traded = classes["ExecType"]("4"), classes["ExecType"]("F")
        numbers = dict.fromkeys(range(FIRST_CHANNEL, FIRST_CHANNEL + channels), 0)
        events = since_snapshot = snapshots = time = 0

        def execution(book: _Book, bid: int, offer: int, price: int, quantity: int) -> Any:
            numbers[book.channel] = number = numbers[book.channel] + 1
            return trade(
                channel_no=book.channel,
                appl_seq_num=number,
                md_stream_id=stream,
                bid_appl_seq_num=bid,
                offer_appl_seq_num=offer,
                security_id=book.security_id,
                security_id_source=source,
                last_px=price,
                last_qty=quantity,
                exec_type=traded if price else cancelled,
                transact_time=time,
            )

        while True:
            if events % _EVENTS_PER_MILLISECOND == 0:
                time = self._time(events // _EVENTS_PER_MILLISECOND)
            events += 1
            if self._snapshot_every and since_snapshot >= self._snapshot_every - 1:
                yield self._snapshot(books[snapshots % len(books)], time)
                since_snapshot, snapshots = 0, snapshots + 1
            since_snapshot += 1
            book = books[int(chance() * len(books))]
            rested = book.rested

            if rested and chance() < (0.15 if len(rested) < _BOOK_ORDERS else 0.6):
                index = int(chance() * len(rested))
                side, price, number = rested[index]
                rested[index] = rested[-1]
                rested.pop()
                level = book.sides[side].get(price)
                if level and (quantity := level.pop(number, 0)):
                    if not level:
                        del book.sides[side][price]
                    bid, offer = (0, number) if side else (number, 0)
                    yield execution(book, bid, offer, 0, quantity)
                    continue

            side = _SELL if chance() < 0.5 else _BUY
            steps_back = int(chance() * 17) - 3
            price = book.last + (steps_back if side else -steps_back) * _STEP
            band = book.previous_close // (10 * _STEP) * _STEP
            if abs(price - book.previous_close) > band:
                price = book.last
            quantity = (1 + int(chance() * chance() * 40)) * _LOT
            numbers[book.channel] = number = numbers[book.channel] + 1
            yield order(
                channel_no=book.channel,
                appl_seq_num=number,
                md_stream_id=stream,
                security_id=book.security_id,
                security_id_source=source,
                price=price,
                order_qty=quantity,
                side=side_codes[side],
                transact_time=time,
                ord_type=limit,
            )

            opposite = book.sides[1 - side]
            while quantity and opposite:
                best = max(opposite) if side else min(opposite)
                if best < price if side else best > price:
                    break
                resting, filled = _fill(book, opposite, best, quantity)
                quantity -= filled
                since_snapshot += 1
                bid, offer = (resting, number) if side else (number, resting)
                yield execution(book, bid, offer, best, filled)
            if quantity:
                book.sides[side].setdefault(price, {})[number] = quantity
                rested.append((side, price, number))

    def _time(self, elapsed: int) -> int:
        seconds, millisecond = divmod(min(_OPEN_MILLISECOND + elapsed, _LAST_MILLISECOND), 1000)
        clock = seconds // 3600 * 10_000 + seconds // 60 % 60 * 100 + seconds % 60
        return (self._day * 1_000_000 + clock) * 1000 + millisecond

    def _snapshot(self, book: _Book, time: int) -> Any:
        classes = self._classes

        def entry(code: str, price: int, level: int = 0, queue: tuple[int, ...] = ()) -> Any:
            return classes[
                "MDEntry"
            ](
                md_entry_type=classes["MDEntryType"](code),
                md_entry_px=price * 100,  # six decimals here, four in ticks
                md_entry_size=sum(queue),
                md_price_level=level,
                number_of_orders=len(queue),
                orders=list(queue[:_QUEUE_SHOWN]) if level == 1 else [],
            )

        entries = [
            entry(code, price, level, tuple(levels[price].values()))
            for code, levels in zip("01", book.sides, strict=True)
            for level, price in enumerate(sorted(levels, reverse=code == "0")[:_LEVELS], 1)
        ]
        if book.trades:
            entries += map(entry, "2478", (book.last, book.open, book.high, book.low))
        return classes["Snapshot"](
            orig_time=time,
            channel_no=book.channel + _SNAPSHOT_CHANNEL_OFFSET,
            md_stream_id=classes["MDStreamID"]("010"),
            security_id=book.security_id,
            security_id_source=classes["SecurityIDSource"]("102"),
            trading_phase_code="T0",
            prev_close_px=book.previous_close,
            num_trades=book.trades,
            total_volume_trade=book.volume,
            total_value_trade=book.value,
            md_entries=entries,
        )


def _fill(
    book: _Book, levels: dict[int, dict[int, int]], price: int, wanted: int
) -> tuple[int, int]:
    """Trade with the oldest order at a price. Returns its number and the quantity traded."""
    level = levels[price]
    resting = next(iter(level))
    filled = min(wanted, level[resting])
    level[resting] -= filled
    if not level[resting]:
        del level[resting]
        if not level:
            del levels[price]
    if not book.trades:
        book.open = book.high = book.low = price
    elif price > book.high:
        book.high = price
    elif price < book.low:
        book.low = price
    book.last = price
    book.trades += 1
    book.volume += filled
    book.value += price * filled // 100
    return resting, filled
