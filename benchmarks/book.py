"""Order books: ten levels after each tick beside dq-orderbook, live books, and memory.

    python benchmarks/book.py

tapewire starts from wire bytes and ends with Arrow batches. The peer is its C++ replay alone, from
arrays that were packed beforehand to arrays, without the DataFrame that its users would wait for.
It wants an old pyarrow that this does not use: `pip install --no-deps dq-orderbook`.
"""

import io
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from common import best_rates, binary_stream, report, ticks

import tapewire
from tapewire.book import Books, batches
from tapewire_codecs import szse_binary

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests/book"))
from book_feeds import DAYS, Feed, Row, read_day  # type: ignore[import-not-found] # noqa: E402

OUTSIDE_DATA = ROOT.parent / "shared/data/order-book"
PEER = "dq-orderbook"
INTERLEAVED = 500_000
_PEAK = """import re, sys
from tapewire.book import batches
for batch in batches(sys.argv[1], "szse_binary"): pass
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""


def ours(data: bytes, protocol: str, count: int, **options: Any) -> Callable[[], int]:
    def run() -> int:
        rows = sum(batch.num_rows for batch in batches(io.BytesIO(data), protocol, **options))
        assert count // 2 < rows <= count
        return count

    return run


def peer(books: Iterable[Sequence[Any]], *, shanghai: bool) -> dict[str, Callable[[], int]]:
    """It takes one security at a time, so the ticks are sorted out for it beforehand."""
    try:
        import numpy as np
        from dq_orderbook import _orderbook_ext  # type: ignore[import-not-found,unused-ignore]
    except ImportError as error:
        print(f"\n{PEER} is left out: {error}")
        return {}

    def packed(row: Any) -> tuple[int, ...]:
        side = {"1": 0, "2": 1}.get(row.side, 2 if row.kind == "F" else int(not row.bid))
        start = row.time % 10**9, row.number, "04F".index(row.kind), side
        order = 0 if row.kind == "F" else row.bid or row.ask
        market = {"1": 1, "U": 2}.get(row.ord_type, 0)
        return *start, row.price // 100, row.qty // 100, order, row.bid, row.ask, market

    kinds = [np.int8 if at in (2, 3, 9) else np.int64 for at in range(10)]
    inputs = [list(map(np.array, zip(*map(packed, rows), strict=True), kinds)) for rows in books]

    def run() -> int:
        count = 0
        for arrays in inputs:
            made = _orderbook_ext.replay(*arrays, shanghai, 0, 235959999, 0, True, 0.0, 10, 100.0)
            assert made["nrows"] > len(arrays[0]) // 2
            count += len(arrays[0])
        return count

    return {PEER: run}


def compare(title: str, data: bytes, protocol: str, books: list[Any], *, shanghai: bool) -> None:
    count, theirs = sum(map(len, books)), peer(books, shanghai=shanghai)
    runs = {
        "tapewire, decimals": ours(data, protocol, count),
        "tapewire, raw": ours(data, protocol, count, raw=True),
    }
    report(f"{title}: ticks", best_rates(runs | theirs, rounds=5), *theirs)


def as_row(tick: Any) -> Any:
    number, time = tick.appl_seq_num, tick.transact_time
    if isinstance(tick, szse_binary.Order):
        own = (number, 0) if tick.side == "1" else (0, number)
        return Row(number, time, "0", tick.side, "2", tick.price, tick.order_qty, *own)
    named = tick.bid_appl_seq_num, tick.offer_appl_seq_num
    return Row(number, time, tick.exec_type, "", "", tick.last_px, tick.last_qty, *named)


def live(data: bytes) -> None:
    def run(step: Callable[[Any], object]) -> int:
        for message in tapewire.read(io.BytesIO(data), "szse_binary"):
            step(message)
        return INTERLEAVED

    runs = {"read": lambda: run(id), "read and Books.apply": lambda: run(Books().apply)}
    report("2,000 securities as objects: ticks", best_rates(runs, rounds=3), "read")


def memory() -> None:
    """Each order is cancelled 2,000 ticks later, so as many rest however long the day is."""
    feed, time = Feed("szse_binary"), 20260105093000000
    print("\n| Ticks, with 1,000 orders resting | Peak MB |\n|---|---:|")
    with tempfile.NamedTemporaryFile() as file:
        for start, stop in ((1, 300_001), (300_001, 1_200_001)):
            for n in range(start, stop, 2):
                order = Row(n, time, "0", "1", "2", 100_000 + n % 500 * 100, 10_000, n, 0)
                cancel = Row(n + 1, time, "4", "", "", 0, 10_000, n - 2000, 0)
                file.write(feed.encode(map(feed.tick, [order, cancel][: 1 + (n > 2000)])))
            file.flush()
            peak = subprocess.check_output([sys.executable, "-c", _PEAK, file.name])
            print(f"| {stop - 1:,} | {int(peak) / 1024:.0f} |")


def main() -> None:
    if not OUTSIDE_DATA.is_dir():
        print("The real days are left out: the outside data is absent (../shared/data/order-book)")
    for name in DAYS if OUTSIDE_DATA.is_dir() else ():
        rows, shanghai = read_day(OUTSIDE_DATA, name)[0], name.startswith("sh")
        feed = Feed("emq_lv2" if shanghai else "szse_binary", name[3:9], shanghai=shanghai)
        compare(name, feed.day(rows), feed.protocol, [rows], shanghai=shanghai)
    messages, by_security = ticks(INTERLEAVED), defaultdict(list)
    for message in messages:
        by_security[message.security_id].append(as_row(message))
    data = binary_stream(messages)
    compare("2,000 securities", data, "szse_binary", [*by_security.values()], shanghai=False)
    live(data)
    if sys.platform == "linux":
        memory()


if __name__ == "__main__":
    main()
