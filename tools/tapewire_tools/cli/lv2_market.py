"""An invented market on the twelve Lv2 streams. The same seed gives the same bytes."""

import dataclasses
import datetime
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tapewire.lv2._config import EMQConfigLv2, lines_of
from tapewire_codecs import emq_lv2 as codec
from tapewire_codecs.emq_lv2 import QuoteType, SecurityType

from ..capture.sender import Outgoing

_OPENING = datetime.datetime(2024, 9, 25, 9, 30)
_DEPTH = 10
_TICKS_PER_SNAPSHOT = 10
_CONTINUOUS = 0x20  # the phase, in the high four bits of trading_status
_TRADABLE = 0x0E  # Shanghai's bits for tradable, listed and accepting orders


class _Stream(NamedTuple):
    group: str
    port: int
    security_type: SecurityType
    message: type[Any]
    level: type[Any] | None = None
    execution: type[Any] | None = None


_STOCK, _BOND, _INDEX = SecurityType.STOCK, SecurityType.BOND, SecurityType.STOCK_INDEX
_SZE_LEVEL = codec.SzePriceQuantityUnit
# The addresses are those of the vendor's demo, but for the trees, to which it gives none.
_STREAMS = {
    QuoteType.SZE_SNAP: _Stream("233.57.1.100", 37100, _STOCK, codec.SzeSnap, _SZE_LEVEL),
    QuoteType.SZE_TICK: _Stream(
        "233.57.1.101", 37101, _STOCK, codec.SzeTickOrder, execution=codec.SzeTickExe
    ),
    QuoteType.SZE_INDEX: _Stream("233.57.1.102", 37102, _INDEX, codec.SzeIdx),
    QuoteType.SZE_BOND_SNAP: _Stream("233.57.1.107", 37107, _BOND, codec.SzeBondSnap, _SZE_LEVEL),
    QuoteType.SZE_BOND_TICK: _Stream(
        "233.57.1.108", 37108, _BOND, codec.SzeBondOrder, execution=codec.SzeBondExe
    ),
    QuoteType.SZE_TREE: _Stream("233.57.1.109", 37109, _STOCK, codec.SzeTree, _SZE_LEVEL),
    QuoteType.SSE_SNAP: _Stream(
        "233.56.2.105", 36105, _STOCK, codec.SseSnap, codec.SseL2PriceQuantityUnit
    ),
    QuoteType.SSE_TICK: _Stream("233.57.2.110", 36110, _STOCK, codec.SseTick),
    QuoteType.SSE_INDEX: _Stream("233.56.2.102", 36102, _INDEX, codec.SseIdx),
    QuoteType.SSE_BOND_SNAP: _Stream(
        "233.56.2.107", 36107, _BOND, codec.SseBondSnap, codec.SseL2BondPriceQuantityUnit
    ),
    QuoteType.SSE_BOND_TICK: _Stream("233.56.2.108", 36108, _BOND, codec.SseBondTick),
    QuoteType.SSE_TREE: _Stream(
        "233.56.2.109", 36109, _STOCK, codec.SseTree, codec.SseL2TreePriceQuantityUnit
    ),
}
# By whether the exchange is Shenzhen, and the kind of security: symbols and prices in fen.
_LISTED = {
    (True, _STOCK): {"000001": 1_052, "000002": 738, "300750": 19_860},
    (True, _BOND): {"123107": 11_420, "127045": 10_785},
    (True, _INDEX): {"399001": 853_773, "399006": 164_154},
    (False, _STOCK): {"600000": 912, "600519": 140_700, "688981": 4_475},
    (False, _BOND): {"110059": 10_960, "113052": 10_515},
    (False, _INDEX): {"000001": 289_631, "000300": 340_153},
}


def default_channels(interface: str) -> list[EMQConfigLv2]:
    return [
        EMQConfigLv2(
            quote_type=kind, eth_name=interface, multicast_ip=each.group, multicast_port=each.port
        )
        for kind, each in _STREAMS.items()
    ]


