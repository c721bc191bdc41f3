import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

import frames as f
import packets as p
from helpers import shared, tapewire_cli

DATA = f.logon() + f.order(1) + f.trade(2)


def rows(output):
    return [json.loads(line) for line in output.splitlines()]


def on_terminal(*arguments):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "tapewire", *map(str, arguments)]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        output = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                output += chunk
    os.close(ours)
    assert process.returncode == 0
    return output.decode()


def test_json_lines_from_standard_input():
    result = tapewire_cli("decode", "-", "--type", "order,Trade", stdin=DATA)
    order, trade = rows(result.stdout)
    assert (order["_type"], order["price"], trade["_id"]) == ("Order", "10.5000", 300191)
    assert (result.returncode, result.stderr) == (0, b"")
    result = tapewire_cli("decode", "-", "--raw", "--security", "000001", stdin=DATA)
    assert [row["price"] for row in rows(result.stdout)] == [105000]


def test_decode_then_encode_gives_the_real_bytes():
    path = shared("data/szse-binary/ticks-20200423.bin")
    lines = tapewire_cli("decode", path).stdout
    result = tapewire_cli("encode", "-", "--protocol", "szse_binary", stdin=lines)
    assert result.stdout == path.read_bytes()


def test_frames_are_kept_for_encode():
    lines = tapewire_cli("decode", shared("data/szse-step/gateway-2015.dat"), "--frames").stdout
    wire = tapewire_cli("encode", "-", "--protocol", "szse_step_2015", stdin=lines).stdout
    assert len(rows(lines)) == 300
    assert tapewire_cli("decode", "-", "--frames", stdin=wire).stdout == lines


@pytest.mark.parametrize("options", [[], ["--to", "jsonl"]])
def test_a_terminal_shows_no_secret_and_obeys_nothing(options, tmp_path):
    (tmp_path / "in").write_bytes(f.logon("\x1b[2J\x9b\u202e".encode()) + f.order(1))
    shown = on_terminal("decode", tmp_path / "in", *options)
    assert "10.5000" in shown and "***" in shown and "\\u202e" in shown
    assert shown.startswith("{" if options else "TYPE")
    assert not any(text in shown for text in ("hunter2", "\x1b", "\x9b", "\u202e"))


def test_progress_on_a_terminal(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    shown = on_terminal("decode", tmp_path / "in", "--out", tmp_path / "out")
    assert f"/{len(DATA)} bytes" in shown
    assert rows((tmp_path / "out").read_bytes())[0]["password"] == "hunter2"


def test_a_bad_frame_leaves_a_file_of_the_good_ones(tmp_path):
    data, out = DATA + f.corrupt(f.order(3)) + f.order(4), tmp_path / "out"
    result = tapewire_cli("decode", "-", "--out", out, stdin=data)
    assert result.returncode == 1 and len(rows(out.read_bytes())) == 3
    assert b"<stdin>: byte 304: Order.checksum" in result.stderr
    assert b"--on-error skip" in result.stderr
    assert tapewire_cli("decode", "-", "--out", out, stdin=data).returncode == 2
    result = tapewire_cli("decode", "-", "--out", out, "--force", "--on-error", "skip", stdin=data)
    assert result.returncode == 0 and len(rows(out.read_bytes())) == 4
    assert b"1 bad frame, 63 bytes skipped" in result.stderr


def test_what_was_passed_over_is_told():
    capture = p.pcap([p.udp(f.sse_tick(1)), p.udp(b"query", 53), p.udp(b"x", group="239.9.9.9")])
    result = tapewire_cli("decode", "-", "--group", "239.1.1.1", stdin=capture)
    assert len(rows(result.stdout)) == 1
    assert b"1 packet outside the port and group filters, 1 packet of unrelated" in result.stderr
    assert b"239.1.1.1:53" in result.stderr


def test_the_input_is_never_overwritten(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    result = tapewire_cli("decode", tmp_path / "in", "--out", tmp_path / "in", "--force")
    assert result.returncode == 2 and (tmp_path / "in").read_bytes() == DATA
