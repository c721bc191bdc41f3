"""Holds the C behind `layouts.views`, `view` and `frame_size` to its Python twin."""

import contextlib
from unittest import mock

from tapewire import DecodeError
from tapewire._core.messages import UnknownMessage


@contextlib.contextmanager
def in_python(*modules):
    with contextlib.ExitStack() as stack:
        for layouts in modules:
            assert layouts._frames._viewer
            stack.enter_context(mock.patch.object(layouts._frames, "_viewer", None))
        yield


def outcome(layouts, data):
    found = []
    for read in (layouts.views, lambda data: [layouts.view(data)]):
        try:
            for one in read(data):
                plain = one is None or isinstance(one, UnknownMessage)
                found.append(one if plain else (type(one), bytes(one)))
        except DecodeError as error:
            found.append(str(error))
    with contextlib.suppress(DecodeError):
        found.append(layouts.frame_size(data))
    return found


def assert_views_agree(layouts, data):
    with in_python(layouts):
        expected = outcome(layouts, data)
    assert outcome(layouts, data) == expected
