"""Each feed's snapshots, in the scales of its exchange's ticks."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from .ticks import SHANGHAI, SHENZHEN

DEPTH = 10
TOTALS = ("num_trades", "volume", "value", "last_px", "open_px", "high_px", "low_px")
PARTS = ("bid_px", "bid_size", "ask_px", "ask_size")
CELLS = (*TOTALS, *(f"{part}_{level}" for part in PARTS for level in range(1, DEPTH + 1)))
_PRICES = {"2": 3, "4": 4, "7": 5, "8": 6}  # from md_entry_type to a place in TOTALS
_FULL_IMAGE = 1


class Snapshot(NamedTuple):
    exchange: int
    security: str
    time: int  # as a tick's
    previous_close: int
    cells: list[int]  # as CELLS names them, with 0 for none


def _levels(*sides: Iterable[tuple[int | None, int | None]]) -> list[int]:
    cells = []
    for side in sides:
        levels = [*side, *[(0, 0)] * DEPTH][:DEPTH]
        cells += [level[part] or 0 for part in (0, 1) for level in levels]
    return cells


def _gateway(one: Any) -> Snapshot | None:
    if one.md_stream_id != "010":
        return None
    cells = [one.num_trades, one.total_volume_trade, one.total_value_trade]
    cells += [0] * (len(CELLS) - len(cells))
    for entry in one.md_entries or ():
        kind, price = entry.md_entry_type, (entry.md_entry_px or 0) // 100
        if kind in _PRICES:
            cells[_PRICES[kind]] = price
        elif kind in ("0", "1") and 1 <= (level := entry.md_price_level or 0) <= DEPTH:
            at = len(TOTALS) + 2 * DEPTH * (kind == "1") + level - 1
            cells[at], cells[at + DEPTH] = price, entry.md_entry_size or 0
    return Snapshot(SHENZHEN, one.security_id, one.orig_time, one.prev_close_px, cells)


def _lv2_cells(one: Any, value: int) -> list[int]:
    prices = one.last_price, one.open_price, one.day_high_price, one.day_low_price
    sides = ([(u.price, u.quantity) for u in side] for side in (one.bid_unit, one.ask_unit))
    return [one.total_trade_num, one.total_quantity, value, *prices, *_levels(*sides)]


def _lv2_shenzhen(one: Any) -> Snapshot:
    cells = _lv2_cells(one, one.total_value // 100)
    return Snapshot(SHENZHEN, one.symbol, one.quote_update_time, one.pre_close_price, cells)


def _lv2_shanghai(one: Any) -> Snapshot:
    cells = _lv2_cells(one, one.total_value)
    return Snapshot(SHANGHAI, one.symbol, one.quote_update_time % 10**6 * 1000, 0, cells)


def _level2(one: Any) -> Snapshot | None:
    if one.image_status != _FULL_IMAGE:
        return None
    totals = one.num_trades, one.total_volume_trade, one.total_value_trade
    prices = one.last_px, one.open_px, one.high_px, one.low_px
    sides = (
        [(level.price, level.order_qty) for level in side or ()]
        for side in (one.bid_levels, one.offer_levels)
    )
    cells = [*(value or 0 for value in (*totals, *prices)), *_levels(*sides)]
    return Snapshot(SHANGHAI, one.security_id, one.data_time_stamp % 10**6 * 1000, 0, cells)


def reader_for(name: str, fields: Collection[str]) -> Callable[[Any], Snapshot | None] | None:
    """What it returns gives None for a snapshot that is not the whole book of a stock."""
    if name == "Snapshot" and "md_entries" in fields and "security_id_source" in fields:
        return _gateway
    if name == "Snapshot" and "offer_levels" in fields:
        return _level2
    return {"SzeSnap": _lv2_shenzhen, "SseSnap": _lv2_shanghai}.get(name)
