"""The page of code values and constants."""

from collections.abc import Iterator

from tapewire._core.model import Enum, Field, Protocol, Record

from .dialect import items_of
from .links import anchor, record_link, title_of
from .markdown import code, described, page, section, table


def codes_page(protocol: Protocol) -> str:
    users: dict[str, dict[str, Record]] = {}
    for record in (*protocol.messages, *protocol.templates):
        fields = [field for one in (record, *items_of(record)) for field in one.fields]
        for enum in (enum for field in fields for enum in _enums_of(field)):
            users.setdefault(enum.name, {})[record.name] = record
    constants = [(code(one.name), one.value, described(one.doc)) for one in protocol.constants]
    return page(
        protocol,
        "Code values",
        f"Of [{title_of(protocol)}](index.md). A listed code decodes as a member of its enum, "
        "which equals the wire value. Any other code is kept as it came.",
        *(
            _enum(enum, list(users.get(enum.name, {}).values()))
            for enum in sorted(protocol.enums, key=lambda enum: enum.name.lower())
        ),
        section("Constants", table("codes", ["Name", "Value", "Meaning"], constants)),
    )


def _enums_of(field: Field) -> Iterator[Enum]:
    holders = (field, field.item, *field.bits, *field.cases)
    return (holder.enum for holder in holders if holder and holder.enum)


def _enum(enum: Enum, users: list[Record]) -> str:
    rows = [(code(one.code), code(one.name.upper()), described(one.doc)) for one in enum.members]
    links = ",\n".join(record_link(record, "") for record in users)
    return section(
        anchor(enum.name) + enum.name,
        described(enum.doc),
        table("codes", ["Code", "Member", "Meaning"], rows) or "No codes are listed.",
        links
        and f'<div class="tw-note" data-search-exclude markdown>\n\nUsed in {links}.\n\n</div>',
    )
