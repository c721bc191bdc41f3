"""The lean install of docs/install.md, imitated by hiding every other package."""

import re
import subprocess
import sys
import tomllib

import pytest

from helpers import ROOT
from tapewire._core.packages import MissingPackage, needs_packages


def test_a_trading_hosts_jobs_run_and_the_others_name_their_package():
    command = [sys.executable, ROOT / "tests/project/lean_host.py", "--hide"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.stderr == (
        "tapewire: this command needs the package typer, which is not installed; "
        "get it with: pip install typer\n"
    )
    assert result.returncode == 2
    assert "1 gap, 3 recovered, 0 lost" in result.stdout
    told = dict(re.findall(r"(.+) needs the package .+ pip install (.+)", result.stdout))
    assert told.pop("a spec's path as the protocol") in ("Jinja2", "pydantic")
    assert told.pop("strategies") == "hypothesis"
    assert told == dict.fromkeys(
        ["tapewire.tables", "tapewire.batches", "QuoteApiLv2.batches", "reading zstd"], "pyarrow"
    )


def test_each_dependency_that_is_imported_has_its_message():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for name in {re.match(r"\w+", line)[0] for line in project["dependencies"]} - {"tzdata"}:
        with pytest.raises(MissingPackage, match=f'pip install "?{name}'), needs_packages("it"):
            raise ModuleNotFoundError(name=name.lower().replace("pyyaml", "yaml"))


def test_a_users_own_missing_module_is_left_as_it_is():
    with pytest.raises(ModuleNotFoundError, match="No module named"), needs_packages("it"):
        import a_module_that_nobody_has  # noqa: F401
