"""The statistics of a file, for people."""

from collections.abc import Iterator, Sequence
from typing import Any

from tapewire._core.words import counted

from .listing import aligned, escaped

MOST_ROWS = 20
_BAR = 30


def stats_lines(stats: dict[str, Any]) -> Iterator[str]:
    packets = f" in {counted(stats['input']['packets'], 'packets')}" * bool(
        stats["input"]["packets"]
    )
    yield f"{escaped(stats['file'])}: {stats['format']}, {stats['protocol']}"
    yield counted(stats["messages"], "messages") + packets
    yield _verdict(stats)
    yield from _table(stats["types"], ["type", "id", "messages"])
    if stats["rates"]:
        yield from _rates(stats["rates"])
    numbers = ["messages", "first", "last", "gap_count", "missing", "duplicates", "restarts"]
    yield from _table(stats["channels"], ["channel", *numbers])
    yield from _table(stats["streams"], ["stream", *numbers])
    gaps = [_gap_row(gap) for gap in stats["gaps"][:MOST_ROWS]]
    yield from _table(gaps, ["gap in", "first", "last", "missing", "seen also as"])
    if stats["gap_count"] > len(gaps):
        yield f"and {counted(stats['gap_count'] - len(gaps), 'more gaps')}; --json lists more"


def _verdict(stats: dict[str, Any]) -> str:
    if not stats["channels"] and not stats["streams"]:
        return "no sequence numbers, so gaps cannot be seen"
    gaps = (
        f"{counted(stats['gap_count'], 'gaps')} ({counted(stats['missing'], 'messages missing')})"
    )
    duplicates = counted(stats["duplicates"], "duplicates") if stats["duplicates"] else None
    verdict = f"{gaps if stats['gap_count'] else 'no gaps'}, {duplicates or 'no duplicates'}"
    restarted = any(one["restarts"] for one in stats["channels"] + stats["streams"])
    return verdict + ", and the numbering restarts" * restarted


def _gap_row(gap: dict[str, Any]) -> dict[str, Any]:
    also = (f"channel {one['channel']}: {one['first']} to {one['last']}" for one in gap["channels"])
    place = gap["stream"] or f"channel {gap['channel']}"
    return gap | {"gap in": place, "seen also as": "; ".join(also)}


def _rates(rates: dict[str, Any]) -> Iterator[str]:
    yield ""
    yield f"By {rates['clock']} time: {rates['first']} to {rates['last']}"
    mean, peak = rates["mean_per_second"], rates["peak"]
    average = f"{mean:,.1f} a second on average; " if mean else ""
    yield f"{average}at most {peak['messages']:,} in the {peak['seconds']:g} s from {peak['start']}"
    if len(rates["intervals"]) > 1:
        most = max(row["messages"] for row in rates["intervals"])
        heading = f"{rates['interval_seconds']:g} s from"
        rows = [
            row | {heading: row["start"], "": "#" * round(_BAR * row["messages"] / most)}
            for row in rates["intervals"]
        ]
        yield from _table(rows, [heading, "messages", ""])


def _table(rows: list[dict[str, Any]], keys: Sequence[str]) -> Iterator[str]:
    if rows:
        headings = [key.replace("gap_count", "gaps").upper() for key in keys]
        yield ""
        yield from aligned([headings, *([_cell(key, row[key]) for key in keys] for row in rows)])


def _cell(key: str, value: object) -> str:
    if key in ("messages", "gap_count", "missing", "duplicates"):
        return f"{value:,}"
    return "" if value is None else escaped(str(value))
