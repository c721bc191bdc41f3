"""Floats in place of decimals, and names in place of codes, for those who ask."""

import json
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core.model import Field

from .arrays import map_distinct
from .schema import Table

_CODES = b"tapewire.codes"
_EXACT_POWERS = 22  # of ten, in a float64


@dataclass(frozen=True, kw_only=True)
class Readable:
    floats: bool
    names: bool

    def batch(self, table: Table, batch: pa.RecordBatch) -> pa.RecordBatch:
        fields, arrays = [], []
        for field, array in zip(batch.schema, batch.columns, strict=True):
            source = table.record.by_name.get(field.name) if table.record else None
            if self.names and source and source.by and any(case.enum for case in source.cases):
                array = _names_by_case(source, array, batch[source.by])
                field = field.with_type(array.type)
            else:
                field, array = self._column(field, array)
            fields.append(field)
            arrays.append(array)
        asked = {b"tapewire.decimals": b"float"} if self.floats else {}
        asked |= {b"tapewire.enums": b"names"} if self.names else {}
        schema = pa.schema(fields, {**batch.schema.metadata, **asked})
        return pa.RecordBatch.from_arrays(arrays, schema=schema)

    def _column(self, field: pa.Field, array: pa.Array) -> tuple[pa.Field, pa.Array]:
        kind = field.type
        if pa.types.is_list(kind):
            item, values = self._column(kind.value_field, array.values)
            if item.type != kind.value_type or item.metadata != kind.value_field.metadata:
                buffers, kind = array.buffers()[:2], pa.list_(item)
                array = pa.Array.from_buffers(kind, len(array), buffers, -1, array.offset, [values])
        elif pa.types.is_struct(kind):
            pairs = [self._column(one, array.field(n)) for n, one in enumerate(kind)]
            members, values = zip(*pairs, strict=True)
            array = pa.StructArray.from_arrays(values, fields=members, mask=array.is_null())
        elif self.floats and pa.types.is_decimal(kind):
            array = _floats(array)
        elif self.names and _CODES in (field.metadata or {}):
            names = json.loads(field.metadata[_CODES])
            array = map_distinct(array, lambda code: names.get(str(code), str(code)), pa.string())
        return field.with_type(array.type), array


def _floats(decimals: pa.Array) -> pa.Array:
    """The nearest float, as `float("10.01")` gives. Arrow's own cast may be one step off."""
    if decimals.type.scale <= _EXACT_POWERS:
        try:
            exact = decimals.view(pa.decimal128(38, 0)).cast(pa.int64()).cast(pa.float64())
            return pc.divide(exact, float(10**decimals.type.scale))
        except pa.ArrowInvalid:  # too many digits for a float to hold before the division
            pass
    return decimals.cast(pa.string()).cast(pa.float64())


def _names_by_case(field: Field, codes: pa.Array, selectors: pa.Array) -> pa.Array:
    """For a field whose enum depends on another field."""
    result = codes.cast(pa.string())
    for case in field.cases:
        if case.enum:
            names = {member.code: member.name for member in case.enum.members}
            known = pc.index_in(codes, pa.array(names, codes.type))
            chosen = pc.is_in(selectors, pa.array(case.codes).cast(selectors.type))
            named = pa.array(names.values(), pa.string()).take(known)
            result = pc.if_else(pc.and_(chosen, known.is_valid()), named, result)
    return result
