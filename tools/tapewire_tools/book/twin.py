"""All books, with their channels, days and rows: the twin of the rest of runtime/native/book."""

import array
import datetime as dt
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from .feeds import Adapter
from .ticks import (
    CANCEL,
    DATE_UNIT,
    DAY,
    HOUR,
    NONE,
    PACKED,
    SHANGHAI,
    STATUS,
    SUFFIXES,
    TRADE,
    WIDTHS,
    Doubt,
    Tick,
    clock_of,
    in_call,
    pack_text,
    unpack_text,
)
from .twin_book import Book
from .twin_ticks import pack_message

_REMEMBERED, _CHANNELS_REMEMBERED = 16384, 256  # a copy is known among a channel's latest numbers
_OPENING_SECONDS_END = 9_15_05_000
_UNFILTERED_RUN = 16


@dataclass
class _Channel:
    marks: dict[int, tuple[int, ...]] | None
    highest: int = 0
    clock: int = 0
    capture_day: int = 0
    started: bool = False
    mixed: bool = False
    unbroken: int = 0  # its ticks so far, while they may show that it started late
    first_code: int = 0
    doubts: int = 0
    waiting: "_Security | None" = None  # its market order may trade on, or may rest


@dataclass
class _Security:
    book: Book
    number: int
    code: int
    channel: _Channel | None = None  # None until its first tick of the day
    latest: Tick = Tick._make([0] * len(Tick._fields))
    due: bool = False  # its state has yet to be written


@dataclass
class _Exchange:
    securities: dict[int, _Security] = field(default_factory=dict)
    channels: dict[int, _Channel] = field(default_factory=dict)
    date: int = 0
    doubts: int = 0

    def channel(self, number: int) -> _Channel:
        if number not in self.channels:
            remembers = len(self.channels) < _CHANNELS_REMEMBERED
            self.channels[number] = _Channel({} if remembers else None)
        return self.channels[number]


