"""Shanghai Level-2 ticks beside Shenzhen's FAST ticks: the same market, framed alike."""

from collections.abc import Sequence
from typing import Any

from common import best_rates, chunks_of, report, step_frames

from tapewire_codecs import sse_level2, szse_step

COUNT = 300_000


def as_shanghai(tick: Any) -> sse_level2.Tick:
    kinds, flags = sse_level2.TickType, sse_level2.TickFlag
    if isinstance(tick, szse_step.Order):
        buys = tick.side == szse_step.Side.BUY
        buy, sell = (tick.appl_seq_num, 0) if buys else (0, tick.appl_seq_num)
        kind, price, qty, money = kinds.ADD, tick.price // 10, tick.order_qty * 10, 0
    else:
        buy, sell = tick.bid_appl_seq_num or 0, tick.offer_appl_seq_num or 0
        kind = kinds.TRADE if buy and sell else kinds.DELETE
        price, qty = (tick.last_px or 0) // 10, tick.last_qty * 10
        money = price * qty // 10
    return sse_level2.Tick(
        biz_index=tick.appl_seq_num,
        channel=tick.channel_no % 10,
        security_id=tick.security_id,
        tick_time=tick.transact_time % 10**9 // 10,
        tick_type=kind,
        buy_order_no=buy or None,
        sell_order_no=sell or None,
        price=price,
        qty=qty,
        trade_money=None if kind is kinds.DELETE else money,
        tick_bs_flag=flags.BUY if buy > sell else flags.SELL,
    )


def decode_shanghai(chunks: Sequence[bytes]) -> int:
    decoder: Any = sse_level2.Decoder()
    for chunk in chunks:
        for frame in decoder.feed(chunk):
            for tick in frame.messages:
                _ = tick.biz_index, tick.security_id, tick.tick_time
    decoder.close()
    return COUNT


def decode_shenzhen(chunks: Sequence[bytes]) -> int:
    decoder: Any = szse_step.Decoder()
    for chunk in chunks:
        for frame in decoder.feed(chunk):
            for tick in frame.messages:
                _ = tick.appl_seq_num, tick.security_id, tick.transact_time
    decoder.close()
    return COUNT


def main() -> None:
    shenzhen = step_frames(COUNT)
    shanghai = [
        sse_level2.TickFrame(
            sender_comp_id="VDE",
            target_comp_id="VSS",
            sending_time="20260105-09:30:00",
            category_id=9,
            msg_seq_id=frame.msg_seq_num,
            source_id=4,
            messages=list(map(as_shanghai, frame.messages)),
        )
        for frame in shenzhen
    ]
    data = b"".join(map(sse_level2.encode, shanghai))
    assert list(sse_level2.Decoder().feed(data)) == shanghai
    ours, theirs = chunks_of(data), chunks_of(b"".join(map(szse_step.encode, shenzhen)))
    del shanghai, shenzhen
    runs = {
        "Shanghai Level-2": lambda: decode_shanghai(ours),
        "Shenzhen STEP": lambda: decode_shenzhen(theirs),
    }
    report("FAST ticks, 20 to a frame", best_rates(runs), "Shenzhen STEP")


if __name__ == "__main__":
    main()
