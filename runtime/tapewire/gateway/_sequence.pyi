from typing import Any, TypeVar

_T = TypeVar("_T")

def clone(message: _T, /) -> _T: ...
def count_in_order(
    messages: list[Any],
    start: int,
    kinds: dict[type, bool],
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
    last: dict[int, Any] | None = None,
) -> int: ...
