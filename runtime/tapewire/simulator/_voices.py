"""How each protocol tells of the invented market.

Prices and values arrive with four decimals, quantities with two, and times with their date.
"""

import functools
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from .._core.codec import Codec
from .._core.protocols import find_codec
from ..gateway._in_order import DAY_UNIT

_SNAPSHOT_CHANNEL_OFFSET = -1000  # ticks on 2011, snapshots on 1011
_LEVELS = 10
_QUEUE_SHOWN = 50


@dataclass(slots=True)
class Book:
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

    def best(self, side: int) -> list[tuple[int, tuple[int, ...]]]:
        """The price and the queue of each level that a snapshot shows."""
        levels = self.sides[side]
        return [(p, tuple(levels[p].values())) for p in sorted(levels, reverse=not side)[:_LEVELS]]

    def prices(self) -> list[tuple[str, int]]:
        """The last, open, high and low, under both exchanges' MDEntryType."""
        prices = self.last, self.open, self.high, self.low
        return list(zip("2478", prices, strict=True)) if self.trades else []


class Voice:
    """Shenzhen's. A side is 0 to buy and 1 to sell; that of a trade is the aggressor's."""

    first_channel, first_security = 2011, 1
    adds_remainder = False  # an order is told of after its trades, and only if some is left

    def __init__(self, codec: Codec) -> None:
        # The spec of 2016 has only the start of a message, and keeps the rest in `extra`.
        whole = codec if {"MDEntry", "Level"} & codec.classes.keys() else find_codec("szse_binary")
        self._classes: dict[str, Any] = dict(whole.classes)
        self._code = functools.cache(lambda name, code: whole.classes[name](code))
        self._numbers: Counter[int] = Counter()
        for name in ("Order", "Trade", "Snapshot") if whole is not codec else ():
            make = whole.classes[name]
            self._classes[name] = lambda make=make, **own: codec.decode(whole.encode(make(**own)))
        if "TimeInForce" in whole.classes and not whole.traits.tagged:
            limits = {"max_price_levels": 0, "min_qty": 0}
            limits["time_in_force"] = self._code("TimeInForce", "0")
            self._classes["Order"] = functools.partial(whole.classes["Order"], **limits)

    def _next(self, book: Book) -> int:
        self._numbers[book.channel] = number = self._numbers[book.channel] + 1
        return number

    def order(
        self, book: Book, time: int, side: int, number: int, px: int, qty: int, done: int
    ) -> Any:
        return self._classes["Order"](
            channel_no=book.channel,
            appl_seq_num=self._next(book),
            md_stream_id=self._code("MDStreamID", "011"),
            security_id=book.security_id,
            security_id_source=self._code("SecurityIDSource", "102"),
            price=px,
            order_qty=qty,
            side=self._code("Side", "12"[side]),
            transact_time=time,
            ord_type=self._code("OrdType", "2"),
        )

    def trade(
        self, book: Book, time: int, side: int, bid: int, offer: int, px: int, qty: int
    ) -> Any:
        return self._classes["Trade"](
            channel_no=book.channel,
            appl_seq_num=self._next(book),
            md_stream_id=self._code("MDStreamID", "011"),
            bid_appl_seq_num=bid,
            offer_appl_seq_num=offer,
            security_id=book.security_id,
            security_id_source=self._code("SecurityIDSource", "102"),
            last_px=px,
            last_qty=qty,
            exec_type=self._code("ExecType", "F" if px else "4"),
            transact_time=time,
        )

    def cancel(self, book: Book, time: int, side: int, number: int, px: int, qty: int) -> Any:
        return self.trade(book, time, side, number * (1 - side), number * side, 0, qty)

    def snapshot(self, book: Book, time: int) -> Any:
        def entry(code: str, price: int, queue: tuple[int, ...] = (), level: int = 0) -> Any:
            make = self._classes["MDEntry"]
            return make(
                md_entry_type=self._code("MDEntryType", code),
                md_entry_px=price * 100,  # six decimals here, four in ticks
                md_entry_size=sum(queue),
                md_price_level=level,
                number_of_orders=len(queue),
                orders=list(queue[:_QUEUE_SHOWN]) if level == 1 else [],
            )

        entries = [entry(str(s), *one, n) for s in (0, 1) for n, one in enumerate(book.best(s), 1)]
        return self._classes["Snapshot"](
            orig_time=time,
            channel_no=book.channel + _SNAPSHOT_CHANNEL_OFFSET,
            md_stream_id=self._code("MDStreamID", "010"),
            security_id=book.security_id,
            security_id_source=self._code("SecurityIDSource", "102"),
            trading_phase_code="T0",
            prev_close_px=book.previous_close,
            num_trades=book.trades,
            total_volume_trade=book.volume,
            total_value_trade=book.value,
            md_entries=entries + [entry(*one) for one in book.prices()],
        )


