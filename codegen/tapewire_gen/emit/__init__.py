"""The outputs. Each emitter sees the resolved model and yields files; none reads YAML or writes."""

from collections.abc import Callable, Iterable, Iterator

from tapewire._core.model import Protocol

from . import (
    c_header,
    client,
    layouts,
    messages,
    package,
    pages,
    plan,
    reference,
    round_trip,
    strategies,
    wireshark,
)
from .target import Output, Target

Emitter = Callable[[Protocol, Target], Iterable[Output]]

# What importing a codec needs.
CODEC: tuple[Emitter, ...] = (package.emit, messages.emit, plan.emit, reference.emit, client.emit)
EVERYTHING: tuple[Emitter, ...] = (
    *CODEC,
    strategies.emit,
    round_trip.emit,
    layouts.emit,
    c_header.emit,
    wireshark.emit,
    pages.emit,
)


def emit(protocol: Protocol, target: Target, emitters: Iterable[Emitter]) -> Iterator[Output]:
    for emitter in emitters:
        yield from emitter(protocol, target)
