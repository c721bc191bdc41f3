"""Whatever stops a command, it leaves no half-written result and shows no traceback."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tapewire
from helpers import ROOT, tapewire_cli
from tapewire._core.files import atomic_write, write_all
from tapewire.simulator import Simulator
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary

COMMAND = [sys.executable, "-m", "tapewire"]
SPEC = ROOT / "examples/demo_market.yaml"
TICKS = b"".join(map(szse_binary.encode, Market("szse_binary", seed=1).take(2_000)))
LOGOUT = b'{"_type": "Logout", "session_status": 4, "text": "bye"}\n'
BINARY = ["--protocol", "szse_binary"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with inputs and an empty out/."""
    (tmp_path / "ticks").write_bytes(TICKS)
    (tmp_path / "lines").write_bytes(LOGOUT * 100)
    members = "".join(f"int32_t member_{n};\n" for n in range(200))
    (tmp_path / "header.h").write_text(f"struct Order {{ {members} }};")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


def files_of_at_most(size):
    """A write past the size fails as on a full disk, and it takes no privilege to arrange."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize(
    "arguments",
    [
        ["decode", "ticks", *BINARY],
        ["decode", "ticks", *BINARY, "--to", "parquet"],
        ["decode", "ticks", *BINARY, "--to", "csv"],
        ["encode", "lines", *BINARY],
        ["generate", SPEC],
    ],
    ids=lambda arguments: f"{arguments[0]} {Path(arguments[-1]).name}",
)
def test_a_full_disk_leaves_nothing_and_names_the_file(folder, arguments):
    result = tapewire_cli(*arguments, "--out", "out/new", preexec_fn=files_of_at_most(2_000))
    assert result.returncode == 1
    assert result.stderr.startswith(b"tapewire: out/new") and b".partial" not in result.stderr
    assert os.listdir("out") == []


def test_a_recording_on_a_full_disk_ends_with_a_whole_frame(folder):
    with Simulator("szse_binary", port=0, resend_port=0, rate=2_000) as simulator:
        ports = ["--port", simulator.port, "--resend-port", simulator.resend_port]
        arguments = ["connect", "127.0.0.1", *ports, "--record", "out/feed", "--seconds", 60]
        result = tapewire_cli(*arguments, preexec_fn=files_of_at_most(100_003))
    assert result.returncode == 1 and b"out/feed: " in result.stderr
    with tapewire.read("out/feed", "szse_binary") as reader:
        list(reader)
        assert reader.report.complete


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_in_mid_write_keeps_the_earlier_file(folder, number):
    Path("out/file").write_text("earlier")
    command = [*COMMAND, "encode", "-", *BINARY, "--out", "out/file", "--force"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # the test run may ignore it
    ) as process:
        process.stdin.write(LOGOUT)
        process.stdin.flush()
        while len(os.listdir("out")) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(120), process.stderr.read()) == (128 + number, b"")
    assert (os.listdir("out"), Path("out/file").read_text()) == (["file"], "earlier")


def test_ctrl_c_between_two_files_waits_for_the_second(tmp_path, monkeypatch):
    def interrupted(partial, path):
        os.replace(partial, path)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_all({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    signal.signal(signal.SIGINT, earlier)
    assert sorted(os.listdir(tmp_path)) == ["a", "b"]


def test_a_replaced_file_stays_private(tmp_path):
    (tmp_path / "file").touch(0o600)
    with atomic_write(tmp_path / "file", overwrite=True) as stream:
        stream.write(b"new")
    assert (tmp_path / "file").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "arguments", [["decode", "ticks"], ["encode", "lines", *BINARY], ["stats", "ticks"], ["schema"]]
)
def test_a_closed_pipe(folder, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(("closed", "file", "status"), [(0, "-", 1), (1, "lines", 1), (2, "no", 2)])
def test_a_closed_standard_stream(folder, closed, file, status):
    result = tapewire_cli("encode", file, *BINARY, preexec_fn=lambda: os.close(closed))
    assert (result.returncode, result.stdout) == (status, b"")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["encode", "lines", *BINARY, "--out", "lines", "--force"], "is the input"),
        (["encode", "lines", *BINARY, "--out", "out"], "out: Is a directory"),
        (["import", "header.h", "--out", "absent/spec.yaml"], "does not exist"),
        (["generate", SPEC, "--out", "lines"], "lines"),
        (["decode", "ticks", "--dataset", "--out", "loop"], "a dataset is a folder"),
        (["diff", "", SPEC], "is empty"),
    ],
)
def test_a_wrong_path(folder, arguments, reason):
    os.symlink("loop", "loop")
    result = tapewire_cli(*arguments)
    assert result.returncode == 2 and reason in result.stderr.decode()
    assert Path("lines").read_bytes() == LOGOUT * 100
