"""A rowset protocol's constructs."""

from collections.abc import Iterator
from functools import partial

from tapewire._core.model import Field, Protocol
from tapewire._core.values import integer_range

from ..python import Code, assign, call, listing, literal
from . import binary
from .shared import construct_name, definition, named, with_codes

RUNTIME = {
    **binary.RUNTIME,
    "tapewire._support.rowset": "Reply Request Row RowsetCodec",
    "tapewire._support.rowset_cells": "Binary Char Integer Nullable Numeric Password String",
}


def statements(protocol: Protocol) -> Iterator[str]:
    frame, calls, construct_of = protocol.frame, protocol.calls, partial(_column, protocol)
    assert calls
    yield from binary.frame_statements(protocol)
    requests = {function.request.name for function in calls.functions}
    for record in protocol.records:
        kind = "Row" if record.kind == "item" else "Request" if record.name in requests else "Reply"
        columns = [field for field in record.fields if field.cell or field.record]
        yield definition(kind, record, *named(columns, construct_of))
    codec = call(
        "RowsetCodec",
        listing(map(construct_name, protocol.messages)),
        byte_order=literal(protocol.byte_order),
        charset=literal(protocol.charset),
        max_size=str(frame.max_size),
        header="HEADER",
        trailer="TRAILER" if frame.trailer else None,
        reply_to=literal(calls.reply_to),
        stacked=True,
    )
    yield assign("CODEC", codec)


def _column(protocol: Protocol, field: Field) -> Code:
    if field.record:
        return construct_name(field.record)
    assert field.cell
    arguments = []
    if field.kind == "int":
        arguments = [str(integer_range(field)[0]), str(integer_range(field)[-1])]
    elif field.kind == "text":
        arguments = [literal(protocol.charset), *[str(field.size)] * (field.size > 1)]
    name = {"int": "Integer", "double": "Numeric"}.get(field.cell, field.cell.capitalize())
    cell = with_codes(field, call(name, *arguments))
    return call("Nullable", cell) if field.optional else cell
