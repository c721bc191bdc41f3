"""Captures, dumps and logs. An input is a protocol's number, options, and a file.

The C fast path is held to the Python path, and the tables of a file to its messages.
"""

import gzip
from collections import Counter
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import atheris

from harness import exact, fuzz, work_folder

with atheris.instrument_imports(include=["tapewire"]):
    import packets
    from cases import load_cases
    from tapewire import TapewireError
    from tapewire._core.protocols import shipped_protocols
    from tapewire_tools.arrow.batcher import Batcher, each_batch
    from tapewire_tools.capture import _packets, reader, source
    from tapewire_tools.capture.blocks import Block, BlockBuilder
    from tapewire_tools.scan.messages import Messages
    from tapewire_tools.scan.scan import Scan

SHIPPED = shipped_protocols()
CASES = load_cases(work_folder(), "binary", "tagvalue", "table")
CASES = [case for case in CASES if case.codec.name in SHIPPED]
FILTER, SCAN, SKIP, DETECT, TABLES, SHORT_READS = 1, 2, 4, 8, 16, 32
FAST_PATH = SimpleNamespace(
    gather=lambda buffer, *rest: _packets.gather(exact(buffer), *rest), run_end=_packets.run_end
)
# So that a small file crosses the edges that only a large one would.
BlockBuilder.BYTES, BlockBuilder.ROWS = 1024, 8


def events(file: bytes, ports: list[int], fast_path: Any) -> list[Any]:
    seen: list[Any] = []
    reader.fast_path = fast_path
    try:
        with reader.Capture(file, ports=ports) as capture:
            for event in capture:
                if isinstance(event, Block):
                    columns = event.ends, event.times, event.flows, event.packets
                    event = event.data, [column.tolist() for column in columns]
                seen.append(event)
            seen += capture.flows, capture.packets, capture.passed_over
    except TapewireError as error:
        seen.append(str(error))
    return seen


def scanned(file: bytes, name: str, options: int, *, tables: bool) -> tuple[Counter[str], Any]:
    """The messages of each type, and the report or the error."""
    counts = Counter[str]()
    protocol = None if options & DETECT else name
    on_error = "skip" if options & SKIP else "stop"
    try:
        with Scan(file, protocol, on_error=on_error, notify=lambda text: None) as scan:
            if tables:
                for table, batch in each_batch(Batcher(scan.codec), scan):
                    counts[table] += batch.num_rows
            else:
                for messages in scan.run(Messages(scan.codec)):
                    counts.update(type(message).__name__ for message in messages)
            return counts, (scan.report, scan.summary())
    except TapewireError as error:
        return counts, str(error)


def check(data: bytes) -> None:
    if len(data) < 2:
        return
    name, options, file = CASES[data[0] % len(CASES)].codec.name, data[1], data[2:]
    source.CHUNK_BYTES = 257 if options & SHORT_READS else 1 << 16
    ports = [5000, 9129] if options & FILTER else []
    assert events(file, ports, None) == events(file, ports, FAST_PATH)
    if options & SCAN:
        outcome = scanned(file, name, options, tables=False)
        if options & TABLES and not options & DETECT:
            assert scanned(file, name, options, tables=True) == outcome


def files(frames: list[bytes]) -> Iterator[bytes]:
    stream, six = b"".join(frames), ("fe80::1", "ff02::1")
    datagrams = list(map(packets.udp, frames))
    parts = [packets.tcp(999, flags=packets.SYN), *packets.segments(stream, len(stream) // 5)]
    yield from (stream, gzip.compress(packets.pcap(datagrams), mtime=0))
    yield from (stream.hex(" ").encode(), b"".join(b"09:30:00 %b\n" % one for one in frames))
    yield "".join(
        f"{at:08x}  {stream[at : at + 16].hex(' ')}\n" for at in range(0, len(stream), 16)
    ).encode()
    yield packets.pcap(parts, vlans=1)
    yield packets.pcapng([*parts[:2], *parts[:1:-1], packets.tcp(0, flags=packets.FIN)])
    yield packets.pcapng(datagrams)
    yield packets.timed_pcap((0, wrap(datagrams[0])) for wrap in packets.WRAPPINGS.values())
    ack = packets.tcp(7, ports=(40000, 9129), hosts=("10.0.0.2", "10.0.0.1"), ack=1100)
    yield packets.pcap([*parts, ack, packets.tcp(0, flags=packets.RST)]) + packets.pcapng(parts)
    drops = bytes.fromhex("0400 0800 01000000 00000000")
    yield packets.pcapng(datagrams) + packets.ng_packet(packets.framed(ack), 1, options=drops)
    yield packets.pcap(datagrams, order=">", nano=True, link=113, snap=120)
    yield packets.pcap(packets.segments(stream, 90, hosts=six), link=276)
    yield packets.pcap([packets.udp(one, 5000, *six) for one in frames], link=101)
    yield packets.pcap(packets.fragments(stream, 96), link=0)
    yield packets.pcap(packets.fragments(stream, 96, 7, *six), link=108)


seeds = (
    bytes([number, (0, SCAN | SKIP | TABLES, SCAN | DETECT)[(number + index) % 3]]) + file
    for number, case in enumerate(CASES)
    for index, file in enumerate(files(sorted(set(case.frames), key=lambda f: (len(f), f))[8:24:4]))
)
fuzz(check, seeds)
