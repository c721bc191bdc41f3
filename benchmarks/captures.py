"""Reading captures: packets to payloads beside tshark, and `read` and `stats` by kind of input.

Run it as `python benchmarks/captures.py`. It needs tshark.
"""

import functools
import io
import resource
import struct
import subprocess
import tempfile
import warnings
from collections import deque
from pathlib import Path
from typing import Any

from common import best_rates, binary_stream, report, struct_loop, ticks

import tapewire
from binary import lv2_datagrams
from tapewire_tools.capture.pcapng_writer import PcapngWriter
from tapewire_tools.capture.reader import Capture
from tapewire_tools.scan.scan import Scan
from tapewire_tools.stats.collector import Collector

COUNT = 200_000
SEGMENT = 1460


def udp_capture(messages: list[Any]) -> bytes:
    """A tick a datagram."""
    out = io.BytesIO()
    writer = PcapngWriter(out)
    group = ("239.1.1.1", 5000)
    for number, datagram in enumerate(lv2_datagrams(messages)):
        writer.write(10**18 + number * 10**4, ("10.0.0.1", 4000), group, datagram)
    return out.getvalue()


def tcp_capture(stream: bytes, connections: int) -> bytes:
    """The stream on each connection, with their segments taking turns."""
    parts = [struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)]
    for at in range(0, len(stream), SEGMENT):
        payload = stream[at : at + SEGMENT]
        size = 40 + len(payload)
        for port in range(40000, 40000 + connections):
            parts += (
                struct.pack("<4I", 10**9 + at // 10**6, at % 10**6, size, size),
                struct.pack(">HH5xB2xII", 0x4500, size, 6, 0x0A000001, 0x0A000002),
                struct.pack(">HHI4xBB6x", 9129, port, at, 0x50, 0x10),
                payload,
            )
    return b"".join(parts)


def read(data: bytes, protocol: str, count: int) -> int:
    deque(tapewire.read(data, protocol), maxlen=0)
    return count


def stats(data: bytes, protocol: str, count: int) -> int:
    with Scan(data, protocol) as scan:
        collector = Collector(scan.codec, interval_ms=1000)
        deque(scan.run(collector), maxlen=0)
        collector.flush()
    assert collector.counts.total() == count
    return count


def tshark_rate(path: Path) -> float:
    def child_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = child_seconds()
    command = ["tshark", "-r", str(path), "-Tfields", "-e", "udp.payload"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return COUNT / (child_seconds() - start)


# Two connections carry the same ticks.
warnings.filterwarnings("ignore", ".* repeated ticks", tapewire.LossWarning)


def main() -> None:
    messages = ticks(COUNT)
    stream, udp = binary_stream(messages), udp_capture(messages)
    del messages  # or the collector would walk them during the runs
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "udp.pcapng")
        path.write_bytes(udp)
        rates = best_rates({"tapewire": lambda: sum(len(block.ends) for block in Capture(path))})
        report("UDP packets to payloads", rates | {"tshark": tshark_rate(path)}, "tshark")
    inputs = {
        "raw stream": (stream, "szse_binary", COUNT),
        "one TCP connection": (tcp_capture(stream, 1), "szse_binary", COUNT),
        "two interleaved connections": (tcp_capture(stream, 2), "szse_binary", 2 * COUNT),
        "UDP, a tick a datagram": (udp, "emq_lv2", COUNT),
    }
    runs = {
        f"{job.__name__}: {name}": functools.partial(job, *arguments)
        for job in (read, stats)
        for name, arguments in inputs.items()
    }
    rates = best_rates({"struct loop": lambda: struct_loop(stream), **runs}, rounds=3)
    report("Messages", rates, "struct loop")


if __name__ == "__main__":
    main()
