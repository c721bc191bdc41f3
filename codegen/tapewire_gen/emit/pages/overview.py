"""A protocol's first page: its messages, its frame, and what the spec rests on."""

from collections.abc import Iterator, Sequence

from tapewire._core.model import Record

from .dialect import Dialect
from .links import CHANGES, CODES, record_link, title_of
from .markdown import bullets, code, described, page, section, table


def overview_page(dialect: Dialect, module: str) -> str:
    protocol = dialect.protocol
    return page(
        protocol,
        title_of(protocol),
        described(protocol.doc),
        bullets(_facts(dialect, module)),
        section("Messages", _index(dialect, protocol.messages, "Type")),
        section("FAST templates", _index(dialect, protocol.templates, "Template")),
        section("Frame", *dialect.frame()),
        section("What this rests on", bullets(map(described, protocol.evidence))),
        section("Where the documents are wrong", bullets(map(described, protocol.errata))),
    )


def _facts(dialect: Dialect, module: str) -> Iterator[str]:
    protocol = dialect.protocol
    yield f"The codec is the Python package {code(module)}."
    if protocol.extends:
        yield f"It extends {code(protocol.extends.name)}: see [the differences]({CHANGES})."
    if protocol.uses:
        yield f"Its field names, scales and codes are those of {code(protocol.uses.name)}."
    if protocol.enums or protocol.constants:
        yield f"[Code values and constants]({CODES}) have a page of their own."


def _index(dialect: Dialect, records: Sequence[Record], head: str) -> str:
    rows = [
        (code(one.id), record_link(one, ""), dialect.size(one), described(one.doc))
        for one in records
    ]
    if any(size for _, _, size, _ in rows):
        return table("index", [head, "Message", "Size", "Meaning"], rows)
    return table("index", [head, "Message", "Meaning"], [(*row[:2], row[3]) for row in rows])
