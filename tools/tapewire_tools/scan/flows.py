"""Hands each part of a block to its flow's reader, and tells related flows from the rest."""

import itertools
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from tapewire._core import limits
from tapewire._core.errors import DecodeError
from tapewire._core.words import counted

from ..capture import reader
from ..capture.blocks import Block, Loss
from .consumer import Run
from .context import Context
from .fit import likely_cause
from .interleaved import InterleavedReader
from .streams import Stream

T = TypeVar("T")
_SAMPLED_FLOWS = 256
_DATAGRAMS = -1  # the lane of all related flows of datagrams; any other flow is a lane of its own
_SHORT_RUN = 1 << 16  # bytes of one stream, which are not worth a call of their own
_JUDGED = 32  # datagrams that are looked at together
_DENSE_FITS = 3  # datagrams with few zero bytes that must fit, where nothing else speaks for them
_SEARCHED = 256  # for one of a known type, when a flow first turns up


def _run_end(flows: memoryview, first: int, lanes: "array[int]") -> int:
    """The first piece after `first` that is of another lane."""
    if reader.fast_path:
        return reader.fast_path.run_end(flows, first, lanes)
    lane = lanes[flows[first]]
    return next((n for n in range(first, len(flows)) if lanes[flows[n]] != lane), len(flows))


