"""Findings as lines for a reviewer, or as JSON."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tapewire._core.model import Place
from tapewire._core.words import counted

from .findings import Finding
from .rules import CATEGORIES, Rule

Results = Mapping[str, Sequence[Finding]]
_HEADINGS = {"wire": "wire breaks", "code": "code breaks", "compatible": "compatible changes"}
_SUBJECTS_NAMED = 3


def lines(results: Results) -> Iterator[str]:
    for name, findings in results.items():
        for category in CATEGORIES:
            chosen = [one for one in findings if one.rule.category == category]
            if chosen:
                yield f"{name}: {counted(len(chosen), _HEADINGS[category])}"
                yield from _merged(chosen)


def _merged(findings: Sequence[Finding]) -> Iterator[str]:
    """One edit of a shared block is one line, however many messages include it."""
    subjects: dict[tuple[Place | None, Rule, str], list[str]] = {}
    for one in findings:
        subjects.setdefault((one.place, one.rule, one.text), []).append(one.subject)
    for (place, rule, text), names in subjects.items():
        others = len(names) - _SUBJECTS_NAMED
        listed = ", ".join(names[:_SUBJECTS_NAMED]) + f" and {others} more" * (others > 0)
        yield f"  {place}: {rule.name} {listed}: {text}"


def _counts(results: Results) -> dict[str, int]:
    counts = Counter(one.rule.category for findings in results.values() for one in findings)
    return {category: counts[category] for category in CATEGORIES}


def summary(results: Results) -> str:
    counts = _counts(results)
    if not any(counts.values()):
        return "no changes"
    return ", ".join(counted(count, _HEADINGS[category]) for category, count in counts.items())


def to_object(results: Results) -> dict[str, Any]:
    findings = [
        {
            "protocol": name,
            "category": one.rule.category,
            "rule": one.rule.name,
            "subject": one.subject,
            "text": one.text,
            **(one.place._asdict() if one.place else {}),
        }
        for name, some in results.items()
        for one in some
    ]
    return {"counts": _counts(results), "findings": findings}
