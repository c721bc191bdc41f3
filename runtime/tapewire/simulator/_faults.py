"""What goes wrong by chance."""

import dataclasses
import random
from dataclasses import dataclass

from .._core.errors import UsageError
from .._core.options import check_number

_PER_TICK = ("drop", "duplicate", "disconnect", "stall", "corrupt")


@dataclass(frozen=True, kw_only=True)
class Faults:
    """Chances from 0 to 1: the first five for each tick sent, the resends for each request."""

    drop: float = 0.0
    """The live port leaves the tick out."""
    duplicate: float = 0.0
    """The tick is sent twice."""
    disconnect: float = 0.0
    """The connection closes in the middle of the tick's frame."""
    stall: float = 0.0
    """The connection sends nothing, not even heartbeats, for `stall_seconds`."""
    corrupt: float = 0.0
    """One bit of the tick's frame is flipped."""
    partial_resend: float = 0.0
    """Only the first half of a request is served."""
    refuse_resend: float = 0.0
    """A request is answered with "data unavailable"."""
    stall_seconds: float = 1.0

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            highest = 86_400 if field.name == "stall_seconds" else 1
            check_number(field.name, getattr(self, field.name), 0, highest)
        if tick_chance(self) > 1:
            raise UsageError(f"the chances of {', '.join(_PER_TICK)} add up to more than 1")


def tick_chance(faults: Faults) -> float:
    return float(sum(getattr(faults, name) for name in _PER_TICK))


def pick_fault(faults: Faults, chance: random.Random) -> str:
    return chance.choices(_PER_TICK, [getattr(faults, name) for name in _PER_TICK])[0]
