"""Holding what is read from a message's unread groups to what their items say."""

import functools

from agreement import exactly


@functools.cache
def flat_names(cls):
    kinds = ("flat_property", "FlatProperty")
    return [name for name, value in vars(cls).items() if type(value).__name__ in kinds]


def flat_values(message):
    """A `_decimal` may read the group, so those come last."""
    names = sorted(flat_names(type(message)), key=lambda name: name.endswith("_decimal"))
    return {name: exactly(getattr(message, name)) for name in names}


def assert_unread_agrees(codec, frame, expected):
    """`expected` is the reference codec's message, whose groups are lists from the start."""
    assert flat_values(codec.engine.decode(frame)) == flat_values(expected), expected
    assert codec.engine.encode(codec.engine.decode(frame)) == codec.engine.encode(expected)
