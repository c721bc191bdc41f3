"""Files to Arrow batches and to Parquet, beside a `struct` loop and a bare C loop.

    python benchmarks/tables.py [--ticks N]

Each run reads a file from the page cache, verifies every checksum and makes the default column
types. Rates are per CPU second, the kernel's share included. It needs a C compiler.
"""

import argparse
import ctypes
import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import common
from long_inputs import as_pcap, copies, saved

import tapewire
from tapewire_codecs import szse_step
from tapewire_tools.arrow.batcher import Batcher, each_batch
from tapewire_tools.arrow.columns import ColumnBuilder
from tapewire_tools.arrow.files import batch_bytes, write_tables
from tapewire_tools.scan.scan import Scan

COPIES = 10  # of the generated messages in each file, so that setting up does not count for much


def c_loop(folder: Path) -> Callable[[Path], int]:
    source, library = Path(__file__).with_name("tables_loop.c"), folder / "loop.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library], check=True)
    gather_file = ctypes.CDLL(str(library)).gather_file
    gather_file.restype = ctypes.c_long
    return lambda path: gather_file(os.fsencode(path))


def step_copies(count: int) -> Iterator[bytes]:
    """Each channel's numbers go on from those of the copy before."""
    frames = common.step_frames(count)
    ticks = [tick for frame in frames for tick in frame.messages or ()]
    steps = Counter(tick.channel_no for tick in ticks)
    for _ in range(COPIES):
        yield b"".join(map(szse_step.encode, frames))
        for tick in ticks:
            tick.appl_seq_num += steps[tick.channel_no]


def to_batches(path: Path, protocol: str = "szse_binary", **options: Any) -> int:
    return sum(batch.num_rows for _, batch in tapewire.batches(path, protocol, **options))


def without_vectors(path: Path) -> int:
    """As on a processor that lacks AVX-512."""
    with mock.patch.object(ColumnBuilder, "vectors", False):
        return to_batches(path)


def to_parquet(path: Path) -> int:
    rows: dict[str, int] = {}
    with Scan(path, "szse_binary") as scan:
        batches = each_batch(Batcher(scan.codec, batch_bytes=batch_bytes("parquet")), scan)
        write_tables(batches, "parquet", lambda name: path.with_name(name).open("wb"), rows)
    return sum(rows.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=400_000, help="distinct ticks to generate")
    count = parser.parse_args().ticks
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        stream = common.binary_stream(common.ticks(count))
        once = saved(folder / "once.bin", [stream])
        ticks = saved(folder / "ticks.bin", copies(stream, COPIES))
        pcap = saved(folder / "ticks.pcap", as_pcap(copies(stream, COPIES)))
        fast = saved(folder / "ticks.step", step_copies(count // 4))
        snapshots = common.binary_stream(common.snapshots(count // 100))
        books = saved(folder / "books.bin", [snapshots] * COPIES)
        gather = c_loop(folder)
        assert gather(ticks) == to_batches(ticks) == to_batches(pcap) == count * COPIES

        rates = common.best_rates(
            {
                "struct loop": lambda: common.struct_loop(once.read_bytes()),
                "C loop": lambda: gather(ticks),
                "batches": lambda: to_batches(ticks),
                "batches, raw values": lambda: to_batches(ticks, raw=True),
                "batches, without AVX-512": lambda: without_vectors(ticks),
                "batches from pcap": lambda: to_batches(pcap),
                "batches from FAST": lambda: to_batches(fast, "szse_step"),
                "Parquet": lambda: to_parquet(ticks),
            }
        )
        common.report("Orders and trades", rates, "struct loop", "C loop")
        rates = common.best_rates(
            {
                "read": lambda: sum(1 for _ in tapewire.read(books, "szse_binary")),
                "batches": lambda: to_batches(books),
                "batches, flat": lambda: to_batches(books, flat=True),
                "Parquet": lambda: to_parquet(books),
            }
        )
        common.report("Ten-level snapshots", rates, "read", "batches")


if __name__ == "__main__":
    main()
