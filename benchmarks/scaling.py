"""How time and memory grow when an input becomes ten times as large. In proportion is 10.

    python benchmarks/scaling.py [WORD...]      # only the cases whose names hold a word

Run it again with TAPEWIRE_ENGINE=0 for the reference codec. It exits with 1 if a ratio passes 25.
"""

import contextlib
import dataclasses
import gc
import io
import random
import socket
import sys
import tempfile
import threading
import time
import tracemalloc
import warnings
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import common

import tapewire
from tapewire._core.text import text_lines
from tapewire.gateway import Client
from tapewire_codecs import intraday, szse_binary, szse_step
from tapewire_gen.emit import EVERYTHING, emit
from tapewire_gen.emit.target import Target
from tapewire_gen.importers import import_file
from tapewire_gen.load import load

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import packets  # type: ignore[import-not-found]
import rowset_frames  # type: ignore[import-not-found]

Run = Callable[[], object]
TINY = 16  # bytes of a read or a segment
WORST_RATIO = 25
SPEC_HEAD = """protocol: large
encoding: binary
byte_order: little
frame: {header: {kind: {type: u32, role: id}, size: {type: u32, role: body_length}}}
"""


def generating(body: str) -> Run:
    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "large.yaml")
            path.write_text(SPEC_HEAD + body, encoding="utf-8")
            deque(emit(load(path), Target.folder(Path(folder)), EVERYTHING), 0)

    return run


def spec(messages: int = 1, fields: int = 5, codes: int = 1, doc: str = "Text") -> Run:
    values = ", ".join(f"{n}: code_{n}" for n in range(codes))
    listed = ", ".join(f"field_{n}: u32" for n in range(fields))
    rest = f"doc: {doc}, fields: {{code: Code, {listed}}}"
    lines = [f"  Message{n}: {{id: {n}, {rest}}}\n" for n in range(messages)]
    return generating(
        f"enums: {{Code: {{type: u32, values: {{{values}}}}}}}\nmessages:\n{''.join(lines)}"
    )


def header(structs: int) -> Run:
    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "large.h")
            path.write_text("".join(f"struct S{n} {{ int a; }};\n" for n in range(structs)))
            import_file(path)

    return run


def group_frame(items: int) -> bytes:
    snapshot = common.snapshots(1)[0]
    entry = dataclasses.replace(snapshot.md_entries[0], orders=[100])
    return szse_binary.encode(dataclasses.replace(snapshot, md_entries=[entry] * items))


def fast_frame(messages: int) -> bytes:
    frame = common.step_frames(1)[0]
    return szse_step.encode(dataclasses.replace(frame, messages=frame.messages * messages))


def tagged_frame(tags: int) -> bytes:
    extra = tuple((50_000 + n, b"value") for n in range(tags))
    return szse_step.encode(dataclasses.replace(common.step_frames(1)[0], extra=extra))


def table_frame(rows: int, unknown_columns: int = 0) -> bytes:
    unknown = [(f"column_{n}", rowset_frames.STRING) for n in range(unknown_columns)]
    row = ["0", "ok", *["x"] * unknown_columns]
    return bytes(
        rowset_frames.reply(
            intraday.QueryPositionsReply.ID, [*rowset_frames.RESULT, *unknown], [row] * rows
        )
    )


def file_frame(size: int) -> bytes:
    return szse_binary.encode(
        szse_binary.Announcement(
            orig_time=20260105093000000,
            channel_no=2,
            news_id="A1",
            headline="Notice",
            raw_data_format="TXT",
            raw_data=bytes(size),
        )
    )


def round_trip(codec: Any, frame: bytes) -> Run:
    return lambda: codec.encode(codec.decode(frame))


def tiny_reads(codec: Any, frame: bytes) -> Run:
    def run() -> None:
        decoder, count = codec.Decoder(), 0
        for at in range(0, len(frame), TINY):
            count += len(list(decoder.feed(frame[at : at + TINY])))
        assert count == 1

    return run


def reading(data: bytes, protocol: str, *, at_least: int = 1) -> Run:
    def run() -> None:
        with tapewire.read(data, protocol, on_error="skip") as reader:
            assert sum(1 for _ in reader) >= at_least

    return run


def tiny_segments(frame: bytes, protocol: str, *, backwards: bool = False) -> Run:
    first, *rest = packets.segments(frame, TINY)
    return reading(packets.pcap([first, *(rest[::-1] if backwards else rest)]), protocol)


def overlapping_fragments(count: int) -> Run:
    """They hold more bytes than the datagram has, and still leave a hole at its end."""
    part = partial(packets.ip, 17, bytes(16), "10.0.0.1", "239.1.1.1")
    parts = [part(fragment=(1, 8 * count + 64, False))]
    parts += [part(fragment=(1, 8 * n, True)) for n in range(count)]
    return reading(packets.pcap([packets.udp(file_frame(1)), *parts]), "szse_binary")


def through(garbage: bytes, frame: bytes, protocol: str) -> Run:
    return reading(frame * 3 + b"?" + garbage + frame * 3, protocol, at_least=5)


def noise(size: int) -> bytes:
    return random.Random(1).randbytes(size)


