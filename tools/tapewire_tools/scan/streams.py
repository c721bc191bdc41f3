"""Cuts one byte stream into frames, and finds its footing again after a hole or a bad frame."""

from array import array
from bisect import bisect_right
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from tapewire._core import limits
from tapewire._core.errors import DecodeError
from tapewire._core.words import counted

from ..capture.blocks import Block, Loss
from .consumer import Run
from .context import Context
from .verifier import Boundary

T = TypeVar("T")
_STEP = 128  # the fewest bytes added to a partial frame at a time
_PIECE_BYTES = 32
_SMALL_FRAME = 1 << 16
# Unrelated traffic must stay cheap: a flow is searched closely at its start, and then lightly.
_FIRST_BYTES, _FIRST_TRIES = 4096, 256


class _Held:
    """Bytes that wait for more, with the times and packets that they came with."""

    def __init__(self) -> None:
        self.data = bytearray()
        self._rows = array("q")  # end, time, flow, packet

    @property
    def memory(self) -> int:
        return len(self.data) + _PIECE_BYTES * len(self._rows) // 4

    def extend(self, block: Block, start: int, stop: int) -> None:
        shift, piece = len(self.data) - start, bisect_right(block.ends, start)
        self.data += block.data[start:stop]
        while start < stop:
            start = min(block.ends[piece], stop)
            origin = array("q", (block.times[piece], block.flows[piece], block.packets[piece]))
            if self._rows[-3:] == origin:
                del self._rows[-4:]
            self._rows.append(start + shift)
            self._rows += origin
            piece += 1

    def release(self) -> Block:
        block = Block(bytes(self.data), *(memoryview(self._rows[n::4]) for n in range(4)))
        self.data, self._rows = bytearray(), array("q")
        return block


@dataclass
class _Search:
    """The stream is out of step, and bytes are skipped until a frame is verified."""

    boundary: Boundary  # as an offset in the stream
    skipped: int = 0
    explained: int = 0  # bytes to skip that a fault has accounted for


