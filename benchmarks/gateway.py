"""A gateway client against the offline Decoder and a plain `recv` loop, over loopback TCP.

    python benchmarks/gateway.py [rate] [latency] [memory]

The sender is a process on another core that writes frames encoded beforehand.
"""

import asyncio
import contextlib
import dataclasses
import logging
import multiprocessing
import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import common
import numpy as np

from tapewire.gateway import AsyncClient, Client
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._session import Credentials, Session
from tapewire_codecs import szse_binary, szse_step

RATE_TICKS = 1_000_000
ROUNDS = 5
LATENCY_TICKS = 20_000
LATENCY_PAUSE_NS = 100_000
MEMORY_TICKS = 50_000_000
READER_CPU, SENDER_CPU = sorted(os.sched_getaffinity(0))[-2:]
CREDENTIALS = Credentials(sender_comp_id="VSS", target_comp_id="MDGW", password="", heartbeat=600)
CODECS: dict[str, Any] = {"szse_binary": szse_binary, "szse_step": szse_step}

Send = Callable[[socket.socket, Session], object]


def new_session(protocol: str, *, initiator: bool) -> Session:
    return find_dialect(protocol).session(CREDENTIALS, 0, initiator=initiator, wall_clock=time.time)


def serve(listener: socket.socket, protocol: str, send: Send) -> None:
    os.sched_setaffinity(0, {SENDER_CPU})
    while True:
        with listener.accept()[0] as stream, contextlib.suppress(ConnectionError):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            session = new_session(protocol, initiator=False)
            session.receive(stream.recv(4096), 0)
            stream.sendall(session.outgoing)
            send(stream, session)
            session.outgoing.clear()
            session.logout(0)
            stream.sendall(session.outgoing)
            stream.shutdown(socket.SHUT_WR)
            while stream.recv(4096):
                pass


