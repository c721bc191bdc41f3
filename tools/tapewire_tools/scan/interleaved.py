"""A short cut for TCP connections whose segments take turns.

Read one by one, each segment would cost several Python calls. Instead, C code rebuilds a stretch of
the block so that every piece holds whole frames, and the consumer takes those like datagrams. At
anything unusual the streams are put where the consumer stopped, and go on in the ordinary way.
"""

from collections.abc import Generator, Mapping
from typing import Generic, TypeVar

from ..capture import reader
from ..capture.blocks import Block
from .consumer import Run
from .context import Context
from .streams import Stream

T = TypeVar("T")
# By flow: the bytes of its partial frame, the bytes of its whole frames, and its latest piece.
_States = dict[int, tuple[bytes, int, int]]
_STRETCH = 1024  # pieces at a time, so that little work is thrown away at a bad frame
_NEARBY = 32  # pieces that are looked at to find the flows that take part


class InterleavedReader(Generic[T]):
    def __init__(self, context: Context[T], streams: Mapping[int, Stream[T]]) -> None:
        self._context, self._streams = context, streams
        self._length = context.codec.framing.header_length()

    def read(self, block: Block, first: int, following: int) -> Generator[T, None, int]:
        """Read from the piece `first` as far as it can, and return the piece after that.

        `following` is the first piece of another flow.
        """
        if not reader.fast_path or not self._length or following == len(block.ends):
            return first
        if not (self._steady(block.flows[first]) and self._steady(block.flows[following])):
            return first
        flows = set(filter(self._steady, {*block.flows[first : following + _NEARBY]}))
        last = min(len(block.ends), first + _STRETCH)
        aligned, sources, states, last = self._align(block, first, last, flows)
        run = Run(aligned, len(aligned.data), datagrams=True)
        at, _ = yield from self._context.take(run, 0)
        if at == run.stop:
            self._advance(block, states)
            return last
        piece = run.piece_at(at)
        last = sources[piece]
        self._advance(block, self._align(block, first, last, flows)[2])
        stream, start = self._streams[block.flows[last]], block.start(last)
        if taken := at - aligned.start(piece):
            start += taken - len(stream.partial)
            stream.advance(taken, None)
        yield from stream.feed(block, start, block.ends[last])
        return last + 1

    def _steady(self, flow: int) -> bool:
        return flow in self._streams and self._streams[flow].steady

    def _align(
        self, block: Block, first: int, last: int, flows: set[int]
    ) -> tuple[Block, memoryview, _States, int]:
        """The new block, the piece that each of its pieces ends in, and how far it got."""
        assert self._length
        states = {flow: (self._streams[flow].partial, 0, -1) for flow in flows}
        given = (block.ends, block.times, block.flows, block.packets)
        data, table, last = reader.fast_path.align(
            block.data, *given, first, last, self._length, states
        )
        cells = memoryview(table).cast("q")
        count = len(cells) // 5
        *columns, sources = (cells[count * n : count * (n + 1)] for n in range(5))
        return Block(data, *columns), sources, states, last

    def _advance(self, block: Block, states: _States) -> None:
        for flow, (partial, taken, piece) in states.items():
            if piece >= 0:
                held = Block.of(partial, block.times[piece], flow, block.packets[piece])
                self._streams[flow].advance(taken, held)
