"""Repeats are counted alike whether frames are walked or their columns are skimmed."""

import random
from collections import Counter

import pytest

import frames as wire
import tapewire
from tapewire_tools.arrow import batcher, skim
from tapewire_tools.capture import source
from tapewire_tools.scan import sieve

pytestmark = [
    pytest.mark.skipif(not sieve.fast_path, reason="only the extension skims"),
    pytest.mark.filterwarnings("ignore::tapewire.LossWarning"),
]
NINE, DAY = 20240102090000000, 10**9


def steady_ticks(chance, start=NINE):
    """Each has a channel, a number and a time. The last channel is a quiet one."""
    numbers, ticks = Counter(), []
    for place in range(4000):
        channel = chance.choice([2011, 2012, 2013] if place < 1200 else [2011, 2012] * 30 + [2013])
        numbers[channel] += 1
        ticks.append((channel, numbers[channel], start + place))
    return ticks


def copy_in_place_of_another(ticks, at):
    """So that the channel's highest number and its count of ticks are as they should be."""
    later = next(n for n in range(at + 1, len(ticks)) if ticks[n][0] == ticks[at][0])
    return [*ticks[:later], ticks[at], *ticks[later + 1 :]]


CHANGES = {
    "none": lambda ticks, at: ticks,
    "prompt copy": lambda ticks, at: ticks[:at] + ticks[at - 1 :],
    "late copies": lambda ticks, at: ticks + ticks[at : at + 300],
    "twice over": lambda ticks, at: ticks * 2,
    "hidden copy": copy_in_place_of_another,
    "gap filled": lambda ticks, at: ticks[:at] + ticks[at + 5 :] + ticks[at - 2 : at + 7],
    "new start": lambda ticks, at: ticks + steady_ticks(random.Random(at), NINE + 10**5),
    "start unseen": lambda ticks, at: ticks + [(c, n, t + 10**5) for c, n, t in ticks[at:]],
    "midnight": lambda ticks, at: ticks[:at] + [(c, n, t + DAY) for c, n, t in ticks[at:]] * 2,
    "bad time": lambda ticks, at: [*ticks[:at], (*ticks[at][:2], 7), *ticks[at + 1 :]] * 2,
}


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_the_count_is_that_of_identical_ticks(change, raw, monkeypatch, tmp_path):
    skimmed = []

    def noting(*arguments):
        skimmed.append(skim.skim(*arguments))
        return skimmed[-1]

    monkeypatch.setattr(batcher, "skim", noting)
    monkeypatch.setattr(skim, "FEWEST_TICKS", 50)
    monkeypatch.setattr(source, "CHUNK_BYTES", 1 << 14)
    chance = random.Random(f"{change} {raw}")
    ticks = CHANGES[change](steady_ticks(chance), chance.randrange(2400, 3000))
    path = tmp_path / "ticks.bin"
    path.write_bytes(
        b"".join(
            wire.order(n, channel=c, time=t) + wire.HEARTBEAT * (not n % 9) for c, n, t in ticks
        )
    )
    tables = tapewire.tables(path, "szse_binary", raw=raw)
    assert len(tables["Order"]) == len(ticks)
    assert tables.report.repeated_ticks == len(ticks) - len(set(ticks))
    assert any(skimmed)
