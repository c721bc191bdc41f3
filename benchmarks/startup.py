"""How long importing each codec takes, beside importing construct, and how long --help takes."""

import os
import resource
import subprocess
import sys
import tempfile

from tapewire._core.protocols import shipped_protocols

ROUNDS = 15
TIMED = "import time; start = time.process_time(); import {}; print(time.process_time() - start)"


def run(environment: dict[str, str], *arguments: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout.decode()


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    modules = ["construct", *(f"tapewire_codecs.{name}" for name in shipped_protocols())]
    best = dict.fromkeys([*modules, "--help"], float("inf"))
    with tempfile.TemporaryDirectory() as cache:
        # With cached bytecode for everything, as after `pip install`. The first round makes it.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(ROUNDS):
            for module in modules:
                best[module] = min(
                    best[module], float(run(environment, "-c", TIMED.format(module)))
                )
            before = children_seconds()
            run(environment, "-m", "tapewire", "--help")
            best["--help"] = min(best["--help"], children_seconds() - before)
    print("| Import | ms | × construct |\n|---|---:|---:|")
    for module in modules:
        print(f"| `{module}` | {best[module] * 1e3:.0f} | {best[module] / best['construct']:.2f} |")
    print(f"\n`tapewire --help` takes {best['--help'] * 1e3:.0f} ms, with Python's own start.")


if __name__ == "__main__":
    main()
