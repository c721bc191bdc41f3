"""A seeded, invented market whose messages agree with each other.

Limit orders meet in a price-time book. Trades and cancels refer to orders that are in it, each
channel counts from 1 without a hole, and a snapshot shows the book as the ticks before it left it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

from .._core.errors import UsageError
from .._core.protocols import ProtocolLike, find_codec
from ._voices import Book, find_voice

DAY = 20260105
_STEP = 100  # 0.01 yuan
_LOT = 100_00  # 100 shares
_BOOK_ORDERS = 400  # near which cancels keep a book, so that memory stays flat
_EVENTS_PER_MILLISECOND = 20
_OPEN_MILLISECOND = (9 * 60 + 30) * 60_000
_LAST_MILLISECOND = 24 * 3_600_000 - 1
_BUY, _SELL = 0, 1


class Market:
    """An endless iterator of a codec's ticks and `Snapshot` messages.

    About one message in `snapshot_every` is a snapshot; 0 leaves them out. The same arguments give
    the same orders in every protocol. FAST messages come without their frames.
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
        self._voice = voice = find_voice(find_codec(protocol))
        self._cancelled_at = 0
        self._random = random.Random(seed)
        self._snapshot_every = snapshot_every
        self._day = day
        self._books = []
        for index in range(securities):
            close = self._random.randrange(500, 8000) * _STEP
            channel = voice.first_channel + index % channels
            self._books.append(Book(f"{voice.first_security + index:06}", channel, close, close))
        self._messages = self._play()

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
            taken.append(self._voice.snapshot(self._books[index % len(self._books)], time))
        return taken

    def _finish_order(self, ticks: int) -> int:
        """Play on to a cancel, after which no order is half matched, and return its time."""
        self.take(ticks)
        self._cancelled_at = 0
        while not self._cancelled_at:
            next(self._messages)
        return self._cancelled_at

    def _play(self) -> Iterator[Any]:
        voice, books, chance = self._voice, self._books, self._random.random
        # Orders are known by their numbers among Shenzhen's ticks.
        numbers = {book.channel: 0 for book in books}
        events = since_snapshot = snapshots = time = 0

        while True:
            if events % _EVENTS_PER_MILLISECOND == 0:
                time = self._time(events // _EVENTS_PER_MILLISECOND)
            events += 1
            if self._snapshot_every and since_snapshot >= self._snapshot_every - 1:
                yield self._voice.snapshot(books[snapshots % len(books)], time)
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
                    numbers[book.channel] += 1
                    self._cancelled_at = time
                    yield voice.cancel(book, time, side, number, price, quantity)
                    continue

            side = _SELL if chance() < 0.5 else _BUY
            steps_back = int(chance() * 17) - 3
            price = book.last + (steps_back if side else -steps_back) * _STEP
            band = book.previous_close // (10 * _STEP) * _STEP
            if abs(price - book.previous_close) > band:
                price = book.last
            quantity = wanted = (1 + int(chance() * chance() * 40)) * _LOT
            numbers[book.channel] = number = numbers[book.channel] + 1
            if not voice.adds_remainder:
                yield voice.order(book, time, side, number, price, quantity, 0)

            opposite = book.sides[1 - side]
            while quantity and opposite:
                best = max(opposite) if side else min(opposite)
                if best < price if side else best > price:
                    break
                resting, filled = _fill(book, opposite, best, quantity)
                quantity -= filled
                since_snapshot += 1
                bid, offer = (resting, number) if side else (number, resting)
                numbers[book.channel] += 1
                yield voice.trade(book, time, side, bid, offer, best, filled)
            if quantity:
                book.sides[side].setdefault(price, {})[number] = quantity
                rested.append((side, price, number))
                if voice.adds_remainder:
                    yield voice.order(book, time, side, number, price, quantity, wanted - quantity)

    def _time(self, elapsed: int) -> int:
        seconds, millisecond = divmod(min(_OPEN_MILLISECOND + elapsed, _LAST_MILLISECOND), 1000)
        clock = seconds // 3600 * 10_000 + seconds // 60 % 60 * 100 + seconds % 60
        return (self._day * 1_000_000 + clock) * 1000 + millisecond


def _fill(
    book: Book, levels: dict[int, dict[int, int]], price: int, wanted: int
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
