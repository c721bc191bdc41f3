"""Shows from the columns just filled that no tick is repeated, which saves a walk over the frames.

That holds if the ticks are of one day, and each channel's numbers are exactly those after its
highest so far. Anything else is left to the walk, as is all that follows a first repeat. The
ledger learns only the numbers and the latest time, as it keeps no more of older ticks either.
"""

import datetime as dt
import functools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pyarrow as pa

from tapewire._core.model import Field
from tapewire._core.times import EPOCH, from_iso

from ..scan.places import per_day, per_second
from ..scan.sieve import Sieve
from .columns import ColumnBuilder
from .schema import Table

FEWEST_TICKS = 1024  # fewer are walked as quickly
_UNITS = {"ms": 10**3, "us": 10**6, "ns": 10**9}


class _Clock(NamedTuple):
    """How a column of times relates to the wire's values."""

    layout: str
    zone: str | None
    per_second: int
    per_day: int
    units: int  # of the column in a second; 0 if it holds the wire's values

    @classmethod
    def of(cls, time: Field, kind: pa.DataType) -> "_Clock":
        units = _UNITS[kind.unit] if pa.types.is_timestamp(kind) else 0
        return cls(time.time or "", time.zone, per_second(time), per_day(time), units)

    def on_wire(self, value: int) -> int:
        if not self.units:
            return value
        seconds, rest = divmod(value, self.units)
        moment = (EPOCH + dt.timedelta(seconds=seconds)).isoformat()
        return int(from_iso(moment, self.layout, self.zone)) + rest * self.per_second // self.units


@functools.lru_cache(maxsize=512)
def _key_columns(table: Table) -> tuple[tuple[int, ...], _Clock] | None:
    """The places of its channel, number and time, if they are integers and the time has a date."""
    assert table.record
    channel, number, time = map(table.record.key, ("channel", "sequence", "time"))
    if not (channel and number and time and per_day(time)):
        return None
    places = tuple(table.schema.get_field_index(key.name) for key in (channel, number, time))
    *counts, kind = (table.schema.types[place] for place in places)
    timed = pa.types.is_timestamp(kind) or kind in (pa.int64(), pa.uint64())
    if min(places) < 0 or not timed or not all(map(pa.types.is_integer, counts)):
        return None
    return places, _Clock.of(time, kind)


def skim(
    sieve: Sieve, builder: ColumnBuilder, tables: Mapping[str, Table], names: Iterable[str]
) -> bool:
    """Whether the rows that were last added to these tables are now known to the sieve."""
    if not (walker := sieve.skimmer):
        return False
    added = {name: rows for name in sieve.numbered & {*names} if (rows := builder.added(name))}
    if sum(added.values()) < FEWEST_TICKS:
        return False
    columns, clocks, extents = [], set(), list[int]()
    for name, rows in added.items():
        if not (keys := _key_columns(tables[name])):
            return False
        channels, numbers, times = (builder.added_values(name, place) for place in keys[0])
        if not (channels and numbers and times):
            return False
        columns.append((rows, channels, numbers))
        clocks.add(keys[1])
        extents += walker.extent(times)
    clock = clocks.pop()
    if clocks or min(extents) <= 0:
        return False
    try:
        earliest, latest = clock.on_wire(min(extents)), clock.on_wire(max(extents))
    except (OverflowError, ValueError):  # a year that Python has no date for
        return False
    day = latest // clock.per_day
    return earliest // clock.per_day == day and walker.skim(tuple(columns), day, latest)
