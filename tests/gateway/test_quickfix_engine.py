"""Sessions with a real QuickFIX engine, in both roles."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import needs_network_namespaces

PEER = Path(__file__).with_name("quickfix_peer.py")


@pytest.mark.parametrize(
    ("role", "ours"), [("acceptor", "Connected"), ("initiator", "live_logons")]
)
def test_a_session_with_quickfix(role, ours, tmp_path):
    needs_network_namespaces()
    isolated = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    command = [*isolated, sys.executable, PEER, role, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout)
    assert [kind for kind in seen["heard"] if kind != "0"] == ["A", "4", "0:PING", "5"]
    assert seen["heard"].count("0") >= 3
    assert "3" not in seen["said"]
    assert "5" in seen["said"]
    assert seen["ours"] == [ours]
