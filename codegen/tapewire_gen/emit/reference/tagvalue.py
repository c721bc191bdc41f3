"""A tag=value protocol's constructs, with those of its FAST templates."""

from collections.abc import Iterator
from functools import partial

from tapewire._core.model import Field, Protocol, Record
from tapewire._core.values import integer_range

from ..python import Code, assign, call, listing, literal, true_or_none
from .shared import construct_name, definition, named, with_codes

RUNTIME = {
    "tapewire._support.constructs": "Codes YesNo",
    "tapewire._support.fast": "Ascii ByteVector Int32 Int64 Scaled UInt32 UInt64 Unicode",
    "tapewire._support.fast_fields": "Constant Copy Defaulted Delta Increment Parts Plain Tail",
    "tapewire._support.fast_templates": "Body FastSequence Item ResetTemplate Template",
    "tapewire._support.frames": "Frame",
    "tapewire._support.tagvalue": "Chars Data Digits Fields Group Number Tag",
    "tapewire._support.tagvalue_frames": "Message TagValueCodec",
}


def fast_records(protocol: Protocol) -> set[str]:
    """The templates and their sequences' items."""

    def below(record: Record) -> set[str]:
        return {record.name}.union(*map(below, record.children()))

    return set().union(*map(below, protocol.templates))


def statements(protocol: Protocol) -> Iterator[str]:
    frame, fast, tag_of = protocol.frame, fast_records(protocol), partial(_tag, protocol)
    for record in protocol.records:
        if record.name in fast:
            kind = "Template" if record.kind == "template" else "Item"
            kind = "ResetTemplate" if record.reset else kind
            yield definition(kind, record, *named(record.fields, _fast_field))
        elif record.kind == "item":
            yield definition("Fields", record, *named(record.fields, tag_of))
    for name, fields in (("HEADER", frame.header), ("TRAILER", frame.trailer)):
        if fields:
            yield assign(name, listing(named(fields, tag_of), stacked=True))
    for record in protocol.messages:
        own = record.fields[len(frame.header) : len(record.fields) - len(frame.trailer)]
        header, trailer = (
            ["*HEADER"] * bool(frame.header),
            ["trailer=TRAILER"] * bool(frame.trailer),
        )
        yield definition("Message", record, *header, *named(own, tag_of), *trailer)
    codec = call(
        "TagValueCodec",
        listing(map(construct_name, protocol.messages)),
        begin_string=literal(frame.begin_string),
        charset=literal(protocol.charset),
        max_size=str(frame.max_size),
        stacked=True,
    )
    yield assign("CODEC", codec)


def _tag(protocol: Protocol, field: Field) -> Code:
    optional = true_or_none(field.optional)
    if field.record:
        return call("Group", str(field.tag), construct_name(field.record), optional=optional)
    return call(
        "Tag",
        str(field.tag),
        with_codes(field, _tag_value(protocol, field)),
        length=str(field.length_tag) if field.length_tag else None,
        optional=optional,
        names_charset=true_or_none(field.role == "charset"),
    )


def _tag_value(protocol: Protocol, field: Field) -> Code:
    if field.kind == "fast":
        always_id = None if protocol.frame.template_id == "always" else "False"
        return call("Body", *map(construct_name, field.templates), always_id=always_id)
    if field.kind != "int":
        return call(
            "Chars" if field.kind == "text" else "Data", *[str(field.size)] * bool(field.size)
        )
    scale = str(field.scale) if field.scale else None
    if field.digits:
        return call("Digits", str(field.digits), scale=scale)
    allowed = integer_range(field)
    return call("Number", str(allowed[0]), str(allowed[-1]), scale=scale)


def _fast_field(field: Field) -> Code:
    if field.parts:
        return call("Parts", *map(_fast_field, field.parts))
    operator = call(
        "Defaulted" if field.operator == "default" else (field.operator or "plain").capitalize(),
        _fast_type(field),
        optional=true_or_none(field.optional),
        initial=None if field.initial is None else initial_value(field),
        key=field.key and literal(field.key),
    )
    if field.record:
        return call("FastSequence", operator, construct_name(field.record))
    if field.item:
        return call("FastSequence", operator, _fast_field(field.item))
    return with_codes(field, operator)


def _fast_type(field: Field) -> str:
    if field.kind == "int":
        return f"{'Int' if field.signed else 'UInt'}{field.size * 8}"
    if field.kind == "text":
        return "Unicode" if field.unicode else "Ascii"
    return {"bytes": "ByteVector", "decimal": "Scaled", "group": "UInt32"}[field.kind]


def initial_value(field: Field) -> str:
    if field.kind == "bytes":
        return literal(bytes.fromhex(str(field.initial)))
    return (
        f"Decimal({literal(field.initial)})" if field.kind == "decimal" else literal(field.initial)
    )
