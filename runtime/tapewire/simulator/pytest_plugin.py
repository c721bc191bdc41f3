"""The fixture `gateway_simulator`. In conftest.py:

`pytest_plugins = ["tapewire.simulator.pytest_plugin"]`
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import pytest

from ._simulator import Simulator

__all__ = ["gateway_simulator"]


@pytest.fixture
def gateway_simulator() -> Iterator[Callable[..., Simulator]]:
    """Makes simulators, with the arguments of `Simulator`, and closes them after the test."""
    with contextlib.ExitStack() as stack:

        def make(*arguments: Any, **options: Any) -> Simulator:
            return stack.enter_context(Simulator(*arguments, **options))

        yield make
