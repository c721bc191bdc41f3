"""Splits a batch by the date of each row."""

import datetime as dt
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core.model import Field
from tapewire._core.times import FRACTION_DIGITS, time_kind, to_date, to_datetime

from ..arrow.arrays import map_distinct
from ..arrow.schema import CAPTURE_TIME, Table
from ..scan.window import date_parts


def by_date(
    table: Table, batch: pa.RecordBatch, zone: str
) -> Iterator[tuple[dt.date | None, pa.RecordBatch]]:
    """A row's date is that of its `time` key, or else its own, or else its capture time's."""
    key = table.record.key("time") if table.record else None
    dates = pa.nulls(batch.num_rows, pa.date32())
    if key and key.name in batch.schema.names and time_kind(key.time or "") != "time":
        dates = _dates(key, batch[key.name])
    if dates.null_count and table.record and (parts := date_parts(table.record)):
        year, month, day = (batch[part.name].cast(pa.int64(), safe=False) for part in parts)
        digits = pc.add(pc.multiply(pc.add(pc.multiply(year, 100), month), 100), day)
        own = map_distinct(digits, to_date, pa.date32())
        dates = dates.fill_null(own)
    if dates.null_count:
        dates = dates.fill_null(_local_dates(batch[CAPTURE_TIME].cast(pa.timestamp("ns", zone))))
    days = dates.unique()
    for day in days:
        if len(days) > 1:
            yield (
                day.as_py(),
                batch.filter(pc.equal(dates, day) if day.is_valid else dates.is_null()),
            )
        else:
            yield day.as_py(), batch


def _dates(field: Field, values: pa.Array) -> pa.Array:
    layout = field.time or ""
    if pa.types.is_timestamp(values.type):
        return _local_dates(values)
    if pa.types.is_date(values.type):
        return values
    if layout == "YYYYMMDD":
        return map_distinct(values, to_date, pa.date32())
    # Wire values are cut to whole seconds, which leaves few that differ.
    unit = 10 ** FRACTION_DIGITS.get(layout, 0)
    by_text = layout == "utc_timestamp"

    def date_of(second: int | str) -> dt.date | None:
        moment = to_datetime(second * unit, layout, field.zone or "UTC")
        return moment.date() if moment else None

    if by_text:
        return map_distinct(pc.utf8_slice_codeunits(values, 0, 17), date_of, pa.date32())
    wide = pa.int64() if field.signed else pa.uint64()
    return map_distinct(pc.divide(values, pa.scalar(unit, wide)), date_of, pa.date32())


def _local_dates(moments: pa.Array) -> pa.Array:
    """Zones are slow to apply, and most batches lie within one day."""
    ends = pa.array(pc.min_max(moments).values(), moments.type)
    first, last = pc.local_timestamp(ends).cast(pa.date32())
    if first == last and not moments.null_count:
        return pa.repeat(first, len(moments))
    return pc.local_timestamp(moments).cast(pa.date32())