class FlowReader(Generic[T]):
    """With `doubt`, even a raw stream must show a frame first.
    With the context's `trust`, datagrams that decode count even if their types are unknown.

    `ignore` is told of a flow that has gone on for so long without a frame that it is given up.
    """

    def __init__(
        self,
        context: Context[T],
        *,
        doubt: bool = False,
        ignore: Callable[[int], None] = lambda flow: None,
    ) -> None:
        self.unrelated: Counter[int] = Counter()  # packets, by flow
        self._context = context
        self._doubt, self._ignore = doubt, ignore
        self._lanes = array("q")
        self._streams: dict[int, Stream[T]] = {}
        self._interleaved = InterleavedReader(context, self._streams)
        self._refused: dict[int, tuple[DecodeError, int]] = {}  # the first fault, and all bytes
        self._samples: dict[int, bytes] = {}  # the first datagram of some of those flows
        self._judged: set[int] = set()  # in this block
        self._cut: Loss | None = None

    def read(self, events: Iterable[Block | Loss]) -> Iterator[T]:
        cut_file = damage = None
        iterator = iter(events)
        while True:
            try:
                event = next(iterator, None)
            except DecodeError as error:
                event, damage = None, error
            if event is None:
                break
            self._lanes.extend(range(len(self._lanes), len(self._context.flows)))
            if isinstance(event, Block):
                yield from self._read_block(event)
            elif event.kind == "file":
                cut_file = event
            else:
                yield from self._lose(event)
        if cut_file:
            damage = DecodeError(cut_file.reason, offset=cut_file.offset)
            damage.packet = cut_file.packet or None
            self._context.report.incomplete_packets += bool(cut_file.packet)
        yield from self._finish(damage)

    def _finish(self, damage: DecodeError | None) -> Iterator[T]:
        try:
            for flow, stream in self._streams.items():
                yield from stream.finish()
                if stream.related:
                    del self.unrelated[flow]
            self._report_unseen()
        except DecodeError:
            if not damage:  # which is the cause of a frame cut short, and the better thing to say
                raise
        if damage:
            self._context.reporter.fault(damage)

    def _report_unseen(self) -> None:
        """Holes in streams too short to show a frame, between ends that speak the protocol."""
        flows = self._context.flows
        ours = {flows[flow][1:3] for flow, stream in self._streams.items() if stream.related}
        # A client comes back from another port.
        servers = {source for source, _ in ours}
        for flow, stream in self._streams.items():
            _, source, destination, _ = flows[flow]
            # What a client says may be in another protocol, so there only silence counts.
            answers = (destination, source) in ours and not self.unrelated[flow]
            if not stream.related and (source in servers or answers):
                stream.report_unseen()
                del self.unrelated[flow]

    @property
    def found_any(self) -> bool:
        related = _DATAGRAMS in self._lanes or any(one.related for one in self._streams.values())
        return related or self._context.took_any  # as from the head of a cut datagram

    def why_nothing(self) -> str | None:
        """The likeliest reason that no flow was related."""
        if self._cut:
            return f"packet {self._cut.packet}: {self._cut.reason}"
        for flow, _ in self.unrelated.most_common(1):
            stream = self._streams.get(flow)
            fault = stream.first_fault if stream else self._refused[flow][0]
            context, samples = self._context, [self._samples.get(flow, b"")]
            cause = likely_cause(context.codec, context.verifier, samples)
            if not (cause or context.trust):
                cause = "if this is the feed, name its port as well as its protocol"
            return "; ".join(filter(None, (str(fault), cause))) if fault else None
        return None

    def _read_block(self, block: Block) -> Iterator[T]:
        self._judged.clear()
        first = 0
        while first < len(block.ends):
            flow = block.flows[first]
            is_stream = self._context.flows[flow].transport in ("tcp", "raw")
            if not is_stream and self._lanes[flow] != _DATAGRAMS and flow not in self._judged:
                self._judge(block, first)
            last = _run_end(block.flows, first, self._lanes)
            start, stop = block.start(first), block.ends[last - 1]
            if is_stream and stop - start < _SHORT_RUN:
                reached = yield from self._interleaved.read(block, first, last)
                if reached > first:
                    first = reached
                    continue
            if is_stream:
                yield from self._read_stream(flow, block, start, stop, last - first)
            elif self._lanes[flow] == _DATAGRAMS:
                yield from self._read_datagrams(Run(block, stop, datagrams=True), start)
            else:
                self._refuse(block, first, last)
            first = last

    def _stream(self, flow: int) -> Stream[T]:
        if flow not in self._streams:
            related = self._context.flows[flow].transport == "raw" and not self._doubt
            self._streams[flow] = Stream(self._context, flow, related=related)
        return self._streams[flow]

    def _read_stream(
        self, flow: int, block: Block, start: int, stop: int, packets: int
    ) -> Iterator[T]:
        stream = self._stream(flow)
        was_related = stream.related
        yield from stream.feed(block, start, stop)
        if not stream.related:
            self.unrelated[flow] += packets
            if stream.offset > limits.UNRELATED_BYTES:
                self._ignore(flow)
        elif not was_related:
            del self.unrelated[flow]

    def _judge(self, block: Block, first: int) -> None:
        """Judge a flow by several datagrams, so that a bad first one is not just passed over."""
        context, flow = self._context, block.flows[first]
        self._judged.add(flow)
        if context.flows[flow].transport != "log" and not self._fits(block, first):
            return
        self._lanes[flow] = _DATAGRAMS
        if count := self.unrelated.pop(flow, 0):
            fault, size = self._refused.pop(flow)
            fault.reason += f"; the flow's first {counted(count, 'datagrams')} gave no message"
            context.report.bad_frames += count
            context.report.skipped_bytes += size
            context.reporter.fault(fault)

    def _fits(self, block: Block, first: int) -> bool:
        context, fits, dense = self._context, [], 0
        searched = _JUDGED if self._doubt or block.flows[first] in self._refused else _SEARCHED
        for count, piece in enumerate(itertools.islice(_pieces_of(block, first), searched)):
            datagram = block.data[block.start(piece) : block.ends[piece]]
            fit = context.verifier.datagram_fit(datagram)
            if fit == 2:
                return True
            if context.trust and not fit:
                fit = not context.diagnose(datagram, 0, len(datagram), datagram=True)[1]
            if fit is not None and count < _JUDGED:
                fits.append(fit)
                dense += fit and 8 * datagram.count(0) < len(datagram)
        # Among many flows, some enciphered datagram has a known type and size by chance. Fields
        # are seldom full, so a true message has many zero bytes.
        by_chance = dense < _DENSE_FITS and len(context.flows) > 1 and not context.trust
        refused = min(self.unrelated[block.flows[first]], _JUDGED // 2)  # in earlier blocks
        return 2 * (sum(fits) - dense * by_chance) > len(fits) + refused

    def _refuse(self, block: Block, first: int, last: int) -> None:
        context, flow, start = self._context, block.flows[first], block.start(first)
        if flow not in self._refused:
            fault = context.diagnose(block.data, start, block.ends[first], datagram=True)[1]
            fault = (fault or DecodeError("no known message")).with_traceback(None)
            if len(self._samples) < _SAMPLED_FLOWS:
                self._samples[flow] = block.data[start : block.ends[first]]
            fault.__context__ = None  # its traceback would keep the block alive
            self._refused[flow] = context.place(fault, flow, block.packets[first], 0), 0
        fault, size = self._refused[flow]
        self._refused[flow] = fault, size + block.ends[last - 1] - start
        self.unrelated[flow] += last - first
        if self.unrelated[flow] > limits.UNRELATED_DATAGRAMS:
            self._ignore(flow)

    def _read_datagrams(self, run: Run, at: int) -> Iterator[T]:
        context, block = self._context, run.block
        while True:
            at, refusal = yield from context.take(run, at)
            if at == run.stop:
                return
            piece = run.piece_at(at)
            size, fault = context.diagnose(block.data, at, block.ends[piece], datagram=True)
            error = fault or refusal
            assert error, "the consumer left a good frame"
            context.place(error, block.flows[piece], block.packets[piece], at - block.start(piece))
            size = size or block.ends[piece] - at
            context.report.bad_frames += 1
            context.reporter.fault(error)
            context.report.skipped_bytes += size
            at += size

    def _lose(self, loss: Loss) -> Iterator[T]:
        context, flow = self._context, loss.flow
        if loss.kind == "cut":
            self._cut = self._cut or loss
        if flow is not None and context.flows[flow].transport == "tcp":
            yield from self._stream(flow).lose(loss)
            return
        if flow is None or loss.kind != "cut":
            context.notice(loss)
            return
        if self._lanes[flow] != _DATAGRAMS and not context.verifier.datagram_fit(loss.head):
            context.notice(loss)  # too little is left to tell whether it matters
            return
        # Read as a stream, so that what is left of a frame is not taken for a whole one.
        head = Block.of(loss.head, loss.time, flow, loss.packet)
        at, _ = yield from context.take(Run(head, len(loss.head), datagrams=False), 0)
        context.count(loss)
        context.report.skipped_bytes += len(loss.head) - at
        context.reporter.fault(context.place(DecodeError(loss.reason), flow, loss.packet, at))


def _pieces_of(block: Block, first: int) -> Iterator[int]:
    """The pieces of one flow, found at the speed of `bytes.find` however many flows there are."""
    flows = block.flows.tobytes()
    at = 8 * first
    wanted = flows[at : at + 8]
    while at >= 0:
        if at % 8 == 0:
            yield at // 8
        at = flows.find(wanted, at + 1)
