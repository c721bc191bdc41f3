"""A file of any supported kind, read as blocks of payloads in bounded memory."""

from collections.abc import Callable, Collection, Iterator
from typing import Self

from tapewire._core import limits
from tapewire._core.errors import DecodeError, UsageError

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
    """

    def __init__(
        self, file: Input, *, ports: Collection[int] = (), groups: Collection[str] = ()
    ) -> None:
        self._out = BlockBuilder()
        self._router = Router(self._out, ports, groups)
        self.source = Source(file)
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

    def ignore(self, flow: int) -> None:
        """Pass over a flow from the next block on."""
        self._router.ignore(flow)

    def __iter__(self) -> Iterator[Block | Loss]:
        try:
            if self._container:
                yield from self._read_packets(self._container)
            else:
                yield from map(Block.of, self.source.chunks)
                if self.source.cut:
                    yield Loss("file", self.source.cut, offset=self.source.bytes_read)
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

    def _read_packets(self, container: containers.Container) -> Iterator[Block | Loss]:
        out, parts, size, needed, offset = self._out, [], 0, 0, 0
        failure = None
        # Once glibc has freed something this large, it stops handing each block's pages back.
        bytes(16 * limits.MIB)
        try:
            for chunk in self.source.chunks:
                parts.append(chunk)
                size += len(chunk)
                if size < needed:
                    continue
                buffer = b"".join(parts)
                at, needed = self._read_records(container, buffer, offset)
                parts, size, offset = [buffer[at:]], size - at, offset + at
                self._router.expire()
                out.flush()
                yield from out.take()
        except DecodeError as error:
            failure = error
        self._router.finish()
        out.flush()
        yield from out.take()
        if container.dropped:
            yield Loss("dropped", f"the capturing program dropped {container.dropped} packets")
        if failure:
            raise failure
        if size:
            reason = f"the file is cut short: it ends {size} bytes into a {container.name} record"
            yield Loss("file", reason, None, self.packets + 1, size, offset=offset)
        elif self.source.cut:
            yield Loss("file", self.source.cut, offset=offset)

    def _read_records(
        self, container: containers.Container, buffer: bytes, offset: int
    ) -> tuple[int, int]:
        """Read the whole records; return where the next starts, and the bytes it needs."""
        out, router, at = self._out, self._router, 0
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
                        router.positions,
                        out.data,
                        out.columns,
                        out.counters,
                    )
                end = at + container.size(buffer, at)
                if end > len(buffer):
                    return at, end - at
                record = buffer[at:end]
                if packet := container.packet(record):
                    router.add(packet, container.ahead(buffer, end))
                else:
                    container.describe(record)
                at = end
        except DecodeError as error:
            error.offset, error.packet = offset + at, self.packets + 1
            raise
