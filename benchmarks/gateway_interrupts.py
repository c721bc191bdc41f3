"""Real SIGINTs strike a consumer that catches them and goes on with the same iterator.

    python benchmarks/gateway_interrupts.py [signals]

It exits with 1 unless every tick arrives once and in order. The gateway has no resend port and the
client does not reconnect, so nothing that an interruption dropped could be had again.
"""

import multiprocessing
import os
import random
import signal
import sys
import time
from collections import Counter
from multiprocessing.connection import Connection
from typing import Any

from tapewire.gateway import ChannelEnded, Client
from tapewire.simulator import Simulator


def strike(pipe: Connection, consumer: int, signals: int) -> None:
    """Play ticks and send a signal each time that the consumer is ready for one."""
    chance, played = random.Random(1), 0
    with Simulator(resend_port=None, rate=0, channels=1, snapshot_every=0) as simulator:
        pipe.send(simulator.client_options)
        for _ in range(signals):
            pipe.recv()
            simulator.play(count := chance.choice([1, 5, 50, 600]))
            played += count
            time.sleep(chance.uniform(0, 0.0006))
            os.kill(consumer, signal.SIGINT)
        pipe.recv()
        simulator.end_channels()
        pipe.send(played)
        pipe.recv()


def main(signals: int = 1000) -> None:
    here, there = multiprocessing.Pipe()
    context = multiprocessing.get_context("fork")
    striker = context.Process(target=strike, args=(there, os.getpid(), signals), daemon=True)
    striker.start()
    items: list[Any] = []
    places: Counter[str] = Counter()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with Client(**here.recv(), reconnect=False) as client:
        feed = iter(client)
        for turn in range(signals):
            try:
                here.send(None)
                while turn % 2:
                    items += client.receive() or ()
                items.extend(feed)
                raise SystemExit("the iterator ended")
            except KeyboardInterrupt as interrupt:
                trace = interrupt.__traceback__
                while trace and trace.tb_next:
                    trace = trace.tb_next
                places[trace.tb_frame.f_code.co_name if trace else ""] += 1
        here.send(None)
        played = here.recv()
        while not any(type(item) is ChannelEnded for item in items[-3:]):
            items += client.receive() or ()
    here.send(None)
    striker.join()
    signal.signal(signal.SIGINT, previous)
    numbers = [item.appl_seq_num for item in items if hasattr(item, "appl_seq_num")]
    print(f"{places.total()} interrupts, raised in {dict(places.most_common(6))}")
    if numbers != list(range(1, played + 1)):
        raise SystemExit(f"{len(numbers):,} ticks came, not each of {played:,} once and in order")
    print(f"{played:,} ticks, each once and in order")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
