"""The one step that decides which messages are kept, whatever is then made of them.

A consumer hands over each range of frames that it has found good, and gets a verdict for each
message in it. Only good frames are judged, since a damaged one must not make its sound twin on the
other line look like a copy. Binary frames are judged where they lie, in C. Others are decoded.
"""

import datetime as dt
import functools
import re
import zoneinfo
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.model import Record
from tapewire._core.words import counted

from ..capture.blocks import NO_TIME
from .consumer import Consumer, Run
from .ledger import Ledger
from .places import frame_rules, per_day
from .selection import Selection
from .window import Verdict, date_parts

if TYPE_CHECKING:
    from .scan import Scan

try:
    from . import _sieve
except ImportError:
    _sieve = None  # type: ignore[assignment]
fast_path = _sieve

T = TypeVar("T")
_ASK_SIZE, _ASK_SECURITY = 0, 1  # what walk.c asks; 2 is the time
_PARTLY = 3  # added to a verdict that does not hold for its whole second
_DAY_NS = 86_400 * 10**9
_CODES_NAMED = 10


class _Keys(NamedTuple):
    """The names of a type's key fields."""

    channel: str | None
    number: str | None
    time: str | None
    stream_number: str | None
    security: str | None
    per_day: int
    date: tuple[str, ...]

    @classmethod
    def of(cls, record: Record) -> "_Keys":
        keys = dict(record.keys)
        return cls(
            keys.get("channel"),
            keys.get("sequence"),
            keys.get("time"),
            keys.get("stream_sequence"),
            keys.get("security"),
            per_day(record.key("time")),
            tuple(part.name for part in date_parts(record)),
        )


@functools.lru_cache(maxsize=32)
def _keys_of(codec: Codec) -> Mapping[str, _Keys]:
    return {one.name: _Keys.of(one) for one in (*codec.model.messages, *codec.model.templates)}


class Contents:
    """Gives a frame's FAST messages, or the frame itself if it has no FAST body."""

    def __init__(self, codec: Codec) -> None:
        self.bodies: dict[type, list[str]] = {}  # the fields that hold FAST messages
        for record in codec.model.messages:
            if names := [field.name for field in record.fields if field.kind == "fast"]:
                self.bodies[codec.classes[record.name]] = names

    def __call__(self, frame: Any) -> list[Any]:
        bodies = [getattr(frame, name) for name in self.bodies.get(type(frame), ())]
        if all(body is None for body in bodies):
            return [frame]
        return [message for body in bodies for message in body or ()]


