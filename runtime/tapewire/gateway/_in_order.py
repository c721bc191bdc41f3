"""The check that every message of a healthy feed passes through."""

import copy
from typing import Any, Literal

DAY_UNIT = 10**9  # a timestamp divided by it is YYYYMMDD, and a time of day 0
Kinds = dict[type, tuple[str, str, str, int] | Literal[False]]


def in_python(
    messages: list[Any],
    start: int,
    kinds: Kinds,
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
    last: dict[int, Any] | None = None,
) -> int:
    """The index of the first message from `start` on that needs a closer look.

    `kinds` is false for messages that always pass. For ticks it names the channel, the number and
    the time, and gives what to add to the channel. A tick passes if it has the number in `expected`
    for its channel, which then rises, and a time on `day`. `latest` keeps the greatest time that
    has passed on each channel, and `last` a clone of its last tick.
    """
    stop, passed = len(messages), {}
    for index in range(start, stop):
        message = messages[index]
        keys = kinds.get(type(message))
        if keys:
            channel, number = getattr(message, keys[0]) + keys[3], getattr(message, keys[1])
            time = getattr(message, keys[2])
            if expected.get(channel) != number or time is None or time // DAY_UNIT != day:
                stop = index
                break
            expected[channel], passed[channel] = number + 1, message
            if latest is not None:
                latest[channel] = max(latest.get(channel, 0), time)
        elif keys is None:
            stop = index
            break
    if last is not None:
        last.update((channel, copy.copy(tick)) for channel, tick in passed.items())
    return stop


try:
    from ._sequence import clone as clone
    from ._sequence import count_in_order as count_in_order
except ImportError:
    clone, count_in_order = copy.copy, in_python
