"""The page of one message or FAST template."""

import re

from tapewire._core.model import Record

from ...annotate import Span
from .dialect import Dialect, items_of
from .example import Example
from .links import anchor, title_of
from .markdown import code, counted, described, fenced, page, section, table, text

_LATER_ITEM = re.compile(r"\[(?![01]\])")
_LONGEST_BYTES = 47  # characters: 16 bytes in hex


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
        "It clears the FAST dictionary before its fields are read." * record.reset,
        section("Layout", dialect.picture(record)),
        section(
            "Fields",
            dialect.fields(record) or "It has no fields.",
            *(_item(dialect, item) for item in items_of(record)),
        ),
        _example(dialect, example) if example else "",
        section("In Python", fenced("python", example.snippet)) if example else "",
        wide=True,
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
    """No row has its offset, so a new field adds one line and moves no other."""
    rows = [
        (_bytes(dialect, span), code(span.path), *_value(span))
        for span in example.spans
        if not _LATER_ITEM.search(span.path)
    ]
    omitted = " A group shows its first two items." * (len(rows) < len(example.spans))
    return section(
        "Example",
        f"A frame of {counted(len(example.frame), 'byte')} as the codec writes it, with made-up "
        f"values.{omitted}",
        "<div data-search-exclude markdown>",
        table("example", ["Bytes", "Field", "Value", "Meaning"], rows),
        "The whole frame, as `tapewire explain` takes it:",
        '<div class="tw-frame" markdown>',
        fenced("text", dialect.frame_text(example.frame)),
        "</div>",
        "</div>",
    )


def _bytes(dialect: Dialect, span: Span) -> str:
    if span.data is None:
        return "masked"
    if not span.data:
        return "not sent"
    shown = dialect.span_text(span.data)
    return code(shown[:_LONGEST_BYTES]) + " …" * (len(shown) > _LONGEST_BYTES)


def _value(span: Span) -> tuple[str, str]:
    is_news = span.note and not re.fullmatch(r"tag \d+", span.note)  # the bytes show the tag
    note = f'<span class="tw-note">{text(span.note)}</span>' if is_news else ""
    return span.raw and code(span.raw), " ".join(filter(None, [text(span.meaning), note]))
