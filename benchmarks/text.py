"""JSON Lines and CSV from the commands, beside databento-dbn's `Transcoder`.

    python benchmarks/text.py [--count N] [--rounds N] [decode] [options] [connect] [listen]

Each command runs in this process, from its arguments to its last write, so Python's start-up is
left out. The peer writes the same ticks with readable prices and times. Both read their input from
a file and write to the null device. For `listen`, the script moves into a network namespace of
its own, which needs Linux and a C compiler.
"""

import argparse
import contextlib
import functools
import io
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import common
import databento_dbn as dbn
import typer

from binary import mbo_stream
from gateway import sender
from tapewire_codecs import szse_step
from tapewire_tools.cli import build_app

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from packets import pcap, segments

APP = typer.main.get_command(build_app())
TICKS_PER_SNAPSHOT = 20
GROUP, PORT = "233.57.2.110", 36110
BURST = 100_000  # datagrams, which the default ring has room for
START_NS = 1_767_576_600 * 10**9

Job = Callable[[str], int]  # writes to a path, and gives how many messages it read


def transcode(source: Path, encoding: dbn.Encoding, count: int, out: str) -> int:
    text = io.BytesIO()  # it flushes each row of CSV, which would slow it on a file
    with open(out, "wb") as sink, source.open("rb") as file:
        transcoder = dbn.Transcoder(
            text,
            encoding,
            dbn.Compression.NONE,
            pretty_px=True,
            pretty_ts=True,
            map_symbols=False,
            has_metadata=False,
            schema=dbn.Schema.MBO,
            input_version=dbn.DBN_VERSION,
        )
        while chunk := file.read(common.CHUNK):
            transcoder.write(chunk)
            transcoder.flush()
            with text.getbuffer() as written:
                sink.write(written[: text.tell()])
            text.seek(0)
    return count


def printing(run: Callable[[], object], count: int, out: str) -> int:
    with (
        open(out, "w") as sink,
        open(os.devnull, "w") as notes,
        contextlib.redirect_stdout(sink),
        contextlib.redirect_stderr(notes),
    ):
        run()
    return count


def command(count: int, *arguments: object) -> Job:
    def run() -> None:
        if status := APP(list(map(str, arguments)), standalone_mode=False):
            raise SystemExit(f"{arguments} ended with status {status}")

    return functools.partial(printing, run, count)


def decode(source: Path, count: int, *options: str, protocol: str = "szse_binary") -> Job:
    return command(count, "decode", source, "--protocol", protocol, *options)


def listen(folder: Path, count: int) -> Job:
    """A tick in each datagram. The time is that of all threads, with their calls to the kernel."""
    program, source = folder / "sender", Path(__file__).with_name("multicast_sender.c")
    subprocess.run(["cc", "-O2", "-o", program, source], check=True)
    job = command(count, "listen", f"{GROUP}:{PORT}", "--count", count, "--seconds", 60)

    def send() -> None:
        joined = socket.inet_aton(GROUP)[::-1].hex().upper()
        for _ in range(300):
            time.sleep(0.1)
            if joined in Path("/proc/net/igmp").read_text():
                break
        time.sleep(0.5)  # for the reading thread to start
        subprocess.run([program, GROUP, str(PORT), str(count), "0"], stdout=subprocess.DEVNULL)

    def run(out: str) -> int:
        sender = threading.Thread(target=send, daemon=True)
        sender.start()
        started = time.monotonic()
        job(out)
        sender.join()
        if time.monotonic() - started > 60:
            raise SystemExit("listen did not get every tick")
        return count

    return run


