"""tapewire installed outside the checkout: from an sdist's wheel, and from git with no compiler."""

import json
import os
import struct
import subprocess
import sys

import pytest

from helpers import ROOT, needs, shared

PIP = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
BODY = struct.pack(
    ">q3s8sHcqBIH2s", 20260105093000120, b"010", b"000001  ", 1, b"1", 104500, 1, 300, 2, b"hi"
)
HEAD = struct.pack(">HI", 10, len(BODY)) + BODY
BOOK = HEAD + struct.pack(">I", sum(HEAD) % 256)


def run(*command, cwd, **environment):
    environment = {**os.environ, "PYTHONPATH": "", "TAPEWIRE_REQUIRE_C": "", **environment}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture
def clone(tmp_path):
    """What is committed, with nothing that a build left in the checkout."""
    needs("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run("git", "clone", "-q", ROOT, "clone", cwd=tmp_path)
    return tmp_path / "clone"


def use(site, folder):
    """Generate and decode the example spec. Gives whether the engine ran, and what stderr said."""
    spec = shared("examples/demo_feed.yaml")
    (folder / "book.bin").write_bytes(BOOK)

    def python(*arguments):
        return run(sys.executable, *arguments, cwd=folder, PYTHONPATH=f"{site}:{folder / 'out'}")

    python(site / "bin/tapewire", "check", "szse_step")
    python(site / "bin/tapewire", "generate", spec, "--out", "out")
    line = json.loads(
        python(site / "bin/tapewire", "decode", "book.bin", "--protocol", spec).stdout
    )
    assert line["levels"] == [{"side": "buy", "price": "10.4500", "orders": [300]}]
    assert (line["stream"], line["sent_at"]) == ("cash", "2026-01-05T09:30:00.120+08:00")
    result = python(
        "-c",
        "import demo_feed, tapewire, tapewire_codecs.szse_step\n"
        f"assert tapewire.__file__.startswith({str(site)!r})\n"
        "assert demo_feed.decode(open('book.bin', 'rb').read()).note == b'hi'\n"
        "assert tapewire.tables('book.bin', protocol=demo_feed)['Book'].num_rows == 1\n"
        "print(demo_feed._codec.engine is not None)",
    )
    return result.stdout.strip() == "True", result.stderr


def test_a_wheel_built_from_the_sdist(clone, tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=clone)
    site = tmp_path / "site"
    run(*PIP, "--target", site, *tmp_path.glob("*.whl"), cwd=tmp_path)
    assert use(site, tmp_path) == (True, "")
    for package in ("tapewire", "tapewire_gen", "tapewire_codecs"):
        assert (site / package / "py.typed").is_file()
    assert list(site.glob("*.dist-info/licenses/LICENSE"))
    for source, package in (("codegen", "tapewire_gen"), ("runtime", "tapewire")):
        files = [path for path in (clone / source / package).rglob("*") if path.is_file()]
        assert [one for one in files if not (site / one.relative_to(clone / source)).exists()] == []


def test_a_git_url_with_no_compiler(clone, tmp_path):
    site = tmp_path / "site"
    run(*PIP, "--no-cache-dir", "--target", site, f"git+file://{clone}", cwd=tmp_path, CC="false")
    assert not list(site.glob("tapewire/*.so"))
    # The checkout's editable install would otherwise lend its engine.
    (site / "sitecustomize.py").write_text(
        "import sys\nsys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f)]\n"
    )
    engine, said = use(site, tmp_path)
    assert not engine
    assert said.count("installed without its C engine") == 1
