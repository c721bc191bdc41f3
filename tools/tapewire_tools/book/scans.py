"""What the rows and the check against snapshots both ask of a scan."""

from collections.abc import Collection, Iterable

from tapewire._core.errors import UsageError
from tapewire._core.words import counted

from ..scan.report import Report
from ..scan.scan import Scan
from .core import Core
from .feeds import Adapter, adapter_for
from .ticks import Doubt, State, pack_text, reasons, unpack_text

_NAMED = 5


def adapters_in(scan: Scan) -> dict[str, Adapter]:
    model = scan.codec.model
    found = {
        record.name: adapter
        for record in (*model.messages, *model.templates)
        if (adapter := adapter_for(record.name, {*record.by_name, "extra"}))
    }
    if not found:
        raise UsageError(f"{model.name} has no stock ticks from which a book can be built")
    return found


def losses(report: Report) -> int:
    """A number that grows with each loss."""
    packets = report.incomplete_packets + report.dropped_packets
    sizes = report.skipped_bytes + report.missing_bytes
    return report.bad_frames + packets + sizes + (not report.complete)


def packed_codes(securities: Collection[str] | None) -> tuple[int, ...] | None:
    return None if securities is None else tuple(map(pack_text, securities))


def some_of(codes: Iterable[str]) -> str:
    codes = sorted(codes)
    return ", ".join(codes[:_NAMED]) + f" and {len(codes) - _NAMED:,} more" * (len(codes) > _NAMED)


def tell_of_books(scan: Scan, core: Core, securities: Collection[str] | None) -> None:
    """Say which books are missing, and which ended unreliable and why."""
    codes = [unpack_text(code) for _, code in core.securities(0)]
    if absent := set(securities or ()) - set(codes):
        scan.warn(f"{scan.name}: no tick is about {some_of(absent)}; codes are as on the wire")
    elif not codes:
        scan.warn(f"{scan.name}: it has no stock ticks")
    doubts = (State._make(core.state(number)).doubts for number in range(len(codes)))
    doubted = [pair for pair in zip(codes, doubts, strict=True) if pair[1]]
    for doubt in Doubt:
        if spoiled := [code for code, found in doubted if found & doubt.value]:
            advice = "; if they were only filtered, pass --from-start, or from_start=True"
            scan.warn(
                f"{scan.name}: {counted(len(spoiled), 'books')} unreliable ({some_of(spoiled)}): "
                f"{reasons(doubt)[0]}{advice * (doubt is Doubt.LATE_START)}"
            )
