"""A whole job: a twentieth of a Shenzhen day, from pcap to Parquet, with time and peak memory.

    python benchmarks/day.py [--ticks N] [--folder DIR]

There is a snapshot for every twelve ticks. The capture takes 1.3 GB, and is deleted afterwards.
"""

import argparse
import tempfile
from pathlib import Path

import common
import pyarrow.parquet as pq
from long_inputs import as_pcap, copies, cost_of, saved

from tapewire_codecs import szse_binary

DISTINCT = 180_000  # ticks, which is more than a row group holds
TICKS_PER_SNAPSHOT = 12
DISTINCT_SNAPSHOTS = 5000


def mixed_stream(ticks: int) -> bytes:
    books = common.snapshots(min(DISTINCT_SNAPSHOTS, ticks // TICKS_PER_SNAPSHOT))
    snapshots, frames = [szse_binary.encode(one) for one in books], []
    for number, tick in enumerate(common.ticks(ticks), 1):
        frames.append(szse_binary.encode(tick))
        if number % TICKS_PER_SNAPSHOT == 0:
            frames.append(snapshots[number // TICKS_PER_SNAPSHOT % len(snapshots)])
    return b"".join(frames)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=9_000_000)
    parser.add_argument("--folder", type=Path, help="for the temporary files")
    options = parser.parse_args()
    count = max(1, options.ticks // DISTINCT)
    each = options.ticks // count
    ticks, snapshots = each * count, each // TICKS_PER_SNAPSHOT * count
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        pcap = saved(Path(scratch, "day.pcap"), as_pcap(copies(mixed_stream(each), count)))
        size = pcap.stat().st_size / 1e6
        print(f"{ticks:,} ticks and {snapshots:,} snapshots, in {size:,.0f} MB of pcap\n")
        print("| To Parquet | Seconds | CPU s | Peak MB | MB written |\n|---|---:|---:|---:|---:|")
        for name, flags in {"nested": [], "flat": ["--flat"]}.items():
            out = Path(scratch, name)
            out.mkdir()
            cost = cost_of("decode", pcap, "--to", "parquet", "--out", out, *flags)
            rows = {path.stem: pq.read_metadata(path).num_rows for path in out.iterdir()}
            assert (rows["Order"] + rows["Trade"], rows["Snapshot"]) == (ticks, snapshots), rows
            written = sum(path.stat().st_size for path in out.iterdir())
            print(
                f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} "
                f"| {cost.peak_bytes / 1e6:.0f} | {written / 1e6:.0f} |"
            )


if __name__ == "__main__":
    main()
