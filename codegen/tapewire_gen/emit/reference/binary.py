"""A binary protocol's constructs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from tapewire._core.model import Field, Protocol
from tapewire._core.scalars import SCALARS

from ..python import Code, assign, call, display, listing, literal, mapping
from .shared import construct_name, definition, named, with_codes

CONSTRUCT = " ".join(
    ["Array Bytes BytesInteger Const GreedyBytes Prefixed PrefixedArray Switch this"]
    + [one.construct + end for one in SCALARS if one.construct for end in "bl"]
)
RUNTIME = {
    "tapewire._support.binary": "Id Length Message Record Text Trailing",
    "tapewire._support.binary_frames": "BinaryCodec FrameChecksum",
    "tapewire._support.constructs": "Codes YesNo",
    "tapewire._support.frames": "Frame",
}


def frame_statements(protocol: Protocol) -> Iterator[str]:
    for name, fields in (("HEADER", protocol.frame.header), ("TRAILER", protocol.frame.trailer)):
        if fields:
            yield assign(name, listing(named(fields, partial(_field, protocol)), stacked=True))


def statements(protocol: Protocol) -> Iterator[str]:
    frame, construct_of = protocol.frame, partial(_field, protocol)
    yield from frame_statements(protocol)
    for record in protocol.records:
        if record.kind == "item":
            yield definition("Record", record, *named(record.fields, construct_of))
        else:
            body = named(record.fields[len(frame.header) :], construct_of)
            yield definition("Message", record, *["*HEADER"] * bool(frame.header), *body)
    codec = call(
        "BinaryCodec",
        listing(map(construct_name, protocol.messages)),
        byte_order=literal(protocol.byte_order),
        max_size=str(frame.max_size),
        header="HEADER" if frame.header else None,
        trailer="TRAILER" if frame.trailer else None,
        opaque=display(dict(frame.opaque)) if frame.opaque else None,
        stacked=True,
    )
    yield assign("CODEC", codec)


def _field(protocol: Protocol, field: Field) -> Code:
    frame = protocol.frame
    if field.role == "checksum":
        start = str(frame.checksum_from) if frame.checksum_from else None
        unsigned = _unsigned(protocol, field.size)
        return call("FrameChecksum", unsigned, literal(frame.checksum), start=start)
    if field.role:
        value = _value(protocol, replace(field, enum=None, flag=None))
        if field.role == "const":
            return call("Const", literal(field.const), value)
        if field.role == "id":
            return call("Id", value)
        return call("Length", value, bias=str(frame.length_bias) if frame.length_bias else None)
    value = _value(protocol, field)
    return call("Trailing", value) if field.optional else value


def _value(protocol: Protocol, field: Field) -> Code:
    size = _unsigned(protocol, field.prefix) if field.prefix else str(field.count or field.size)
    array = "PrefixedArray" if field.prefix else "Array"
    if field.record:
        return call(array, size, construct_name(field.record))
    if field.item:
        return call(array, size, _value(protocol, field.item))
    if field.kind == "switch":
        cases = [
            (literal(code), construct_name(case.record))
            for case in field.cases
            for code in case.codes
            if case.record
        ]
        return call("Switch", f"this.{field.by}", mapping(cases))
    if field.kind == "bytes":
        return call("Prefixed", size, "GreedyBytes") if field.prefix else call("Bytes", size)
    if field.kind == "text":
        pad = 'b" "' if protocol.pad == "space" else r'b"\0"'
        ends = "True" if field.terminated else None
        text = call("Text", size, literal(protocol.charset), pad, terminated=ends)
        return with_codes(field, text)
    return with_codes(field, _number(protocol, field))


def _unsigned(protocol: Protocol, size: int) -> Code:
    return _number(protocol, Field(name="", kind="int", size=size))


def _number(protocol: Protocol, field: Field) -> Code:
    if field.scalar.construct:
        return field.scalar.construct + protocol.byte_order[0]
    swapped = str(protocol.byte_order == "little")
    return call("BytesInteger", str(field.size), signed=str(field.signed), swapped=swapped)
