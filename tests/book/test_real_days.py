"""Whole real days, as wire messages, against the exchanges' own snapshots."""

import gc
import io

import pyarrow as pa
import pyarrow.compute as pc
import pytest

from book.book_feeds import DAYS, Feed, read_day
from helpers import shared
from tapewire.book import batches
from tapewire_tools.book.verify import verify
from tapewire_tools.scan.scan import Scan
from tapewire_tools.scan.selection import Selection

PROTOCOLS = ["emq_lv2", "szse_binary", "emq_lv2", "sse_level2"]


@pytest.fixture(autouse=True)
def _without_collections():
    """A day is so many objects that looking for cycles among them would be much of the cost."""
    gc.disable()
    yield
    gc.enable()


def verified(data, protocol, said):
    with Scan(io.BytesIO(data), protocol, notify=said.append) as scan:
        (result,) = verify(scan, Selection(scan.codec.model))
    return result


@pytest.mark.parametrize(("name", "protocol"), list(zip(DAYS, PROTOCOLS, strict=True)))
def test_every_snapshot_is_reproduced(name, protocol):
    ticks, snapshots = read_day(shared("data/order-book"), name)
    feed, said = Feed(protocol, name[3:9], shanghai=name.startswith("sh")), []
    data = feed.day(ticks, snapshots)
    result = verified(data, protocol, said)
    assert (result.snapshots, result.reproduced, said) == (DAYS[name], DAYS[name], [])

    rows = pa.Table.from_batches(batches(io.BytesIO(data), protocol))
    assert pc.all(rows["reliable"]).as_py()
    assert pc.all(pc.less(rows["bid_px_1"], rows["ask_px_1"])).as_py()
    assert rows["ask_size_10"][-1].as_py() * 100 == snapshots[-1]["ask_size_10"]

    morning, early = ticks[:6000], [s for s in snapshots if s["orig_time"] < ticks[5000].time]
    morning.remove(next(tick for tick in morning[3000:] if tick.kind == "F"))
    result = verified(feed.day(morning, early), protocol, said)
    assert 0 < result.reproduced < result.snapshots
    assert result.first.snapshot != result.first.rebuilt
