"""The page of one message or FAST template."""

from tapewire._model import Record

from .dialect import Dialect, items_of
from .example import Example
from .links import anchor, title_of
from .markdown import code, counted, described, fenced, page, section


def message_page(dialect: Dialect, record: Record, example: Example | None) -> str:
    protocol = dialect.protocol
    facts = [f"[{title_of(protocol)}](../index.md)", *dialect.facts(record)]
    if record.c_name:
        facts.append(f"C struct {code(record.c_name)}")
    return page(
        protocol,
        f"{record.name} {code(record.id)}",
        described(record.doc),
        f'<span class="tw-note">{" · ".join(facts)}</span>',
        section("Layout", dialect.picture(record)),
        section(
            "Fields",
            dialect.fields(record) or "It has no fields.",
            *(_item(dialect, item) for item in items_of(record)),
        ),
        _example(dialect, example) if example else "",
        section("In Python", fenced("python", example.snippet)) if example else "",
    )


def _item(dialect: Dialect, item: Record) -> str:
    size = dialect.size(item)
    return section(
        anchor(f"item-{item.name}") + item.name,
        described(item.doc),
        size and f'<span class="tw-note">{size}. Offsets count from its own start.</span>',
        dialect.picture(item),
        dialect.fields(item) or "It has no fields.",
        level=3,
    )


def _example(dialect: Dialect, example: Example) -> str:
    return section(
        "Example",
        f"A frame of {counted(len(example.frame), 'byte')}, as the codec writes it. "
        "The values are made up.",
        '<div class="tw-frame" data-search-exclude markdown>',
        fenced("text", dialect.frame_text(example.frame)),
        "</div>",
    )
