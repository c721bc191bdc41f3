"""tapewire installed outside the checkout: from an sdist's wheel, and from git with no compiler."""

import json
import os
import struct
import subprocess
import sys

import pytest

from helpers import ROOT, needs

PIP = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
BODY = struct.pack("<q6scqI", 20260105093000120, b"000001", b"B", 104500, 300)
HEAD = struct.pack("<BH", 1, len(BODY)) + BODY
ORDER = HEAD + bytes([sum(HEAD) % 256])
PACKAGES = {
    "tapewire": "runtime",
    "tapewire_codecs": "generated",
    "tapewire_gen": "codegen",
    "tapewire_tools": "tools",
}
EXTENSIONS = [
    "tapewire/_core/_engine",
    "tapewire/_support/_views",
    "tapewire/gateway/_sequence",
    "tapewire/multicast/_ring",
    "tapewire_tools/capture/_packets",
    "tapewire_tools/scan/_sieve",
]
# Optimizing is most of a build's time, and these tests are of what is shipped.
QUICK_CC = '#!/bin/sh\nexec cc "$@" -O0 -g0\n'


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
    spec = ROOT / "examples/demo_market.yaml"
    (folder / "order.bin").write_bytes(ORDER)

    def python(*arguments):
        return run(sys.executable, *arguments, cwd=folder, PYTHONPATH=f"{site}:{folder / 'out'}")

    python(site / "bin/tapewire", "check", "szse_step")
    python(site / "bin/tapewire", "generate", spec, "--out", "out")
    line = json.loads(
        python(site / "bin/tapewire", "decode", "order.bin", "--protocol", spec).stdout
    )
    assert (line["side"], line["price"], line["shares"]) == ("buy", "10.4500", 300)
    assert (line["symbol"], line["time"]) == ("000001", "2026-01-05T09:30:00.120+08:00")
    result = python(
        "-c",
        "import demo_market, tapewire, tapewire_codecs.szse_step, tapewire_tools\n"
        f"assert tapewire_tools.__file__.startswith({str(site)!r})\n"
        f"assert tapewire.__file__.startswith({str(site)!r})\n"
        "assert demo_market.decode(open('order.bin', 'rb').read()).price == 104500\n"
        "assert tapewire.tables('order.bin', protocol=demo_market)['Order'].num_rows == 1\n"
        "print(demo_market._codec.engine is not None)",
    )
    return result.stdout.strip() == "True", result.stderr


def test_a_wheel_built_from_the_sdist(clone, tmp_path):
    """`build` makes the sdist, and the wheel from that alone, as pip does to install an sdist."""
    compiler = tmp_path / "quick-cc"
    compiler.write_text(QUICK_CC)
    compiler.chmod(0o755)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path]
    run(*build, cwd=clone, CC=str(compiler))
    site = tmp_path / "site"
    run(*PIP, "--target", site, *tmp_path.glob("*.whl"), cwd=tmp_path)
    assert use(site, tmp_path) == (True, "")
    assert list(site.glob("*.dist-info/licenses/LICENSE"))
    assert [name for name in EXTENSIONS if not list(site.glob(f"{name}.*.so"))] == []
    for package, source in PACKAGES.items():
        assert (site / package / "py.typed").is_file()
        files = [path for path in (clone / source / package).rglob("*") if path.is_file()]
        assert [one for one in files if not (site / one.relative_to(clone / source)).exists()] == []


def test_a_git_url_with_no_compiler(clone, tmp_path):
    site = tmp_path / "site"
    run(*PIP, "--no-cache-dir", "--target", site, f"git+file://{clone}", cwd=tmp_path, CC="false")
    assert not list(site.rglob("*.so"))
    # The checkout's editable install would otherwise lend its engine.
    (site / "sitecustomize.py").write_text(
        "import sys\nsys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f)]\n"
    )
    engine, said = use(site, tmp_path)
    assert not engine
    assert said.count("installed without its C engine") == 1
