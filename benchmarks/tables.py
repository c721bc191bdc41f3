"""Files to Arrow batches and to Parquet, beside a `struct` loop and a bare C loop.

    python benchmarks/tables.py [--ticks N]

Each run reads a file from the page cache, verifies every checksum and makes the default column
types. Rates are per CPU second, the kernel's share included. It needs a C compiler.
"""

import argparse
import ctypes
import os
import struct
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import common

import tapewire
from tapewire_codecs import szse_step
from tapewire_tools.arrow.batcher import Batcher, each_batch
from tapewire_tools.arrow.columns import ColumnBuilder
from tapewire_tools.arrow.files import batch_bytes, write_tables
from tapewire_tools.scan.scan import Scan

COPIES = 10  # of the generated messages in each file, so that setting up does not count for much
SEGMENT = 1448


def c_loop(folder: Path) -> Callable[[Path], int]:
    source, library = Path(__file__).with_name("tables_loop.c"), folder / "loop.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library], check=True)
    gather_file = ctypes.CDLL(str(library)).gather_file
    gather_file.restype = ctypes.c_long
    return lambda path: gather_file(os.fsencode(path))


def as_pcap(stream: bytes) -> bytes:
    """One TCP connection in full segments."""
    parts = [struct.pack("<IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 65535, 1)]
    for number, start in enumerate(range(0, len(stream), SEGMENT)):
        payload = stream[start : start + SEGMENT]
        size, (seconds, nanoseconds) = 54 + len(payload), divmod(number * 10**4, 10**9)
        parts += (
            struct.pack("<4I", 1767576600 + seconds, nanoseconds, size, size),
            struct.pack(">12xHBxH4xBB2xII", 0x800, 0x45, size - 14, 64, 6, 0xA000001, 0xA000002),
            struct.pack(">HHIIBBH4x", 9129, 40000, start % 2**32, 1, 0x50, 0x10, 65535),
            payload,
        )
    return b"".join(parts)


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

        def saved(name: str, data: bytes) -> Path:
            (folder / name).write_bytes(data)
            return folder / name

        stream = common.binary_stream(common.ticks(count))
        once, ticks = saved("once.bin", stream), saved("ticks.bin", stream * COPIES)
        pcap = saved("ticks.pcap", as_pcap(stream * COPIES))
        books = saved("books.bin", common.binary_stream(common.snapshots(count // 100)) * COPIES)
        step = b"".join(map(szse_step.encode, common.step_frames(count // 4)))
        fast = saved("ticks.step", step * COPIES)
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
        common.report("Ten-level snapshots", rates, "read")


if __name__ == "__main__":
    main()
