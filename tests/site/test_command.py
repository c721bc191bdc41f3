"""`tapewire site`."""

import http.client
import re
import signal
import socket
import subprocess
import sys

import pytest

from helpers import tapewire_cli

SPEC = """
protocol: feed
encoding: binary
byte_order: big
frame: {header: {kind: {type: u8, role: id}}}
messages:
  Ping: {id: 1}
"""


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "行情 docs"
    (folder / "specs").mkdir(parents=True)
    (folder / "specs/feed.yaml").write_text(SPEC)
    return folder


def test_a_rebuild_needs_force_and_removes_only_its_own_pages(folder):
    site = folder / "site"
    assert tapewire_cli("site", "--out", "site", cwd=folder).returncode == 0
    (site / "mine.html").write_text("<p>Mine</p>")
    (folder / "specs/feed.yaml").write_text(SPEC.replace("Ping", "Pong"))
    refused = tapewire_cli("site", "--out", "site", cwd=folder)
    assert (refused.returncode, b"--force" in refused.stderr) == (2, True)
    assert tapewire_cli("site", "--out", "site", "--force", cwd=folder).returncode == 0
    assert [page.name for page in site.glob("feed/messages/*")] == ["pong.html"]
    assert (site / "mine.html").exists()
    assert re.search(
        r'href="messages/pong.html" class="md-nav', (site / "feed/index.html").read_text()
    )


def test_a_snippet_imports_the_codec_from_where_it_is(folder):
    result = tapewire_cli("site", "specs", "szse_binary_2016", "--out", "site", cwd=folder)
    assert result.returncode == 0
    assert b"tapewire_codecs" in (folder / "site/szse_binary_2016/messages/order.html").read_bytes()
    assert b"tapewire_codecs" not in (folder / "site/feed/messages/ping.html").read_bytes()


def test_a_wrong_spec_writes_nothing(folder):
    (folder / "specs/feed.yaml").write_text(SPEC.replace("u8", "u9"))
    result = tapewire_cli("site", "--out", "site", cwd=folder)
    assert (result.returncode, b"feed.yaml:5:" in result.stderr) == (1, True)
    assert not (folder / "site").exists()


def test_it_serves_on_loopback_until_interrupted(folder):
    command = [sys.executable, "-m", "tapewire", "site", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"http://127\.0\.0\.1:(\d+)/", server.stderr.readline())[1]
            connection = http.client.HTTPConnection("127.0.0.1", int(port), timeout=60)
            connection.request("GET", "/feed/messages/ping.html")
            assert b"import" in connection.getresponse().read()
            server.send_signal(signal.SIGINT)
            assert "Traceback" not in server.communicate(timeout=60)[1]
        finally:
            server.kill()


def test_a_taken_port_is_told(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = tapewire_cli("site", "--port", taken.getsockname()[1], cwd=folder)
    assert (result.returncode, b"--port" in result.stderr) == (2, True)
