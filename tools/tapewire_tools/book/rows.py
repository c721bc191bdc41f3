"""A file's books as Arrow record batches."""

import datetime as dt
import functools
import re
from collections.abc import Generator, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import pyarrow as pa

from tapewire._core.errors import DecodeError, UsageError
from tapewire._core.protocols import ProtocolLike

from ..arrow.batcher import refuse_raw_with
from ..arrow.schema import CAPTURE_TIME, INDEX
from ..capture.files import Inputs
from ..scan.read import Reader, open_scan
from ..scan.scan import Groups, OnError, Ports, Scan
from ..scan.selection import Securities, Selection
from ..scan.window import When, Window
from .columns import read_ticks
from .core import Core
from .scans import adapters_in, packed_codes, tell_of_books
from .ticks import DAY, SCALES, SHANGHAI, SHENZHEN, WIDTHS, Scales

FORMAT = 1  # users keep the files, so a change to the columns needs a new one
MOST_LEVELS = 1000
BATCH_BYTES = 30 << 20  # rows are wide, and each batch has a cost for each column
Interval = str | float | dt.timedelta | None
_FINEST = Scales(*map(max, *SCALES))
_UNITS = {"ms": 1, "s": 1000, "": 1000, "m": 60_000, "min": 60_000, "h": 3_600_000}


class _Cell(NamedTuple):
    name: str
    form: str  # as in runtime/native/book/rows.h
    type: pa.DataType


@functools.lru_cache(maxsize=8)
def _cells(levels: int, *, raw: bool, floats: bool) -> list[_Cell]:
    """In the order in which the core writes them."""

    def scaled(scale: int, *names: str) -> Iterator[_Cell]:
        form = (str(scale), pa.float64()) if floats else ("d", pa.decimal128(18, scale))
        return (_Cell(name, *(("q", pa.int64()) if raw else form)) for name in names)

    def numbered(stem: str) -> list[str]:
        return [f"{stem}_{level}" for level in range(1, levels + 1)]

    return [
        _Cell(INDEX, "q", pa.int64()),
        _Cell(CAPTURE_TIME, "q", pa.timestamp("ns", "UTC")),
        _Cell("", "x", pa.null()),  # the security's number in the core
        _Cell("security_id", "t", pa.string()),
        _Cell("exchange", "t", pa.string()),
        _Cell("date", "i", pa.date32()),
        _Cell("time", "i", pa.time32("ms")),
        _Cell("sequence", "q", pa.int64()),
        _Cell("reliable", "i", pa.bool_()),
        _Cell("num_trades", "q", pa.int64()),
        *scaled(_FINEST.size, "volume"),
        *scaled(_FINEST.value, "value"),
        *scaled(_FINEST.price, "last_px", "open_px", "high_px", "low_px", "auction_px"),
        *scaled(_FINEST.size, "auction_size"),
        *[_Cell("", "x", pa.null())] * 3,  # an auction's tie
        *scaled(_FINEST.price, *numbered("bid_px")),
        *scaled(_FINEST.size, *numbered("bid_size")),
        *scaled(_FINEST.price, *numbered("ask_px")),
        *scaled(_FINEST.size, *numbered("ask_size")),
        *(_Cell(name, "i", pa.int32()) for name in numbered("bid_orders") + numbered("ask_orders")),
    ]


def milliseconds(interval: Interval) -> int:
    if interval is None:
        return 0
    text = str(interval.total_seconds() if isinstance(interval, dt.timedelta) else interval)
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?(ms|s|m|min|h|)", text.strip())
    length = Decimal(found[1]) * _UNITS[found[2]] if found else 0
    if not 1 <= length <= DAY // 4 or length % 1:
        raise UsageError(
            f"{text!r} is not an interval such as 500ms, 3s or 1m: whole milliseconds, up to 6h"
        )
    return int(length)


