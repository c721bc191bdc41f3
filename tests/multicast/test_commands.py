import contextlib
import itertools
import json
import resource
import signal
import subprocess
import sys
import time

import pytest

from helpers import ROOT, needs, shared, tapewire_cli, wait_for
from multicast.support import GROUP, OTHER_GROUP, PORT, add_cable, ip, send, tick
from tapewire.multicast import Line, Receiver
from tapewire_tools.capture.pcapng_writer import PcapngWriter

STREAM = f"{GROUP}:{PORT}"


@contextlib.contextmanager
def listening(*arguments, **options):
    command = [sys.executable, "-m", "tapewire", "listen", "--seconds=100", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            assert any(b"listening to" in line for line in process.stderr)
            yield process
        finally:
            process.kill()


def outcome(process):
    out, err = process.communicate(timeout=120)
    assert b"Traceback" not in err
    return process.returncode, out.decode(), err.decode()


def tshark(path, *fields):
    needs("tshark")
    command = ["tshark", "-r", path, "-Tfields", *(f"-e{field}" for field in fields)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def capture(path, datagrams):
    with path.open("wb") as file:
        writer = PcapngWriter(file)
        for seconds, host, data in datagrams:
            writer.write(int(seconds * 1e9), ("10.9.0.7", 1), (host, PORT), data)
    return path


def test_listen_prints_what_decode_does_and_reports_the_real_gap(network):
    path = shared("data/emq-lv2/sh_tickmerge.pcap")
    with listening("233.57.2.110:36110", "--count=961") as process:
        tapewire_cli("replay", path)
        status, out, err = outcome(process)
    assert out == tapewire_cli("decode", path).stdout.decode()
    assert "missing 3: 43350229 to 43350231" in err
    assert status == 1


def test_a_recording_ended_by_ctrl_c_holds_every_datagram_for_tshark(network, tmp_path):
    path, sent = tmp_path / "录制.pcapng", [tick(1), tick(1), b"junk", tick(2)]
    with listening(STREAM, "--record", path) as process:
        before = time.time()
        _, port = send(sent)
        wait_for(lambda: path.read_bytes().count(tick(2)))
        process.send_signal(signal.SIGINT)
        assert outcome(process)[0] == 0
    rows = tshark(path, "frame.time_epoch", "udp.srcport", "ip.dst", "udp.dstport", "udp.payload")
    assert [row.split()[1:] for row in rows] == [
        [str(port), GROUP, str(PORT), data.hex()] for data in sent
    ]
    assert before <= float(rows[0].split()[0]) <= time.time()
    again = tapewire_cli("listen", STREAM, "--record", path)
    assert (again.returncode, b"--force" in again.stderr) == (2, True)


def test_a_full_disk_leaves_a_readable_recording(network, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    path = tmp_path / "day.pcapng"
    with listening(STREAM, "--record", path, preexec_fn=limit) as process:
        send([tick(1)])
        wait_for(lambda: tick(1) in path.read_bytes())
        send(map(tick, range(2, 50)))
        status, _, err = outcome(process)
    assert (status, "day.pcapng: File too large" in err) == (1, True)
    assert f"recorded {len(tshark(path, 'ip.dst'))} datagrams" in err


def test_a_closed_pipe_ends_listen_quietly(network):
    with listening(STREAM) as process:
        process.stdout.close()
        send([tick(1)])
        assert process.wait(60) != 0
        assert b"Traceback" not in process.stderr.read()


def test_listen_takes_any_protocol_a_datagram_at_a_time(network):
    heartbeat = bytes.fromhex("00000003 00000000 00000003")
    with listening(STREAM, "--protocol=szse_binary", "--count=2") as process:
        send([heartbeat[:-1], heartbeat * 2])
        status, out, err = outcome(process)
    assert [json.loads(line)["_type"] for line in out.splitlines()] == ["Heartbeat"] * 2
    assert (status, "malformed datagram" in err) == (1, True)


@pytest.mark.parametrize(("speed", "least", "most"), [("2", 0.29, 30), ("max", 0, 30)])
def test_replay_keeps_the_pace_it_is_given(network, tmp_path, speed, least, most):
    span = 0.6 if speed == "2" else 3600
    path = capture(tmp_path / "in.pcapng", [(100, GROUP, b"a"), (100 + span, GROUP, b"b")])
    with Receiver(Line(GROUP, PORT, interface="lo")) as receiver:
        assert tapewire_cli("replay", path, "--speed", speed).returncode == 0
        first, second = itertools.islice(receiver.packets(timeout=30), 2)
    assert least <= (second.time_ns - first.time_ns) / 1e9 < most


def test_replay_stays_on_loopback_and_never_sends_to_a_host(network, tmp_path):
    add_cable()
    ip("route add default dev near")
    path = capture(tmp_path / "in.pcapng", [(1, GROUP, b"group"), (1, "10.9.0.1", b"host")])
    lines = [
        Line(each, PORT, interface=name) for each in (GROUP, OTHER_GROUP) for name in ("lo", "near")
    ]
    with Receiver(*lines) as receiver:

        def heard(*options):
            result = tapewire_cli("replay", path, *options)
            return result.stderr, [(each.line, each.data) for each in receiver.packets(timeout=0.3)]

        said, packets = heard()
        assert (b"skipped 1 packets" in said, packets) == (True, [(0, b"group")])
        assert heard("--interface=near")[1] == [(1, b"group")]
        assert heard(f"--destination={OTHER_GROUP}:{PORT}")[1] == [(2, b"group"), (2, b"host")]


def test_simulate_plays_every_stream(network):
    with listening("--config", ROOT / "examples/lv2_channels.yaml", "--count=144") as process:
        assert tapewire_cli("simulate", "--protocol=emq_lv2", "--ticks=144").returncode == 0
        status, out, _ = outcome(process)
    assert (status, len({json.loads(line)["_type"] for line in out.splitlines()})) == (0, 14)


def test_a_second_line_makes_up_for_simulated_drops(network, tmp_path):
    (config := tmp_path / "two.yaml").write_text(
        f"channels: [{{quote_type: sze_tick, eth_name: lo, multicast_ip: {GROUP}, "
        f"multicast_port: {PORT}, backup_multicast_ip: {OTHER_GROUP}, hold: 30}}]"
    )
    with listening("--config", config, "--count=100") as process:
        tapewire_cli(
            "simulate", "--protocol=emq_lv2", "--config", config, "--ticks=150", "--drop=0.2"
        )
        status, out, err = outcome(process)
    numbers = [json.loads(line)["sequence"] for line in out.splitlines()]
    assert numbers == sorted(set(numbers))
    assert 100 < numbers[-1] < 112  # one line alone would reach about 125
    assert (status, "sze_tick: missing" in err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simulate", "--protocol=emq_lv2", "--stall=0.5"], "--stall is for a gateway"),
        (["simulate", "--protocol=emq_lv2", "--rate=0"], "--rate must be"),
        (["listen"], "name a GROUP:PORT"),
        (["listen", GROUP], "is not GROUP:PORT"),
        (["listen", STREAM, "--interface=absent0"], "choose one of lo"),
        (["replay", ROOT / "setup.py"], "not a pcap"),
        (["replay", ROOT / "setup.py", "--speed=0"], "above 0"),
        (["replay", ROOT / "setup.py", "--destination=127.0.0.1:9"], "not a multicast address"),
    ],
)
def test_wrong_usage(network, arguments, words):
    result = tapewire_cli(*arguments)
    assert (result.returncode, words in result.stderr.decode()) == (2, True), result.stderr
