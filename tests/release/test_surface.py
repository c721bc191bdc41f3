"""What is public is a promise: surface.txt may gain facts, and never lose one."""

from pathlib import Path

import pytest

from surface import surface


def pairs(described):
    return {(subject, fact) for subject, facts in described for fact in ["", *facts]}


@pytest.fixture(scope="module")
def recorded_and_current():
    lines = (Path(__file__).parent / "surface.txt").read_text(encoding="utf-8").splitlines()
    recorded = ((subject, facts.split()) for subject, _, facts in (x.partition(":") for x in lines))
    return pairs(recorded), pairs(surface().items())


def test_nothing_released_is_gone_or_changed(recorded_and_current):
    recorded, current = recorded_and_current
    assert sorted(recorded - current) == []


def test_nothing_becomes_public_by_accident(recorded_and_current):
    recorded, current = recorded_and_current
    assert sorted(current - recorded) == [], "if these are meant, see tests/surface.py"
