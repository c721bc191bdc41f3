"""What several test modules need."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from warm_commands import WarmCommands

ROOT = Path(__file__).parent.parent
OUTSIDE_DATA = ROOT.parent / "shared"
NO_OUTSIDE_DATA = "the outside data is absent"
_WARM = WarmCommands()


def shared(relative):
    """A file of the outside data, which is not ours to ship. Skips the test where it is absent."""
    path = OUTSIDE_DATA / relative
    if not path.exists():
        pytest.skip(f"{NO_OUTSIDE_DATA} (../shared/{relative})")
    return path


def needs(*programs):
    """Skips the test where an outside program is not installed."""
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def needs_network_namespaces():
    needs("unshare", "ip")
    trial = ["unshare", "-rn", "ip", "link", "set", "lo", "up"]
    if subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this system does not grant network namespaces")


def tapewire_cli(*arguments, stdin=b"", **options):
    """Run the command line as a user does. No run may end in a traceback."""
    command = [sys.executable, "-m", "tapewire", *map(str, arguments)]
    result = _WARM.run(command, stdin, **options) if options.keys() <= {"cwd"} else None
    if result is None:
        result = subprocess.run(command, input=stdin, capture_output=True, timeout=300, **options)
    assert b"Traceback" not in result.stderr, result.stderr.decode(errors="replace")
    return result


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
