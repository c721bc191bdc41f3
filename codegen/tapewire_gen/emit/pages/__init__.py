"""Markdown pages: for each protocol an overview, a page per message and the code values."""

from collections.abc import Iterator
from pathlib import Path

from tapewire._core.model import Protocol

from ...registry import part_for
from ..target import Output, Target
from .changes import changes_page
from .codes import codes_page
from .dialect import Dialect
from .example import examples_of
from .links import CHANGES, CODES, page_of
from .message import message_page
from .overview import overview_page


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    return pages_of(protocol, target.docs / protocol.name, shipped=target.is_checkout)


def pages_of(protocol: Protocol, folder: Path, *, shipped: bool) -> Iterator[Output]:
    """`shipped` says that the reader imports the codec from tapewire_codecs."""
    dialect: Dialect = part_for(protocol.encoding, "pages")(protocol)
    module = f"tapewire_codecs.{protocol.name}" if shipped else protocol.name
    examples = examples_of(protocol, module)
    yield Output(folder / "index.md", overview_page(dialect, module))
    if protocol.enums or protocol.constants:
        yield Output(folder / CODES, codes_page(protocol))
    if protocol.extends:
        yield Output(folder / CHANGES, changes_page(protocol.extends, protocol))
    for record in (*protocol.messages, *protocol.templates):
        text = message_page(dialect, record, examples.get(record.name))
        yield Output(folder / page_of(record), text)
