"""CSV for spreadsheets: UTF-8 with a byte-order mark, and no cell that could be a formula."""

import codecs
import json
from decimal import Decimal
from typing import BinaryIO

import pyarrow as pa
import pyarrow.csv

from .arrays import map_distinct
from .csv_engine import FORMULA, PLAIN_SCALE, write_rows


class CsvWriter:
    def __init__(self, sink: BinaryIO, schema: pa.Schema) -> None:
        self._sink = sink
        self._terminal = sink.isatty()
        mark = b"" if self._terminal else codecs.BOM_UTF8
        sink.write(mark + ",".join(schema.names).encode() + b"\n")

    def write_batch(self, batch: pa.RecordBatch) -> None:
        if not self._terminal and write_rows(batch, self._sink.write):
            return
        cells = pa.RecordBatch.from_arrays(
            list(map(self._cells, batch.columns)), batch.schema.names
        )
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(cells, text, pyarrow.csv.WriteOptions(include_header=False))
        self._sink.write(text.getvalue())

    def close(self) -> None:
        """Nothing follows the last row."""

    def _cells(self, array: pa.Array) -> pa.Array:
        import pyarrow.compute as pc  # slow to import, and the engine has no need of it

        if array.null_count == len(array):
            return pa.nulls(len(array), pa.string())
        if pa.types.is_binary(array.type):
            return map_distinct(array, bytes.hex, pa.string())
        if pa.types.is_decimal(array.type) and array.type.scale > PLAIN_SCALE:
            return map_distinct(array, _plain, pa.string())
        if pa.types.is_nested(array.type):
            values = array.cast(_with_times_as_text(array.type)).to_pylist()
            array = pa.array([value if value is None else _json(value) for value in values])
        elif not pa.types.is_string(array.type):
            return array
        if pc.any(pc.match_substring_regex(array.unique(), FORMULA)).as_py():
            array = pc.replace_substring_regex(array, FORMULA, r"'\1", max_replacements=1)
        return pc.replace_substring_regex(array, r"\p{Cc}", "\ufffd") if self._terminal else array


def _with_times_as_text(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_list(kind):
        return pa.list_(_with_times_as_text(kind.value_type))
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, _with_times_as_text(field.type)) for field in kind])
    return pa.string() if pa.types.is_temporal(kind) else kind


def _plain(value: bytes | Decimal) -> str:
    return value.hex() if isinstance(value, bytes) else format(value, "f")


_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_plain).encode
