"""`tapewire simulate` and `tapewire connect`, as a user runs them."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

import tapewire
from gateways import SHANGHAI, Audit, both_protocols
from helpers import ROOT, tapewire_cli
from tapewire._core.protocols import find_codec
from tapewire.simulator import Faults, Simulator


@contextlib.contextmanager
def running(*arguments, **options):
    command = [sys.executable, "-m", "tapewire", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def simulating(*arguments, **options):
    with running("simulate", "--port", 0, *arguments, **options) as process:
        banner = process.stderr.readline()
        live, resend = re.search(r"127.0.0.1, live port (\d+), resend port (\d+)", banner).groups()
        yield "--port", live, "--resend-port", resend
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


def ports(simulator):
    return "--port", simulator.port, "--resend-port", simulator.resend_port


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@both_protocols
def test_record_then_serve_the_recording(protocol, tmp_path):
    recording, secret = tmp_path / "行情.bin", tmp_path / "password"
    secret.write_text("s3cret\r\n", encoding="utf-16")
    environment = os.environ | {"TAPEWIRE_PASSWORD": "s3cret"}
    faulty = "--protocol", protocol, "--rate", "max", "--drop", 0.01
    with simulating(*faulty, env=environment) as where:
        options = "connect", *where, "--protocol", protocol
        refused = tapewire_cli(*options, "--record", recording)
        assert (refused.returncode, recording.exists()) == (1, False)
        assert b"invalid credentials" in refused.stderr
        options += "--password-file", secret, "--record", recording, "--count", 2000
        result = tapewire_cli(*options)
        assert (result.returncode, result.stdout) == (0, b"")
        assert b"is missing ticks" in result.stderr
        assert b"--force" in tapewire_cli(*options).stderr
    assert b"s3cret" not in recording.read_bytes()
    recorded = list(tapewire.read(recording))
    Audit().see(recorded)
    assert len(recorded) == 2000

    with simulating(recording, "--rate", "max") as where:
        result = tapewire_cli("connect", *where, "--protocol", protocol, "--count", 500, "--raw")
    played = [line.get("appl_seq_num") for line in lines(result) if "security_id" in line]
    numbers = [getattr(m, "appl_seq_num", None) for m in recorded if hasattr(m, "security_id")]
    assert len(played) > 490
    assert played == numbers[: len(played)]


@both_protocols
def test_a_recording_survives_kill_9(protocol, tmp_path):
    recording, audit = tmp_path / "cut.bin", Audit()
    with (
        Simulator(protocol, rate=20_000) as simulator,
        running("connect", *ports(simulator), "--protocol", protocol, "--record", recording) as one,
    ):
        while one.poll() is None and (not recording.exists() or recording.stat().st_size < 200_000):
            time.sleep(0.05)
    assert one.returncode == -signal.SIGKILL
    with contextlib.suppress(tapewire.DecodeError):  # the kill may fall inside a write
        audit.see(tapewire.read(recording))
    assert audit.ticks > 500
    whole, kept = list(tapewire.read(recording, on_error="skip")), []
    data = recording.read_bytes()
    _, boundary = find_codec(protocol).decode_many(data, 0, len(data))
    with pytest.raises(tapewire.DecodeError, match="cut short"):
        kept.extend(tapewire.read(data[: boundary + 30], protocol))
    assert len(kept) > 10
    assert kept == whole[: len(kept)]


@pytest.mark.parametrize("protocol", SHANGHAI)
def test_a_shanghai_feed_is_recorded_and_resumed(protocol, tmp_path):
    recording, audit = tmp_path / "feed", Audit()
    with Simulator(protocol, rate=2000, faults=Faults(drop=0.01)) as simulator:
        options = "--protocol", protocol, "--record", recording, "--resume", "--count", 1000
        for _ in range(2):
            assert tapewire_cli("connect", *ports(simulator), *options).returncode == 0
    audit.see(tapewire.read(recording))
    assert audit.ticks > 1900


def test_lost_ticks_are_printed_in_place_and_set_the_exit_status():
    with Simulator(resend_port=None, channels=1, faults=Faults(drop=0.05)) as simulator:
        result = tapewire_cli("connect", "--port", simulator.port, "--on-site", "--count", 200)
    expected = 1
    for line in lines(result):
        if line["_type"] in ("Gap", "Order", "Trade"):
            assert line.get("first", line.get("appl_seq_num")) == expected
            expected = line.get("last", expected) + 1
    assert expected > 200
    assert result.returncode == 1


def test_a_table_and_saved_announcements(tmp_path):
    with Simulator(rate=200) as simulator:
        simulator.announce("../A1", b"text")
        options = "--to", "table", "--announcements", tmp_path, "--count", 300
        result = tapewire_cli("connect", *ports(simulator), *options)
    assert re.search(rb"Order +2026-01-05T09:30", result.stdout)
    assert (tmp_path / "news-%2e%2e%2fA1.txt").read_bytes() == b"text"


@pytest.mark.parametrize(
    "arguments",
    [
        ("connect", "--start", "soon"),
        ("simulate", "--port", 0, "--rate", "fast"),
        ("simulate", "--port", 0, "--protocol", "intraday"),
        ("connect", "--protocol", "sse_level2", "--announcements", "news"),
        ("simulate", "--port", 0, "--drop", 0.8, "--corrupt", 0.8),
    ],
)
def test_wrong_usage(arguments):
    assert tapewire_cli(*arguments).returncode == 2


def test_the_demo():
    command = [sys.executable, ROOT / "examples/demo.py"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=240, check=True)
    assert "is missing ticks 4 to 6" in result.stdout
    assert "3 recovered, 0 lost" in result.stdout
