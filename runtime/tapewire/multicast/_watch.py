"""Turns a reader's counters into events, and sums a stream up. It is handed its clock."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from ._events import Event, EventKind


class Counts(NamedTuple):
    """A reader's counters; the first two have an entry for each line."""

    received: tuple[int, ...]
    kernel_drops: tuple[int | None, ...]
    overflows: int = 0
    waiting: int = 0


@dataclasses.dataclass(frozen=True, slots=True, kw_only=True)
class LineStats:
    received: int
    kernel_drops: int | None
    missed: int
    silent: bool


@dataclasses.dataclass(frozen=True, slots=True, kw_only=True)
class Stats:
    """A stream's totals. The multicast guide defines each."""

    received: int
    delivered: int
    missing: int
    gaps: int
    late: int
    duplicates: int
    mismatches: int
    restarts: int
    wraps: int
    kernel_drops: int | None
    overflows: int
    malformed: int
    unexpected: int
    handler_errors: int
    unread: int
    lines: tuple[LineStats, ...]

    def __str__(self) -> str:
        totals = [(field.name, getattr(self, field.name)) for field in dataclasses.fields(self)]
        return ", ".join(
            f"{name.replace('_', ' ')} {total}"
            for name, total in totals[:-1]
            if total or name in ("received", "delivered")
        )


class Watch:
    def __init__(self, lines: int, silence: float | None, now_ns: int) -> None:
        self.counts = Counts((0,) * lines, (None,) * lines)
        self.silent = [False] * lines
        self._silence = silence
        self._heard_ns = [now_ns] * lines

    def compare(self, counts: Counts, now_ns: int) -> Iterator[Event]:
        before, self.counts = self.counts, counts
        if dropped := counts.overflows - before.overflows:
            yield Event(EventKind.OVERFLOW, count=dropped)
        for line, drops in enumerate(counts.kernel_drops):
            # The kernel counts in 32 bits.
            if dropped := ((drops or 0) - (before.kernel_drops[line] or 0)) % (1 << 32):
                yield Event(EventKind.KERNEL_DROP, line=line, count=dropped)
            quiet_ns = now_ns - self._heard_ns[line]
            if counts.received[line] != before.received[line]:
                self._heard_ns[line] = now_ns
                if self.silent[line]:
                    self.silent[line] = False
                    yield Event(EventKind.RESUMED, line=line)
            elif self._silence and not self.silent[line] and quiet_ns >= self._silence * 1e9:
                self.silent[line] = True
                yield Event(EventKind.SILENT, line=line, detail=f"{self._silence:g} s")
