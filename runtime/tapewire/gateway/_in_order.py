"""The check that every message of a healthy feed passes through."""

from typing import Any

DAY_UNIT = 10**9  # a timestamp divided by it is YYYYMMDD


def in_python(
    messages: list[Any],
    start: int,
    kinds: dict[type, bool],
    expected: dict[int, int],
    day: int,
    latest: dict[int, int] | None = None,
) -> int:
    """The index of the first message from `start` on that needs a closer look.

    `kinds` is true for ticks and false for messages that always pass. A tick passes if it has the
    number in `expected` for its channel, which then rises, and a time on `day`. `latest` keeps the
    greatest time that has passed on each channel.
    """
    for index in range(start, len(messages)):
        message = messages[index]
        is_tick = kinds.get(type(message))
        if is_tick:
            channel, number = message.channel_no, message.appl_seq_num
            if expected.get(channel) != number or message.transact_time // DAY_UNIT != day:
                return index
            expected[channel] = number + 1
            if latest is not None:
                latest[channel] = max(latest.get(channel, 0), message.transact_time)
        elif is_tick is None:
            return index
    return len(messages)


try:
    from ._sequence import count_in_order as count_in_order
except ImportError:
    count_in_order = in_python
