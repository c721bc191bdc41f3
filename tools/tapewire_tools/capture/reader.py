"""A file of any supported kind, read as blocks of payloads in bounded memory."""

import os
from bisect import bisect_left
from collections.abc import Callable, Collection, Generator, Iterator
from typing import Self

from tapewire._core import limits
from tapewire._core.errors import DecodeError, UsageError
from tapewire._core.words import counted

from . import containers
from .blocks import (
    EMPTY,
    FILTERED,
    IGNORED,
    NO_TIME,
    PACKETS,
    Block,
    BlockBuilder,
    Datagram,
    Flow,
    Loss,
)
from .files import Inputs, in_order
from .hexdump import HexDump
from .router import Router
from .source import Input, Source

try:
    from . import _packets
except ImportError:
    _packets = None  # type: ignore[assignment]
fast_path = _packets


class Capture:
    """Iterate over it once, for each `Block` and `Loss` in order.

    A file that is neither pcap nor pcapng is one raw flow. `ports` keeps packets from or to those
    ports, and `groups` those sent to those addresses. A damaged file raises DecodeError, after
    everything that comes before the damage.

    Several files are one capture: flows and packet numbers run on, and `source` is the file that is
    being read.
    """

    def __init__(
        self, file: Inputs, *, ports: Collection[int] = (), groups: Collection[str] = ()
    ) -> None:
        self._out = BlockBuilder()
        self._router = Router(self._out, ports, groups)
        self._files = in_order(file)
        self.source = Source(self._files[0])
        more = len(self._files) - 1
        while not self.source.head and not self.source.cut and self._files[1:]:
            self.source.close()  # a file that was rotated out before anything was written
            del self._files[0]
            self.source = Source(self._files[0])
        self.name = self.source.name + f" and {more} more" * bool(more)
        self._earlier_bytes = 0
        self._names = [self.source.name]
        self._last_packets: list[int] = []  # of each file that has been read
        self._container = containers.recognise(self.source.head)
        self.has_packets = self._container is not None
        self.flows: list[Flow] = self._router.flows if self._container else [Flow("raw")]
        if self.source.size and not self._container and not self.source.layers:
            self.source.chunk_bytes *= 4  # each chunk is a block, and each block has its cost
        if (ports or groups) and not self._container:
            self.close()
            raise UsageError(f"{self.source.name} is a raw stream: it has no ports or groups")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.source.close()

    @property
    def format(self) -> str:
        """Such as `pcap`, or `raw stream in gzip`."""
        inner = self._container.name if self._container else "raw stream"
        return " in ".join([inner, *reversed(self.source.layers)])

    @property
    def size(self) -> int | None:
        """The bytes of all the files, if they have sizes."""
        sizes = list(map(_size, self._files))
        return None if None in sizes else sum(filter(None, sizes))

    @property
    def bytes_read(self) -> int:
        return self._earlier_bytes + self.source.bytes_read

    def locate(self, packet: int) -> tuple[str, int]:
        """The file that holds a packet, and the packet's number there."""
        if not packet or not self.has_packets:
            return self.name, packet
        index = bisect_left(self._last_packets, packet)
        return self._names[index], packet - (self._last_packets[index - 1] if index else 0)

    @property
    def packets(self) -> int:
        return self._out.counters[PACKETS]

    @property
    def passed_over(self) -> dict[str, int]:
        """Packets so far that gave no payload, by a phrase that can follow the word "packets"."""
        counters = self._out.counters
        counts = {
            "outside the port and group filters": counters[FILTERED],
            "of unrelated flows": counters[IGNORED],
            "without payload": counters[EMPTY],
            **self._router.unreadable,
        }
        return {reason: count for reason, count in counts.items() if count}

    def unmatched(self) -> str | None:
        """Says which of the ports and groups match no packet so far, if any does not."""
        if not (names := self._router.unmatched()):
            return None
        *flows, last = [*map(str, self._router.left_out)] or [""]
        others = ", ".join([*flows[:4], "..." if flows[4:] else last])
        left_out = f" (left out: {others})" * bool(others)
        return f"no packet passes the filter for {' or '.join(names)}{left_out}"

    def ignore(self, flow: int) -> None:
        """Pass over a flow from the next block on."""
        self._router.ignore(flow)

    def __iter__(self) -> Iterator[Block | Loss]:
        try:
            if self._container:
                yield from self._read_captures()
            else:
                yield from self._read_streams()
        except DecodeError as error:
            error.file = self.source.name
            raise
        finally:
            self.close()

    def datagrams(self, on_loss: Callable[[Loss], None]) -> Iterator[Datagram]:
        """Each whole UDP datagram. `on_loss` hears of those that are cut or incomplete."""
        for block in self:
            if isinstance(block, Loss):
                if block.flow is None or self.flows[block.flow].transport == "udp":
                    on_loss(block)
                continue
            start = 0
            for end, time, index in zip(block.ends, block.times, block.flows, strict=True):
                transport, source, destination, _ = self.flows[index]
                if transport == "udp":
                    known_time = None if time == NO_TIME else time
                    yield Datagram(known_time, source, destination, block.data[start:end])
                start = end

    def _sources(self) -> Iterator[Source]:
        yield self.source
        for file in self._files[1:]:
            self.source.close()
            self._earlier_bytes += self.source.bytes_read
            self._last_packets.append(self.packets)
            self._names.append(self.name)  # until it is open
            self.source = source = Source(file)
            self._names[-1] = source.name
            if container := containers.recognise(source.head):
                self._container = container
            if source.head and bool(container) != self.has_packets:
                names = (self._names[0], source.name)
                with_packets, without = names if self.has_packets else names[::-1]
                raise UsageError(
                    f"{with_packets} holds packets and {without} does not, "
                    "so they cannot be read as one capture"
                )
            yield source

    def _read_streams(self) -> Iterator[Block | Loss]:
        for source in self._sources():
            if source.hex_dump and source.layers[-1] == "hex dump":
                yield from self._read_directions(source.hex_dump, source.chunks)
            else:
                yield from map(Block.of, source.chunks)
            if source.cut:  # the next file would not follow on
                yield Loss("file", source.cut, offset=source.bytes_read)
                return

    def _read_directions(self, dump: HexDump, chunks: Iterator[bytes]) -> Iterator[Block]:
        """Each direction of a followed stream is a flow, as one may speak in mid-frame."""
        flow = offset = 0
        for chunk in chunks:
            start = 0
            while dump.turns and (end := dump.turns[0] - offset) < len(chunk):
                if end > start:
                    yield Block.of(chunk[start:end], flow=flow)
                dump.turns.popleft()
                start, flow = end, 1 - flow
                self.flows[1:] = [Flow("raw")]
            yield Block.of(chunk[start:], flow=flow)
            offset += len(chunk)

    def _read_captures(self) -> Iterator[Block | Loss]:
        out, cut, failure = self._out, None, None
        # Once glibc has freed something this large, it stops handing each block's pages back.
        bytes(16 * limits.MIB)
        try:
            for source in self._sources():
                if cut:
                    out.lose(Loss("cut", f"{self._names[-2]}: {cut.reason}"))
                    cut = None
                if source.head or source.cut:
                    cut = yield from self._read_packets()
        except DecodeError as error:
            failure = error
        self._router.finish()
        out.flush()
        yield from out.take()
        if failure:
            raise failure
        if cut:
            yield cut

    def _read_packets(self) -> Generator[Block | Loss, None, Loss | None]:
        """Read one file, and return how it is cut short, if it is."""
        out, parts, size, needed, offset = self._out, [], 0, 0, 0
        try:
            for chunk in self.source.chunks:
                parts.append(chunk)
                size += len(chunk)
                if size < needed:
                    continue
                buffer = b"".join(parts)
                at, needed = self._read_records(buffer, offset)
                parts, size, offset = [buffer[at:]], size - at, offset + at
                self._router.expire()
                out.flush()
                yield from out.take()
        finally:
            self._report_drops()
        if size and self._container:
            name = self._container.name
            reason = f"the file is cut short: it ends {size} bytes into a {name} record"
            return Loss("file", reason, None, self.packets + 1, size, offset=offset)
        return Loss("file", self.source.cut, offset=offset) if self.source.cut else None

    def _report_drops(self) -> None:
        if self._container and (dropped := self._container.dropped):
            reason = f"the capturing program dropped {counted(dropped, 'packets')}"
            self._out.lose(Loss("dropped", reason, size=dropped))

    def _read_records(self, buffer: bytes, offset: int) -> tuple[int, int]:
        """Read the whole records; return where the next starts, and the bytes it needs."""
        out, router, container, at = self._out, self._router, self._container, 0
        assert container
        try:
            while True:
                if fast_path and container.table:
                    at = fast_path.gather(
                        buffer,
                        at,
                        isinstance(container, containers.Pcapng),
                        container.order == ">",
                        container.table,
                        router.routes,
                        router.connections.states,
                        out.data,
                        out.columns,
                        out.counters,
                    )
                if following := containers.joined(buffer, at):
                    self._report_drops()
                    container = self._container = following
                end = at + container.size(buffer, at)
                if end > len(buffer):
                    return at, end - at
                if start := container.joined_inside(buffer, at, end):
                    reason = f"one of the joined files is cut short, at byte {offset + start}"
                    out.lose(Loss("cut", reason, None, self.packets))
                    at = start
                    continue
                record = buffer[at:end]
                if packet := container.packet(record):
                    router.add(packet, container.ahead(buffer, end))
                container.describe(record)
                at = end
        except DecodeError as error:
            error.offset, error.packet = offset + at, self.packets + 1
            raise


def _size(file: Input) -> int | None:
    is_path = isinstance(file, str | os.PathLike) and file != "-" and os.path.isfile(file)
    return os.path.getsize(file) if is_path else None  # type: ignore[arg-type]
