"""An explanation as a table for people, or as JSON."""

from collections.abc import Iterator
from typing import Any

from rich.cells import cell_len

from tapewire_gen.annotate import Explanation, Span

_HEADING = ("offset", "bytes", "field", "raw", "meaning")
_BYTES_A_LINE = 8
_LINES_A_SPAN = 8
_WIDEST_COLUMN = 44  # one long value does not push the others off the screen
_LONGEST_VALUE = 200


def span_lines(explanation: Explanation) -> Iterator[str]:
    blocks = [(list(_rows(span)), span.problem) for span in explanation.spans]
    rows = [_HEADING, *(row for block, _ in blocks for row in block)]
    widths = [
        max(width for width in map(cell_len, column) if width <= _WIDEST_COLUMN)
        for column in zip(*rows, strict=True)
    ]

    def line(row: tuple[str, ...]) -> str:
        padded = (
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        return "  ".join([row[0].rjust(widths[0]), *list(padded)[1:]]).rstrip()

    yield line(_HEADING)
    for block, problem in blocks:
        yield from map(line, block)
        if problem:
            yield f"{' ' * widths[0]}  ^^ {problem}"


def _rows(span: Span) -> Iterator[tuple[str, ...]]:
    shown = min(span.size, _BYTES_A_LINE * _LINES_A_SPAN)
    pairs = ["**"] * shown if span.data is None else span.data[:shown].hex(" ").split()
    raw = span.raw[:_LONGEST_VALUE] + "..." * (len(span.raw) > _LONGEST_VALUE)
    meaning = " ".join(filter(None, (span.meaning, span.note and f"[{span.note}]")))
    yield str(span.offset), " ".join(pairs[:_BYTES_A_LINE]), span.path, raw, meaning
    for start in range(_BYTES_A_LINE, shown, _BYTES_A_LINE):
        yield "", " ".join(pairs[start : start + _BYTES_A_LINE]), "", "", ""
    if span.size > shown:
        yield "", f"and {span.size - shown:,} more", "", "", ""


def span_object(span: Span) -> dict[str, Any]:
    return {
        "offset": span.offset,
        "size": span.size,
        "field": span.path,
        "bytes": None if span.data is None else span.data.hex(),
        "raw": span.raw,
        "meaning": span.meaning,
        "note": span.note,
        "problem": span.problem,
    }
