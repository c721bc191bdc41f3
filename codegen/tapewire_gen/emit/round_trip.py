"""tests/test_<protocol>.py: round-trip property tests."""

from collections.abc import Iterator

from tapewire._core.model import Protocol

from .python import render
from .target import Output, Target


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    text = render("round_trip.py.j2", protocol, in_checkout=target.is_checkout)
    yield Output(target.root / "tests" / f"test_{protocol.name}.py", text)