def gateway(size: int) -> Run:
    logon = szse_binary.Logon(
        sender_comp_id="MDGW",
        target_comp_id="VSS",
        heart_bt_int=3,
        password="",
        default_appl_ver_id="1.02",
    )
    data = szse_binary.encode(logon) + file_frame(size)

    def serve(server: socket.socket) -> None:
        with server.accept()[0] as peer, contextlib.suppress(OSError):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for at in range(0, len(data), TINY):
                peer.sendall(data[at : at + TINY])
                time.sleep(1e-5)  # so that each is a read of its own
            peer.recv(4096)

    def run() -> None:
        with socket.create_server(("127.0.0.1", 0)) as server:
            thread = threading.Thread(target=serve, args=[server])
            thread.start()
            port = server.getsockname()[1]
            with Client(port=port, resend_port=None, announcements=False) as client:
                next(one for one in client if isinstance(one, szse_binary.Announcement))
            thread.join()

    return run


def log(count: int, ending: bytes, line: bytes | None = None) -> Run:
    good = b"09:30:00 " + tagged_frame(0).replace(b"\1", b"|") + ending
    return reading(good + (line or good) * count + good, "szse_step", at_least=2)


def long_line(size: int) -> Run:
    return lambda: deque(text_lines(io.BytesIO(b"x" * size), "file"), 0)


# Each case's usual size, and what to run at a size.
CASES: dict[str, tuple[int, Callable[[int], Run]]] = {
    "spec: messages": (20, lambda n: spec(messages=n)),
    "spec: fields of a message": (150, lambda n: spec(fields=n)),
    "spec: codes of an enum": (500, lambda n: spec(codes=n)),
    "spec: a Chinese description": (1_500, lambda n: spec(doc="价" * n)),
    "import: structs": (200, header),
    "group items": (500, lambda n: round_trip(szse_binary, group_frame(n))),
    "FAST messages in a body": (300, lambda n: round_trip(szse_step, fast_frame(n))),
    "unknown tags": (2_000, lambda n: round_trip(szse_step, tagged_frame(n))),
    "table rows": (1_000, lambda n: round_trip(intraday, table_frame(n))),
    "table columns": (190, lambda n: round_trip(intraday, table_frame(5, n))),
    "tiny reads: binary": (50_000, lambda n: tiny_reads(szse_binary, file_frame(n))),
    "tiny reads: tag=value": (2_000, lambda n: tiny_reads(szse_step, tagged_frame(n))),
    "tiny reads: table": (2_000, lambda n: tiny_reads(intraday, table_frame(n))),
    "tiny reads: gateway client": (10_000, gateway),
    "tiny segments: binary": (50_000, lambda n: tiny_segments(file_frame(n), "szse_binary")),
    "tiny segments: tag=value": (2_000, lambda n: tiny_segments(tagged_frame(n), "szse_step")),
    "tiny segments: table": (2_000, lambda n: tiny_segments(table_frame(n), "intraday")),
    "tiny segments: in reverse": (
        50_000,
        lambda n: tiny_segments(file_frame(n), "szse_binary", backwards=True),
    ),
    "overlapping IP fragments": (400, overlapping_fragments),
    "garbage: noise in binary": (
        200_000,
        lambda n: through(noise(n), file_frame(9), "szse_binary"),
    ),
    "garbage: zeros in binary": (
        200_000,
        lambda n: through(bytes(n), file_frame(9), "szse_binary"),
    ),
    "garbage: binary headers": (
        1_000,
        lambda n: through(file_frame(900_000)[:8] * n, file_frame(9), "szse_binary"),
    ),
    "garbage: noise in tag=value": (
        200_000,
        lambda n: through(noise(n), tagged_frame(0), "szse_step"),
    ),
    "garbage: tag=value headers": (
        1_000,
        lambda n: through(b"8=FIXT.1.1\x019=900000\x01" * n, tagged_frame(0), "szse_step"),
    ),
    "garbage: noise in tables": (200_000, lambda n: through(noise(n), table_frame(1), "intraday")),
    "log: lines": (200, lambda n: log(n, b"\n")),
    "log: cut messages": (500, lambda n: log(n, b"\n", b"8=FIXT.1.1|9=900000|35=0\n")),
    "hex dump on one line": (
        200_000,
        lambda n: reading(file_frame(n).hex(" ").encode(), "szse_binary"),
    ),
    "a long line of text": (2_000_000, long_line),
}


def measure(run: Run) -> tuple[float, int]:
    """The best CPU time, and the peak of the memory that Python hands out."""
    times = []
    for _ in range(2):
        gc.collect()
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def main() -> None:
    warnings.simplefilter("ignore", tapewire.LossWarning)
    print("| Case | Size | ms at ten times | × time | × memory |\n|---|---:|---:|---:|---:|")
    worst = 0.0
    for name, (size, prepare) in CASES.items():
        if any(word in name for word in sys.argv[1:] or [""]):
            (usual, usual_peak), (large, large_peak) = (measure(prepare(size * n)) for n in (1, 10))
            ratios = large / usual, large_peak / usual_peak
            worst = max(worst, *ratios)
            row = f"| {name} | {size:,} | {large * 1e3:.1f} | {ratios[0]:.1f} | {ratios[1]:.1f} |"
            print(row, flush=True)
    sys.exit(worst > WORST_RATIO)


if __name__ == "__main__":
    main()
