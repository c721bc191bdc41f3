"""Checks on the numbers that callers pass as options."""

import math

from .errors import UsageError


def check_number(
    name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False
) -> None:
    kinds = int if whole else (int, float)
    if isinstance(value, bool) or not isinstance(value, kinds) or not low <= value <= high:
        span = f"at least {low:.15g}" if high == math.inf else f"from {low:.15g} to {high:.15g}"
        kind = "a whole number" if whole else "a number"
        raise UsageError(f"{name} must be {kind} {span}, not {value!r}")


def check_seconds(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise UsageError(f"{name} must be a number of seconds above 0, not {value!r}")
