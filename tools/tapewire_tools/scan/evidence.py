"""How believable a decoded message is. Bytes read by the wrong layout rarely pass these checks."""

from collections.abc import Iterator
from typing import Any

from tapewire._core.model import Field, Protocol
from tapewire._core.times import to_iso

_ITEMS = 20  # of each group
_EXTRA = Field(name="extra", kind="bytes")


def checks(model: Protocol, message: Any) -> list[bool | None]:
    """The outcome of each check: known codes, valid times, printable text, no bytes left over.

    None stands for a code that is blank or zero, which is odd but may only mean "not set".
    """
    outcomes: list[bool | None] = []
    for field, value in _leaves(model, message):
        if field.enum:
            known = any(value == member.code for member in field.enum.members)
            outcomes.append(known or (False if value else None))
        elif not value:
            continue
        elif field is _EXTRA:
            outcomes.append(False)
        elif field.time:
            outcomes.append(to_iso(value, field.time, field.zone) is not None)
        elif field.flag:
            outcomes.append(isinstance(value, bool))
        elif field.kind == "text" and field.size:
            outcomes.append(value.isprintable())
    return outcomes


def meaning(model: Protocol, message: Any) -> list[object]:
    """What two versions must agree on to read a message alike. Absent fields take no part."""
    return [
        (field.name, field.scale, field.time, getattr(value, "value", value))
        for field, value in _leaves(model, message)
    ]


def _leaves(model: Protocol, item: Any) -> Iterator[tuple[Field, Any]]:
    record = model.by_name.get(type(item).__name__)
    for field in record.stored_fields if record else ():
        value = getattr(item, field.name)
        if value is None or field.reserved:
            continue
        if field.kind == "switch":
            yield from _leaves(model, value)
        elif field.item:
            yield from ((field.item, one) for one in value[:_ITEMS] if one is not None)
        elif field.kind in ("group", "fast"):
            yield from (leaf for one in value[:_ITEMS] for leaf in _leaves(model, one))
        else:
            yield field, value
    if extra := getattr(item, "extra", None):
        yield _EXTRA, extra
