"""Ticks as ctypes layouts, beside a warmed `struct` loop.

    python benchmarks/views.py [--ticks N]

Each run reads three members of every tick. All but `view` verify every checksum.
"""

import argparse

import common

from tapewire_codecs.szse_binary import layouts


def by_views(data: bytes | bytearray) -> int:
    count, order, trade = 0, layouts.Order, layouts.Trade
    for tick in layouts.views(data):
        if type(tick) is order:
            _ = tick.appl_seq_num, tick.security_id, tick.price
        elif type(tick) is trade:
            _ = tick.appl_seq_num, tick.security_id, tick.last_px
        count += 1
    return count


def by_view(data: bytes) -> int:
    count = offset = 0
    while offset < len(data):
        tick = layouts.view(data, offset)
        if isinstance(tick, layouts.Order):
            _ = tick.appl_seq_num, tick.security_id, tick.price
        elif isinstance(tick, layouts.Trade):
            _ = tick.appl_seq_num, tick.security_id, tick.last_px
        offset += layouts.frame_size(data, offset)
        count += 1
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=200_000)
    count = parser.parse_args().ticks
    data = common.binary_stream(common.ticks(count))
    writable = bytearray(data)
    assert common.struct_loop(data) == by_views(data) == by_view(data) == count
    rates = common.best_rates(
        {
            "struct loop": lambda: common.struct_loop(data),
            "views of bytes": lambda: by_views(data),
            "views that share a bytearray": lambda: by_views(writable),
            "view and frame_size": lambda: by_view(data),
        }
    )
    common.report("Orders and trades", rates, "struct loop")


if __name__ == "__main__":
    main()
