"""The statistics as plain data. It is the JSON output, and the text is drawn from it."""

import dataclasses
from typing import Any

from tapewire._core.model import Code

from ..scan.scan import Scan
from .collector import Collector
from .sequences import Gap, Sequence

_LISTED_GAPS = 1000


def summarise(scan: Scan, collector: Collector, *, most_rows: int | None) -> dict[str, Any]:
    sequences, rates = collector.sequences, collector.rates
    losses = sequences.losses()
    return {
        "file": scan.name,
        "format": scan.format,
        "protocol": scan.codec.name,
        "messages": collector.counts.total(),
        "types": [
            {"type": name, "id": code, "messages": count}
            for (name, code), count in collector.counts.most_common()
        ],
        "rates": rates.describe(most_rows) if rates else None,
        "gap_count": len(losses) + sequences.overall("unlisted_gaps"),
        "missing": sum(gap.counted for gap in losses) + sequences.overall("unlisted_missing"),
        "duplicates": sequences.overall("duplicates"),
        "gaps": [_loss(scan, gap) for gap in losses[:_LISTED_GAPS]],
        "channels": [
            {"channel": channel, **_sequence(sequences.channels[channel])}
            for channel in sorted(sequences.channels, key=lambda code: (type(code) is str, code))
            if sequences.channels[channel].messages or sequences.channels[channel].gaps()
        ],
        "streams": [
            {"stream": str(scan.flows[flow]), **_sequence(sequence)}
            for flow, sequence in sorted(sequences.streams.items())
        ]
        + [
            {"stream": _frames_of(category), **_sequence(sequence)}
            for category, sequence in sorted(sequences.categories.items())
        ],
        "input": dataclasses.asdict(scan.report),
    }


def _sequence(sequence: Sequence) -> dict[str, Any]:
    gaps = sequence.gaps()
    return {
        "messages": sequence.messages,
        "first": sequence.first,
        "last": sequence.last,
        "gap_count": len(gaps) + sequence.unlisted_gaps,
        "missing": sum(gap.missing for gap in gaps) + sequence.unlisted_missing,
        "duplicates": sequence.duplicates,
        "restarts": sequence.restarts,
    }


def _frames_of(category: Code) -> str:
    return f"frames of category {category}"


def _numbers(gap: Gap) -> dict[str, Any]:
    return {"channel": gap.channel, "first": gap.first, "last": gap.last, "missing": gap.missing}


def _loss(scan: Scan, gap: Gap) -> dict[str, Any]:
    stream = None
    if gap.channel is None:
        stream = str(scan.flows[gap.flow]) if gap.category is None else _frames_of(gap.category)
    return {"stream": stream, **_numbers(gap), "channels": list(map(_numbers, gap.channels))}