@contextlib.contextmanager
def sender(protocol: str, send: Send) -> Iterator[dict[str, Any]]:
    """Yields the options of a client that reads one whole session."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        process = multiprocessing.get_context("fork").Process(
            target=serve, args=(listener, protocol, send), daemon=True
        )
        process.start()
        try:
            yield {
                "port": listener.getsockname()[1],
                "protocol": protocol,
                "resend_port": None,
                "reconnect": False,
                "heartbeat": CREDENTIALS.heartbeat,
            }
        finally:
            process.kill()
            process.join()


def check(client: Client | AsyncClient, ticks: int) -> None:
    stats = client.stats
    if (stats.messages, stats.gaps, stats.duplicates) != (ticks, 0, 0):
        raise SystemExit(f"the feed of {ticks} ticks did not arrive whole: {stats}")


def rate(title: str, protocol: str, data: bytes, last_frame: int = 0) -> None:
    chunks = common.chunks_of(data)

    def send(stream: socket.socket, session: Session) -> None:
        stream.sendall(data)
        session.next_out = last_frame + 1  # STEP's Logout follows these frames

    def offline() -> None:
        decoder = CODECS[protocol].Decoder()
        for chunk in chunks:
            for _ in decoder.feed(chunk):
                pass

    def by_message() -> None:
        with Client(**options) as client:
            for _ in client:
                pass
        check(client, RATE_TICKS)

    def by_batch() -> None:
        with Client(**options) as client:
            for _ in client.batches():
                pass
        check(client, RATE_TICKS)

    async def async_by_message() -> None:
        async with AsyncClient(**options) as client:
            async for _ in client:
                pass
        check(client, RATE_TICKS)

    async def async_by_batch() -> None:
        async with AsyncClient(**options) as client:
            async for _ in client.batches():
                pass
        check(client, RATE_TICKS)

    runs: dict[str, Callable[[], None]] = {
        "offline Decoder": offline,
        "Client, by message": by_message,
        "Client, by batch": by_batch,
        "AsyncClient, by message": lambda: asyncio.run(async_by_message()),
        "AsyncClient, by batch": lambda: asyncio.run(async_by_batch()),
    }
    wall, cpu = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0.0)
    with sender(protocol, send) as options:
        for _ in range(ROUNDS):
            for name, run in runs.items():
                began = time.perf_counter(), time.process_time()
                run()
                wall[name] = max(wall[name], RATE_TICKS / (time.perf_counter() - began[0]))
                cpu[name] = max(cpu[name], RATE_TICKS / (time.process_time() - began[1]))
    common.report(f"{title}, by the clock", wall, "offline Decoder")
    common.report(f"{title}, by CPU time", cpu, "offline Decoder")


def rates() -> None:
    rate("Binary ticks", "szse_binary", common.binary_stream(common.ticks(RATE_TICKS)))
    frames = common.step_frames(RATE_TICKS)
    after_logon = (dataclasses.replace(one, msg_seq_num=one.msg_seq_num + 1) for one in frames)
    data, count = b"".join(map(szse_step.encode, after_logon)), len(frames)
    del frames
    rate("STEP ticks, 20 a frame", "szse_step", data, count + 1)
    session = new_session("szse_step", initiator=True)  # whose Logon has taken number 1
    data = b"".join(session.pack([tick]) for tick in common.ticks(RATE_TICKS, "szse_step"))
    rate("STEP ticks, 1 a frame", "szse_step", data, RATE_TICKS + 1)


def latency(protocol: str) -> None:
    """From just before a tick is encoded and sent until the loop has it. The price is the time."""
    orders = [tick for tick in common.ticks(3 * LATENCY_TICKS, protocol) if hasattr(tick, "price")]
    now = time.monotonic_ns

    def send(stream: socket.socket, session: Session) -> None:
        time.sleep(0.2)
        for number, order in enumerate(orders[:LATENCY_TICKS], 1):
            order.channel_no, order.appl_seq_num, order.price = 2011, number, now()
            stream.sendall(session.pack([order]))
            while now() < order.price + LATENCY_PAUSE_NS:
                pass

    def plain() -> list[int]:
        session, reads = new_session(protocol, initiator=True), []
        with socket.create_connection(("127.0.0.1", options["port"])) as stream:
            stream.sendall(session.outgoing)
            while data := stream.recv(65536):
                reads.append((now(), data))
        return [at - order.price for at, data in reads for order in session.receive(data, 0)]

    def blocking() -> list[int]:
        with Client(**options) as client:
            return [now() - item.price for item in client if hasattr(item, "price")]

    async def with_asyncio() -> list[int]:
        async with AsyncClient(**options) as client:
            return [now() - item.price async for item in client if hasattr(item, "price")]

    runs: dict[str, Callable[[], list[int]]] = {
        "plain recv, no decoding": plain,
        "Client": blocking,
        "AsyncClient": lambda: asyncio.run(with_asyncio()),
    }
    delays: dict[str, list[int]] = {name: [] for name in runs}
    with sender(protocol, send) as options:
        for _ in range(2):
            for name, run in runs.items():
                delays[name] += run()
    print(f"\n| {protocol} latency | p50 µs | p99 µs |\n|---|---:|---:|")
    for name, sample in delays.items():
        middle, tail = np.percentile(sample, [50, 99]) / 1000
        print(f"| {name} | {middle:.1f} | {tail:.1f} |")


def latencies() -> None:
    for protocol in CODECS:
        latency(protocol)


def send_renumbered(stream: socket.socket, _: Session) -> None:
    """One block of Binary ticks again and again, with numbers that go on rising."""
    ticks = common.ticks(100_000)
    frames = list(map(szse_binary.encode, ticks))
    block = np.frombuffer(bytearray(b"".join(frames)), np.uint8)
    ends = np.cumsum([len(frame) for frame in frames])
    starts = np.concatenate([[0], ends[:-1]])
    places = starts[:, None] + 10 + np.arange(8)
    numbers = np.array([tick.appl_seq_num for tick in ticks])
    per_block = {tick.channel_no: tick.appl_seq_num for tick in ticks}
    steps = np.array([per_block[tick.channel_no] for tick in ticks])
    for _round in range(MEMORY_TICKS // len(ticks)):
        stream.sendall(block.data)
        numbers += steps
        digits = numbers.astype(">i8").view(np.uint8).reshape(-1, 8)
        block[ends - 1] += (digits - block[places]).sum(axis=1, dtype=np.uint8)
        block[places] = digits


def memory() -> None:
    print("\n| Binary ticks received | resident MiB |\n|---:|---:|")
    with sender("szse_binary", send_renumbered) as options, Client(**options) as client:
        received, due = 0, MEMORY_TICKS // 50
        for batch in client.batches():
            received += len(batch)
            if received >= due:
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                print(f"| {due:,} | {pages * os.sysconf('SC_PAGE_SIZE') / 2**20:.1f} |")
                due = (due // (MEMORY_TICKS // 5) + 1) * (MEMORY_TICKS // 5)
    check(client, MEMORY_TICKS)


if __name__ == "__main__":
    os.sched_setaffinity(0, {READER_CPU})
    logging.disable(logging.WARNING)  # each run ends with the sender's Logout
    # Memory comes first, while the process is still small.
    for part, measure in {"memory": memory, "rate": rates, "latency": latencies}.items():
        if part in sys.argv[1:] or not sys.argv[1:]:
            measure()
