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
from itertools import chain, compress, groupby, repeat
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.model import Protocol, Record
from tapewire._core.words import counted

from ..capture.blocks import NO_TIME
from .consumer import Consumer, Run
from .ledger import Found, Ledger, Tick
from .places import frame_rules, per_day, per_second, uncompared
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
_SECONDS_KEPT = 4096
_INSIDE, _UNTIMED = Verdict.INSIDE, Verdict.UNTIMED  # a member is slow to look up
_KEPT = bytes(found != Found.COPY for found in range(256))


class _Keys(NamedTuple):
    """The names of a type's key fields."""

    channel: str | None
    number: str | None
    time: str | None
    stream_number: str | None
    security: str | None
    per_second: int
    per_day: int
    date: tuple[str, ...]
    compared: tuple[str, ...]  # the fields that a copy must share

    @classmethod
    def of(cls, model: Protocol, record: Record, message: type) -> "_Keys":
        keys, free = dict(record.keys), uncompared(model, record)
        names = [field.name for field in record.stored_fields if field.name not in free]
        return cls(
            keys.get("channel"),
            keys.get("sequence"),
            keys.get("time"),
            keys.get("stream_sequence"),
            keys.get("security"),
            per_second(record.key("time")),
            per_day(record.key("time")),
            tuple(part.name for part in date_parts(record)),
            (*names, "extra") if hasattr(message, "extra") else tuple(names),
        )


@functools.lru_cache(maxsize=32)
def _keys_of(codec: Codec) -> Mapping[str, _Keys]:
    model = codec.model
    records = *model.messages, *model.templates
    return {one.name: _Keys.of(model, one, codec.classes[one.name]) for one in records}


