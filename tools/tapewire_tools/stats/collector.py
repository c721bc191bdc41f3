"""The consumer that gathers statistics. It works on columns, so a message costs no Python call."""

import dataclasses
from array import array
from collections import Counter
from collections.abc import Iterator, Set
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.model import Code, Record
from tapewire._core.names import UNKNOWN

from ..arrow.batcher import Batcher, NamedBatch
from ..arrow.schema import CAPTURE_TIME, INDEX
from ..capture.blocks import Block
from ..scan.consumer import Run
from .frames import FrameNumbers
from .rates import Rates
from .sequences import NumberRange, Sequences

# Tables have a column for the capture time and none for the flow, so both travel in that one:
# a stamp is the time in milliseconds, or 0 for none, above the index of the flow.
_FLOW_BITS = limits.CAPTURE_FLOWS.bit_length()
_FEW_PIECES = 32
_FRAMES = "frame_sequence"
_COLUMNS = ["index", "flow", "channel", "number"]
# Each key that holds a number: whether it is a channel's, and whether a heartbeat repeats it.
_NUMBERINGS = {
    "sequence": (True, False),
    "last_sequence": (True, True),
    "type_sequence": (True, False),
    "stream_sequence": (False, False),
    "last_stream_sequence": (False, True),
}


def _stamped(block: Block) -> Block:
    count = len(block.ends)
    if count <= _FEW_PIECES:
        pairs = zip(block.times, block.flows, strict=True)
        stamps: Any = array("q", [max(t, 0) // 10**6 << _FLOW_BITS | flow for t, flow in pairs])
    else:
        times, flows = (
            pa.Array.from_buffers(pa.int64(), count, [None, pa.py_buffer(column)])
            for column in (block.times, block.flows)
        )
        milliseconds = pc.divide(pc.max_element_wise(times, 0), 10**6)
        stamps = pc.add(pc.multiply(milliseconds, 1 << _FLOW_BITS), flows).buffers()[1]
    return dataclasses.replace(block, times=memoryview(stamps).cast("B")[: 8 * count].cast("q"))


def _spans(table: pa.Table) -> Iterator[tuple[Code, NumberRange]]:
    """The runs of consecutive numbers in each channel of each flow."""
    table = table.drop_null().combine_chunks()
    if not len(table):
        return
    columns = [column.chunk(0) for column in table.columns]
    index, flow, channel, number = columns
    codes = channel.dictionary_encode().indices.cast(pa.int64())
    group = pc.add(pc.multiply(flow, pc.max(codes).as_py() + 1), codes)
    order = pc.array_sort_indices(index)
    order = order.take(pc.array_sort_indices(group.take(order)))  # the sort is stable
    group, number = group.take(order), number.take(order)
    steps = pc.not_equal(pc.subtract(number[1:], number[:-1]), 1)
    lasts = pc.indices_nonzero(pc.or_(steps, pc.not_equal(group[1:], group[:-1]))).to_pylist()
    firsts = order.take([0, *(last + 1 for last in lasts)])
    lasts = order.take([*lasts, len(order) - 1])
    parts = ((3, firsts), (3, lasts), (0, firsts), (0, lasts), (1, firsts))
    spans = map(NumberRange, *(columns[column].take(rows).to_pylist() for column, rows in parts))
    yield from zip(channel.take(firsts).to_pylist(), spans, strict=True)


class Collector:
    def __init__(self, codec: Codec, *, interval_ms: int) -> None:
        self.counts = Counter[tuple[str, Code | None]]()  # by name and wire id
        self.sequences = Sequences()
        self._records = codec.model.by_name
        self._frames = FrameNumbers(codec.model)
        self._batcher = Batcher(codec, frames=bool(self._frames))
        zone = codec.model.home_zone
        self._captured = Rates("capture", zone, interval_ms)
        self._dated = Rates("exchange", zone, interval_ms)
        self._of_day = Rates("exchange", None, interval_ms)
        self._blocks: tuple[Block, Block] | None = None  # the latest, and it with stamps

    @property
    def rates(self) -> Rates | None:
        """By capture time where the file has it, and else by the messages' own times."""
        own = max(self._dated, self._of_day, key=lambda rates: rates.total)
        return self._captured if self._captured.total else own if own.total else None

    def take(self, run: Run, start: int) -> tuple[None, int]:
        if not self._blocks or self._blocks[0] is not run.block:
            self._blocks = run.block, _stamped(run.block)
        due, end = self._batcher.take(run._replace(block=self._blocks[1]), start)
        if due:  # the other types must come along, since they share the numbering
            self._add(due + self._batcher.flush())
        return None, end

    def types_seen(self) -> Set[str]:
        return self._batcher.types_seen()

    def flush(self) -> None:
        self._add(self._batcher.flush())

    def _add(self, batches: list[NamedBatch]) -> None:
        numbers: dict[str, list[pa.Table]] = {key: [] for key in (*_NUMBERINGS, _FRAMES)}
        batches = sorted(batches, key=lambda one: not self._carries_fast(one[0]))  # frames first
        for name, batch in batches:
            record = self._records.get(name)
            stamps = batch[CAPTURE_TIME].view(pa.int64())
            flows = pc.bit_wise_and(stamps, (1 << _FLOW_BITS) - 1)
            if of_frames := self._frames.read(record, batch):
                numbers[_FRAMES].append(pa.table([batch[INDEX], flows, *of_frames], _COLUMNS))
            if self._carries_fast(name):
                continue  # its messages are counted
            self._add_times(record, batch, pc.shift_right(stamps, _FLOW_BITS))
            if name == UNKNOWN or not record:
                for row in batch["id"].value_counts().to_pylist():
                    self.counts[name, row["values"]] += row["counts"]
                continue
            self.counts[name, record.id] += len(batch)
            for key, (by_channel, _) in _NUMBERINGS.items():
                if field := record.key(key):
                    channel = record.key("channel") if by_channel else None
                    channels = batch[channel.name] if channel else pa.repeat(0, len(batch))
                    if key == "type_sequence":
                        channels = pc.binary_join_element_wise(
                            name, channels.cast(pa.string()), " "
                        )
                    columns = [batch[INDEX], flows, _widened(channels), _widened(batch[field.name])]
                    numbers[key].append(pa.table(columns, _COLUMNS))
                    if by_channel and (category := self._frames.category_of.get(name)) is not None:
                        for one in channels.drop_null().unique().to_pylist():
                            self.sequences.channel(one).category = category
        self._add_numbers(numbers)

    def _carries_fast(self, name: str) -> bool:
        return self._batcher.tables[name].carries_fast

    def _add_numbers(self, numbers: dict[str, list[pa.Table]]) -> None:
        spans = [
            (span.first_index, key, channel, span)
            for key, tables in numbers.items()
            for kind in {table.schema for table in tables}  # a channel may be a number or text
            for channel, span in _spans(pa.concat_tables(t for t in tables if t.schema == kind))
        ]
        for _, key, channel, span in sorted(spans):
            if key == _FRAMES:
                self.sequences.category(channel).add(span)
                continue
            by_channel, repeated = _NUMBERINGS[key]
            if repeated and span.last <= 0 and not by_channel:
                continue  # a sender that does not fill it in
            sequences = self.sequences
            sequence = sequences.channel(channel) if by_channel else sequences.stream(span.flow)
            if repeated:
                sequence.announce(span)
            else:
                sequence.add(span)
        self.sequences.bound_memory()

    def _add_times(self, record: Record | None, batch: pa.RecordBatch, captured: pa.Array) -> None:
        earliest, latest = pc.min_max(captured).as_py().values()
        if latest:
            self._captured.add(captured if earliest else captured.filter(pc.greater(captured, 0)))
        elif record and (field := record.key("time")):
            times = batch[field.name]
            if pa.types.is_timestamp(times.type):
                in_ms = times.cast(pa.timestamp("ms", times.type.tz), safe=False)
                self._dated.add(in_ms.view(pa.int64()))
            elif pa.types.is_duration(times.type):
                self._of_day.add(times.cast(pa.duration("ms"), safe=False).view(pa.int64()))
            elif pa.types.is_time(times.type):
                in_ms = times.cast(pa.time32("ms"), safe=False)
                self._of_day.add(in_ms.view(pa.int32()).cast(pa.int64()))


def _widened(column: pa.Array) -> pa.Array:
    return column.cast(pa.int64(), safe=False) if pa.types.is_integer(column.type) else column
