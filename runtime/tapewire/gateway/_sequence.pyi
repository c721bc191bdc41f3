from typing import Any, TypeVar

from ._in_order import Kinds

_T = TypeVar("_T")

def clone(message: _T, /) -> _T: ...
def count_in_order(
    messages: list[Any],
    start: int,
    kinds: Kinds,
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
    last: dict[int, Any] | None = None,
) -> int: ...
