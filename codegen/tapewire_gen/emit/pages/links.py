"""Where a protocol's pages are, and links between them. `root` leads to the protocol's folder."""

from tapewire._core.model import Enum, Protocol, Record
from tapewire._core.names import snake

from .markdown import text

CODES = "codes.md"
CHANGES = "changes.md"


def page_of(record: Record) -> str:
    name = snake(record.name)
    # index.md would stand for the whole folder.
    return f"{record.kind}s/{name}{'_' * (name == 'index')}.md"


def record_link(record: Record, root: str) -> str:
    if record.kind == "item":  # described on each page that holds it
        return f"[{record.name}](#item-{record.name})"
    return f"[{record.name}]({root}{page_of(record)})"


def enum_link(enum: Enum, root: str) -> str:
    return f"[{enum.name}]({root}{CODES}#{enum.name})"


def anchor(name: str) -> str:
    return f'<a id="{name}"></a>'


def title_of(protocol: Protocol) -> str:
    return text(f"{protocol.title} {protocol.version}")
