"""The plan: the model as plain data, which a generated package stores and the engine follows.

Attributes at their defaults are left out, and enums and records are referred to by name. Users keep
generated packages, so the defaults are part of the format: change one only with a new version.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .model import (
    Bits,
    Calls,
    Case,
    Enum,
    Field,
    Flat,
    Frame,
    Function,
    IdRange,
    Member,
    Protocol,
    Record,
)

_PARTS: Mapping[str, type] = {
    "bits": Bits,
    "calls": Calls,
    "cases": Case,
    "enums": Enum,
    "fields": Field,
    "flat": Flat,
    "frame": Frame,
    "functions": Function,
    "header": Field,
    "item": Field,
    "members": Member,
    "parts": Field,
    "ranges": IdRange,
    "records": Record,
    "trailer": Field,
}
_REFERENCES = ("enum", "record", "reply", "request", "templates")
# The version that brought each later attribute.
_SINCE = {"default_level": 2, "null_if_zero": 2, "reset": 2, "terminated": 2}


def to_plan(protocol: Protocol) -> dict[str, Any]:
    plan = _dump(protocol)
    return {"version": _version(plan), **plan}


def _version(part: Any) -> int:
    """The oldest version whose readers take this part of a plan rightly."""
    if isinstance(part, list):
        return max(map(_version, part), default=1)
    if not isinstance(part, dict):
        return 1
    local_text = part.get("time") == "utc_timestamp" and part.get("zone") != "UTC"
    return max(1 + local_text, _version([*part.values()]), *(_SINCE.get(key, 1) for key in part))


def _dump(value: Any, *, by_name: bool = False) -> Any:
    if isinstance(value, tuple):
        return [_dump(item, by_name=by_name) for item in value]
    if by_name:
        return value.name
    if not dataclasses.is_dataclass(value):
        return value
    return {
        field.name: _dump(getattr(value, field.name), by_name=field.name in _REFERENCES)
        for field in dataclasses.fields(value)
        if field.compare and getattr(value, field.name) != field.default
    }


def from_plan(plan: Mapping[str, Any]) -> Protocol:
    defined: dict[str, Enum | Record] = {}

    def load(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(load(key, item) for item in value)
        if key in _REFERENCES:
            return defined[value]
        if key not in _PARTS:
            return value
        part = _PARTS[key](**{name: load(name, item) for name, item in value.items()})
        if isinstance(part, Enum | Record):
            defined[part.name] = part
        return part

    # The frame and the calls refer to enums and records, so they are read last.
    order = sorted(plan.keys() - {"version"}, key=lambda key: (key in ("calls", "frame"), key))
    return Protocol(**{key: load(key, plan[key]) for key in order})
