"""The work of `tapewire simulate --protocol emq_lv2`."""

import itertools
import math
from pathlib import Path

from tapewire._core.errors import UsageError
from tapewire.lv2._config import enabled_channels
from tapewire.lv2._config_file import read_channels
from tapewire.multicast._interfaces import LOOPBACK

from ..capture.sender import send_paced
from .inputs import tell
from .lv2_market import default_channels, simulate
from .sessions import StopSignal

_MARKET_RATE = 1_000.0  # for the messages' own times, when they are sent flat out


def play(
    *,
    rate: float | None,
    interface: str | None,
    config: Path | None,
    ticks: int | None,
    seconds: float | None,
    seed: int,
    drop: float,
    duplicate: float,
) -> None:
    """A channel file gives the streams and groups. Its interfaces are never sent on."""
    if rate is not None and not 1e-3 <= rate < math.inf:
        raise UsageError(f"--rate must be 0.001 or more, or max, not {rate:g}")
    interface = interface or LOOPBACK
    given = read_channels(config) if config else default_channels(interface)
    channels = list(enabled_channels(given).values())
    datagrams = simulate(
        channels, seed=seed, rate=rate or _MARKET_RATE, count=ticks, drop=drop, duplicate=duplicate
    )
    stop = StopSignal()
    stop.also_after(seconds)
    wanted = itertools.takewhile(lambda _: not stop.due, datagrams)
    tell(f"playing {len(channels)} streams on {interface}")
    sent = send_paced(wanted, interface=interface, speed=1 if rate else math.inf)
    tell(f"sent {sent} datagrams")