class Contents:
    """Gives a frame's FAST messages, or the frame itself if it has no FAST body."""

    def __init__(self, codec: Codec) -> None:
        self.bodies: dict[type, list[str]] = {}  # the fields that hold FAST messages
        for record in codec.model.messages:
            if names := [field.name for field in record.fields if field.kind == "fast"]:
                self.bodies[codec.classes[record.name]] = names

    def __call__(self, frame: Any) -> list[Any]:
        bodies = [getattr(frame, name) for name in self.bodies.get(type(frame), ())]
        if bodies.count(None) == len(bodies):
            return [frame]
        return list(chain.from_iterable(filter(None, bodies)))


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
        self.numbered = {
            name for name, one in self._keys.items() if one.number or one.stream_number
        }
        self._tick_classes = {codec.classes[name]: keys for name, keys in self.ticks.items()}
        self._plain_ticks: dict[type, Tick] = {  # which the ledger compares by itself
            codec.classes[name]: (
                (*keys[:3], *sorted({*keys.compared} - {*keys[:3]})),
                keys.per_day,
            )
            for name, keys in self._keys.items()
            if name in self.ticks and not keys.date
        }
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
        self._repeats = self._clashes = self._too_old = self._unnumbered = self._untimed = 0
        self._kept_any = False
        sent = (field.name for field in model.frame.header if field.time == "utc_timestamp")
        self._sending_time = next(sent, None)
        self._clocks = {  # of the types that their time alone decides on
            codec.classes[name]: (name, keys.time, keys.per_second)
            for name, keys in self._keys.items()
            if selection.only_window and keys.time and _are_integers(model.by_name[name], keys.time)
        }
        self._by_second: dict[object, tuple[Verdict, bool]] = {}
        self._absent_types = dict(selection.asked)
        self.absent_securities = set(selection.securities or ())

    @property
    def skimmer(self) -> "_sieve.Sieve | None":
        """The walker, while columns may be shown to it in place of frames."""
        plain = self._walker and self.selection.everything and not self._walker.repeats
        return self._walker if plain else None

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
            stretches = self._stretches(run, start, end, frames)
            verdicts = b"".join(self._judge_decoded(*stretch) for stretch in stretches)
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
        if count := self._total("clashes"):
            yield (
                f"kept {counted(count, 'ticks')} whose number a different tick of the channel had "
                "on the same day, as when its numbering starts again or two sources disagree"
            )
        if count := self._total("too_old"):
            yield (
                f"kept {counted(count, 'ticks')} whose number came too long before to be compared, "
                "so rows may be doubled; mergecap puts the packets of two lines side by side"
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
        name, second = type(message).__name__, None
        if (keys := self._keys.get(name)) and not keys.date:
            time = getattr(message, keys.time) if keys.time else None
            time = time // keys.per_second if isinstance(time, int) else time
            second = name, time, captured // 10**9
            if known := self._by_second.get(second):
                return known
        found = self.selection.window.judge(self._codec.model.by_name.get(name), message, captured)
        if second and not found[1]:
            if len(self._by_second) == _SECONDS_KEPT:
                self._by_second.clear()
            self._by_second[second] = found
        return found

    def _stretches(
        self, run: Run, at: int, end: int, frames: list[Any] | None
    ) -> Iterator[tuple[list[Any], int]]:
        """Decoded frames that one capture time serves: all at once, if only its day matters."""
        times = run.block.times[run.piece_at(at) : run.piece_at(end - 1) + 1]
        first, last = min(times), max(times)
        if first != last if self.selection.window else self._day(first) != self._day(last):
            yield from (([frame], time) for frame, time in self._timed(run, at, end, frames))
            return
        if frames:
            yield frames, times[0]
            return
        while at < end:
            stop = min(end, run.block.ends[run.piece_at(at)]) if run.datagrams else end
            decoded, at = self._codec.decode_many(run.block.data, at, stop, run.datagrams)
            if not decoded:
                raise DecodeError("the frame does not decode by itself")
            yield decoded, times[0]

    def _day(self, captured: int) -> int:
        return 0 if captured == NO_TIME else (captured + self._zone_offset) // _DAY_NS

    def _judge_decoded(self, frames: list[Any], captured: int) -> bytes:
        if captured == NO_TIME and self._sending_time and self.selection.unique:
            days = groupby(frames, self._day_sent)  # all that dates a tick with only a time of day
            return b"".join(self._judge_day(list(alike), captured, day) for day, alike in days)
        return self._judge_day(frames, captured, self._day(captured))

    def _day_sent(self, frame: Any) -> int:
        date = (getattr(frame, self._sending_time or "", None) or "")[:8]
        return int(date) if date.isascii() and date.isdigit() else 0

    def _judge_day(self, frames: list[Any], captured: int, day: int) -> bytes:
        messages = tuple(chain.from_iterable(map(self._contents, frames)))
        selection = self.selection
        if not selection.unique and not self.by_frame:
            passed = bytes(self._pass_all(messages, captured))
            self.count_messages(list(compress(messages, passed)))
            return passed
        ticks = self._plain_ticks if selection.unique else {}
        found = self._ledger.compare_messages(messages, ticks, day)
        if not selection.only_window or selection.window:
            return bytes(map(self._keeps, messages, repeat(captured), found))
        self._repeats += found.count(Found.COPY)
        self._clashes += found.count(Found.CLASH)
        self._too_old += found.count(Found.TOO_OLD)
        verdicts, at = found.translate(_KEPT), -1
        while (at := found.find(Found.NO_TICK, at + 1)) >= 0:
            verdicts[at] = self._keeps(messages[at], captured, Found.NO_TICK)
        return bytes(verdicts)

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

    def _keeps(self, message: Any, captured: int, found: int) -> bool:
        """What `judge` of walk.c does for a frame."""
        keys = self._keys.get(type(message).__name__)
        if keys and found == Found.NO_TICK:
            found = self._look_up(keys, message, captured)
        if not self._passes(message, captured):
            return False
        self._repeats += found == Found.COPY
        self._clashes += found == Found.CLASH
        self._too_old += found == Found.TOO_OLD
        self._unnumbered += bool(found == Found.NO_TICK and keys and keys.security)
        return not (found == Found.COPY and self.selection.unique)

    def _pass_all(self, messages: Iterable[Any], captured: int) -> Iterator[bool]:
        """`_passes`, without its calls for a message of a second that was judged."""
        clocks, captured_second, known = self._clocks, captured // 10**9, self._by_second.get
        for message in messages:
            if (clock := clocks.get(type(message))) and (time := getattr(message, clock[1])):
                found = known((clock[0], time // clock[2], captured_second))
                if found and found[0] is not _UNTIMED:
                    yield found[0] is _INSIDE
                    continue
            yield self._passes(message, captured)

    def _passes(self, message: Any, captured: int) -> bool:
        """Whether the filters by type, security and time keep it."""
        if not self.selection.only_window and not self._is_wanted(message):
            return False
        verdict = self._in_window(message, captured)[0]
        if verdict is _INSIDE:
            return True
        self._untimed += verdict is _UNTIMED
        return False

    def _look_up(self, keys: _Keys, message: Any, captured: int) -> int:
        """What is `Found` of any message."""
        if not keys.number and not keys.stream_number:
            return Found.NO_TICK
        channel, number, time, in_stream, security = (
            getattr(message, name) if name else None for name in keys[:5]
        )
        subject = hash((type(message).__name__, security, time))
        time = time if isinstance(time, int) else 0
        date = tuple(getattr(message, part) for part in keys.date)
        day = time // keys.per_day if keys.per_day else hash(date) if any(date) else 0
        if not day and not keys.per_day:
            day = self._day(captured)
        is_tick = number and isinstance(number, int)
        if not is_tick and in_stream is None:
            return Found.NO_TICK
        if self.selection.unique:
            subject = hash((subject, repr([getattr(message, name) for name in keys.compared])))
        if not is_tick:
            return self._ledger.see_mark(hash((subject, day, in_stream)))
        see = self._ledger.compare if self.selection.unique else self._ledger.see
        return see(hash(channel or 0), day, number or 0, time, subject)


def _are_integers(record: Record, *names: str | None) -> bool:
    return all(record.by_name[name].kind == "int" for name in names if name)


def _codes(codes: Collection[str]) -> str:
    """Securities that matched nothing, with the likely cause."""
    shown = sorted(codes)[:_CODES_NAMED]
    text = f"the securit{'ies' if shown[1:] else 'y'} {', '.join(map(repr, shown))}"
    text += f" or {len(codes) - len(shown):,} more" * (len(codes) > len(shown))
    for code in shown:
        digits = re.fullmatch(r"[A-Za-z]*[.:]?([0-9]+)(\.[A-Za-z]+)?", code.strip())
        if digits and digits[1] != code and len(digits[1]) > 4:  # and not a future, as rb2501
            return f"{text}; a code is written as on the wire, such as {digits[1]!r}"
        if digits and len(code) < 6:
            return f"{text}; a code keeps any leading zeros"
    return text