def _capture_day(captured: int) -> int:
    return NONE if captured < 0 else (captured // 10**9 + 8 * 3600) // 86400


def day_of(date: int) -> int:
    """From YYYYMMDD to days since 1970."""
    year, month, day = date // 10000, date // 100 % 100, date % 100
    if not (1 <= year <= 9998 and 1 <= month <= 12 and 1 <= day <= 31):
        return NONE
    return (dt.date(year, month, 1) - dt.date(1970, 1, 1)).days + day - 1


class Core:
    """With a `capacity`, a multiple of 32, it writes that many rows between two calls of `take`.

    `forms` has a letter for each cell of a row, as rows.h says. Without them, every state is
    written, crossed or not, as a row of int64 with 0 for none. `wanted` holds packed codes, and
    `interval` is in milliseconds. `rescaled` gives both exchanges the finer of their scales.
    """

    def __init__(
        self,
        *,
        from_start: bool = False,
        wanted: tuple[int, ...] | None = None,
        levels: int = 0,
        capacity: int = 0,
        forms: str = "",
        interval: int = 0,
        rescaled: bool = False,
    ) -> None:
        self._from_start, self._wanted = from_start, None if wanted is None else set(wanted)
        self._levels, self._capacity, self._forms = levels, capacity, forms
        self._interval, self._rescaled = interval, rescaled
        self._exchanges = [_Exchange(), _Exchange()]
        self._securities: list[_Security] = []
        self._rows: list[list[int]] = []
        self._copies = 0

    def apply(self, adapter: Adapter, message: object, /) -> None:
        if tick := pack_message(adapter, message):
            self._apply(Tick._make(PACKED.unpack(tick)))

    def run(self, ticks: bytes, at: int, out: Any, /) -> int:
        """Apply packed ticks until the rows are full, and give the offset reached."""
        while at < len(ticks) and self._apply(Tick._make(PACKED.unpack_from(ticks, at))):
            at += PACKED.size
        return at

    def take(self, out: Any, ended: bool, /) -> int:
        """Finish the rows in `out`, the buffer that `run` was given, and count them."""
        if ended and self._write_due(0):
            self._write_due(1)
        rows, self._rows, view, at = self._rows, [], memoryview(out).cast("B"), 0
        if not self._forms:
            data = b"".join(array.array("q", row).tobytes() for row in rows)
            view[: len(data)] = data
        for form, cells in zip(self._forms, zip(*rows, strict=True), strict=False):
            if form != "x":
                bits = "".join("0" if cell < 0 else "1" for cell in reversed(cells))
                data = int(bits, 2).to_bytes(self._capacity // 8, "little")
                values = _values(form, [cell & ~NONE for cell in cells], self._capacity)
                view[at : at + len(data) + len(values)] = data + values
                at += len(data) + WIDTHS.get(form, 8) * self._capacity
        return len(rows)

    def lose(self, exchange: int, channel: int = NONE, /) -> None:
        """Ticks of a channel, or of any channel, may have been lost."""
        whole = self._exchanges[exchange]
        (whole if channel == NONE else whole.channel(channel)).doubts |= Doubt.GAP

    def new_day(self, exchange: int, date: int, /) -> None:
        if date != self._exchanges[exchange].date:
            self._start_day(exchange, date)

    def find(self, exchange: int, code: int, /) -> int | None:
        """The number of a security that has had a tick today."""
        security = self._exchanges[exchange].securities.get(code)
        return security.number if security and security.channel else None

    def securities(self, first: int, /) -> list[tuple[int, int]]:
        """The exchange and code of each, from this number on."""
        return [(one.book.exchange, one.code) for one in self._securities[first:]]

    def state(self, number: int, /) -> tuple[int, ...]:
        """The values of a `State`."""
        security = self._securities[number]
        book, tick = security.book, security.latest
        totals = book.trades, book.volume, book.value, book.last, book.open, book.high, book.low
        marks = self._doubts(security), book.crossed, book.market_order
        return *totals, *marks, tick.time, tick.sequence

    def auction(self, number: int, /) -> tuple[int, ...]:
        return self._securities[number].book.auction()

    def levels(self, number: int, side: int, depth: int, /) -> list[tuple[int, ...]]:
        return self._securities[number].book.sides[side].top(depth)

    def queue(self, number: int, side: int, price: int, /) -> list[tuple[int, ...]]:
        """The arrival, number and size of each order at a price."""
        orders, wanted = self._securities[number].book.orders.items(), -price if side else price
        return [(at, one, size) for one, (key, size, at) in orders if key == wanted and price > 0]

    def copies(self) -> int:
        """How many ticks were passed over because they had come before."""
        return self._copies

    def _doubts(self, security: _Security) -> int:
        doubts = security.book.doubts | self._exchanges[security.book.exchange].doubts
        return doubts | (security.channel.doubts if security.channel else 0)

    def _start_day(self, exchange: int, date: int) -> None:
        known = self._exchanges[exchange].securities
        for code, old in known.items():
            known[code] = self._securities[old.number] = _Security(Book(exchange), old.number, code)
        self._exchanges[exchange] = _Exchange(known, date=date)

    def _apply(self, tick: Tick) -> bool:
        """False if the rows must be taken first."""
        if self._capacity and len(self._rows) + 2 > self._capacity:
            return False
        exchange = self._exchanges[tick.exchange]
        channel, date = exchange.channel(tick.channel), tick.time // DATE_UNIT
        day, clock = NONE if date else _capture_day(tick.captured), clock_of(tick.time)
        mark = *tick[2:], day  # all but its place in the file
        behind, slot = 0 < tick.sequence <= channel.highest, tick.sequence % _REMEMBERED
        if behind and channel.marks and channel.marks.get(slot) == mark:
            self._copies += 1
            return True
        again = tick.sequence == 1 or day != channel.capture_day or clock + HOUR < channel.clock
        exchange.date = exchange.date or date
        if date != exchange.date if date else behind and again:
            if not self._write_due(tick.exchange):
                return False
            self._start_day(tick.exchange, date)
            return self._apply(tick)
        self._judge_start(channel, tick)
        if tick.sequence > channel.highest:
            channel.highest, channel.capture_day = tick.sequence, day
            channel.clock = 0 if date else clock
        if channel.marks is not None:
            channel.marks[slot] = mark
        if (waiting := channel.waiting) and not _carries_on(waiting, tick):
            waiting.book.market_order, channel.waiting = 0, None
            if waiting.due and not self._interval:
                self._write(waiting)
        if tick.action != STATUS and (self._wanted is None or tick.code in self._wanted):
            self._apply_to_book(channel, tick)
        return True

    def _judge_start(self, channel: _Channel, tick: Tick) -> None:
        """In the opening seconds, a first number above 1 may come of a filter by security.

        But a filter would leave no long run of numbers that several securities share.
        """
        if channel.unbroken:
            channel.unbroken = channel.unbroken + 1 if tick.sequence == channel.highest + 1 else 0
            channel.mixed |= tick.code != channel.first_code
        elif not (channel.started or tick.sequence == 1 or self._from_start):
            channel.unbroken, channel.first_code = 1, tick.code
            if tick.time % DATE_UNIT >= _OPENING_SECONDS_END:
                channel.doubts |= Doubt.LATE_START
        channel.started = True
        if channel.mixed and channel.unbroken >= _UNFILTERED_RUN:
            channel.doubts |= Doubt.LATE_START

    def _apply_to_book(self, channel: _Channel, tick: Tick) -> None:
        known = self._exchanges[tick.exchange].securities
        if tick.code not in known:
            known[tick.code] = _Security(Book(tick.exchange), len(self._securities), tick.code)
            self._securities.append(known[tick.code])
        security = known[tick.code]
        book, before = security.book, security.latest
        if security.due and self._interval and self._clock(tick) > self._clock(before):
            self._write(security)
        if (security.channel or channel) is not channel or 0 < tick.sequence <= before.sequence:
            book.doubts |= Doubt.DISORDER
        security.channel, security.latest = channel, tick
        book.apply(tick)
        every, crossed = not self._forms, book.crossed
        collecting = in_call(tick.time) and tick.action != TRADE
        channel.waiting = security if book.market_order and not crossed else None
        shown = every or not crossed or collecting or book.doubts & Doubt.CROSSED
        security.due = bool(self._capacity and shown)
        if security.due and (every or not (self._interval or channel.waiting)):
            self._write(security)

    def _clock(self, tick: Tick) -> int:
        step = self._interval or 1
        return -(-clock_of(tick.time) // step) * step

    def _write_due(self, exchange: int) -> bool:
        for security in self._exchanges[exchange].securities.values():
            if security.due:
                if len(self._rows) == self._capacity:
                    return False
                self._write(security)
        return True

    def _write(self, security: _Security) -> None:
        book, tick, depth = security.book, security.latest, self._levels
        shanghai, none = book.exchange == SHANGHAI, NONE if self._forms else 0
        price_unit = 10 if self._rescaled and shanghai else 1
        size_unit = 10 if self._rescaled and not shanghai else 1  # a value's too
        price, size, *tie = book.auction() if in_call(tick.time) else (0,) * 5
        date, clock = tick.time // DATE_UNIT, self._clock(tick)
        day = day_of(date) if date else _capture_day(tick.captured)
        row = [tick.position, tick.captured, security.number, security.code]
        row += [pack_text(SUFFIXES[book.exchange]), day, clock if clock < DAY else none]
        row += [tick.sequence, none if self._doubts(security) else 1]
        row += [book.trades, book.volume * size_unit, book.value * size_unit]
        row += [p * price_unit or none for p in (book.last, book.open, book.high, book.low, price)]
        row += [size * size_unit or none, *tie]
        sides = [[] if book.crossed and self._forms else side.top(depth) for side in book.sides]
        for side, part in ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2)):
            unit = (price_unit, size_unit, 1)[part]
            row += [level[part] * unit for level in sides[side]]
            row += [none] * (depth - len(sides[side]))
        security.due = False
        self._rows.append(row)


def _carries_on(security: _Security, tick: Tick) -> bool:
    same = tick.code == security.code and tick.time == security.latest.time
    return same and tick.action >= CANCEL and security.book.market_order in (tick.bid, tick.ask)


def _values(form: str, cells: list[int], capacity: int) -> bytes:
    if form == "t":
        texts = [unpack_text(cell).encode() for cell in cells]
        offsets = array.array("i", accumulate(map(len, texts), initial=0))
        return offsets.tobytes().ljust(8 * capacity, b"\0") + b"".join(texts)
    if form.isdigit():
        return array.array("d", [cell / 10.0 ** int(form) for cell in cells]).tobytes()
    if form == "d":
        return b"".join(cell.to_bytes(16, "little") for cell in cells)
    return array.array(form, cells).tobytes()