class Stream(Generic[T]):
    """A stream is `related` once it has shown a frame of the protocol; until then it is quiet."""

    def __init__(self, context: Context[T], flow: int, *, related: bool) -> None:
        self.related = related
        self.first_fault: DecodeError | None = None  # why it did not start with a frame
        self.offset = 0  # in the stream, of the first byte that is neither taken nor skipped
        self._context = context
        self._flow = flow
        self._is_tcp = context.flows[flow].transport == "tcp"
        self._from_start = context.flows[flow].from_start
        self._held = _Held()
        self._needed = 0  # bytes to hold before another try
        self._packet = 0
        self._search = None if related else _Search(Boundary(0, certain=self._from_start))
        self._unreported: Loss | None = None  # holes from before it was related, summed

    @property
    def steady(self) -> bool:
        """Whether it is in step, and not in the middle of a large frame."""
        return not self._search and self._needed <= _SMALL_FRAME

    @property
    def partial(self) -> bytes:
        return bytes(self._held.data)

    def advance(self, taken: int, partial: Block | None) -> None:
        """Move past frames that were taken elsewhere, and hold just `partial`."""
        self._context.held -= self._held.memory
        self._held, self._needed = _Held(), 0
        if partial:
            self._held.extend(partial, 0, len(partial.data))
        self._context.held += self._held.memory
        self.offset += taken

    def feed(self, block: Block, start: int, stop: int) -> Iterator[T]:
        held, first = self._held, start
        self._context.held -= held.memory
        while held.data and start < stop:
            # Only what completes the held frame is copied; the rest is read where it lies.
            end = min(stop, start + max(self._needed - len(held.data), _STEP))
            held.extend(block, start, end)
            start = end
            if len(held.data) >= self._needed:
                joined = held.release()
                size = len(joined.data)
                at = yield from self._drain(joined, 0, size, at_end=start == stop)
                if size - at <= start - first and start < stop:
                    start -= size - at
                else:
                    held.extend(joined, at, size)
        if start < stop:
            held.extend(block, (yield from self._drain(block, start, stop, at_end=True)), stop)
        self._context.held += held.memory
        if self._context.held > limits.PARTIAL_FRAME_BYTES:
            yield from self._break(f"partial frames take over {limits.PARTIAL_FRAME_BYTES} bytes")

    def lose(self, loss: Loss) -> Iterator[T]:
        context = self._context
        if loss.kind != "early":
            yield from self._break(None)
            self._packet = loss.packet
        if loss.kind == "cut" and self.related:
            context.count(loss)
            fault = DecodeError(loss.reason)
            context.reporter.fault(context.place(fault, self._flow, loss.packet, self.offset))
        elif loss.kind == "cut" or self.related:
            context.notice(loss)
        elif loss.size:
            size = loss.size + (self._unreported.size if self._unreported else 0)
            reason = f"{size} bytes of the TCP stream are missing before its first whole frame"
            self._unreported = Loss("hole", reason, self._flow, loss.packet, size)
        if loss.kind != "early" and self._search:
            self.offset += loss.size
            self._search.boundary, self._from_start = Boundary(self.offset), False

    def finish(self) -> Iterator[T]:
        yield from self._break("the capture ends" if self._is_tcp else "the file ends")
        if self.related and self._search:
            self._end_search(self._search, "and found no frame before the end")

    def report_unseen(self) -> None:
        """It ended without a frame, and yet is known to be the protocol's."""
        if self._unreported:
            self._context.notice(self._unreported)
        if self._search and self._search.skipped:
            self._context.report.skipped_bytes += self._search.skipped
            self._search.explained = 0
            self._end_search(self._search, "and found no frame in this connection")

    def _break(self, cause: str | None) -> Iterator[T]:
        """No bytes will follow on from those held. A hole has no `cause`: it is reported apart."""
        self._context.held -= self._held.memory
        block = self._held.release()
        stop = len(block.data)
        at = yield from self._drain(block, 0, stop, final=True)
        self._search = self._search or _Search(Boundary(-1))
        if at == stop:
            return
        if cause:
            self._search.explained = stop - at
            reason = f"{cause} in mid-frame, {counted(stop - at, 'bytes')} after the last whole one"
            if self._is_tcp:
                self._notice(f"byte {self.offset}: {reason}")
            else:
                self._fault(self._cut_short(block.data, at, reason))
        self._skip(self._search, stop - at)

    def _cut_short(self, data: bytes, at: int, reason: str) -> DecodeError:
        size = self._context.codec.frame_size(data, at, len(data))
        expected = f"{size} bytes" if size else "a whole header"
        return DecodeError(f"cut short: {reason}", expected=expected, found=len(data) - at)

    def _drain(
        self, block: Block, at: int, stop: int, *, final: bool = False, at_end: bool = False
    ) -> Generator[T, None, int]:
        """Take or skip all that can be decided now, and return where the rest starts."""
        context, run = self._context, Run(block, stop, datagrams=False)
        while at < stop:
            if self._search:
                at = self._resynchronise(self._search, run, at, final, at_end)
                if self._search:
                    break
            end, error = yield from context.take(run, at)
            self.offset += end - at
            self._needed = 0
            if (at := end) == stop:
                break
            self._packet = block.packets[run.piece_at(at)]
            size, fault = context.diagnose(block.data, at, stop, datagram=False)
            whole = 0 < size <= stop - at
            if not (error := fault or error):
                assert not whole, "the consumer left a good frame"
                if not (final and size and self._hides_frames(block.data, at, stop)):
                    self._needed = size
                    break
                reason = "the frame's length runs over later frames and past the end"
                error = DecodeError(reason, expected=f"at most {stop - at} bytes", found=size)
            self._fault(error)
            if whole and (not fault or context.verifier.intact(block.data[at : at + size])):
                step = size
                context.report.skipped_bytes += size
                self.offset += size
            else:  # the length may be what is wrong
                step, after = 1, self.offset + size if whole else -1
                self._search = _Search(Boundary(after, True, True), explained=size if whole else 0)
                self._skip(self._search, 1)
            at += step
        return at

    def _hides_frames(self, data: bytes, at: int, stop: int) -> bool:
        find = self._context.verifier.find
        return not find(data, at + 1, stop, Boundary(-1), final=True, packet=False)[1]

    def _resynchronise(self, search: _Search, run: Run, at: int, final: bool, at_end: bool) -> int:
        context, data = self._context, run.block.data
        boundary = search.boundary._replace(offset=search.boundary.offset - self.offset + at)
        tries = -1 if self.related else _FIRST_TRIES if self.offset < _FIRST_BYTES else 1
        end, self._needed = context.verifier.find(
            data, at, run.stop, boundary, final=final, packet=at_end and self._is_tcp, tries=tries
        )
        if self.offset == 0 and end > at:
            fault = context.diagnose(data, at, run.stop, datagram=False)[1]
            fault = fault or DecodeError("the stream does not start with a whole, known frame")
            packet = run.block.packets[run.piece_at(at)]
            self.first_fault = context.place(fault, self._flow, packet, 0)
        self._skip(search, end - at)
        self._packet = run.block.packets[run.piece_at(min(end, run.stop - 1))]
        if self._needed:
            return end
        if not self.related:
            self.related = True
            context.report.skipped_bytes += search.skipped
            if self._unreported:
                context.notice(self._unreported)
            if self.first_fault and self._from_start:
                context.report.bad_frames += 1
                context.reporter.fault(self.first_fault)
        self._end_search(search, f"to the next verified frame, at byte {self.offset}")
        return end

    def _end_search(self, search: _Search, outcome: str) -> None:
        self._search = None
        if search.skipped and search.skipped != search.explained:
            self._notice(f"skipped {counted(search.skipped, 'bytes')} {outcome}")

    def _skip(self, search: _Search, size: int) -> None:
        search.skipped += size
        self.offset += size
        if self.related:
            self._context.report.skipped_bytes += size

    def _fault(self, error: DecodeError) -> None:
        context = self._context
        context.report.bad_frames += 1
        context.reporter.fault(context.place(error, self._flow, self._packet, self.offset))

    def _notice(self, reason: str) -> None:
        self._context.reporter.notice(reason, self._packet, self._context.flow_name(self._flow))
