"""Finds the protocol of a file by reading its start with each shipped protocol.

One reading beats another if it is clearly better for some message type and clearly worse for none.
Versions that read the sample alike do not make it ambiguous: the first by name is taken, which is
the current one, and `Watch` compares them again where a type on which they differ turns up.

The protocols that the sample starts like go first. If one of them reads it all, no other is loaded.
"""

import contextlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from typing import Any, Generic, TypeVar

from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError, TapewireError, UsageError
from tapewire._core.protocols import find_codec, shipped_protocols

from ..capture.blocks import Block, Flow, Loss
from ..capture.reader import Capture
from . import evidence
from .consumer import Consumer, Run
from .context import Context
from .flows import FlowReader
from .messages import Messages
from .report import Reporter, listing
from .shortlist import shortlist

T = TypeVar("T")
_FIRST_SAMPLE_BYTES = 1 << 16
_ENOUGH_MESSAGES = 100  # to settle for one of several versions that read alike
_EXAMINED = 24  # messages of each type
_ENOUGH_FAULTS = 200
_UNREAD = 4  # the weight of a message that did not decode, against one failed check
_STRAY_SHARE = 50  # one part in so many of a sample may be chance, or its cut end
_ASK = "name the protocol (--protocol, or protocol= in Python)"


class Reading:
    """What one protocol makes of some bytes."""

    def __init__(self, codec: Codec, frames: Iterable[Any]) -> None:
        self.codec = codec
        self.counts: Counter[object] = Counter()  # by wire id
        self.unknown = 0
        self.whole = False  # whether it leaves nothing that another protocol could claim
        self.flawless = False  # and has no fault and nothing odd either
        self.gapless = False  # and skips not even a byte
        self._oddities: Counter[object] = Counter()
        self._meanings: defaultdict[object, list[object]] = defaultdict(list)
        for frame in frames:
            if (code := getattr(frame, "ID", None)) is None:
                self.unknown += 1
                continue
            self.counts[code] += 1
            if self.counts[code] <= _EXAMINED:
                self._oddities[code] += sum(not ok for ok in evidence.checks(codec.model, frame))
                self._meanings[code].append(evidence.meaning(codec.model, frame))

    def judge(self, *, whole: bool, faults: int, skipped: int) -> None:
        self.whole = whole and bool(self.counts) and not self.unknown
        self.flawless = self.whole and not faults and not self._oddities.total()
        self.gapless = self.flawless and not skipped

    def beats(self, other: "Reading") -> bool:
        return self._better_somewhere(other) and not other._better_somewhere(self)

    def agrees(self, other: "Reading") -> bool:
        return self.counts == other.counts and self._meanings == other._meanings

    def _better_somewhere(self, other: "Reading") -> bool:
        return any(other._cost(self, code) > 2 * self._cost(other, code) for code in self.counts)

    def _cost(self, other: "Reading", code: object) -> int:
        # Where the values are the same, a longer or shorter list of codes proves nothing.
        same = self._meanings.get(code) == other._meanings.get(code)
        unread = max(0, other.counts[code] - self.counts[code])
        return (0 if same else self._oddities[code]) + _UNREAD * unread


class _Trial(Reporter):
    def __init__(self, patience: int = _ENOUGH_FAULTS) -> None:
        super().__init__(lambda packet: ("", packet), skip=True, notify=lambda text: None)
        self._patience = patience

    def fault(self, error: DecodeError) -> None:
        if self.report.bad_frames > self._patience:
            raise error


class _OutdoneError(Exception):
    """A trial has met a frame that it cannot read, and another has read them all."""


class _Hasty(Messages):
    """Gives up at a bad frame without asking why, since the reference codec is slow to import."""

    def take(self, run: Run, start: int) -> tuple[list[Any], int]:
        codec, data = self._codec, run.block.data
        if codec.engine and codec.traits.has_layouts and not run.datagrams:
            size = codec.engine.frame_size(data, start, run.stop, False)
            whole = 0 < size <= run.stop - start
            if whole and codec.engine.decode(data[start : start + size]) is None:
                raise _OutdoneError
        return super().take(run, start)


def _try(
    name: str, sample: list[Block | Loss], flows: Sequence[Flow], rivals: Collection[Reading]
) -> Reading:
    # Beside a flawless reading, one fault is enough to lose.
    patience = 0 if any(one.flawless for one in rivals) else _ENOUGH_FAULTS
    codec, trial = find_codec(name), _Trial(patience)
    consumer = _Hasty if any(one.gapless for one in rivals) else Messages
    reader = FlowReader(Context(codec, flows, consumer(codec, frames=True), trial), doubt=True)
    ended, faults, skipped = False, 0, 0

    def events() -> Iterator[Block | Loss]:
        """A frame that the sample's own end cuts is no flaw, so the counts are taken before."""
        nonlocal faults, skipped
        yield from sample
        faults, skipped = trial.report.bad_frames, trial.report.skipped_bytes

    def frames() -> Iterator[Any]:
        nonlocal ended
        with contextlib.suppress(DecodeError, _OutdoneError):
            for messages in reader.read(events()):
                yield from messages
            ended = True

    reading = Reading(codec, frames())
    stray = trial.report.skipped_bytes * _STRAY_SHARE > sum(map(_weight, sample))
    whole = ended and not (stray or reader.unrelated)
    reading.judge(whole=whole, faults=faults, skipped=skipped)
    return reading


def _names(readings: Sequence[Reading]) -> str:
    *others, last = (reading.codec.name for reading in readings)
    return f"{', '.join(others)} and {last}"


