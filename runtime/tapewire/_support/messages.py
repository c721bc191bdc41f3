"""The bases of generated classes, and what their properties call."""

import dataclasses
import enum
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from .._core.flat import flat_property
from .._core.messages import UnknownColumn, UnknownMessage, to_decimal
from .._core.times import to_date, to_datetime, to_time

__all__ = [
    "Message",
    "Record",
    "UnknownColumn",
    "UnknownMessage",
    "flat_property",
    "to_date",
    "to_datetime",
    "to_decimal",
    "to_member",
    "to_time",
]

E = TypeVar("E", bound=enum.Enum)
C = TypeVar("C", int, str)
MASK = "'***'"


class Record:
    """The base of messages and of their groups' items."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    _secrets: ClassVar[tuple[str, ...]] = ()

    def __repr__(self) -> str:
        shown = []
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            # Spare bytes and absent fields are noise until they hold something.
            if value is None or (not field.repr and value == field.default) or not field.compare:
                continue
            text = MASK if field.name in self._secrets else _show(value)
            shown.append(f"{field.name}={text}")
        return f"{type(self).__name__}({', '.join(shown)})"


class Message(Record):
    """The base of the classes that have a wire type, `ID`."""

    __slots__ = ()
    ID: ClassVar[int | str]


def _show(value: object) -> str:
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    return repr(value)


def to_member(codes: Callable[[C], E], value: C) -> E | C:
    try:
        return codes(value)
    except ValueError:
        return value