class _Security:
    """Prices and turnover are in fen, and quantities in shares."""

    def __init__(self, symbol: str, price: int) -> None:
        self.symbol = symbol
        self.close = self.last = self.high = self.low = price
        self.trades = self.volume = self.turnover = 0

    def move(self, chance: random.Random) -> int:
        """A price next to the last, within the day's limits."""
        limit = self.close // 10
        return min(max(self.last + chance.randint(-1, 1), self.close - limit), self.close + limit)

    def trade(self, price: int, quantity: int) -> None:
        self.last, self.high, self.low = price, max(self.high, price), min(self.low, price)
        self.trades += 1
        self.volume += quantity
        self.turnover += price * quantity


class _Publisher:
    """One stream's messages. Values are offered by name, and each class takes those it has."""

    def __init__(self, kind: QuoteType, securities: list[_Security], chance: random.Random) -> None:
        self._stream = _STREAMS[kind]
        self._shenzhen = kind.name.startswith("SZE")
        self._securities = securities
        self._chance = chance
        self._sequence = 0
        # The wire's units in a fen of price, a share, and a fen of turnover.
        self._units = (100, 100, 10_000) if self._shenzhen else (10, 1_000, 1_000)
        if kind is QuoteType.SSE_INDEX:
            self._units = (1_000, 100_000, 1)
        self._bodies = self._ticks() if kind.name.endswith("TICK") else self._snapshots()

    def publish(self, elapsed_ns: int) -> bytes:
        self._sequence += 1
        message, body = next(self._bodies)
        now = _OPENING + datetime.timedelta(microseconds=elapsed_ns // 1000)
        values = self._head(message, now) | body
        required = (f.name for f in dataclasses.fields(message) if f.default is dataclasses.MISSING)
        return codec.encode(message(**{name: values.get(name, 0) for name in required}))

    def _head(self, message: type[Any], now: datetime.datetime) -> dict[str, object]:
        seconds = now.hour * 10_000 + now.minute * 100 + now.second
        milliseconds = seconds * 1_000 + now.microsecond // 1_000
        if self._shenzhen:
            date = now.year * 10_000 + now.month * 100 + now.day
            updated = date * 1_000_000_000 + milliseconds
        else:
            updated = milliseconds if message is codec.SseBondSnap else seconds
        return {
            "sequence": self._sequence,
            "exchange_id": codec.SZE_EXCHANGE_ID if self._shenzhen else codec.SSE_EXCHANGE_ID,
            "security_type": self._stream.security_type,
            "sub_security_type": 255,
            "channel_num": 2011 if self._shenzhen else 1,
            "quote_date_year": now.year,
            "quote_date_month": now.month,
            "quote_date_day": now.day,
            "send_time": seconds,
            "quote_update_time": updated,
            "tick_time": milliseconds // 10 if message is codec.SseTick else milliseconds,
            "tick_index": self._sequence,
        }

    def _ticks(self) -> Iterator[tuple[type[Any], dict[str, object]]]:
        """A buy order, a sell order, and then the trade between them."""
        stream, (price_unit, share_unit, value_unit) = self._stream, self._units
        sides = {codec.SseTick: (0, 1), codec.SseBondTick: ("B", "S")}.get(stream.message, "12")
        while True:
            security = self._chance.choice(self._securities)
            price, quantity = security.move(self._chance), self._chance.randint(1, 50) * 100
            buy, sell = self._sequence, self._sequence + 1
            # Shanghai counts bonds in lots of ten.
            lot = 10 if stream.message is codec.SseBondTick else 1
            terms: dict[str, object] = {"symbol": security.symbol}
            terms |= dict.fromkeys(("price", "order_price", "trade_price"), price * price_unit)
            terms |= dict.fromkeys(
                ("quantity", "order_quantity", "trade_quantity"), quantity * share_unit // lot
            )
            for side, number, key in ((sides[0], buy, "buy_num"), (sides[1], sell, "sell_num")):
                order = {"side": side, "side_flag": side, "order_type": "2", "tick_type": "A"}
                yield stream.message, terms | order | {key: number, "sequence_num": number}
            security.trade(price, quantity)
            terms |= dict.fromkeys(("buy_num", "trade_buy_num"), buy)
            terms |= dict.fromkeys(("sell_num", "trade_sell_num"), sell)
            terms |= {"type": "F", "trade_type": "F", "tick_type": "T", "side_flag": sides[1]}
            terms |= {"sequence_num": sell + 1, "trade_value": price * quantity * value_unit}
            yield stream.execution or stream.message, terms

    def _snapshots(self) -> Iterator[tuple[type[Any], dict[str, object]]]:
        stream, (price_unit, share_unit, value_unit) = self._stream, self._units
        for security in itertools.cycle(self._securities):
            if stream.security_type is _INDEX:  # it has no ticks to move it
                security.trade(security.move(self._chance), 100)
            prices = {
                "pre_close_price": security.close,
                "open_price": security.close,
                "last_price": security.last,
                "day_high_price": security.high,
                "day_low_price": security.low,
                "upper_limit_price": security.close + security.close // 10,
                "low_limit_price": security.close - security.close // 10,
            }
            turnover = security.turnover * value_unit
            body: dict[str, object] = {
                **{name: price * price_unit for name, price in prices.items()},
                "symbol": security.symbol,
                "trading_status": _CONTINUOUS if self._shenzhen else _CONTINUOUS | _TRADABLE,
                "instrument_status": codec.InstrumentStatus.CONTINUOUS,
                "image_status": codec.ImageStatus.FULL,
                "total_trade_num": security.trades,
                "total_quantity": security.volume * share_unit,
                "total_value": turnover // 10 if stream.message is codec.SseIdx else turnover,
            }
            if stream.level:
                body |= self._book("bid", stream.level, security.last, -1)
                body |= self._book("ask", stream.level, security.last + 1, 1)
            yield stream.message, body

    def _book(self, side: str, level: type[Any], best: int, step: int) -> dict[str, object]:
        price_unit, share_unit, _ = self._units
        levels = [
            level(
                price=(best + step * depth) * price_unit,
                quantity=self._chance.randint(1, 500) * 100 * share_unit,
            )
            for depth in range(_DEPTH)
        ]
        total = sum(each.quantity for each in levels)
        mean = sum(each.price * each.quantity for each in levels) // total
        return {
            f"{side}_unit": levels,
            f"{side}_depth": _DEPTH,
            f"total_{side}_quantity": total,
            f"total_{side}_weighted_avg_price": mean,
        }


def simulate(
    channels: Sequence[EMQConfigLv2],
    *,
    seed: int,
    rate: float,
    count: int | None = None,
    drop: float = 0,
    duplicate: float = 0,
) -> Iterator[Outgoing]:
    """Datagrams for every line of the channels: `count` messages in all, `rate` a second.

    `drop` and `duplicate` are chances, drawn for each line apart. They leave the market as it is.
    """
    faults = random.Random(f"faults {seed}")
    chance = random.Random(seed)
    listed = {
        key: [_Security(*entry) for entry in prices.items()] for key, prices in _LISTED.items()
    }
    turns = []
    for channel in channels:
        kind = channel.quote_type
        securities = listed[kind.name.startswith("SZE"), _STREAMS[kind].security_type]
        publisher = _Publisher(kind, securities, chance)
        addresses = dict.fromkeys((line.group, line.port) for line in lines_of(channel))
        weight = _TICKS_PER_SNAPSHOT if kind.name.endswith("TICK") else 1
        turns += [(turn, publisher, addresses) for turn in range(weight)]
    turns.sort(key=lambda entry: entry[0])
    schedule = itertools.islice(itertools.cycle(turns), count)
    for index, (_, publisher, addresses) in enumerate(schedule):
        elapsed_ns = int(index * 1e9 / rate)
        data = publisher.publish(elapsed_ns)
        for address in addresses:
            if faults.random() >= drop:
                copies = 2 if faults.random() < duplicate else 1
                yield from [Outgoing(elapsed_ns, data, address)] * copies
