"""Long files made quickly, from copies of a short stream whose ticks are numbered on."""

import struct
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tapewire_codecs.szse_binary import layouts

SEGMENT = 1448
# A child's peak starts at its parent's size, so the command is started by a small process.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
usage, seconds = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(seconds, usage.ru_utime + usage.ru_stime, peak)
"""


class Cost(NamedTuple):
    seconds: float  # by the clock, with start-up
    cpu_seconds: float
    peak_bytes: float


def cost_of(*arguments: object) -> Cost:
    """Of one run of the `tapewire` command."""
    command = [
        sys.executable,
        "-c",
        MEASURE,
        sys.executable,
        "-m",
        "tapewire",
        *map(str, arguments),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode or "repeated ticks" in done.stderr:
        raise SystemExit(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def copies(stream: bytes, count: int) -> Iterator[bytes]:
    """Of Shenzhen Binary frames. Each channel's numbers go on from those of the copy before."""
    ticks, offset = [], 0
    for frame in layouts.views(stream):
        size = layouts.frame_size(stream, offset)
        if isinstance(frame, layouts.Order | layouts.Trade):
            at = offset + type(frame).appl_seq_num.offset
            ticks.append((at, offset + size - 1, frame.channel_no, frame.appl_seq_num))
        offset += size
    starts, sums, channels, numbers = np.array(ticks, np.int64).T
    steps, places = np.bincount(channels)[channels], starts[:, None] + np.arange(8)
    data = np.frombuffer(stream, np.uint8).copy()
    others = data[sums] - data[places].sum(1, np.uint8)
    for copy in range(count):
        wire = (numbers + copy * steps).astype(">i8").view(np.uint8).reshape(-1, 8)
        data[places], data[sums] = wire, others + wire.sum(1, np.uint8)
        yield data.tobytes()


def as_pcap(parts: Iterable[bytes]) -> Iterator[bytes]:
    """One TCP connection, in segments that are full but for the last of each part."""
    yield struct.pack("<IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 65535, 1)
    pack = struct.Struct(">12xHBxH4xBB2xIIHHIIBBH4x").pack
    sent = packets = 0
    for part in parts:
        pieces = []
        for start in range(0, len(part), SEGMENT):
            payload = part[start : start + SEGMENT]
            size, (seconds, nanoseconds) = 54 + len(payload), divmod(packets * 10**4, 10**9)
            ip = 0x800, 0x45, size - 14, 64, 6, 0xA000001, 0xA000002
            pieces += (
                struct.pack("<4I", 1767576600 + seconds, nanoseconds, size, size),
                pack(*ip, 9129, 40000, sent % 2**32, 1, 0x50, 0x10, 65535),
                payload,
            )
            sent, packets = sent + len(payload), packets + 1
        yield b"".join(pieces)


def saved(path: Path, parts: Iterable[bytes]) -> Path:
    with path.open("wb") as file:
        file.writelines(parts)
    return path
