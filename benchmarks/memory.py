"""Peak memory of `tapewire decode` on a small and a large file, which should be the same.

    python benchmarks/memory.py [--megabytes 300 3000] [--to parquet] [--folder DIR]

The files hold orders, trades and snapshots, and are deleted afterwards.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import common

from tapewire.simulator._market import Market

# A child's peak starts at its parent's size, so the command is started by a small process.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), usage.ru_utime + usage.ru_stime)
"""


def measure(stream: bytes, megabytes: int, to: str, folder: Path | None) -> tuple[float, float]:
    """The peak in megabytes, and the CPU seconds."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path = os.path.join(scratch, "day.bin")
        with open(path, "wb") as file:
            while file.tell() < megabytes * 10**6:
                file.write(stream)
        decode = ["-m", "tapewire", "decode", path, "--to", to, "--out", scratch]
        command = [sys.executable, "-c", MEASURE, sys.executable, *decode]
        peak, seconds = subprocess.run(command, check=True, capture_output=True).stdout.split()
    return int(peak) / 10**6, float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[300, 3000])
    parser.add_argument("--to", default="parquet", choices=["parquet", "arrow", "csv"])
    parser.add_argument("--folder", type=Path, help="for the temporary files")
    options = parser.parse_args()
    stream = common.binary_stream(Market(seed=1, securities=500, snapshot_every=100).take(120_000))
    print(f"| MB to {options.to} | Peak MB | × first | CPU s |\n|---:|---:|---:|---:|")
    first = 0.0
    for megabytes in options.megabytes:
        peak, seconds = measure(stream, megabytes, options.to, options.folder)
        first = first or peak
        print(f"| {megabytes} | {peak:.0f} | {peak / first:.3f} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