class Sieve:
    def __init__(self, codec: Codec, selection: Selection) -> None:
        self.selection = selection
        self._codec, self._contents = codec, Contents(codec)
        model = codec.model
        self._keys = _keys_of(codec)
        self.ticks: dict[str, tuple[str | None, ...]] = {
            name: keys[:3]
            for name, keys in self._keys.items()
            if keys.number and _are_integers(model.by_name[name], keys.channel, keys.number)
        }
        self._tick_classes = {codec.classes[name]: keys for name, keys in self.ticks.items()}
        offset = zoneinfo.ZoneInfo(model.home_zone).utcoffset(dt.datetime(2020, 1, 1))
        self._zone_offset = int(offset.total_seconds()) * 10**9 if offset else 0
        layout = frame_rules(codec, selection.names)
        self.by_frame = bool(layout)  # whether it can judge without decoded messages
        self._ledger: Ledger | _sieve.Sieve = Ledger()
        self._walker = None
        if fast_path and codec.engine and layout:
            filters = selection.securities is not None, bool(selection.window), selection.unique
            self._ledger = self._walker = fast_path.Sieve(*layout, self._zone_offset, *filters)
        elif fast_path and codec.engine:
            self._ledger = fast_path.Sieve()
        self._repeats = self._unnumbered = self._untimed = 0
        self._kept_any = False
        self._absent_types = dict(selection.asked)
        self.absent_securities = set(selection.securities or ())

    def judge(
        self, run: Run, start: int, end: int, frames: list[Any] | None = None
    ) -> bytes | None:
        """A byte for each message of these good frames, 1 to keep it; or None to keep all.

        A frame with a FAST body counts as the messages in it. `frames` may save decoding.
        """
        everything = self.selection.everything
        if self._walker:
            block, piece = run.block, run.piece_at(start)
            ends, times = block.ends, block.times
            if not ends.contiguous:
                ends, times = memoryview(ends.tobytes()), memoryview(times.tobytes())
            ask = functools.partial(self._answer, run)
            verdicts = self._walker.walk(
                block.data, ends, times, start, end, piece, run.datagrams, not everything, ask
            )
        else:
            verdicts = bytes(
                self._keeps(message, time)
                for frame, time in self._timed(run, start, end, frames)
                for message in self._contents(frame)
            )
        self._kept_any = self._kept_any or verdicts is None or 1 in verdicts
        return None if everything else verdicts

    def count_messages(self, messages: list[Any]) -> None:
        """In place of `judge`, where that would be slow and the repeats need only be counted."""
        self._repeats += self._ledger.see_messages(messages, self._tick_classes)

    def count_columns(self, channels: Any, numbers: Any, times: Any) -> None:
        """The same for ticks in columns of int64."""
        self._repeats += self._ledger.see_columns(channels, numbers, times)

    def note_types(self, names: Iterable[str]) -> None:
        """The consumer tells what it kept. `names` is not looked at once all have turned up."""
        if self._absent_types:
            seen, absent = set(names), self._absent_types.items()
            self._absent_types = {asked: one for asked, one in absent if seen.isdisjoint(one)}

    def run(self, scan: "Scan", consumer: Consumer[T]) -> Generator[T, None, None]:
        """`scan.run`, with the count of repeats kept up."""
        for result in scan.run(consumer):
            scan.report.repeated_ticks = self._total("repeats")
            yield result

    def tell(self, scan: "Scan", *, ended: bool = True) -> None:
        """Say what the user would not expect. Absence means nothing unless the file has `ended`."""
        scan.report.repeated_ticks = self._total("repeats")
        for text in (*self._surprises(), *(self._absences() if ended else ())):
            scan.warn(f"{scan.name}: {text}")

    def _total(self, count: str) -> int:
        return int(getattr(self, f"_{count}") + getattr(self._walker, count, 0))

    def _surprises(self) -> Iterator[str]:
        selection, repeats = self.selection, self._total("repeats")
        if repeats and not selection.unique:
            yield (
                f"it has {counted(repeats, 'repeated ticks')}, as from a second line or a resend, "
                "so rows are doubled; --unique, or unique=True, keeps each once"
            )
        if selection.unique and (count := self._total("unnumbered")):
            yield (
                f"kept {counted(count, 'messages')} without a sequence number, "
                "since nothing tells whether those are copies"
            )
        if count := self._total("untimed"):
            yield (
                f"left out {counted(count, 'messages')} without the time or date "
                "that the filter by time needs"
            )

    def _absences(self) -> Iterator[str]:
        selection = self.selection
        if selection.names is not None and not selection.names:
            yield "the list of types is empty, so nothing is kept"
        elif selection.securities is not None and not selection.securities:
            yield "the list of securities is empty, so nothing is kept"
        elif self.absent_securities:
            among = " of the chosen types" * (selection.names is not None)
            yield f"no message{among} is about {_codes(self.absent_securities)}"
        if selection.window and not self._kept_any:
            among = " that passes the other filters" * (not selection.only_window)
            yield f"no message{among} is {selection.window}"
        elif self._absent_types:
            others = selection.securities is not None or bool(selection.window)
            among = " that passes the other filters" * others
            yield f"it has no message of type {' or '.join(self._absent_types)}{among}"

    def _answer(self, run: Run, what: int, start: int, stop: int, captured: int) -> int:
        data, codec = run.block.data, self._codec
        if what == _ASK_SIZE:
            return codec.frame_size(data, start, stop, datagram=run.datagrams)
        message = codec.decode_many(data, start, stop, run.datagrams)[0][0]
        if what == _ASK_SECURITY:
            return self._is_wanted(message)
        verdict, partly = self._in_window(message, captured)
        return verdict + _PARTLY * partly

    def _is_wanted(self, message: Any) -> bool:
        wanted = self.selection.keeps(message)
        if wanted and self.absent_securities:
            self.absent_securities.discard(self.selection.security_of(message) or "")
        return wanted

    def _in_window(self, message: Any, captured: int) -> tuple[Verdict, bool]:
        if not self.selection.window:
            return Verdict.INSIDE, False
        record = self._codec.model.by_name.get(type(message).__name__)
        return self.selection.window.judge(record, message, captured)

    def _timed(
        self, run: Run, at: int, end: int, frames: list[Any] | None
    ) -> Iterator[tuple[Any, int]]:
        """Each frame, decoded, with its capture time."""
        block, codec, known = run.block, self._codec, iter(frames or ())
        while at < end:
            stop = min(end, block.ends[run.piece_at(at)]) if run.datagrams else end
            after = at + codec.frame_size(block.data, at, stop, datagram=run.datagrams)
            if (frame := next(known, None)) is None:
                if not (decoded := codec.decode_many(block.data, at, after, run.datagrams)[0]):
                    raise DecodeError("the frame does not decode by itself")
                frame = decoded[0]
            yield frame, block.times[run.piece_at(after - 1)]
            at = after

    def _keeps(self, message: Any, captured: int) -> bool:
        """What `judge` of walk.c does for a frame."""
        keys = self._keys.get(type(message).__name__)
        copy = self._is_copy(keys, message, captured) if keys else None
        if not self._is_wanted(message):
            return False
        verdict = self._in_window(message, captured)[0]
        self._untimed += verdict is Verdict.UNTIMED
        if verdict is not Verdict.INSIDE:
            return False
        self._repeats += bool(copy)
        self._unnumbered += bool(copy is None and keys and keys.security)
        return not (copy and self.selection.unique)

    def _is_copy(self, keys: _Keys, message: Any, captured: int) -> int | None:
        """None for a message without a number."""
        if not keys.number and not keys.stream_number:
            return None
        channel, number, time, in_stream, security = (
            getattr(message, name) if name else None for name in keys[:5]
        )
        subject = hash((type(message).__name__, security, time))
        time = time if isinstance(time, int) else 0
        date = tuple(getattr(message, part) for part in keys.date)
        day = time // keys.per_day if keys.per_day else hash(date) if any(date) else 0
        if not day and not keys.per_day and captured != NO_TIME:
            day = (captured + self._zone_offset) // _DAY_NS
        if number and isinstance(number, int):
            return self._ledger.see(hash(channel or 0), day, number, time, subject)
        if in_stream is None:
            return None
        return self._ledger.see_mark(hash((subject, day, in_stream)))


def _are_integers(record: Record, *names: str | None) -> bool:
    return all(record.by_name[name].kind == "int" for name in names if name)


def _codes(codes: Collection[str]) -> str:
    """Securities that matched nothing, with the likely cause."""
    shown = sorted(codes)[:_CODES_NAMED]
    text = f"the securit{'ies' if shown[1:] else 'y'} {', '.join(map(repr, shown))}"
    text += f" or {len(codes) - len(shown):,} more" * (len(codes) > len(shown))
    for code in shown:
        digits = re.fullmatch(r"[A-Za-z]*[.:]?([0-9]+)(\.[A-Za-z]+)?", code.strip())
        if digits and digits[1] != code:
            return f"{text}; a code is written as on the wire, such as {digits[1]!r}"
        if digits and len(code) < 6:
            return f"{text}; a code keeps any leading zeros"
    return text
