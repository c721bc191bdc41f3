"""A jump that this host's own drops explain is a gap, and no reason to slow down."""

from collections import deque

import pytest

from tapewire.multicast import Event, EventKind, Packet, TimeSource
from tapewire.multicast._merger import Identity, Merger


@pytest.mark.parametrize(
    ("dropped", "jumps", "wary"),
    [(50_000, 1, False), (49_900, 1, False), (100_000, 2, False), (0, 1, True), (50_000, 2, True)],
)
def test_only_an_unexplained_jump_is_examined(dropped, jumps, wary):
    out, number = deque(), 0
    merger = Merger(out, lambda data: Identity(int(data), hash(data)), lines=1, bits=32, hold_ns=0)
    merger.dropped = lambda: dropped
    for step in [1] * 10 + [50_001] * jumps:
        number += step
        packet = Packet(b"%d" % number, 0, next(iter(TimeSource)), 0, ("127.0.0.1", 1))
        merger.message(number, packet, 1)
    assert bool(merger.wary) == wary
    events = [(one.kind, one.count) for one in out if isinstance(one, Event)]
    assert events == [(EventKind.GAP, 50_000)] * jumps
    assert len(out) == 10 + 2 * jumps
