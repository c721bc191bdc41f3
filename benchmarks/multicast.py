"""Loss, CPU and latency of the Lv2 callbacks, beside a plain Python loop on the same socket buffer.

    python benchmarks/multicast.py [--count N]

It needs Linux, a C compiler and two CPUs, and moves into a network namespace of its own. The sender
has one CPU and the receiver the others. Every receiver builds the same ctypes tick and calls the
same handler. Latency runs from just before the send call to the handler; flat out, one such call
sends 64 datagrams. The exit status is 1 if tapewire loses a tick that it has room for, or fails to
account for one.
"""

import argparse
import array
import contextlib
import ctypes
import dataclasses
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from tapewire import lv2
from tapewire.multicast import Stats, Tuning
from tapewire_codecs.emq_lv2.layouts import EMQSseTick

GROUP, PORT = "233.57.2.110", 36110
STALL_US, SECOND = 200_000, 1_000_000_000
QUIET = 0.5  # seconds without a tick after which a run is over
hold_the_gil = ctypes.PyDLL(None).usleep


class Handler(lv2.QuoteSpiLv2):
    def __init__(self, stalls: bool) -> None:
        self.latencies = array.array("q")
        self.stall_due = time.monotonic_ns() + (SECOND // 2 if stalls else 10**6 * SECOND)

    def on_lv2_tick_sse(self, tick: EMQSseTick) -> None:
        now = time.monotonic_ns()
        self.latencies.append(now - tick.m_buy_num)
        if now >= self.stall_due:
            self.stall_due += SECOND
            hold_the_gil(STALL_US)


@dataclasses.dataclass
class Sender:
    program: Path
    cpu: int
    count: int
    rate: int = 0
    seconds: float = 0.0

    @contextlib.contextmanager
    def sending(self) -> Iterator[subprocess.Popen[bytes]]:
        command = ["taskset", "-c", self.cpu, self.program, GROUP, PORT, self.count, self.rate]
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
            yield process
            self.seconds = float(process.communicate(timeout=600)[0])


def plain_loop(sender: Sender, handler: Handler) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, Tuning().receive_buffer)
        # The kernel's timeout, since Python's own would add a poll to every recv.
        timeout = array.array("l", [0, int(QUIET * 1e6)]).tobytes()
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, timeout)
        receiver.bind((GROUP, PORT))
        membership = socket.inet_aton(GROUP) + socket.inet_aton("127.0.0.1")
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        recv, build, call = receiver.recv, EMQSseTick.from_buffer_copy, handler.on_lv2_tick_sse
        with sender.sending() as process:
            while process.poll() is None:
                with contextlib.suppress(BlockingIOError):
                    while True:
                        call(build(recv(2048)))


def tapewire_with(**settings: object) -> Callable[[Sender, Handler], Stats]:
    channel = lv2.EMQConfigLv2(
        quote_type=lv2.QuoteType.SSE_TICK,
        eth_name="lo",
        multicast_ip=GROUP,
        multicast_port=PORT,
        **settings,
    )

    def run(sender: Sender, handler: Handler) -> Stats:
        with lv2.QuoteApiLv2(log_level=lv2.LogLevel.FATAL) as api:
            api.register_spi(handler)
            api.set_channel_config([channel])
            api.start()
            with sender.sending():
                pass
            time.sleep(QUIET)
            api.stop(drain=True)
            return api.stats["sse_tick"]

    return run


def measure(name: str, run: Callable[..., Stats | None], sender: Sender, stalls: bool) -> int:
    """Print a row, and return how many ticks were lost."""
    handler = Handler(stalls)
    started = time.process_time()
    stats = run(sender, handler)
    cpu = time.process_time() - started
    latencies = sorted(handler.latencies)
    handled = len(latencies)
    lost = sender.count - handled
    reported = stats.overflows + (stats.kernel_drops or 0) + stats.unread if stats else None
    where = f"{stats.kernel_drops:,} + {stats.overflows:,}" if stats else "-"
    p50, p99 = (latencies[handled * percent // 100] / 1000 for percent in (50, 99))
    print(
        f"| {name} | {sender.count / sender.seconds:,.0f} | {lost:,} ({lost / sender.count:.1%}) "
        f"| {where} | {cpu / handled * 1e6:.2f} "
        f"| {p50:,.0f} | {p99:,.0f} |",
        flush=True,
    )
    if reported not in (None, lost):
        sys.exit("handled plus reported lost is not what was sent")
    return lost


def heading(title: str) -> None:
    print(f"\n{title}\n")
    print(
        "| Receiver | Sent/s | Lost | Reported: kernel + ring | CPU µs/message | p50 µs | p99 µs |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2_000_000)
    count = parser.parse_args().count
    here = os.readlink("/proc/self/ns/net")
    if os.environ.setdefault("TAPEWIRE_OUTER_NETWORK", here) == here:
        os.execvp("unshare", ["unshare", "-rn", sys.executable, *sys.argv])
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    sender_cpu, *others = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others)
    pinned = {"rx_cpu_id": others[0], "handle_cpu_id": others[-1]}

    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "sender"), Path(__file__).with_name("multicast_sender.c")
        subprocess.run(["cc", "-O2", "-o", program, source], check=True)
        flat_out = Sender(program, sender_cpu, count)
        heading(f"{count:,} ticks flat out; the handler holds the GIL for 200 ms every second")
        measure("plain loop", plain_loop, flat_out, True)
        lost = measure("tapewire", tapewire_with(**pinned), flat_out, True)
        roomy = tapewire_with(**pinned, rx_pkt_num=64, spsc_size=2048)
        measure("tapewire, ring of 2,097,152", roomy, flat_out, True)
        measure("tapewire, ring of 4,096", tapewire_with(**pinned, spsc_size=4), flat_out, True)
        measure("tapewire, portable", tapewire_with(**pinned, portable=True), flat_out, True)

        steady = Sender(program, sender_cpu, count, 200_000)
        heading(f"{count:,} ticks at {steady.rate:,} a second, with the same stalls")
        measure("plain loop", plain_loop, steady, True)
        lost += measure("tapewire", tapewire_with(**pinned), steady, True)

        for rate in (125_000, 10_000):
            paced = Sender(program, sender_cpu, min(count, 3 * rate), rate)
            heading(f"{paced.count:,} ticks at {rate:,} a second, with no stalls")
            measure("plain loop", plain_loop, paced, False)
            lost += measure("tapewire", tapewire_with(**pinned), paced, False)
            if len(others) > 1:  # each spinning thread needs a CPU
                measure("tapewire, busy", tapewire_with(**pinned, busy_poll=True), paced, False)
    sys.exit(bool(lost))


if __name__ == "__main__":
    main()
