"""A test that asks for the `network` fixture runs again in a network namespace of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import needs_network_namespaces

OUTER = "TAPEWIRE_OUTER_NETWORK"


def this_network():
    return os.readlink("/proc/self/ns/net")


def isolated():
    return OUTER in os.environ and os.environ[OUTER] != this_network()


@pytest.fixture
def network():
    if isolated():
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if "network" not in pyfuncitem.fixturenames or isolated():
        return None
    needs_network_namespaces()
    options = ["-qrs", "-p", "no:cacheprovider", f"--confcutdir={Path(__file__).parent}"]
    result = subprocess.run(
        ["unshare", "-rn", sys.executable, "-m", "pytest", *options, pyfuncitem.nodeid],
        cwd=pyfuncitem.config.rootpath,
        env=os.environ | {OUTER: this_network(), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    if result.returncode:
        pytest.fail(result.stdout + result.stderr, pytrace=False)
    if "1 passed" not in result.stdout:
        pytest.skip(result.stdout.rpartition(": ")[2].partition("\n")[0])
    return True
