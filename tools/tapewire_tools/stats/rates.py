"""Messages over time."""

import datetime as dt
import zoneinfo
from collections import Counter
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core import limits
from tapewire._core.times import EPOCH


class Rates:
    """Counts by interval of one clock, in milliseconds. Without a zone they are times of day."""

    def __init__(self, clock: str, zone: str | None, interval_ms: int) -> None:
        self.total = 0
        self._clock, self._zone, self._interval = clock, zone, interval_ms
        self._counts = Counter[int]()  # by the start of the interval
        self._range: list[int] = []

    def add(self, milliseconds: pa.Array) -> None:
        milliseconds = milliseconds.drop_null()
        if not len(milliseconds):
            return
        self.total += len(milliseconds)
        low, high = pc.min_max(milliseconds).as_py().values()
        self._range = [min([low, *self._range]), max([high, *self._range])]
        if low // self._interval == high // self._interval:
            self._counts[low - low % self._interval] += len(milliseconds)
        else:
            origin = low - low % self._interval  # since Arrow's division rounds towards zero
            counts = pc.divide(pc.subtract(milliseconds, origin), self._interval).value_counts()
            for step, count in zip(*(part.to_pylist() for part in counts.flatten()), strict=True):
                self._counts[origin + step * self._interval] += count
        while len(self._counts) > limits.STATS_INTERVALS:
            self._interval *= 10
            self._counts = self._regrouped(self._interval)

    def describe(self, most_rows: int | None = None) -> dict[str, Any]:
        """With `most_rows`, the list has intervals so long that it has no more rows than that."""
        first, last = self._range
        interval, counts = self._interval, self._counts
        for seconds in (1, 2, 5, 10, 30, 60, 300, 600, 1800, 3600, 86400):
            if most_rows and len(counts) > most_rows and 1000 * seconds % self._interval == 0:
                interval, counts = 1000 * seconds, self._regrouped(1000 * seconds)
        peak, most = max(sorted(self._counts.items()), key=lambda pair: pair[1])
        return {
            "clock": self._clock,
            "first": self._shown(first),
            "last": self._shown(last),
            "seconds": (last - first) / 1000,
            "mean_per_second": round(1000 * self.total / (last - first), 1)
            if last > first
            else None,
            "peak": {
                "start": self._shown(peak),
                "seconds": self._interval / 1000,
                "messages": most,
            },
            "interval_seconds": interval / 1000,
            "intervals": [
                {"start": self._shown(start), "messages": count}
                for start, count in sorted(counts.items())
            ],
        }

    def _regrouped(self, interval: int) -> Counter[int]:
        counts = Counter[int]()
        for start, count in self._counts.items():
            counts[start - start % interval] += count
        return counts

    def _shown(self, milliseconds: int) -> str:
        try:
            moment = EPOCH + dt.timedelta(milliseconds=milliseconds)
            local = (
                moment.astimezone(zoneinfo.ZoneInfo(self._zone)) if self._zone else moment.time()
            )
        except OverflowError:
            return f"{milliseconds} ms after 1970 began"
        return local.isoformat(timespec="milliseconds")
