"""Looks for each of a file's snapshots among the states that its ticks give.

Either feed can be ahead by any amount: Shanghai sends a call's orders only when it has ended. So
the file is read once into two temporary files, and only some seconds of states are then in memory.
"""

import array
import struct
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

from tapewire._core.errors import UsageError
from tapewire._core.words import counted

from ..scan.messages import Messages
from ..scan.scan import Scan
from ..scan.selection import Selection
from ..scan.window import Window
from .core import Core, pack_message
from .feeds import SeparateFeeds
from .scans import adapters_in, packed_codes, some_of, tell_of_books
from .snapshots import CELLS, DEPTH, TOTALS, reader_for
from .ticks import (
    DATE_UNIT,
    DAY,
    FIXED_CELLS,
    HOUR,
    PACKED,
    SCALES,
    SHANGHAI,
    auction_at,
    clock_of,
    in_call,
    unpack_text,
)
from .twin import day_of

REACH = 5000  # milliseconds; real snapshots lay up to 2.8 seconds from their stamps
_CAPACITY = 4096
_SNAPSHOT = struct.Struct(f"{2 + len(CELLS)}q")  # time, previous close, cells
_LEVELS = struct.Struct(f"{4 * DEPTH}q")
# A row of the core: security, day, clock, sequence, totals, auction and levels.
_ROW = struct.Struct(f"16xq16x3q8x{len(TOTALS)}q5q{_LEVELS.size}s{16 * DEPTH}x")
_DAY, _CLOCK, _SEQUENCE, _TRADES, _AUCTION = 1, 2, 3, 4, 4 + len(TOTALS)
_EMPTY = _ROW.unpack(bytes(8 * (FIXED_CELLS + 6 * DEPTH)))
_CALLS_END = 15 * HOUR + 60_000
_Row = tuple[Any, ...]


class Difference(NamedTuple):
    """A snapshot that no state gave, beside the state that came nearest."""

    time: int
    sequence: int  # of the last tick in that state
    snapshot: Sequence[int]
    rebuilt: Sequence[int]


@dataclass
class Result:
    exchange: int
    security: str
    snapshots: int = 0
    reproduced: int = 0
    first: Difference | None = None


class _Days:
    """Numbers the days of times that have no date: a day has ended when the clock goes back."""

    def __init__(self) -> None:
        self._day = self._clock = 0

    def at(self, clock: int) -> int:
        self._day += clock + HOUR < self._clock
        self._clock = clock
        return self._day


class _Search:
    """One security's snapshots, each judged once the states have passed it."""

    def __init__(
        self,
        result: Result,
        snapshots: Iterator[tuple[int, ...]],
        window: Window | None,
        left: Counter[str],
    ) -> None:
        self.result, self._snapshots, self._window, self._left = result, snapshots, window, left
        self._undated = result.exchange == SHANGHAI
        self._state_days, self._snapshot_days = _Days(), _Days()
        self._states: list[_Row] = []
        self._day: int | None = None
        self._at = 0  # the state that gave the last snapshot
        self._next()

    def add(self, state: _Row) -> None:
        clock = state[_CLOCK]
        day = self._state_days.at(clock) if self._undated else state[_DAY]
        if day != self._day:
            while self._snapshot and self._due[0] < day:
                self._judge()
            self._day, self._states, self._at = day, [_EMPTY], 0
        while self._snapshot and self._due < (day, clock):
            self._judge()
        if not self._snapshot or (day, clock + 2 * REACH) < self._due:
            self._states, self._at = [state], 0
        else:
            self._states.append(state)

    def finish(self) -> None:
        while self._snapshot:
            self._judge()

    def _next(self) -> None:
        self._snapshot = snapshot = next(self._snapshots, ())
        if snapshot:
            clock, date = clock_of(snapshot[0]), snapshot[0] // DATE_UNIT
            day = self._snapshot_days.at(clock) if self._undated else day_of(date)
            self._due = day, clock + REACH

    def _judge(self) -> None:
        day, clock = self._due[0], self._due[1] - REACH
        captured = ((0 if self._undated else max(day, 0)) * DAY + clock - 8 * HOUR) * 10**6
        if self._window and not self._window.judge(None, None, captured)[0]:
            pass
        elif day != self._day:
            self._left[self.result.security] += 1
        else:
            old, states = 0, self._states
            while old + 1 < len(states) and states[old + 1][_CLOCK] < clock - REACH:
                old += 1
            del states[:old]
            self._at = max(self._at - old, 0)
            self.result.snapshots += 1
            self.result.reproduced += self._find()
        self._next()

    def _find(self) -> bool:
        states, cells = self._states, list(self._snapshot[2:])
        for step, end in ((1, len(states)), (-1, -1)):  # a second line's copy lies behind
            for at in range(self._at, end, step):
                ahead = states[at][_TRADES] - cells[0]
                if ahead * step > 0:
                    break
                if not ahead and self._as_shown(states[at]) == cells:
                    self._at = at
                    return True
        if not self.result.first:
            state = min(states, key=self._distance)
            shown = self._as_shown(state)
            self.result.first = Difference(self._snapshot[0], state[_SEQUENCE], cells, shown)
        return False

    def _distance(self, state: _Row) -> int:
        pairs = zip(self._as_shown(state), self._snapshot[2:], strict=True)
        trades_apart: int = abs(state[_TRADES] - self._snapshot[2])
        return trades_apart + sum(ours != theirs for ours, theirs in pairs)

    def _as_shown(self, state: _Row) -> list[int]:
        """The state's cells as this snapshot would give them."""
        time, previous_close, *theirs = self._snapshot
        totals = list(state[_TRADES:_AUCTION])
        yuan = 10 ** SCALES[self.result.exchange].value
        if not theirs[2] % yuan and abs(totals[2] - theirs[2]) < yuan:  # some sources round it
            totals[2] = theirs[2]
        if self._undated and not theirs[4] and in_call(time):  # just after the opening call
            totals[4] = 0
        bid, ask = theirs[len(TOTALS)], theirs[len(TOTALS) + 2 * DEPTH]
        if bid != ask or not (bid or (in_call(time) and clock_of(time) < _CALLS_END)):
            return [*totals, *_LEVELS.unpack(state[-1])]
        price, size, surplus = auction_at(state[_AUCTION:-1], previous_close)
        for over in (max(surplus, 0), max(-surplus, 0)):
            totals += [price, *[0] * (DEPTH - 1), size, over, *[0] * (DEPTH - 2)]
        return totals


