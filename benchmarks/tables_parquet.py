"""`tapewire decode --to parquet`, beside pyarrow writing the same tables once they are ready.

    python benchmarks/tables_parquet.py [--ticks N]

Both are timed by the clock. The command's time has its start-up, detection and decoding in it.
"""

import argparse
import tempfile
import time
from pathlib import Path

import common
import pyarrow.parquet as pq
from long_inputs import Cost, copies, cost_of, saved

import tapewire

DISTINCT = 400_000  # ticks, which is more than a row group holds
ROUNDS = 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=10_000_000)
    wanted = parser.parse_args().ticks
    count = max(1, wanted // DISTINCT)
    with tempfile.TemporaryDirectory() as scratch:
        stream = common.binary_stream(common.ticks(wanted // count))
        path = saved(Path(scratch, "ticks.bin"), copies(stream, count))
        tables, ours, theirs = tapewire.tables(path), Path(scratch, "ours"), Path(scratch, "theirs")
        ours.mkdir()
        theirs.mkdir()

        def write_ready_tables() -> Cost:
            start, cpu = time.perf_counter(), time.process_time()
            for name, table in tables.items():
                pq.write_table(table, theirs / f"{name}.parquet", compression="zstd")
            return Cost(time.perf_counter() - start, time.process_time() - cpu, 0)

        decode = "decode", path, "--to", "parquet", "--out", ours, "--force"
        rounds = [(write_ready_tables(), cost_of(*decode)) for _ in range(ROUNDS)]
        peer, command = map(min, zip(*rounds, strict=True))
        for name, table in tables.items():
            assert pq.read_metadata(ours / f"{name}.parquet").num_rows == table.num_rows
        print(f"| {wanted:,} ticks | Seconds | CPU s | MB | × pyarrow |\n|---|---:|---:|---:|---:|")
        for name, cost, out in (("`write_table`", peer, theirs), ("`decode`", command, ours)):
            size = sum(one.stat().st_size for one in out.iterdir()) / 1e6
            print(
                f"| {name} | {cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {size:.0f} "
                f"| {peer.seconds / cost.seconds:.2f} |"
            )


if __name__ == "__main__":
    main()
