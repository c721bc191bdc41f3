"""When a message is from, and the filter by time."""

import datetime as dt
import enum
import re
import zoneinfo
from typing import Any

from tapewire._core.errors import UsageError
from tapewire._core.model import Field, Record
from tapewire._core.times import EPOCH, time_kind, to_date, to_datetime, to_time

from ..capture.blocks import NO_TIME

When = str | dt.time | dt.datetime | dt.date | None
_CLOCK = r"([0-9]{1,2})(:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)"
_MOMENT = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9:.]+(Z|[+-][0-9:]+)?)?"


class Verdict(enum.IntEnum):
    """runtime/native/sieve/walk.c has the same numbers."""

    OUTSIDE = 0
    INSIDE = 1
    UNTIMED = 2


def date_parts(record: Record) -> tuple[Field, ...]:
    """The fields of a message's own date, if it has one: `<x>_year`, `<x>_month` and `<x>_day`."""
    numbers = {field.name: field for field in record.stored_fields if field.kind == "int"}
    stems = (name.removesuffix("year") for name in numbers if re.fullmatch("(.*_)?year", name))
    dates = [[stem + part for part in ("year", "month", "day")] for stem in stems]
    dates = [names for names in dates if numbers.keys() >= set(names)]
    return tuple(numbers[name] for name in dates[0]) if len(dates) == 1 else ()


def _bound(given: When, zone: dt.tzinfo) -> dt.time | dt.datetime | None:
    if isinstance(given, str):
        try:
            if clock := re.fullmatch(_CLOCK, given):
                given = dt.time.fromisoformat(clock[1].zfill(2) + clock[2])
            elif re.fullmatch(_MOMENT, given):
                given = dt.datetime.fromisoformat(given)
        except ValueError:
            pass
    if isinstance(given, dt.datetime):
        try:
            return given.astimezone(zone) if given.tzinfo else given.replace(tzinfo=zone)
        except OverflowError:
            raise UsageError(f"{given} is out of range") from None
    if isinstance(given, dt.date):
        return dt.datetime.combine(given, dt.time(), zone)
    if given is None or (isinstance(given, dt.time) and not given.tzinfo):
        return given
    raise UsageError(f"{given!r} is not a time such as 09:30, 09:30:00.5 or 2026-01-05T09:30")


class Window:
    """From `since`, and before `until`. A time of day holds for every day, in `zone`."""

    def __init__(self, since: When, until: When, zone: str) -> None:
        self._zone = zoneinfo.ZoneInfo(zone)
        self._since, self._until = _bound(since, self._zone), _bound(until, self._zone)
        self._bounds = [one for one in (self._since, self._until) if one is not None]
        first: Any = self._since
        alike = self._bounds[1:] and isinstance(first, dt.time) == isinstance(self._until, dt.time)
        if alike and first >= self._until:
            raise UsageError(f"no time is {self}")

    @property
    def bounds(self) -> tuple[dt.time | dt.datetime | None, dt.time | dt.datetime | None]:
        """`since` and `until`, in the window's zone."""
        return self._since, self._until

    def __str__(self) -> str:
        bounds = {"from": self._since, "until": self._until}
        words = (f"{word} {one.isoformat()}" for word, one in bounds.items() if one is not None)
        return f"{' '.join(words)} in {self._zone}"

    def judge(self, record: Record | None, message: Any, captured: int) -> tuple[Verdict, bool]:
        """Also whether others of the same second may be judged otherwise."""
        day, clock = self._when(record, message, captured)
        dated = any(isinstance(bound, dt.datetime) for bound in self._bounds)
        if clock is None or (dated and day is None):
            return Verdict.UNTIMED, False

        def reached(bound: dt.time | dt.datetime) -> bool:
            if isinstance(bound, dt.time):
                return clock >= bound
            return (day or dt.date.min, clock) >= (bound.date(), bound.time())

        started = self._since is None or reached(self._since)
        ended = self._until is not None and reached(self._until)
        second = clock.hour, clock.minute, clock.second
        split = any(b.microsecond and (b.hour, b.minute, b.second) == second for b in self._bounds)
        return Verdict(started and not ended), split

    def _when(
        self, record: Record | None, message: Any, captured: int
    ) -> tuple[dt.date | None, dt.time | None]:
        """By the `time` key, then the message's own date, then the capture's clock."""
        day = clock = None
        key = record.key("time") if record else None
        if key and key.time and (value := getattr(message, key.name)) is not None:
            kind = time_kind(key.time)
            if kind == "date":
                day = to_date(value)
            elif kind == "time":
                clock = to_time(value, key.time)
            elif moment := to_datetime(value, key.time, key.zone or "UTC"):
                try:
                    moment = moment.astimezone(self._zone)
                    return moment.date(), moment.time()
                except OverflowError:
                    pass
        if record and not day and (parts := date_parts(record)):
            year, month, of_month = (getattr(message, part.name) or 0 for part in parts)
            day = to_date(year * 10_000 + month * 100 + of_month)
        if captured != NO_TIME:
            moment = (EPOCH + dt.timedelta(microseconds=captured // 1000)).astimezone(self._zone)
            return day or moment.date(), moment.time() if clock is None else clock
        return day, clock
