"""What several modules do with Arrow arrays."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa


def map_distinct(array: pa.Array, convert: Callable[[Any], Any], result: pa.DataType) -> pa.Array:
    """Convert in Python, but each distinct value only once. Nulls stay."""
    coded = array.dictionary_encode()
    return pa.array(map(convert, coded.dictionary.to_pylist()), result).take(coded.indices)