def verify(scan: Scan, selection: Selection, *, from_start: bool = False) -> list[Result]:
    """A result for each security that has both ticks and snapshots. A window chooses snapshots."""
    wanted = packed_codes(selection.securities)
    core = Core(from_start=from_start, wanted=wanted, levels=DEPTH, capacity=_CAPACITY)
    searches: list[_Search] = []
    left = Counter[str]()
    with tempfile.TemporaryFile() as ticks, tempfile.TemporaryFile() as snapshots:
        places = _sort_out(scan, selection, ticks, snapshots)
        for states in _states(core, ticks):
            for exchange, code in core.securities(len(searches)):
                result = Result(exchange, unpack_text(code))
                own = _read_at(snapshots, places.pop((exchange, result.security), ()))
                searches.append(_Search(result, own, selection.window, left))
            for state in states:
                searches[state[0]].add(state)
        for search in searches:
            search.finish()
    for (_, security), own_places in places.items():
        left[security] += len(own_places)
    tell_of_books(scan, core, selection.securities)
    if left:
        count = counted(left.total(), "snapshots")
        scan.warn(f"{scan.name}: did not check {count} of {some_of(left)}: their day has no ticks")
    if bare := [one.result.security for one in searches if not one.result.snapshots]:
        scan.warn(f"{scan.name}: no snapshot was compared with the ticks of {some_of(bare)}")
    results = [search.result for search in searches if search.result.snapshots]
    return sorted(results, key=lambda result: (result.security, result.exchange))


def _sort_out(
    scan: Scan, selection: Selection, ticks: IO[bytes], snapshots: IO[bytes]
) -> dict[tuple[int, str], Sequence[int]]:
    """Write the two files, and give the places of each security's snapshots."""
    model, separate, wanted = scan.codec.model, SeparateFeeds(), selection.securities
    adapters = adapters_in(scan)
    records = (*model.messages, *model.templates)
    readers = {one.name: read for one in records if (read := reader_for(one.name, one.by_name))}
    if not readers:
        raise UsageError(f"the snapshots of {model.name} have no levels to compare with")
    places: defaultdict[tuple[int, str], array.array[int]] = defaultdict(lambda: array.array("q"))
    once = Selection(model, unique=True) if selection.unique else None
    others = 0
    for messages in Messages(scan.codec, once).run(scan):
        for message in messages:
            name = type(message).__name__
            if adapter := adapters.get(name):
                tick = pack_message(adapter, message)
                ticks.write(separate.add(tick) if separate.claims(adapter) else tick)
            elif name not in readers:
                continue
            elif not (one := readers[name](message)):
                others += 1
            elif wanted is None or one.security in wanted:
                places[one.exchange, one.security].append(snapshots.tell())
                values = (one.time, one.previous_close, *one.cells)
                snapshots.write(_SNAPSHOT.pack(*(min(value, 2**63 - 1) for value in values)))
    ticks.write(separate.rest())
    if others:
        scan.warn(
            f"{scan.name}: passed over {counted(others, 'snapshots')} of no stock's whole book"
        )
    return dict(places)


def _read_at(file: IO[bytes], places: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for place in places:
        file.seek(place)
        yield _SNAPSHOT.unpack(file.read(_SNAPSHOT.size))


def _states(core: Core, file: IO[bytes]) -> Iterator[Iterator[_Row]]:
    out = bytearray(_CAPACITY * _ROW.size)
    file.seek(0)
    while ticks := file.read(_CAPACITY * PACKED.size):
        at = 0
        while at < len(ticks):
            at = core.run(ticks, at, out)
            count = core.take(out, False)
            yield _ROW.iter_unpack(out[: count * _ROW.size])
