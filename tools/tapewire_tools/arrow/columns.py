"""Builds batches with the engine, whose buffers become Arrow's without a copy."""

import array
import functools
from collections import Counter
from collections.abc import Mapping
from itertools import count, islice
from typing import TYPE_CHECKING

import pyarrow as pa

from tapewire._core.charsets import charset_named
from tapewire._core.codec import Codec
from tapewire._core.names import UNKNOWN

from ..scan.consumer import Run
from ..scan.selection import Selection
from .arrays import map_distinct
from .cells import valid_text
from .descriptions import describe
from .schema import POSITION, Column, Table

if TYPE_CHECKING:
    from tapewire._core._engine import Exported


class ColumnBuilder:
    """It has the methods of `RowBuilder`."""

    vectors = True  # use AVX-512 where the processor has it; tests also run the portable loops

    def __init__(
        self, codec: Codec, tables: Mapping[str, Table], selection: Selection, *, frames: bool
    ) -> None:
        from tapewire._core._engine import Builder

        assert codec.engine
        self._model, self._tables = codec.model, tables
        names = [*(record.name for record in codec.model.records), UNKNOWN]
        self._numbers = {name: number for number, name in enumerate(names)}
        wanted = tuple(table for table in tables.values() if frames or not table.carries_fast)
        securities = None if selection.securities is None else frozenset(selection.securities)
        described = describe(codec, wanted, securities)
        recode = functools.partial(_recode, codec.model.charset)
        self._builder = Builder(codec.engine, described, recode, self.vectors)

    def add(self, run: Run, at: int, index: int) -> tuple[int, int]:
        block, piece = run.block, run.piece_at(at)
        ends, times = block.ends, block.times
        if not ends.contiguous:
            ends, times = memoryview(ends.tobytes()), memoryview(times.tobytes())
        return self._builder.add(block.data, ends, times, at, run.stop, piece, run.datagrams, index)

    def sizes(self) -> tuple[Mapping[str, int], int]:
        sizes, held = self._builder.sizes()
        return {name or UNKNOWN: size for name, size in sizes.items()}, held

    def added(self, name: str) -> int:
        """The rows that the last `add` gave this table."""
        return self._builder.added(self._numbers[name])

    def added_values(self, name: str, place: int) -> bytes | None:
        """Those rows of the column at this place in the schema, or None if any may be null."""
        table = self._tables[name]
        return self._builder.added_values(self._numbers[name], place - len(table.schema))

    def take(self, name: str) -> tuple[pa.RecordBatch, Counter[str]]:
        table, model = self._tables[name], self._model
        exported = self._builder.take(self._numbers[name])
        assert exported
        rows, children = exported[0], exported[4]
        # Tag=value text has been recoded by now, and FAST's is UTF-8 by the standard.
        charset = model.charset if model.traits.has_layouts else "utf-8"
        arrays = _Arrays("ascii" if name == UNKNOWN and not model.traits.has_layouts else charset)
        columns = [
            *(arrays.make(column, children[n], rows) for n, column in enumerate(POSITION)),
            *arrays.make_all(table.columns, children, rows),
        ]
        return pa.RecordBatch.from_arrays(columns, schema=table.schema), arrays.nulled


def _recode(default: str, text: bytes, named: bytes | None) -> bytes | None:
    charset = default if named is None else charset_named(named.decode("latin-1"))
    return _decoded(text, charset).encode() if charset else None


def _decoded(data: bytes, charset: str) -> str:
    # Not by "backslashreplace", which also escapes ASCII after a broken GB18030 lead byte.
    return valid_text(data.decode(charset, "surrogateescape"))


class _Arrays:
    def __init__(self, charset: str) -> None:
        self.nulled = Counter[str]()
        self._charset = charset

    def make_all(
        self, columns: tuple[Column, ...], exported: list["Exported"], rows: int
    ) -> list[pa.Array]:
        shown = exported[len(exported) - len(columns) :]
        return [self.make(*pair, rows) for pair in zip(columns, shown, strict=True)]

    def make(self, column: Column, exported: "Exported", rows: int) -> pa.Array:
        if exported is None:
            return _nulls(column.type, rows)
        _, validity, values, data, children, unfit, is_ascii = exported
        if unfit and column.field:
            self.nulled[column.field.name] += unfit
        buffers = [validity and pa.py_buffer(validity)]
        if isinstance(values, int):
            values = _even_offsets(values, rows.bit_length())
        if values is not None:
            buffers.append(pa.py_buffer(values))
        if column.children:
            inner = rows if values is None else memoryview(values).cast("i")[-1]
            arrays = self.make_all(column.children, children, inner)
            return pa.Array.from_buffers(column.type, rows, buffers, children=arrays)
        if column.form in ("text", "bytes", "extra"):
            buffers.append(pa.py_buffer(data))
        made = pa.Array.from_buffers(column.type, rows, buffers)
        return made if is_ascii or column.form != "text" else self._as_utf8(made)

    def _as_utf8(self, text: pa.Array) -> pa.Array:
        if self._charset == "utf-8":
            try:
                text.validate(full=True)
                return text
            except pa.ArrowInvalid:
                pass
        return map_distinct(
            text.view(pa.binary()),
            lambda data: _decoded(data, self._charset),
            pa.string(),
        )


def _nulls(kind: pa.DataType, rows: int) -> pa.Array:
    """A column of nulls is all zero bytes, so all such columns share the same."""
    if pa.types.is_nested(kind):
        return pa.nulls(rows, kind)
    zeros = _zeros((16 * rows).bit_length())
    return pa.Array.from_buffers(kind, rows, [zeros] * kind.num_buffers, null_count=rows)


@functools.lru_cache(maxsize=32)
def _even_offsets(size: int, bits: int) -> bytes:
    return array.array("i", islice(count(0, size), 1 << bits)).tobytes()


@functools.lru_cache(maxsize=8)
def _zeros(bits: int) -> pa.Buffer:
    return pa.py_buffer(bytes(64 + (1 << bits)))
