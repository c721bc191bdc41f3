"""How long importing each codec takes, beside importing construct, and how long commands take.

    python benchmarks/startup.py [--rounds N] [--peer PYTHON]

`--peer` is the Python of another installation, such as that of an earlier release.
"""

import argparse
import itertools
import os
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import common

from tapewire._core.protocols import shipped_protocols

TIMED = "import time; start = time.process_time(); import {}; print(time.process_time() - start)"


def run(environment: dict[str, str], *arguments: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout.decode()


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def command_seconds(environment: dict[str, str], python: str, *arguments: str) -> float:
    before, command = children_seconds(), [python, "-m", "tapewire", *arguments]
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return children_seconds() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--peer")
    options = parser.parse_args()
    modules = ["construct", *(f"tapewire_codecs.{name}" for name in shipped_protocols())]
    pythons = [sys.executable, *filter(None, [options.peer])]
    times: dict[object, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as cache:
        # With cached bytecode for everything, as after `pip install`. The first round makes it.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        small = Path(cache, "ticks.bin")
        small.write_bytes(common.binary_stream(common.ticks(100)))
        commands = {"`--help`": ["--help"], "`decode` of 100 ticks": ["decode", str(small)]}
        for _ in range(options.rounds):
            for module in modules:
                times[module].append(float(run(environment, "-c", TIMED.format(module))))
            for name, python in itertools.product(commands, pythons):
                times[name, python].append(command_seconds(environment, python, *commands[name]))
    best = {key: min(found) for key, found in times.items()}
    print("| Import | ms | × construct |\n|---|---:|---:|")
    for module in modules:
        print(f"| `{module}` | {best[module] * 1e3:.0f} | {best[module] / best['construct']:.2f} |")
    print("\n| Command, with Python's own start | ms | × peer |\n|---|---:|---:|")
    for name in commands:
        ours = best[name, sys.executable]
        ratio = f"{ours / best[name, options.peer]:.2f}" if options.peer else ""
        print(f"| {name} | {ours * 1e3:.0f} | {ratio} |")


if __name__ == "__main__":
    main()
