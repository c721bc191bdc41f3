"""A tour that needs no outside data: a spec becomes a codec, then a live feed recovers a gap.

`python examples/demo.py live` runs only the live feed, for which the lean install is enough.
"""

import argparse
import importlib
import itertools
import logging
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from tapewire.gateway import Client
from tapewire.simulator import Simulator
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary as sz

SPEC = Path(__file__).with_name("demo_market.yaml")


def generate(folder: str) -> Any:
    print(f"1. Generate a codec from examples/{SPEC.name}")
    command = [sys.executable, "-m", "tapewire", "generate", str(SPEC), "--out", folder]
    subprocess.run(command, check=True, capture_output=True)
    sys.path.insert(0, folder)
    print("  ", *sorted(path.name for path in Path(folder, SPEC.stem).glob("*.py")))
    return importlib.import_module(SPEC.stem)


def encode(codec: Any) -> bytes:
    print("\n2. Encode a seeded market with it")
    messages = []
    for tick in Market(seed=7, securities=4).take(10_000):
        common = {"time": tick.transact_time, "symbol": tick.security_id}
        match tick:
            case sz.Order(price=price, order_qty=quantity):
                side = codec.Side.BUY if tick.side == sz.Side.BUY else codec.Side.SELL
                order = codec.Order(**common, side=side, price=price, shares=quantity // 100)
                messages.append(order)
            case sz.Trade(exec_type=sz.ExecType.TRADE, last_px=price, last_qty=quantity):
                messages.append(codec.Trade(**common, price=price, shares=quantity // 100))
    data = b"".join(map(codec.encode, messages))
    print(f"   {len(messages):,} messages in {len(data):,} bytes: {data[:20].hex(' ')} ...")
    return data


def decode(codec: Any, data: bytes) -> None:
    print("\n3. Decode the bytes into typed messages with exact prices")
    messages = list(codec.Decoder().feed(data))
    trades = [message for message in messages if isinstance(message, codec.Trade)]
    print("  ", messages[0])
    for trade in trades[:3]:
        time = trade.time_datetime.isoformat(timespec="milliseconds")
        print(f"   {time}  {trade.symbol}  {trade.shares:>5} shares at {trade.price_decimal}")
    turnover = sum(trade.price_decimal * trade.shares for trade in trades)
    print(f"   {len(messages):,} messages, {len(trades):,} trades, turnover {turnover:,}")


def follow_live_feed() -> None:
    print("\n4. Follow a live Shenzhen feed from the simulator, which drops ticks 4 to 6")
    logging.basicConfig(stream=sys.stdout, format="   [%(message)s]")
    with (
        Simulator("szse_binary", rate=0, channels=1, securities=4, snapshot_every=0) as gateway,
        Client(**gateway.client_options) as client,
    ):
        ticks = (item for item in client if isinstance(item, sz.Order | sz.Trade))
        gateway.play(3)
        for tick in itertools.islice(ticks, 3):
            show(tick)
        logging.getLogger("tapewire.gateway").setLevel(logging.INFO)
        gateway.drop(3)
        gateway.play(6)
        for tick in itertools.islice(ticks, 6):
            show(tick)
    stats = client.stats
    print(f"   {stats.gaps} gap, {stats.recovered} recovered, {stats.lost} lost")


def show(tick: sz.Order | sz.Trade) -> None:
    if isinstance(tick, sz.Order):
        action = "buy" if tick.side == sz.Side.BUY else "sell"
        what = f"{action} {tick.order_qty_decimal:.0f} at {tick.price_decimal}"
    elif tick.exec_type == sz.ExecType.CANCEL:
        what = f"cancel order {tick.bid_appl_seq_num or tick.offer_appl_seq_num}"
    else:
        what = f"trade {tick.last_qty_decimal:.0f} at {tick.last_px_decimal}"
    print(f"   tick {tick.appl_seq_num}  {tick.security_id}  {what}")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["all", "live"], default="all")
    if parser.parse_args().part == "all":
        with tempfile.TemporaryDirectory() as temporary:
            demo_codec = generate(temporary)
            decode(demo_codec, encode(demo_codec))
    follow_live_feed()
