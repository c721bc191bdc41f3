"""Record batches as CSV, written by the engine. runtime/native/engine/text_csv.c reads `_Cells`.

The writer in `csv.py` is the rule. Arrow still spells each minute and each float, so that the
zones and digits are its own.
"""

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa
import pyarrow.csv

from tapewire._core.codec import _engine_class

# A leading apostrophe gets one too, so that dropping the first always gives the text back.
FORMULA = r"^([\t\r\n']|[\s\p{Z}\p{C}]*[=+\-@＝＋－＠])"
PLAIN_SCALE = 6  # with more places, Arrow would write 0E-18
_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}


class _Cells(NamedTuple):
    kind: str
    offset: int
    length: int
    validity: pa.Buffer | None = None
    values: pa.Buffer | None = None
    data: pa.Buffer | None = None
    width: int = 0
    quotes: int = 0  # on each side of a value
    detail: object = None
    children: tuple["_Cells", ...] = ()
    key: bytes = b""  # of a struct's member


class _DeclinedError(Exception):
    """The engine has no way to write this type."""


def write_rows(batch: pa.RecordBatch, write: Callable[[bytes], object]) -> bool:
    """False, with nothing written, if the engine is absent or declines a column."""
    if not _engine_class():
        return False
    if TYPE_CHECKING:
        from tapewire._core._engine_text import write_csv
    else:
        from tapewire._core._engine import write_csv

    try:
        columns = tuple(_describe(column, nested=False) for column in batch.columns)
    except _DeclinedError:
        return False
    write_csv(_Cells("struct", 0, batch.num_rows, children=columns), write)
    return True


def _describe(array: pa.Array, *, nested: bool, key: bytes = b"") -> _Cells:
    kind, types, length = array.type, pa.types, len(array)
    if array.null_count == length:
        return _Cells("null", 0, length, key=key)
    as_text = 2 if nested else 1  # the quotes of text in JSON are doubled for CSV
    width, quotes, offset = 0, 0, array.offset
    detail: object = None
    children: tuple[_Cells, ...] = ()
    if types.is_integer(kind) or types.is_duration(kind):
        name = "unsigned" if types.is_unsigned_integer(kind) else "signed"
        width, quotes = kind.byte_width, 2 * (nested and types.is_duration(kind))
    elif types.is_decimal128(kind) and 0 <= kind.scale <= 38:
        name, detail = "decimal", kind.scale
        quotes = as_text * (nested or kind.scale > PLAIN_SCALE)
    elif types.is_string(kind):
        name, quotes, detail = "text", as_text, _is_formula
    elif types.is_timestamp(kind) or types.is_time(kind) or types.is_date32(kind):
        name, width, quotes, detail = "time", kind.byte_width, 2 * nested, _times(kind)
    elif types.is_boolean(kind):
        name = "bool"
    elif types.is_binary(kind):
        name, quotes = "hex", as_text
    elif kind in (pa.float32(), pa.float64()):
        name, width = "float", kind.byte_width
        if not nested:
            name, array = "spelled", array.cast(pa.string())
            offset = array.offset
    elif types.is_list(kind):
        name, quotes, children = "list", not nested, (_describe(array.values, nested=True),)
    elif types.is_struct(kind):
        if offset:  # `field` applies the offset, and the engine would apply it again
            return _describe(pa.concat_arrays([array]), nested=nested, key=key)
        name, quotes = "struct", not nested
        children = tuple(
            _describe(array.field(n), nested=True, key=_key(one.name)) for n, one in enumerate(kind)
        )
    else:
        raise _DeclinedError
    validity, values, data = (*array.buffers()[: array.type.num_buffers], None, None)[:3]
    validity = validity if array.null_count else None
    return _Cells(
        name, offset, length, validity, values, data, width, quotes, detail, children, key
    )


def _key(name: str) -> bytes:
    return json.dumps(name, ensure_ascii=False).replace('"', '""').encode() + b":"


@functools.lru_cache(maxsize=1024)
def _is_formula(text: bytes) -> bool:
    import pyarrow.compute as pc  # slow to import, and only odd text comes here

    return bool(pc.match_substring_regex(pa.scalar(text.decode()), FORMULA).as_py())


def _spelled(kind: pa.DataType, *values: int) -> list[bytes]:
    data = b"".join(value.to_bytes(kind.byte_width, "little", signed=True) for value in values)
    array = pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(data)])
    text = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(pa.RecordBatch.from_arrays([array], ["time"]), text, options)
    return bytes(text.getvalue()).splitlines()


@functools.cache
def _times(kind: pa.DataType) -> tuple[object, object, int, int]:
    """What `Times` of text.h is made from."""
    digits = -1 if pa.types.is_date32(kind) else _DIGITS[kind.unit]

    @functools.lru_cache(maxsize=256)
    def single(value: int) -> bytes:
        return _spelled(kind, value)[0]

    @functools.lru_cache(maxsize=2048)
    def minute(first: int) -> tuple[bytes, bytes] | None:
        if digits < 0:
            return single(first), b""
        try:
            start, last = _spelled(kind, first, first + 59 * 10**digits)
        except (OverflowError, pa.ArrowInvalid):  # the minute ends past the type's range
            return None
        seconds = 6 if pa.types.is_time(kind) else 17
        fraction = b"." * bool(digits) + b"0" * digits
        head, tail = start[:seconds], start[seconds + 2 + len(fraction) :]
        regular = (start, last) == (head + b"00" + fraction + tail, head + b"59" + fraction + tail)
        return (head, tail) if regular else None

    return minute, single, digits, 60
