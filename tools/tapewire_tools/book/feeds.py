"""Where each feed keeps the parts of a tick.

A type is known by its name and its fields, so older versions and specs that extend these fit too.
"""

import heapq
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from .ticks import (
    BEST_OWN,
    BUY,
    CANCEL,
    LIMIT,
    MARKET,
    NO_SIDE,
    PACKED,
    SELL,
    SHANGHAI,
    SHENZHEN,
    STATUS,
    TRADE,
    UNKNOWN,
    Tick,
)

_MOST_HELD = 1 << 19  # ticks of a channel that wait for the other feed


class Adapter(NamedTuple):
    """runtime/native/book/ticks.c reads this tuple."""

    exchange: int
    # Security, channel, number, time, action, side, price, size, buy order, sell order, and the
    # stream, if the type carries more than the ticks of the stock market's stream 011.
    fields: tuple[str | None, ...]
    actions: bytes  # by the field's code
    sides: bytes


def _adapter(
    exchange: int, fields: str, actions: Mapping[str, int], sides: Mapping[str, int]
) -> Adapter:
    return Adapter(
        exchange,
        tuple(None if name == "-" else sys.intern(name) for name in fields.split()),
        bytes(actions.get(chr(code), UNKNOWN) for code in range(256)),
        bytes(sides.get(chr(code), NO_SIDE) for code in range(256)),
    )


def _shenzhen_order(start: str, rest: str, number: str, stream: str) -> Adapter:
    actions = {"2": LIMIT, "\0": LIMIT, "1": MARKET, "U": BEST_OWN}
    fields = f"{start} {rest} {number} {number} {stream}"
    return _adapter(SHENZHEN, fields, actions, {"1": BUY, "2": SELL})


def _shenzhen_trade(start: str, rest: str) -> Adapter:
    return _adapter(SHENZHEN, f"{start} {rest}", {"4": CANCEL, "F": TRADE}, {})


def _shanghai(start: str, rest: str, sides: str = "BS", untyped: int = UNKNOWN) -> Adapter:
    actions = {"A": LIMIT, "D": CANCEL, "T": TRADE, "S": STATUS, "\0": untyped}
    return _adapter(SHANGHAI, f"{start} {rest} -", actions, {sides[0]: BUY, sides[1]: SELL})


_GATEWAY = "security_id channel_no appl_seq_num transact_time"
_LV2 = "symbol channel_num sequence_num quote_update_time"
_MERGED = _shanghai(
    "security_id channel biz_index tick_time",
    "tick_type tick_bs_flag price qty buy_order_no sell_order_no",
)
_SEPARATE_ORDER = _shanghai(
    "security_id channel biz_index order_time",
    "order_type order_bs_flag order_price balance order_no order_no",
)
_SEPARATE_TRADE = _shanghai(
    "security_id trade_channel biz_index trade_time",
    "- trade_bs_flag trade_price trade_qty trade_buy_no trade_sell_no",
    untyped=TRADE,
)
_ADAPTERS = {
    "Order": [
        _shenzhen_order(_GATEWAY, "ord_type side price order_qty", "appl_seq_num", "md_stream_id"),
        # szse_binary_2016 leaves the order's type as the first of the extra bytes.
        _shenzhen_order(_GATEWAY, "extra side price order_qty", "appl_seq_num", "md_stream_id"),
        _SEPARATE_ORDER,
    ],
    "Trade": [
        _shenzhen_trade(
            _GATEWAY,
            "exec_type - last_px last_qty bid_appl_seq_num offer_appl_seq_num md_stream_id",
        ),
        _SEPARATE_TRADE,
    ],
    "Tick": [_MERGED],
    "SzeTickOrder": [
        _shenzhen_order(
            _LV2, "order_type side_flag order_price order_quantity", "sequence_num", "-"
        )
    ],
    "SzeTickExe": [
        _shenzhen_trade(
            _LV2, "trade_type - trade_price trade_quantity trade_buy_num trade_sell_num -"
        )
    ],
    "SseTick": [
        _shanghai(
            "symbol channel_num tick_index tick_time",
            "tick_type side_flag price quantity buy_num sell_num",
            sides="\0\1",
        )
    ],
}


def adapter_for(name: str, fields: Collection[str]) -> Adapter | None:
    for adapter in _ADAPTERS.get(name, ()):
        if all(field is None or field in fields for field in adapter.fields):
            return adapter
    return None


def adapter_of(cls: type) -> Adapter | None:
    return adapter_for(cls.__name__, getattr(cls, "__dataclass_fields__", ()))


class SeparateFeeds:
    """Puts a file's Shanghai orders and trades, from before they shared a feed, in index order."""

    def __init__(self) -> None:
        self._held: defaultdict[int, list[tuple[int, Tick]]] = defaultdict(list)
        self._reached: defaultdict[int, list[int]] = defaultdict(lambda: [0, 0])
        self._given: defaultdict[int, int] = defaultdict(int)
        self._superseded = False

    def claims(self, adapter: Adapter) -> bool:
        """Whether its ticks must go through `add`. For some months both forms were sent."""
        if adapter is _MERGED and not self._superseded:
            self._superseded = True
            self._held.clear()
        return adapter is _SEPARATE_ORDER or adapter is _SEPARATE_TRADE

    def add(self, ticks: bytes) -> bytes:
        """Gives the ticks that no longer wait for any other."""
        ready = []
        for tick in map(Tick._make, PACKED.iter_unpack(b"" if self._superseded else ticks)):
            held, reached = self._held[tick.channel], self._reached[tick.channel]
            reached[tick.action == TRADE] = tick.sequence
            heapq.heappush(held, (tick.sequence, tick))
            given, passed = self._given[tick.channel], min(reached)
            while held and (held[0][0] <= max(given + 1, passed) or len(held) > _MOST_HELD):
                given, first = heapq.heappop(held)
                ready.append(PACKED.pack(*first))
            self._given[tick.channel] = given
        return b"".join(ready)

    def rest(self) -> bytes:
        return b"".join(
            PACKED.pack(*tick) for held in self._held.values() for _, tick in sorted(held)
        )
