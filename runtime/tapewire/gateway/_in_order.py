"""The check that every message of a healthy feed passes through."""

import copy
from typing import Any

DAY_UNIT = 10**9  # a timestamp divided by it is YYYYMMDD


def in_python(
    messages: list[Any],
    start: int,
    kinds: dict[type, bool],
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
    last: dict[int, Any] | None = None,
) -> int:
    """The index of the first message from `start` on that needs a closer look.

    `kinds` is true for ticks and false for messages that always pass. A tick passes if it has the
    number in `expected` for its channel, which then rises, and a time on `day`. `latest` keeps the
    greatest time that has passed on each channel, and `last` a clone of its last tick.
    """
    stop, passed = len(messages), {}
    for index in range(start, stop):
        message = messages[index]
        is_tick = kinds.get(type(message))
        if is_tick:
            channel, number = message.channel_no, message.appl_seq_num
            if expected.get(channel) != number or message.transact_time // DAY_UNIT != day:
                stop = index
                break
            expected[channel], passed[channel] = number + 1, message
            if latest is not None:
                latest[channel] = max(latest.get(channel, 0), message.transact_time)
        elif is_tick is None:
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