class Detector:
    """After `detect`, `events` gives all the events again, those of the sample included."""

    def __init__(
        self, capture: Capture, events: Iterator[Block | Loss], flows: Sequence[Flow]
    ) -> None:
        self._capture, self._name, self._rest, self._flows = capture, capture.name, events, flows
        self._read: list[Block | Loss] = []
        self._size = 0
        self._ended = False
        self._damage: DecodeError | None = None

    def events(self) -> Iterator[Block | Loss]:
        self._read.reverse()
        while self._read:
            yield self._read.pop()
        if self._damage:
            raise self._damage
        yield from self._rest

    def detect(self) -> list[Codec]:
        """The protocol, and after it the versions that read the sample alike."""
        size = _FIRST_SAMPLE_BYTES
        while True:
            sample = self._sample(size)
            last = (self._ended and size >= self._size) or size >= limits.DETECTION_BYTES
            best = self._best(self._readings(sample))
            alike = all(best[0].agrees(other) for other in best[1:])
            sure = len(best) == 1 or (best and best[0].counts.total() >= _ENOUGH_MESSAGES)
            if best and alike and (sure or last):
                return [reading.codec for reading in best]
            if last or (sure and size > _FIRST_SAMPLE_BYTES):
                raise self._failure(best)
            size = min(size * 8, limits.DETECTION_BYTES)

    def _readings(self, sample: list[Block | Loss]) -> list[Reading]:
        tried: dict[str, Reading] = {}
        for names in (shortlist(sample), shipped_protocols()):
            for name in [name for name in names if name not in tried]:
                tried[name] = _try(name, sample, self._flows, tried.values())
            if any(one.whole for one in tried.values()):
                break
        return [tried[name] for name in sorted(tried)]

    def _best(self, readings: list[Reading]) -> list[Reading]:
        least = 1
        if len(self._flows) == 1:  # one flow has one protocol, and a few stray matches are chance
            least = max(1, *(reading.counts.total() // _STRAY_SHARE for reading in readings))
        found = [reading for reading in readings if reading.counts.total() >= least]
        return [one for one in found if not any(other.beats(one) for other in found)] or found

    def _sample(self, size: int) -> list[Block | Loss]:
        while self._size < size and not self._ended:
            try:
                self._read.append(next(self._rest))
                self._size += _weight(self._read[-1])
            except StopIteration:
                self._ended = True
            except DecodeError as error:
                self._ended, self._damage = True, error
        sample = []
        for event in self._read:
            if size > 0:
                sample.append(_start_of(event, size, self._flows))
            size -= _weight(event)
        return sample

    def _failure(self, best: list[Reading]) -> TapewireError:
        if best:
            return UsageError(f"{self._name} fits {_names(best)}: {_ASK}")
        if self._damage:
            return self._damage
        for event in self._read:
            if isinstance(event, Loss) and event.kind in ("cut", "file"):
                return TapewireError(f"{self._name}: cannot tell the protocol: {event.reason}")
        passed = {f"packets {why}": count for why, count in self._capture.passed_over.items()}
        causes = [f"it has {listing(passed)}" * bool(passed), self._capture.unmatched()]
        cause = "".join(f"; {one}" for one in causes if one)
        if not self._read:
            return TapewireError(f"{self._name} holds no data to tell the protocol by{cause}")
        if self._flows[0].transport == "log":
            cause = "; if its values were masked, pass --no-verify"
        return TapewireError(
            f"{self._name} starts with no whole message of {', '.join(shipped_protocols())}: "
            f"{_ASK} to see what is wrong{cause}"
        )


def _weight(event: Block | Loss) -> int:
    return len(event.data) if isinstance(event, Block) else 512 + len(event.head)


def _start_of(event: Block | Loss, size: int, flows: Sequence[Flow]) -> Block | Loss:
    if isinstance(event, Loss) or len(event.data) <= size:
        return event
    if flows[0].transport == "raw":
        return Block.of(event.data[:size], flow=event.flows[0])
    count = Run(event, size, datagrams=True).piece_at(size) + 1
    columns = (event.ends, event.times, event.flows, event.packets)
    return Block(event.data, *(column[:count] for column in columns))


class Watch(Generic[T]):
    """A consumer that passes everything on, and stops the read if detection chose wrongly."""

    def __init__(
        self, consumer: Consumer[T], name: str, codec: Codec, rivals: Sequence[Codec]
    ) -> None:
        self._consumer, self._name, self._codec = consumer, name, codec
        records = codec.model.by_name
        self._disputed = {
            rival: {name for name, one in rival.model.by_name.items() if records.get(name) != one}
            for rival in rivals
        }

    def types_seen(self) -> Set[str]:
        return self._consumer.types_seen()

    def take(self, run: Run, start: int) -> tuple[T, int]:
        result, end = self._consumer.take(run, start)
        if self._disputed and end > start:
            seen = self.types_seen()
            for rival, disputed in list(self._disputed.items()):
                if not disputed.isdisjoint(seen):
                    self._compare(rival, run._replace(stop=end), start)
                    disputed -= seen
        return result, end

    def _compare(self, rival: Codec, run: Run, start: int) -> None:
        ours, theirs = (Reading(one, _frames(one, run, start)) for one in (self._codec, rival))
        if ours.beats(theirs):
            del self._disputed[rival]
        elif not ours.agrees(theirs):
            verdict = "better" if theirs.beats(ours) else "as well, with other values"
            raise UsageError(
                f"{self._name} starts like {self._codec.name}, but later messages fit "
                f"{rival.name} {verdict}: {_ASK}"
            )


def _frames(codec: Codec, run: Run, start: int) -> Iterator[Any]:
    context = Context(codec, (), Messages(codec, frames=True), _Trial())
    return itertools.chain.from_iterable(context.take(run, start))
