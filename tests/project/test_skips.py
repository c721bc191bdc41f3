"""Which skips fail in CI, in a copy of the tests' set-up."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

TESTS = """
from helpers import needs, shared

def test_data():
    shared("absent.pcap")

def test_program():
    needs("a-program-that-nobody-has")
"""


@pytest.mark.parametrize(
    ("has_outside_data", "failed"), [(False, ["program"]), (True, ["data", "program"])]
)
def test_only_outside_data_may_be_absent_and_only_all_of_it(tmp_path, has_outside_data, failed):
    clone = tmp_path / "clone"
    (clone / "tests").mkdir(parents=True)
    for name in ("conftest.py", "pyproject.toml", "tests/helpers.py", "tests/warm_commands.py"):
        shutil.copy(ROOT / name, clone / name)
    (clone / "tests/test_it.py").write_text(TESTS)
    if has_outside_data:
        (tmp_path / "shared").mkdir()
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "tests"],
        cwd=clone,
        env=os.environ | {"CI": "true", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    lines = [line.split() for line in result.stdout.splitlines() if line.startswith("FAILED")]
    assert [line[1] for line in lines] == [f"tests/test_it.py::test_{name}" for name in failed]
