"""Days of ticks and snapshots, in the layout of the outside data, as each feed's wire bytes."""

# ruff: noqa: C408 - these are keyword arguments

import dataclasses
import functools
from typing import NamedTuple

from tapewire._core.protocols import find_codec

SHENZHEN_FEEDS = ["szse_binary", "szse_binary_2014", "szse_binary_2016", "emq_lv2"]
SHENZHEN_FEEDS += ["szse_step", "szse_step_2015", "szse_step_2017"]
SHANGHAI_FEEDS = ["emq_lv2", "sse_level2"]
DAYS = {
    "sz-000001-20170103": 4687,
    "sz-000001-20190102": 4804,
    "sh-600519-20230201": 5109,
    "sh-600519-20230207": 5146,
}


class Row(NamedTuple):
    """A tick at Shenzhen's scales. Its kind is 0 for an order, 4 for a cancel or F for a trade."""

    number: int
    time: int
    kind: str
    side: str
    ord_type: str
    price: int
    qty: int
    bid: int
    ask: int


def read_day(folder, name):
    import pyarrow as pa
    from pyarrow import csv

    def table(part, **options):
        path = folder / f"{name}.{part}.csv.zst"
        return csv.read_csv(path, convert_options=csv.ConvertOptions(**options))

    texts = dict.fromkeys(["exec_type", "side", "ord_type"], pa.string())
    ticks = table("ticks", column_types=texts).to_pydict().values()
    return list(map(Row, *ticks)), table("snapshots").to_pylist()


@functools.cache
def _blank(protocol, name):
    codec = find_codec(protocol)
    cls, fields = codec.classes[name], codec.model.by_name[name].by_name
    empty = {"int": 0, "text": "", "group": []}
    needed = (one.name for one in dataclasses.fields(cls) if one.default is dataclasses.MISSING)
    known = {one.name for one in dataclasses.fields(cls)}
    return cls, {key: empty.get(fields[key].kind) for key in needed if key in fields}, known


