"""The consumer that makes Python objects."""

from collections.abc import Generator, Iterator, Set
from itertools import compress
from typing import TYPE_CHECKING, Any

from tapewire._core.codec import BATCH_BYTES, Codec
from tapewire._core.errors import DecodeError

from .consumer import Run
from .selection import Selection
from .sieve import Contents, Sieve

if TYPE_CHECKING:
    from .scan import Scan


class Messages:
    """Gives lists of messages. A frame gives way to its FAST messages, unless `frames` is set."""

    def __init__(
        self, codec: Codec, selection: Selection | None = None, *, frames: bool = False
    ) -> None:
        self.contents = Contents(codec)
        self._codec = codec
        self._sieve = Sieve(codec, selection) if selection else None
        self._frames = frames and bool(self.contents.bodies)
        self._latest: list[Any] = []

    def run(self, scan: "Scan") -> Generator[list[Any], None, None]:
        """The whole scan, and then a word on repeats and on filters that matched nothing."""
        if not self._sieve:
            yield from scan.run(self)
            return
        try:
            yield from self._sieve.run(scan, self)
        except DecodeError:
            self._sieve.tell(scan, ended=False)
            raise
        self._sieve.tell(scan)

    def take(self, run: Run, start: int) -> tuple[list[Any], int]:
        if run.datagrams:
            frames, end = self._take_datagrams(run, start)
        else:
            frames, end = self._codec.decode_many(run.block.data, start, run.stop)
        messages = frames
        if self.contents.bodies:
            messages = [one for frame in frames for one in self.contents(frame)]
        kept = frames if self._frames else messages
        if (sieve := self._sieve) and frames:
            if sieve.selection.everything and not sieve.by_frame:
                sieve.count_messages(messages)
            elif (verdicts := sieve.judge(run, start, end, frames)) is not None:
                messages = list(compress(messages, verdicts))
                kept = list(self._with_any(frames, verdicts)) if self._frames else messages
                sieve.note_types(type(one).__name__ for some in (messages, kept) for one in some)
        self._latest = kept
        return kept, end

    def types_seen(self) -> Set[str]:
        return {cls.__name__ for cls in set(map(type, self._latest))}

    def _with_any(self, frames: list[Any], verdicts: bytes) -> Iterator[Any]:
        """The frames that are kept themselves, or carry a message that is."""
        assert self._sieve
        selection, end = self._sieve.selection, 0
        for frame in frames:
            start, end = end, end + len(self.contents(frame))
            if 1 in verdicts[start:end] or (not selection.by_verdict and selection.keeps(frame)):
                yield frame

    def _take_datagrams(self, run: Run, at: int) -> tuple[list[Any], int]:
        data, decode_many = run.block.data, self._codec.decode_many
        enough = min(run.stop, at + BATCH_BYTES)
        messages: list[Any] = []
        for end in run.block.ends[run.piece_at(at) :]:
            batch, at = decode_many(data, at, end, True)
            messages += batch
            if at < end or at >= enough:
                break
        return messages, at
