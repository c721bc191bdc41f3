from typing import Any

def count_in_order(
    messages: list[Any],
    start: int,
    kinds: dict[type, bool],
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
) -> int: ...