class Feed:
    def __init__(self, protocol, code="000001", *, shanghai=False, channel=None, separate=False):
        self.protocol, self.code, self.shanghai, self.separate = protocol, code, shanghai, separate
        self.channel = channel or (1 if shanghai else 2011)
        self.codec = find_codec(protocol)

    def make(self, name, **values):
        """Fields that this version lacks are left out, and those not given are blank."""
        cls, blank, known = _blank(self.protocol, name)
        if not known.issuperset(values):
            values = {key: one for key, one in values.items() if key in known}
        return cls(**blank | values)

    def tick(self, row):
        return self._shanghai_tick(row) if self.shanghai else self._shenzhen_tick(row)

    def _shenzhen_tick(self, row):
        number, time, kind, side, ord_type, price, qty, bid, ask = row
        if self.protocol == "emq_lv2":
            start = dict(symbol=self.code, channel_num=self.channel, sequence_num=number)
            start |= dict(quote_update_time=time, sequence=number, exchange_id=101)
            if kind == "0":
                rest = dict(order_price=price, order_quantity=qty, side_flag=side)
                return self.make("SzeTickOrder", **start, **rest, order_type=ord_type)
            rest = dict(trade_buy_num=bid, trade_sell_num=ask, trade_price=price, trade_type=kind)
            return self.make("SzeTickExe", **start, **rest, trade_quantity=qty)
        start = dict(security_id=self.code, channel_no=self.channel, appl_seq_num=number)
        start |= dict(transact_time=time, md_stream_id="011", security_id_source="102")
        if kind == "0":
            extra = {"extra": ord_type.encode()} if self.protocol == "szse_binary_2016" else {}
            rest = dict(price=price, order_qty=qty, side=side, ord_type=ord_type)
            return self.make("Order", **start, **rest, **extra)
        rest = dict(bid_appl_seq_num=bid, offer_appl_seq_num=ask, last_px=price, last_qty=qty)
        return self.make("Trade", **start, **rest, exec_type=kind)

    def _shanghai_tick(self, row):
        number, time, kind, side, _, price, qty, bid, ask = row
        kind, time = {"0": "A", "4": "D", "F": "T"}[kind], time % 10**9 // 10
        price, qty, side = price // 10, qty * 10, {"1": 0, "2": 1}.get(side, 2)
        if self.protocol == "emq_lv2":
            start = dict(symbol=self.code, channel_num=self.channel, tick_index=number)
            rest = dict(buy_num=bid, sell_num=ask, price=price, quantity=qty, side_flag=side)
            return self.make(
                "SseTick", **start, **rest, sequence=number, tick_time=time, tick_type=kind
            )
        start, flag = dict(security_id=self.code, biz_index=number), "BSN"[side]
        if not self.separate:
            rest = dict(buy_order_no=bid, sell_order_no=ask, price=price, qty=qty)
            start |= dict(channel=self.channel, tick_time=time, tick_type=kind)
            return self.make("Tick", **start, **rest, tick_bs_flag=flag)
        if kind == "T":
            rest = dict(trade_price=price, trade_qty=qty, trade_buy_no=bid, trade_sell_no=ask)
            start |= dict(trade_channel=self.channel, trade_time=time, trade_index=number)
            return self.make("Trade", **start, **rest, trade_bs_flag=flag)
        rest = dict(order_no=bid or ask, order_price=price, balance=qty, order_bs_flag=flag)
        start |= dict(channel=self.channel, order_time=time, order_index=number)
        return self.make("Order", **start, **rest, order_type=kind)

    def snapshot(self, row):
        """`row` has the outside data's columns. Those left out are 0."""
        divisor, factor = (1000, 10) if self.shanghai else (100, 1)
        last, first, high, low = (row.get(f"{x}_px", 0) for x in ("last", "open", "high", "low"))
        trades, volume = row.get("num_trades", 0), row.get("total_volume_trade", 0) * factor
        value, time = row.get("total_value_trade", 0), row["orig_time"]
        sides = [
            [(row.get(f"{x}_px_{n}", 0), row.get(f"{x}_size_{n}", 0)) for n in range(1, 11)]
            for x in ("bid", "ask")
        ]
        if self.protocol.startswith("szse"):
            entries = [(kind, px, 0, 0) for kind, px in zip("2478", (last, first, high, low))]  # noqa: B905
            for kind, side in zip("01", sides, strict=True):
                entries += [(kind, *level, n) for n, level in enumerate(side, 1) if level[1]]
            names = ("md_entry_type", "md_entry_px", "md_entry_size", "md_price_level")
            entries = [self.make("MDEntry", **dict(zip(names, x, strict=True))) for x in entries]
            start = dict(orig_time=time, security_id=self.code, md_stream_id="010", channel_no=1011)
            start |= dict(security_id_source="102", prev_close_px=row.get("prev_close_px", 0))
            totals = dict(num_trades=trades, total_volume_trade=volume, total_value_trade=value)
            return self.make("Snapshot", **start, **totals, md_entries=entries)
        last, first, high, low = (price // divisor for price in (last, first, high, low))
        sides = [[(px // divisor, size * factor) for px, size in side] for side in sides]
        time = time % 10**9 // 1000 if self.shanghai else time
        if self.protocol == "sse_level2":
            bids, asks = (
                [self.make("Level", price=px, order_qty=size) for px, size in side if size]
                for side in sides
            )
            rest = dict(last_px=last, open_px=first, high_px=high, low_px=low, image_status=1)
            rest |= dict(num_trades=trades, total_volume_trade=volume, total_value_trade=value * 10)
            rest |= dict(bid_levels=bids, offer_levels=asks)
            return self.make("Snapshot", data_time_stamp=time, security_id=self.code, **rest)
        unit = "SseL2PriceQuantityUnit" if self.shanghai else "SzePriceQuantityUnit"
        bids, asks = ([self.make(unit, price=px, quantity=n) for px, n in side] for side in sides)
        rest = dict(last_price=last, open_price=first, day_high_price=high, day_low_price=low)
        rest |= dict(total_trade_num=trades, total_quantity=volume, bid_unit=bids, ask_unit=asks)
        rest |= dict(total_value=value * (10 if self.shanghai else 100), quote_update_time=time)
        rest |= dict(pre_close_price=row.get("prev_close_px", 0) // factor, symbol=self.code)
        return self.make("SseSnap" if self.shanghai else "SzeSnap", **rest)

    def encode(self, messages):
        if not self.codec.model.templates:
            return b"".join(map(self.codec.encode, messages))
        runs = []
        for message in messages:
            if not runs or type(runs[-1][0]) is not type(message) or len(runs[-1]) == 20:
                runs.append([])
            runs[-1].append(message)
        start = dict(sender_comp_id="A", target_comp_id="B", sending_time="20260105-01:30:00")
        return b"".join(
            self.codec.encode(self.make(f"{type(run[0]).__name__}Frame", **start, messages=run))
            for run in runs
        )

    def day(self, ticks, snapshots=()):
        """The snapshots stand among the ticks by their stamps."""
        messages, waiting = [], list(reversed(snapshots))
        for row in ticks:
            while waiting and waiting[-1]["orig_time"] < row.time:
                messages.append(self.snapshot(waiting.pop()))
            messages.append(self.tick(row))
        return self.encode([*messages, *map(self.snapshot, reversed(waiting))])
