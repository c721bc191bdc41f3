"""What a release pickled still loads, with every value. Never rewrite a release's pickles."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
PICKLES = sorted(HERE.glob("pickles-*/*.pickle"))


def as_stored(found, stored):
    """A later release may add attributes to a class, but keeps those that it had."""
    if isinstance(found, dict) and isinstance(stored, dict):
        return {key: as_stored(found[key], stored[key]) for key in stored}
    if isinstance(found, list) and isinstance(stored, list):
        return [as_stored(*pair) for pair in zip(found, stored, strict=True)]
    return found


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_pickle_loads_in_a_process_that_has_imported_nothing_else(path):
    command = [sys.executable, HERE / "pickled.py", "read", path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stderr == ""
    stored = [json.loads(line) for line in path.with_suffix(".jsonl").read_text().splitlines()]
    assert stored
    assert as_stored(json.loads(result.stdout), stored) == stored
