"""A recording through two faulty gateways, while they and the recorder are killed in turn.

    python benchmarks/gateway_failover.py [ticks [kills]]

It exits with 1 unless the recording holds each tick once and in order. Each gateway and the
recorder is a process of its own, and dies by SIGKILL.
"""

import multiprocessing
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from tapewire.simulator import Faults, Simulator
from tapewire_codecs import szse_binary as sz

CHANNELS, FIRST_CHANNEL = 4, 2011
PATIENCE = 120  # seconds in which the recording must grow


def tick(index: int) -> sz.Order:
    number, channel = divmod(index, CHANNELS)
    return sz.Order(
        channel_no=FIRST_CHANNEL + channel,
        appl_seq_num=number + 1,
        md_stream_id="011",
        security_id="000001",
        security_id_source="102",
        price=index,
        order_qty=100,
        side="1",
        transact_time=20260105_093000_000,
        ord_type="2",
    )


FRAME_BYTES = len(sz.encode(tick(0)))


def serve(ports: tuple[int, int], present: int, ticks: int) -> None:
    """A gateway that comes up at tick `present`, and can resend the whole day."""

    def resent(channel_no: int, first: int, last: int) -> Iterator[Any]:
        offset = channel_no - FIRST_CHANNEL
        stop = min(last * CHANNELS, ticks)
        return map(tick, range((first - 1) * CHANNELS + offset, stop, CHANNELS))

    rare = min(30 / ticks, 0.00002)
    faults = Faults(
        drop=0.0001,
        duplicate=0.001,
        disconnect=rare,
        corrupt=rare,
        stall=rare,
        stall_seconds=0.05,
        partial_resend=0.3,
    )
    simulator = Simulator(
        port=ports[0],
        resend_port=ports[1],
        messages=map(tick, range(present, ticks)),
        faults=faults,
        seed=present,
        history=1000,
        channel_heartbeat=0.2,
    )
    vars(simulator._gateway.store)["ticks"] = resent
    simulator.play(CHANNELS)
    simulator.wait()


def free_ports() -> tuple[int, int]:
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def has_ended(path: Path, ticks: int) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 4096, 0))
        tail = stream.read()
    ends = (
        sz.ChannelHeartbeat(
            channel_no=last.channel_no, appl_last_seq_num=last.appl_seq_num, end_of_channel=True
        )
        for last in map(tick, range(ticks - CHANNELS, ticks))
    )
    return all(sz.encode(end) in tail for end in ends)


def record(path: Path, ticks: int, kills: int) -> None:
    ports = [free_ports(), free_ports()]
    command = [sys.executable, "-m", "tapewire", "connect", "--record", str(path), "--resume"]
    command += ["--port", str(ports[0][0]), "--resend-port", str(ports[0][1])]
    command += ["--standby", "127.0.0.1:{}:{}".format(*ports[1]), "--connect-timeout", "100"]
    log = path.with_suffix(".log")

    def gateway(which: int, present: int) -> BaseProcess:
        arguments = ports[which], max(min(present, ticks - CHANNELS), 0), ticks
        process = multiprocessing.get_context("fork").Process(target=serve, args=arguments)
        process.start()
        return process

    def recorder() -> subprocess.Popen[bytes]:
        with log.open("ab") as errors:
            return subprocess.Popen(command, stderr=errors)

    def wait_for(count: int) -> int:
        recorded, grew_at = 0, time.monotonic()
        while recorded < count:
            time.sleep(0.05)
            if path.exists() and (now := path.stat().st_size // FRAME_BYTES) != recorded:
                recorded, grew_at = now, time.monotonic()
            if (said := log.read_text()).count(" lost ticks "):
                raise SystemExit(f"ticks were given up:\n{said[-3000:]}")
            if client.poll() is not None or time.monotonic() - grew_at > PATIENCE:
                raise SystemExit(f"stuck at {recorded} ticks:\n{log.read_text()[-3000:]}")
        return recorded

    gateways, client = [gateway(0, 0), gateway(1, 0)], recorder()
    try:
        for kill in range(kills):
            recorded = wait_for(ticks * (kill + 1) // (kills + 1))
            if (which := kill % 3) == 2:
                client.kill()
                client.wait()
                client = recorder()
            else:
                # The other gateway takes over, by turns ahead of the recording and behind it.
                for process in gateways:
                    process.kill()
                    process.join()
                lead = ticks // 200 * (-1) ** kill
                gateways = [gateway(1 - which, recorded + lead)]
            print(f"killed {['gateway A', 'gateway B', 'the recorder'][which]} at {recorded:,}")
        # Heartbeats add to the size, but a channel's last one follows its last tick.
        wait_for(ticks)
        deadline = time.monotonic() + PATIENCE
        while not has_ended(path, ticks) and time.monotonic() < deadline:
            time.sleep(0.05)
        client.terminate()
        client.wait()
    finally:
        client.kill()
        for process in gateways:
            process.kill()
    said = log.read_text()
    print(f"{said.count('live port: logged on')} logons, {said.count('is missing')} holes")


def audit(path: Path, ticks: int) -> None:
    last, decoder = [0] * CHANNELS, sz.Decoder()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            for order in decoder.feed(chunk):
                if type(order) is sz.Order:
                    channel = order.channel_no - FIRST_CHANNEL
                    index = last[channel] * CHANNELS + channel
                    last[channel] += 1
                    if order.appl_seq_num != last[channel] or order.price != index:
                        raise SystemExit(f"expected tick {last[channel]}, found {order}")
    decoder.close()
    if sum(last) != ticks:
        raise SystemExit(f"the recording holds {sum(last):,} of {ticks:,} ticks")
    print(f"{ticks:,} ticks, each once and in order")


def main(ticks: int = 10_000_000, kills: int = 8) -> None:
    with tempfile.TemporaryDirectory() as folder:
        record(path := Path(folder, "day.bin"), ticks, kills)
        audit(path, ticks)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