def compare(title: str, jobs: Mapping[str, Job], folder: Path, rounds: int) -> None:
    """The first job is the peer, and the second the ticks whose bytes the rest are set against."""
    sizes = {}
    for name, job in jobs.items():
        count = job(str(folder / "out"))
        sizes[name] = (folder / "out").stat().st_size / count
    runs = {name: functools.partial(job, os.devnull) for name, job in jobs.items()}
    rates = common.best_rates(runs, rounds)
    speeds = {name: rates[name] * sizes[name] for name in jobs}
    peer, ticks, *_ = jobs
    print(f"\n| {title} | M read/s | × {peer} | MB written/s | × the ticks' bytes |")
    print("|---|---:|---:|---:|---:|")
    for name, rate in rates.items():
        figures = rate / 1e6, rate / rates[peer], speeds[name] / 1e6, speeds[name] / speeds[ticks]
        print(f"| {name} | " + " | ".join(f"{round(n, 3):.4g}" for n in figures) + " |")


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["decode", "options", "connect", "listen"])
    parser.add_argument("--count", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    count, parts, books = arguments.count, arguments.parts, arguments.count // TICKS_PER_SNAPSHOT
    if "listen" in parts:
        here = os.readlink("/proc/self/ns/net")
        if os.environ.setdefault("TAPEWIRE_OUTER_NETWORK", here) == here:
            folder.rmdir()
            os.execvp("unshare", ["unshare", "-rn", sys.executable, *sys.argv])
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)

    def file(name: str, data: bytes) -> Path:
        (folder / name).write_bytes(data)
        return folder / name

    messages = common.ticks(count)
    data = common.binary_stream(messages)
    ticks = file("ticks", data)
    # One CSV file holds one type, and no tick may be left out.
    orders = [tick for tick in messages if type(tick).__name__ == "Order"]
    only_orders = file("orders", common.binary_stream(orders))
    snapshots = file("snapshots", common.binary_stream(common.snapshots(books)))
    security = messages[0].security_id
    for number, tick in enumerate(messages):  # the peer's times are nanoseconds since 1970
        tick.transact_time = START_NS + number * 5_000
    mbo, mbo_orders = file("mbo", mbo_stream(messages)), file("mbo_orders", mbo_stream(orders))
    order_count = len(orders)
    del messages, orders

    as_json, as_csv = ("--to", "jsonl"), ("--to", "csv")
    lines: dict[str, Job] = {
        "Transcoder": functools.partial(transcode, mbo, dbn.Encoding.JSON, count),
        "decode, ticks": decode(ticks, count, *as_json),
    }
    rows: dict[str, Job] = {
        "Transcoder": functools.partial(transcode, mbo_orders, dbn.Encoding.CSV, order_count),
        "decode, orders": decode(only_orders, order_count, *as_csv),
    }
    if "decode" in parts:
        lines["decode, snapshots"] = decode(snapshots, books, *as_json)
        rows["decode, snapshots"] = decode(snapshots, books, *as_csv)
        rows["decode --flat, snapshots"] = decode(snapshots, books, *as_csv, "--flat")
    if "options" in parts:
        capture = file("pcap", pcap(segments(data, 1448)))
        step = file("step", b"".join(map(szse_step.encode, common.step_frames(count))))
        lines["from a pcap"] = decode(capture, count, *as_json)
        lines["from FAST"] = decode(step, count, *as_json, protocol="szse_step")
        shared = ["--raw", "--unique", "--from 09:00", f"--security {security}"]
        for option in (*shared, "--type Trade"):
            lines[option] = decode(ticks, count, *as_json, *option.split())
        for option in (*shared, "--names", "--floats"):
            rows[option] = decode(only_orders, order_count, *as_csv, *option.split())
    with contextlib.ExitStack() as stack:
        if "connect" in parts:

            def send(stream: socket.socket, session: object) -> None:
                stream.sendall(data)

            options = stack.enter_context(sender("szse_binary", send))
            how = "--port", options["port"], "--on-site", "--heartbeat", options["heartbeat"]
            lines["connect, ticks"] = command(count, "connect", *how, "--count", count)
        if "listen" in parts:
            lines["listen, Lv2 ticks"] = listen(folder, min(count, BURST))
        compare("JSON Lines", lines, folder, arguments.rounds)
    compare("CSV", rows, folder, arguments.rounds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
