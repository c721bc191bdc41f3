"""messages.py: the constants, enums and dataclasses."""

from collections.abc import Iterator
from typing import NamedTuple

from tapewire._core.model import Code, Doc, Enum, Field, Protocol, Record

from .flat_properties import flat_declarations
from .properties import Property, properties_of, value_type
from .python import all_list, assign, call, from_import, imports_for, literal, module, render, union
from .target import Output, Target


class Attribute(NamedTuple):
    line: str
    doc: Doc


class Class(NamedTuple):
    record: Record
    secrets: str
    attributes: list[Attribute]
    properties: list[Property]
    flat: list[str]


def exported_names(protocol: Protocol) -> list[str]:
    classes: list[Enum | Record] = [*protocol.enums, *protocol.records]
    return [*(c.name for c in protocol.constants), *(c.name for c in classes), "AnyMessage"]


def origin_of(item: Enum | Record, protocol: Protocol) -> Protocol | None:
    """The spec whose class this one reuses, because it has come out the same."""
    if protocol.extends and item in (*protocol.extends.enums, *protocol.extends.records):
        return protocol.extends
    return protocol.uses if protocol.uses and item in protocol.uses.enums else None


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    reused: dict[str, list[str]] = {}
    everything: list[Enum | Record] = [*protocol.enums, *protocol.records]
    for item in everything:
        if origin := origin_of(item, protocol):
            reused.setdefault(f"{target.import_path(origin)}.messages", []).append(item.name)
    own = {item.name for item in everything}.difference(*reused.values())
    body = render(
        "messages.py.j2",
        protocol,
        all_list=all_list(exported_names(protocol)),
        enums=[enum for enum in protocol.enums if enum.name in own],
        classes=[_class(record, protocol) for record in protocol.records if record.name in own],
        any_message=union("AnyMessage", [*(m.name for m in protocol.messages), "UnknownMessage"]),
    )
    standard = {"decimal": "Decimal", "enum": "IntEnum StrEnum", "typing": "ClassVar TYPE_CHECKING"}
    helpers = "Message Record UnknownMessage to_date to_datetime to_decimal to_member to_time"
    runtime = imports_for(
        body, {"tapewire._support.messages": f"{helpers} UnknownColumn flat_property"}
    )
    borrowed = {path: from_import(path, names) for path, names in sorted(reused.items())}
    imports = [
        [
            "import dataclasses" * ("@dataclasses" in body),
            "import datetime as dt" * ("-> dt." in body),
            *imports_for(body.replace("TYPE_CHECKING:", "TYPE_CHECKING"), standard),
        ],
        [*runtime, *(line for path, line in borrowed.items() if path[0] != ".")],
        [line for path, line in borrowed.items() if path[0] == "."],
    ]
    text = module(protocol, "Constants, enums and message classes.", imports, body)
    yield Output(target.package(protocol) / "messages.py", text)


def _class(record: Record, protocol: Protocol) -> Class:
    attributes = [_attribute(field) for field in record.stored_fields]
    if record.kind == "message":
        attributes += _UNLISTED[protocol.traits.extra]
    secrets = [literal(field.name) for field in record.stored_fields if field.secret]
    return Class(
        record,
        f"({', '.join(secrets)}{',' * (len(secrets) == 1)})" if secrets else "",
        attributes,
        [one for field in record.stored_fields for one in properties_of(field)],
        flat_declarations(record, {one.line.partition(":")[0].strip() for one in attributes}),
    )


# What messages hold beside their fields, so that nothing on the wire is lost.
_UNLISTED = {
    "bytes": [
        Attribute(
            '    extra: bytes = dataclasses.field(default=b"", repr=False)',
            Doc("Bytes after the last known field."),
        )
    ],
    "tags": [
        Attribute(
            "    extra: tuple[tuple[int, bytes], ...] = dataclasses.field(default=(), repr=False)",
            Doc("Unknown tags and their values."),
        ),
        Attribute(
            "    tag_order: tuple[int, ...] = dataclasses.field(default=(), compare=False)",
            Doc("The tags as they came, unless they were all known and in the order above."),
        ),
    ],
    "columns": [
        Attribute(
            "    extra: tuple[UnknownColumn, ...] = dataclasses.field(default=(), repr=False)",
            Doc("Columns that have no attribute."),
        ),
        Attribute(
            "    as_sent: bytes | None = dataclasses.field(default=None, compare=False)",
            Doc("The body as it came, if encoding these values would give other bytes."),
        ),
    ],
}


def _attribute(field: Field) -> Attribute:
    declared = f"{field.name}: {annotation(field)}"
    if default := default_of(field):
        line = f"    {declared} = {default}"
    elif field.reserved:
        zero = "0" if field.kind == "int" else f"bytes({field.size})"
        line = assign(declared, call("dataclasses.field", default=zero, repr="False"), 1)
    else:
        line = f"    {declared}"
    return Attribute(line, field.doc)


def default_of(field: Field) -> str | None:
    """The default that the spec gives or implies, as Python."""
    if field.optional or field.kind == "switch":
        return "None"
    return None if field.default is None or field.reserved else _value(field, field.default)


def annotation(field: Field) -> str:
    if field.kind == "switch":
        return " | ".join([*(case.record.name for case in field.cases if case.record), "None"])
    if field.record or field.templates:
        items = [field.record] if field.record else field.templates
        text = f"list[{' | '.join(item.name for item in items)}]"
    elif field.item:
        text = f"list[{annotation(field.item)}]"
    else:
        text = value_type(field)
    return f"{text} | None" if field.optional else text


def _value(field: Field, code: Code) -> str:
    if field.flag and code in field.flag:
        return str(code == field.flag[1])
    for member in field.enum.members if field.enum else ():
        if field.enum and member.code == code:
            return f"{field.enum.name}.{member.name.upper()}"
    return literal(code)
