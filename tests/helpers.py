"""What several test modules need."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared(relative):
    """A file of the outside data, which is not ours to ship. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the outside data ../shared/{relative} is absent")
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
    result = subprocess.run(command, input=stdin, capture_output=True, timeout=300, **options)
    assert b"Traceback" not in result.stderr, result.stderr.decode(errors="replace")
    return result


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
