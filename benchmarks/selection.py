"""What the check for repeated ticks and the filters cost, beside the same read without them."""

import collections
import time
import warnings
from collections.abc import Callable
from typing import Any

import common

from tapewire_codecs import szse_step
from tapewire_tools.arrow.batcher import Batcher
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan
from tapewire_tools.scan.selection import Selection

TICKS, ROUNDS = 100_000, 9


def job(data: bytes, protocol: str, consumer: Any, options: Any) -> Callable[[], None]:
    def run() -> None:
        with Scan(data, protocol) as scan:
            selection = None if options is None else Selection(scan.codec.model, **options)
            collections.deque(consumer(scan.codec, selection).run(scan), 0)

    return run


def main() -> None:
    warnings.simplefilter("ignore")
    binary = common.binary_stream(common.ticks(TICKS))
    fast = b"".join(map(szse_step.encode, common.step_frames(TICKS // 2)))
    files = {
        "Binary": (binary, "szse_binary"),
        "Binary, five times over": (binary * 5, "szse_binary"),
        "FAST": (fast, "szse_step"),
    }
    choices = {"unchecked": None, "default": {}, "unique": {"unique": True}}
    print("CPU time, as a multiple of the unchecked read's")
    for title, (data, protocol) in files.items():
        for consumer in (Batcher, Messages):
            best = dict.fromkeys(choices, float("inf"))
            for name in [*choices] * ROUNDS:
                started = time.process_time()
                job(data, protocol, consumer, choices[name])()
                best[name] = min(best[name], time.process_time() - started)
            ratios = (f"{name} {best[name] / best['unchecked']:.2f}" for name in [*choices][1:])
            print(f"{title}, {consumer.__name__}: {', '.join(ratios)}")


if __name__ == "__main__":
    main()