class _Level2(Voice):
    first_channel, first_security, adds_remainder = 1, 600_000, True

    def _merged(self, kind: str, book: Book, time: int, side: int, *values: Any) -> Any:
        bid, offer, px, qty, money = values
        return self._classes["Tick"](
            biz_index=self._next(book),
            channel=book.channel,
            security_id=book.security_id,
            tick_time=time % DAY_UNIT // 10,
            tick_type=self._code("TickType", kind),
            buy_order_no=bid or None,
            sell_order_no=offer or None,
            price=px // 10,
            qty=qty * 10,
            trade_money=money,
            tick_bs_flag=self._code("TickFlag", "BS"[side]),
        )

    def order(
        self, book: Book, time: int, side: int, number: int, px: int, qty: int, done: int
    ) -> Any:
        orders = number * (1 - side), number * side
        return self._merged("A", book, time, side, *orders, px, qty, done * 10)

    def trade(
        self, book: Book, time: int, side: int, bid: int, offer: int, px: int, qty: int
    ) -> Any:
        return self._merged("T", book, time, side, bid, offer, px, qty, px * qty // 10)

    def cancel(self, book: Book, time: int, side: int, number: int, px: int, qty: int) -> Any:
        orders = number * (1 - side), number * side
        return self._merged("D", book, time, side, *orders, px, qty, None)

    def snapshot(self, book: Book, time: int) -> Any:
        def level(place: int, price: int, queue: tuple[int, ...]) -> Any:
            shown = () if place else queue[:_QUEUE_SHOWN]
            orders = [self._classes["QueuedOrder"](order_qty=qty * 10) for qty in shown]
            sizes = {"order_qty": sum(queue) * 10, "num_orders": len(queue)}
            return self._classes["Level"](price=price // 10, orders=orders, **sizes)

        bids, offers = ([level(n, *one) for n, one in enumerate(book.best(s))] for s in (0, 1))
        names = "last_px", "open_px", "high_px", "low_px"
        return self._classes["Snapshot"](
            data_time_stamp=time % DAY_UNIT // 1000,
            security_id=book.security_id,
            image_status=self._code("ImageStatus", 1),
            pre_close_px=book.previous_close // 10,
            instrument_status=self._code("InstrumentStatus", "TRADE"),
            trading_phase_code="T111",
            num_trades=book.trades,
            total_volume_trade=book.volume * 10,
            total_value_trade=book.value * 10,
            bid_levels=bids,
            offer_levels=offers,
            **{name: px // 10 for name, (_, px) in zip(names, book.prices(), strict=False)},
        )


class _ShanghaiBinary(Voice):
    """Its only ticks are those of bonds outside the matching system, so orders are firm quotes."""

    first_channel, first_security = 100, 19_001

    def _message(self, name: str, stream: str, book: Book, time: int, **fields: Any) -> Any:
        return self._classes[name](
            sending_time=time,
            msg_seq_num=0,
            security_type=self._code("SecurityType", 13),
            md_stream_id=self._code("MDStreamID", stream),
            security_id=book.security_id,
            **fields,
        )

    def _bond(self, kind: str, book: Book, time: int, px: int, qty: int, extension: Any) -> Any:
        own = {"channel_no": book.channel, "appl_seq_num": self._next(book), "price": px * 10}
        own |= {"transact_time": time % DAY_UNIT, "exec_type": self._code("ExecType", kind)}
        own |= {"order_qty": qty * 10, "extension": extension}
        return self._message("Tick", "MD217" if kind == "F" else "MD211", book, time, **own)

    def order(
        self, book: Book, time: int, side: int, number: int, px: int, qty: int, done: int
    ) -> Any:
        own = {"side": self._code("Side", "12"[side]), "quote_id": str(number)}
        if qty:  # in part if need be, and settled net
            own["full_amount_trade"] = self._code("FullAmountTrade", 2)
            own["settl_type"] = self._code("SettlType", 1)
        extension = self._classes["OrderExtension"](**_BLANK_QUOTE | own)
        return self._bond("0" if qty else "4", book, time, px, qty, extension)

    def trade(
        self, book: Book, time: int, side: int, bid: int, offer: int, px: int, qty: int
    ) -> Any:
        own = {"total_value_traded": px * qty // 1000, "trade_method": self._code("TradeMethod", 1)}
        own |= {"bid_appl_seq_num": str(bid), "offer_appl_seq_num": str(offer), "margin_price": 0}
        return self._bond("F", book, time, px, qty, self._classes["TradeExtension"](**own))

    def cancel(self, book: Book, time: int, side: int, number: int, px: int, qty: int) -> Any:
        return self.order(book, time, side, number, 0, 0, 0)

    def snapshot(self, book: Book, time: int) -> Any:
        entry = functools.partial(self._classes["MDEntry"], md_entry_size=0, md_entry_position_no=0)
        entries = [
            entry(md_entry_type=self._code("MDEntryType", code), md_entry_px=px * 10)
            for code, px in book.prices()
        ]
        own = {"trad_ses_mode": self._code("TradSesMode", 2), "trading_phase_code": " 1"}
        own |= {"trade_date": time // DAY_UNIT, "last_update_time": time % DAY_UNIT, "symbol": ""}
        own |= {"pre_close_px": book.previous_close * 10, "num_trades": book.trades}
        own |= {"total_volume_traded": book.volume // 100, "total_value_traded": book.value // 10}
        extension = self._classes["BookExtension"](md_entries=entries)
        return self._message("Snapshot", "MD210", book, time, extension=extension, **own)


_BLANK_QUOTE: dict[str, Any] = {
    **dict.fromkeys(("member_id", "trader_code", "basket_id", "investor_name"), ""),
    **dict.fromkeys(("full_amount_trade", "settl_type", "contract_multiplier", "min_qty"), 0),
    **dict.fromkeys(("expiration_days", "total_value_traded", "expire_date"), 0),
    "bid_trans_type": 0,
    "bid_exec_inst_type": 0,
    "secondary_order_id": "",
}


def find_voice(codec: Codec) -> Voice:
    if "Tick" not in codec.classes:
        return Voice(codec)
    return (_Level2 if codec.traits.tagged else _ShanghaiBinary)(codec)
