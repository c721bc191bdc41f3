"""From messages and columns to packed ticks: the twin of runtime/native/book/ticks.c."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any

from .feeds import Adapter
from .ticks import DATE_UNIT, NONE, PACKED, SHANGHAI, pack_text

# An adapter, a number of rows, and a column for each field, then the index and the capture time.
# A column is a pair of integers and their width, a pair of int32 offsets and text, or None.
Source = tuple[Adapter, int, tuple[Any, ...]]
_INTEGERS: dict[int, Any] = {1: "B", 2: "H", 4: "I", 8: "q"}
_STOCK_STREAM = pack_text("011")


def pack_message(adapter: Adapter, message: object, /) -> bytes:
    """Empty if the message is no stock's tick."""
    values = [_number(name and getattr(message, name)) for name in adapter.fields]
    return _pack(adapter, [*values, 0, NONE])


def pack_columns(sources: tuple[Source, ...], out: Any, /) -> int:
    """Write the ticks of all sources in the order of their index, and give their size."""
    rows = heapq.merge(*map(_rows, sources), key=itemgetter(0))
    ticks = b"".join(tick for _, tick in rows)
    memoryview(out).cast("B")[: len(ticks)] = ticks
    return len(ticks)


def _number(value: Any) -> int:
    if isinstance(value, str):
        return pack_text(value)
    if isinstance(value, bytes):
        return value[0] if value else 0
    return 0 if value is None else int(value) if NONE <= value < -NONE else -1


def _rows(source: Source) -> Iterator[tuple[int, bytes]]:
    adapter, rows, columns = source
    captured = _cells(columns[-1], rows) if columns[-1] else [NONE] * rows
    for values in zip(*(_cells(column, rows) for column in columns[:-1]), captured, strict=True):
        yield values[-2], _pack(adapter, values)


def _cells(column: Any, rows: int) -> Sequence[int]:
    if column is None:
        return [0] * rows
    if isinstance(width := column[1], int):
        return memoryview(column[0]).cast("B")[: width * rows].cast(_INTEGERS[width])
    offsets, text = memoryview(column[0]).cast("B")[: 4 * rows + 4].cast("i"), bytes(column[1])
    return [pack_text(text[start:end]) for start, end in pairwise(offsets)]


def _pack(adapter: Adapter, values: Sequence[int]) -> bytes:
    code, channel, sequence, time, action, side, *amounts, stream, index, captured = values
    if code <= 0 or (adapter.fields[-1] and stream != _STOCK_STREAM):
        return b""
    time = max(time, 0)
    if adapter.exchange == SHANGHAI:
        time = time % (DATE_UNIT // 10) * 10
    action = adapter.actions[action if 0 <= action < 256 else 255]
    side = adapter.sides[side if 0 <= side < 256 else 255]
    start = index, captured, adapter.exchange, code, channel, sequence, time
    return PACKED.pack(*start, action, side, *amounts)
