"""One security's resting orders and totals: the twin of runtime/native/book/book.c."""

from bisect import bisect_left, insort

from .ticks import (
    BUY,
    CANCEL,
    LIMIT,
    MARKET,
    NO_SIDE,
    SELL,
    SHANGHAI,
    SHENZHEN,
    TRADE,
    Doubt,
    Tick,
    in_call,
)

_TOO_LARGE = 10**17


def _is_amount(value: int) -> bool:
    return 0 < value < _TOO_LARGE


class Side:
    """A key is a bid's price or minus an offer's, so that on both sides the best is the last."""

    def __init__(self) -> None:
        self.keys: list[int] = []
        self.levels: dict[int, list[int]] = {}  # size and number of orders
        self.size = 0

    @property
    def best(self) -> int:
        return self.keys[-1] if self.keys else 0

    def change(self, key: int, size: int, orders: int) -> None:
        if key not in self.levels:
            insort(self.keys, key)
        level = self.levels.setdefault(key, [0, 0])
        level[0] += size
        level[1] += orders
        self.size += size
        if not level[1]:
            del self.levels[key], self.keys[bisect_left(self.keys, key)]

    def top(self, depth: int) -> list[tuple[int, ...]]:
        return [(abs(key), *self.levels[key]) for key in self.keys[: -max(depth, 0) - 1 : -1]]


class Book:
    def __init__(self, exchange: int) -> None:
        self.exchange = exchange
        self.sides = Side(), Side()
        self.orders: dict[int, list[int]] = {}  # key (0 off the levels), size and arrival
        self.arrivals = self.trades = self.volume = self.value = 0
        self.last = self.open = self.high = self.low = 0
        self.market_order = 0  # the number of one that may not have finished trading
        self.doubts = 0

    @property
    def crossed(self) -> bool:
        return 0 < -self.sides[SELL].best <= self.sides[BUY].best

    def apply(self, tick: Tick) -> None:
        if not LIMIT <= tick.action <= TRADE or not _is_amount(tick.size):
            self.doubts |= Doubt.NONSENSE
        elif tick.action == TRADE:
            self._trade(tick)
        elif tick.action != CANCEL:
            self._add(tick)
        else:
            sell = tick.side == SELL or (tick.side != BUY and not tick.bid)
            if self._lower(tick.ask if sell else tick.bid, sell, tick.size) != tick.size:
                self.doubts |= Doubt.NO_ORDER  # a cancel is always for all that is left

    def _add(self, tick: Tick) -> None:
        number = tick.bid if tick.side == BUY else tick.ask
        if (
            tick.side not in (BUY, SELL)
            or number <= 0
            or number in self.orders
            or not _is_amount(self.sides[tick.side].size + tick.size)
            or (tick.action == LIMIT and not _is_amount(tick.price))
        ):
            self.doubts |= Doubt.NONSENSE
            return
        side, continuous = self.sides[tick.side], not in_call(tick.time)
        if continuous and self.crossed:  # the trades of an earlier order never came
            self.doubts |= Doubt.CROSSED
        if tick.action == LIMIT:
            key = tick.price if tick.side == BUY else -tick.price
        else:
            key = -self.sides[1 - tick.side].best if tick.action == MARKET else side.best
        if key:
            side.change(key, tick.size, 1)
        self.orders[number] = [key, tick.size, self.arrivals]
        self.arrivals += 1
        self.market_order = number if tick.action == MARKET and key else 0
        if continuous and self.exchange == SHANGHAI and self.crossed:
            self.doubts |= Doubt.CROSSED

    def _lower(self, number: int, side: int, size: int) -> int:
        """Gives what the order had, or 0 if that side has no such order."""
        order = self.orders.get(number)
        if not order or (order[0] and (order[0] < 0) != side):
            return 0
        key, had, _ = order
        if size > had:
            self.doubts |= Doubt.NO_ORDER
            size = had
        order[1] -= size
        if key:
            self.sides[side].change(key, -size, -(size == had))
        if size == had:
            del self.orders[number]
            if number == self.market_order:
                self.market_order = 0
        return had

    def _overtakes(self, number: int, side: int) -> bool:
        """The earlier order is at the best price, unless the book holds one that has gone."""
        key = self.orders.get(number, [0])[0]
        return key != 0 and (key < 0) == side and key != self.sides[side].best

    def _trade(self, tick: Tick) -> None:
        price, product = tick.price, tick.price * tick.size
        value = self.value + product // (10 if self.exchange == SHANGHAI else 100)
        volume = self.volume + tick.size
        if not _is_amount(price) or product >> 63 or max(value, volume) >= _TOO_LARGE:
            self.doubts |= Doubt.NONSENSE
            return
        side, numbers = BUY if tick.bid < tick.ask else SELL, sorted((tick.bid, tick.ask))
        if not in_call(tick.time) and self._overtakes(numbers[0], side):
            self.doubts |= Doubt.OVERTAKEN
        earlier = self._lower(numbers[0], side, tick.size)
        later = self._lower(numbers[1], 1 - side, tick.size)
        # Shanghai has not published the later order, unless a call collected it.
        both = self.exchange == SHENZHEN or (tick.side == NO_SIDE and in_call(tick.time))
        if not earlier or (both and not later):
            self.doubts |= Doubt.NO_ORDER
        if not self.trades:
            self.open = self.high = self.low = price
        self.high, self.low, self.last = max(self.high, price), min(self.low, price), price
        self.trades, self.volume, self.value = self.trades + 1, volume, value

    def auction(self) -> tuple[int, ...]:
        """Price or 0, size, the surplus at the lowest price that ties, that price, the highest."""
        if not self.crossed:
            return 0, 0, 0, 0, 0
        buy, sell = self.sides
        step = 10 if self.exchange == SHANGHAI else 100  # 0.01 yuan
        prices = sorted(p for p in {*buy.keys, *map(abs, sell.keys)} if -sell.best <= p <= buy.best)
        bids = sum(buy.levels[price][0] for price in prices if price in buy.levels)
        asks = before = 0
        found = []  # size, surplus, and the range of prices
        for price in prices:
            bid_size, ask_size = buy.levels.get(price, [0])[0], sell.levels.get(-price, [0])[0]
            if self.exchange == SHENZHEN and bids == asks and price - before >= 2 * step:
                found.append((bids, 0, before + step, price - step))
            if bids - bid_size <= asks + ask_size and asks <= bids:  # every better order fills
                found.append((min(bids, asks + ask_size), bids - asks - ask_size, price, price))
            bids, asks, before = bids - bid_size, asks + ask_size, price
        best = max((one[0], -abs(one[1])) for one in found)
        tied = [one for one in found if (one[0], -abs(one[1])) == best]
        (size, surplus, lowest, _), highest, near = tied[0], tied[-1][3], self.last
        if self.exchange == SHANGHAI:
            near = (lowest + highest + step) // (2 * step) * step
        price = min(max(near, lowest), highest) if near or lowest == highest else 0
        return price, size, surplus, lowest, highest
