"""The columns of flat views, as properties of the classes that have them."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)
Part = Mapping[str, Any]  # of a plan


class Flat(Generic[T_co]):
    """A column of the flat view; None where it is absent. A subclass may reuse its name."""

    def __init__(self, read: Callable[[Any], T_co | None], *_: object) -> None:
        self._read = read

    def __get__(self, record: object, owner: object = None) -> T_co | None:
        return self if record is None else self._read(record)  # type: ignore[return-value]


def _find(view: Part, where: Part, skipped: int, zeros: Part, name: str, record: Any) -> Any:
    """An attribute of the first item that matches after `skipped`, unless its `zeros` all are."""
    for item in getattr(record, view["group"]) or ():
        for key, wanted in where.items():
            value = getattr(item, key)
            if value != wanted and (value is not None or wanted not in _absent(view, key)):
                break
        else:
            if (skipped := skipped - 1) < 0:
                empty = zeros and not any(getattr(item, key) for key in zeros)
                return None if empty else getattr(item, name)
    return None
