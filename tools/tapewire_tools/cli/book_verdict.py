"""What `tapewire book --verify` prints."""

from collections.abc import Iterator

from tapewire._core.errors import TapewireError
from tapewire._core.times import to_iso
from tapewire._support.messages import to_decimal

from ..book.snapshots import CELLS
from ..book.ticks import DATE_UNIT, SCALES, SUFFIXES, ZONE
from ..book.verify import Difference, Result, verify
from ..scan.scan import Scan
from ..scan.selection import Selection
from .inputs import progress
from .listing import escaped


def print_verdict(scan: Scan, selection: Selection, *, from_start: bool) -> bool:
    """Gives whether every snapshot was reproduced."""
    with progress(scan):
        results = verify(scan, selection, from_start=from_start)
    if not results:
        raise TapewireError(f"{scan.name}: nothing was verified: that needs ticks and snapshots")
    print(f"{'security':<11} {'snapshots':>10} {'reproduced':>10} {'share':>8}")
    for result in results:
        print(_line(_name(result), result.snapshots, result.reproduced))
    if results[1:]:
        total = sum(result.snapshots for result in results)
        print(_line("all", total, sum(result.reproduced for result in results)))
    failed = [(result, result.first) for result in results if result.first]
    if failed:
        print(*_side_by_side(*min(failed, key=lambda pair: pair[1].time % DATE_UNIT)), sep="\n")
    return not failed


def _name(result: Result) -> str:
    return escaped(f"{result.security}.{SUFFIXES[result.exchange]}")


def _line(name: str, snapshots: int, reproduced: int) -> str:
    share = reproduced * 10_000 // snapshots / 10_000  # down, so that only all is 100%
    return f"{name:<11} {snapshots:>10,} {reproduced:>10,} {share:>8.2%}"


def _side_by_side(result: Result, found: Difference) -> Iterator[str]:
    layout = "YYYYMMDDhhmmssSSS" if found.time >= DATE_UNIT else "hhmmssSSS"
    time = to_iso(found.time, layout, ZONE) or found.time
    place = f"after tick {found.sequence}" if found.sequence else "before any tick"
    yield f"\nThe first difference is in {_name(result)} at {time}."
    yield f"The book comes nearest {place}.\n"
    yield f"{'':<11} {'snapshot':>20} {'rebuilt':>20}"
    scales = SCALES[result.exchange]
    for name, theirs, ours in zip(CELLS, found.snapshot, found.rebuilt, strict=True):
        if theirs or ours:
            scale = scales.price if "_px" in name else scales.size
            scale = {"num_trades": 0, "value": scales.value}.get(name, scale)
            left, right = (f"{to_decimal(one, scale):f}" if one else "-" for one in (theirs, ours))
            yield f"{name:<11} {left:>20} {right:>20}" + "  differs" * (theirs != ours)
