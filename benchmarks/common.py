"""What the benchmarks share: the data, the hand-written peer, and how runs are timed."""

import struct
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary, szse_step

SECURITIES = 2000
CHUNK = 65536  # what one read of a socket or a file gives
TICKS_PER_FRAME = 20


def ticks(count: int, protocol: str = "szse_binary") -> list[Any]:
    """Interleaved orders, trades and cancels of 2,000 securities on four channels."""
    return Market(protocol, seed=1, securities=SECURITIES).take(count)


def snapshots(count: int, protocol: str = "szse_binary") -> list[Any]:
    """Ten-level snapshots, with the order queue of each best level."""
    return Market(protocol, seed=1, securities=200).snapshots(count)


def binary_stream(messages: Sequence[Any]) -> bytes:
    return b"".join(map(szse_binary.encode, messages))


def step_frames(count: int) -> list[szse_step.TickFrame]:
    """The same ticks as FAST messages, 20 of one channel to a frame."""
    waiting: dict[int, list[Any]] = {}
    batches = []
    for tick in ticks(count, "szse_step"):
        waiting.setdefault(tick.channel_no, []).append(tick)
        if len(waiting[tick.channel_no]) == TICKS_PER_FRAME:
            batches.append(waiting.pop(tick.channel_no))
    return [
        szse_step.TickFrame(
            sender_comp_id="N000055Q0001",
            target_comp_id="VSS",
            msg_seq_num=number,
            sending_time="20260105-01:30:00.000",
            channel_no=batch[0].channel_no,
            messages=batch,
        )
        for number, batch in enumerate([*batches, *waiting.values()], 1)
    ]


def chunks_of(data: bytes) -> list[bytes]:
    return [data[start : start + CHUNK] for start in range(0, len(data), CHUNK)]


def struct_loop(data: bytes) -> int:
    """What a careful person writes by hand: frame, check, unpack, and read three fields."""
    header = struct.Struct(">II").unpack_from
    order = struct.Struct(">Hq3s8s4sqqcqc").unpack_from
    trade = struct.Struct(">Hq3sqq8s4sqqcq").unpack_from
    checksum = struct.Struct(">I").unpack_from
    position = count = 0
    while position < len(data):
        kind, length = header(data, position)
        end = position + 8 + length
        if sum(data[position:end]) & 0xFF != checksum(data, end)[0]:
            raise ValueError(f"wrong checksum at byte {end}")
        if kind == 300192:
            fields = order(data, position + 8)
            _ = fields[1], fields[3], fields[5]
        elif kind == 300191:
            fields = trade(data, position + 8)
            _ = fields[1], fields[5], fields[7]
        position = end + 4
        count += 1
    return count


# CPython 3.11 specialises a `while` loop only after eight calls, and the peer must run at its best.
for _ in range(10):
    struct_loop(b"")


def best_rates(runs: Mapping[str, Callable[[], int]], rounds: int = 7) -> dict[str, float]:
    """Messages per CPU second, at best. A run returns how many it handled.

    The runs take turns, so that a busy spell on the machine slows all of them alike.
    """
    rates = dict.fromkeys(runs, 0.0)
    for _ in range(rounds):
        for name, run in runs.items():
            start = time.process_time()
            count = run()
            rates[name] = max(rates[name], count / (time.process_time() - start))
    return rates


def report(title: str, rates: Mapping[str, float], *peers: str) -> None:
    """Print a Markdown table of the rates, with their ratio to each peer's."""
    print(f"\n| {title} | M/s | " + " | ".join(f"× {peer}" for peer in peers) + " |")
    print("|---|" + "---:|" * (1 + len(peers)))
    for name, rate in rates.items():
        ratios = " | ".join(f"{rate / rates[peer]:.3g}" for peer in peers)
        print(f"| {name} | {rate / 1e6:.3g} | {ratios} |")
