"""Repeated ticks. An input is steps that each make a tick, or send an earlier one again.

`unique` must keep exactly the first of each distinct frame, in C and in Python, for messages and
for tables. Without it, all are kept, and both languages count the same repeats.
"""

import struct
import warnings
from typing import Any

import frames as wire
import tapewire
from harness import fuzz
from tapewire_codecs import szse_binary
from tapewire_tools.arrow import skim
from tapewire_tools.scan import sieve

STEP = struct.Struct("<BbbB")  # what to do, steps of the number and of the time, and a price
MOST_STEPS = 48
FAST_PATH = sieve.fast_path
ORDER = szse_binary.decode(wire.order(1))
skim.FEWEST_TICKS = 1
warnings.simplefilter("ignore", tapewire.LossWarning)


def frames_of(data: bytes) -> list[bytes]:
    frames: list[bytes] = []
    numbers, time = [0, 0, 0, 0], 20260105093000000
    count = min(MOST_STEPS, len(data) // STEP.size)
    for action, number_step, time_step, price in STEP.iter_unpack(data[: count * STEP.size]):
        if action & 4 and frames:
            frames.append(frames[price % len(frames)])
            continue
        channel, tick = action & 3, ORDER
        step = number_step * (5000 if action & 16 else 1) if action & 8 else 1
        numbers[channel] = max(1, numbers[channel] + step)
        time += time_step * (10**9 if action & 32 else 1)
        tick.channel_no, tick.appl_seq_num = channel, numbers[channel]
        tick.transact_time, tick.price = -time if action & 64 else time, price
        frames.append(szse_binary.encode(tick))
    return frames


def read(stream: bytes, fast_path: Any, *, unique: bool) -> tuple[list[bytes], int]:
    sieve.fast_path = fast_path
    reader = tapewire.read(stream, szse_binary, unique=unique)
    return list(map(szse_binary.encode, reader)), reader.report.repeated_ticks


def check(data: bytes) -> None:
    if not (frames := frames_of(data[1:])):
        return
    stream, unique = b"".join(frames), bool(data[0] & 1)
    expected = list(dict.fromkeys(frames)) if unique else frames
    in_python = read(stream, None, unique=unique)
    assert read(stream, FAST_PATH, unique=unique) == in_python
    assert in_python[0] == expected
    if data[0] & 2:
        table = tapewire.tables(stream, szse_binary, unique=unique, raw=True)["Order"]
        assert table["price"].to_pylist() == [szse_binary.decode(one).price for one in expected]


fuzz(check, (bytes([n]) + bytes([0, 0, 1, 7]) * 9 + bytes([4, 0, 0, 3]) for n in range(4)))
