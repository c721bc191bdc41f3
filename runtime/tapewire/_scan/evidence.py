"""How believable a decoded message is. Bytes read by the wrong layout rarely pass these checks."""

from collections.abc import Iterator
from typing import Any

from .._model import Field, Protocol, Record
from .._times import to_iso

_ITEMS = 20  # of each group


def checks(model: Protocol, message: Any) -> list[bool]:
    """The outcome of each check: known codes, valid times, printable text, no bytes left over."""
    record = model.by_name.get(type(message).__name__)
    return list(_record(model, record, message)) if record else []


def _record(model: Protocol, record: Record, item: Any) -> Iterator[bool]:
    if getattr(item, "extra", None):
        yield False
    for field in record.stored_fields:
        if not field.reserved:
            yield from _value(model, field, getattr(item, field.name))


def _value(model: Protocol, field: Field, value: Any) -> Iterator[bool]:
    if not value:  # zero and blank stand for "not set" in any layout
        return
    if field.kind in ("group", "fast", "switch"):
        for item in [value] if field.kind == "switch" else value[:_ITEMS]:
            if field.item:
                yield from _value(model, field.item, item)
            elif record := model.by_name.get(type(item).__name__):
                yield from _record(model, record, item)
    elif field.time:
        yield to_iso(value, field.time, field.zone) is not None
    elif field.enum:
        yield any(value == member.code for member in field.enum.members)
    elif field.flag:
        yield isinstance(value, bool)
    elif field.kind == "text" and field.size:
        yield value.isprintable()
