"""Real sockets, captured by dumpcap inside a network namespace of their own."""

import subprocess
import sys

import pytest

import frames as f
import tapewire
from helpers import needs, needs_network_namespaces
from tapewire_tools.capture.reader import Capture

STREAM = b"".join(map(f.order, range(1, 501)))
DATAGRAM = b"".join(map(f.sse_tick, range(1, 61)))  # three IP fragments

SCRIPT = """
import pathlib, socket, subprocess, sys, time

folder, host, *options = sys.argv[1:]
folder, family = pathlib.Path(folder), socket.AF_INET6 if ":" in host else socket.AF_INET
subprocess.run("ip link set lo up mtu 1500".split(), check=True)
out = folder / "capture"
dumpcap = subprocess.Popen(["dumpcap", "-q", "-a", "duration:120", "-w", out, *options])
sender = socket.socket(family, socket.SOCK_DGRAM)


def wait_until_captured(mark):
    for _ in range(1000):
        sender.sendto(mark, (host, 9))
        time.sleep(0.05)
        if out.exists() and mark in out.read_bytes():
            return
    raise TimeoutError


try:
    wait_until_captured(b"capture has begun")
    with socket.create_server((host, 9129), family=family) as server:
        with socket.create_connection((host, 9129)) as client:
            with server.accept()[0] as gateway:
                gateway.sendall((folder / "stream").read_bytes())
            while client.recv(4096):
                pass
    sender.sendto((folder / "datagram").read_bytes(), (host, 5000))
    wait_until_captured(b"all has been sent")
finally:
    dumpcap.terminate()
    dumpcap.wait()
"""


@pytest.mark.parametrize(
    ("host", "options"),
    [
        ("127.0.0.1", "-i lo"),
        ("127.0.0.1", "-i any -y LINUX_SLL -P"),
        ("::1", "-i any -y LINUX_SLL2"),
    ],
)
def test_what_dumpcap_captured(host, options, tmp_path):
    needs("dumpcap", "tshark")
    needs_network_namespaces()
    (tmp_path / "stream").write_bytes(STREAM)
    (tmp_path / "datagram").write_bytes(DATAGRAM)
    command = ["unshare", "-rn", sys.executable, "-c", SCRIPT, tmp_path, host, *options.split()]
    subprocess.run(command, check=True, timeout=200)
    path = tmp_path / "capture"

    orders = tapewire.read(path, "szse_binary")
    assert [order.appl_seq_num for order in orders] == list(range(1, 501))
    assert orders.report.complete
    assert [tick.sequence for tick in tapewire.read(path, ports=5000)] == list(range(1, 61))

    tshark = ["tshark", "-r", path, "-qz", "follow,tcp,raw,0"]
    lines = subprocess.run(tshark, capture_output=True, text=True, check=True).stdout.splitlines()
    ours = b"".join(block.data for block in Capture(path, ports=[9129]))
    assert ours == bytes.fromhex("".join(lines[6:-1])) == STREAM