class Rows:
    """Makes the batches of one scan."""

    def __init__(
        self,
        scan: Scan,
        selection: Selection,
        *,
        levels: int,
        interval: Interval,
        raw: bool,
        floats: bool,
        from_start: bool,
    ) -> None:
        refuse_raw_with(raw=raw, floats=floats, names=False)
        if not isinstance(levels, int) or not 1 <= levels <= MOST_LEVELS:
            raise UsageError(f"levels must be from 1 to {MOST_LEVELS}, not {levels!r}")
        adapters_in(scan)  # so that a protocol without ticks is refused at once
        self._scan, self._selection = scan, selection
        cells = _cells(levels, raw=raw, floats=floats)
        self._cells = [cell for cell in cells if cell.name]
        widths = [WIDTHS.get(cell.form, 8) for cell in self._cells]
        self._capacity = capacity = max(1, BATCH_BYTES // sum(widths) // 512) * 512  # for alignment
        self._sizes = [capacity // 8 + capacity * width for width in widths]
        # The filter by security is the core's, which must see how each channel starts.
        self._core = Core(
            from_start=from_start,
            wanted=packed_codes(selection.securities),
            levels=levels,
            capacity=capacity,
            forms="".join(cell.form for cell in cells),
            interval=milliseconds(interval),
            rescaled=not raw,
        )
        self._written = 0
        fields = [(cell.name, cell.type) for cell in self._cells]
        notes = {"format": str(FORMAT), "protocol": scan.codec.name, "message": "Book"}
        notes["values"] = "raw" if raw else "typed"
        self.schema = pa.schema(fields, {f"tapewire.{key}": one for key, one in notes.items()})

    def run(self) -> Generator[list[pa.RecordBatch], None, None]:
        """If bad data stops the scan, the rows before it come first."""
        scan, core, window = self._scan, self._core, self._selection.window
        try:
            for ticks in read_ticks(scan, unique=self._selection.unique):
                if ticks is None:
                    core.lose(SHENZHEN)
                    core.lose(SHANGHAI)
                at = 0
                while ticks and (at := core.run(ticks, at, self._out)) < len(ticks):
                    yield self._batch(core.take(self._out, False))
        except DecodeError:
            yield from self._rest()
            raise
        yield from self._rest()
        tell_of_books(scan, core, self._selection.securities)
        if window and core.securities(0) and not self._written:
            scan.warn(f"{scan.name}: no row is {window}")

    def _rest(self) -> Iterator[list[pa.RecordBatch]]:
        count = self._capacity
        while count == self._capacity:
            yield self._batch(count := self._core.take(self._out, True))

    @functools.cached_property
    def _out(self) -> pa.Buffer:
        """Made only once the last batch has been given, so that the pool may reuse its pages."""
        return pa.allocate_buffer(sum(self._sizes))

    def _batch(self, count: int) -> list[pa.RecordBatch]:
        if not count:
            return []
        out = self._out
        del self._out
        columns, at, bits = [], 0, self._capacity // 8
        for cell, size in zip(self._cells, self._sizes, strict=True):
            buffers = [out.slice(at, bits), out.slice(at + bits, size - bits)]
            if cell.name == "reliable":  # the core writes none for false
                buffers = [None, buffers[0]]
            elif cell.form == "t":
                buffers.append(buffers[1].slice(8 * self._capacity))
            columns.append(pa.Array.from_buffers(cell.type, count, buffers))
            at += size
        batch = pa.RecordBatch.from_arrays(columns, schema=self.schema)
        if window := self._selection.window:
            batch = self._within(window, batch)
        self._written += batch.num_rows
        return [batch] if batch.num_rows else []

    def _within(self, window: Window, batch: pa.RecordBatch) -> pa.RecordBatch:
        import pyarrow.compute as pc  # slow to import

        for bound, inside in zip(window.bounds, (pc.greater_equal, pc.less), strict=True):
            if bound is None:
                continue
            times: Any = pc.multiply(batch["time"].view(pa.int32()).cast(pa.int64()), 1000)
            if isinstance(bound, dt.datetime):
                if batch["date"].null_count:
                    raise UsageError("these ticks have no date: give a time of day, such as 09:30")
                days = batch["date"].view(pa.int32()).cast(pa.int64())
                times = pc.add(times, pc.multiply(days, DAY * 1000))
                moment = bound.replace(tzinfo=None)
            else:
                moment = dt.datetime.combine(dt.date(1970, 1, 1), bound)
            limit = (moment - dt.datetime(1970, 1, 1)) // dt.timedelta(microseconds=1)
            batch = batch.filter(inside(times, limit))
        return batch


def batches(
    file: Inputs,
    protocol: ProtocolLike | None = None,
    *,
    levels: int = 10,
    interval: Interval = None,
    securities: Securities = None,
    since: When = None,
    until: When = None,
    raw: bool = False,
    floats: bool = False,
    from_start: bool = False,
    unique: bool = False,
    ports: Ports = None,
    groups: Groups = None,
    on_error: OnError = "stop",
    charset: str | None = None,
    verify: bool = True,
) -> Reader:
    """Iterate over Arrow record batches with a row for a book after each of a file's ticks.

    The arguments are those of `tapewire.batches` and of `Books`. `since` and `until` choose rows;
    the books still get every tick.

    Args:
        levels: How many levels of each side a row has.
        interval: Write a book only at the end of each such interval in which it had a tick. It is
            seconds, a `timedelta`, or text such as `500ms`, `3s` or `1m`.
    """
    scan = open_scan(
        file,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=verify,
    )
    try:
        model = scan.codec.model
        selection = Selection(model, None, securities, since=since, until=until, unique=unique)
        rows = Rows(
            scan,
            selection,
            levels=levels,
            interval=interval,
            raw=raw,
            floats=floats,
            from_start=from_start,
        )
        return Reader(scan, rows.run())
    except BaseException:
        scan.close()
        raise
