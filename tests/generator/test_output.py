import json
import os
import re
import subprocess
import sys

import pytest

from helpers import ROOT, tapewire_cli
from random_specs import package_of, random_binary_spec, random_step_spec

SPEC = """\
protocol: feed
encoding: binary
byte_order: big
frame:
  header:
    kind: {type: u8, role: id}
    size: {type: u16, role: body_length}
messages:
  Tick: {id: 1, fields: {bid: u8, ask: u8}}
  Halt: {id: 2}
"""


def files_in(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "specs").mkdir()
    (tmp_path / "specs/feed.yaml").write_text(SPEC)
    assert generate(tmp_path).returncode == 0
    return tmp_path


def generate(folder, *arguments, **options):
    return tapewire_cli("generate", *arguments, cwd=folder, **options)


def edit(project, old, new):
    (project / "specs/feed.yaml").write_text(SPEC.replace(old, new))


def run_python(folder, code):
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_output_is_the_same_from_anywhere(project):
    for seed in "12":
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        generate(ROOT, project / "specs/feed.yaml", "--out", project / seed, env=environment)
        assert files_in(project / seed) == files_in(project / "generated")


def test_an_edit_takes_effect_at_once(project):
    code = "import feed; print(feed.decode(bytes([1, 0, 2, 5, 6])))"
    assert run_python(project / "generated", code) == "Tick(bid=5, ask=6)"
    edit(project, "bid: u8, ask: u8", "ask: u8, bid: u8")  # the same size, in the same second
    generate(project)
    assert run_python(project / "generated", code) == "Tick(ask=5, bid=6)"


def test_check_names_what_is_stale_and_writes_nothing(project):
    assert generate(project, "--check").returncode == 0
    before = files_in(project / "generated")
    edit(project, "ask: u8", "ask: u16")
    result = generate(project, "--check")
    assert result.returncode == 1
    assert b"generated/feed/plan.py: stale" in result.stdout
    assert files_in(project / "generated") == before


def test_only_our_own_stale_files_are_removed(project):
    out = project / "generated"
    page = next(out.glob("docs/**/halt.md"))
    (out / "feed/notes.py").write_text("mine")
    (out / "feed/copy.py").write_bytes((out / "feed/plan.py").read_bytes())
    edit(project, "  Halt: {id: 2}\n", "")
    generate(project)
    assert not page.exists()

    edit(project, "protocol: feed", "protocol: renamed")
    generate(project)
    assert sorted(path.name for path in (out / "feed").iterdir()) == ["copy.py", "notes.py"]
    assert not list(out.glob("*/*feed*"))


def test_another_protocols_files_stay_when_one_spec_is_named(project):
    (project / "other.yaml").write_text(SPEC.replace("feed", "other"))
    generate(project, "other.yaml")
    assert (project / "generated/feed/plan.py").exists()
    assert (project / "generated/other/plan.py").exists()


def test_a_manifest_cannot_reach_outside_its_folder(project):
    outside = project / "kept.py"
    outside.write_bytes((project / "generated/feed/plan.py").read_bytes())
    with (project / "generated/.tapewire/feed.txt").open("a") as manifest:
        manifest.write("../kept.py\n")
    assert generate(project).returncode == 0
    assert outside.exists()


def test_a_users_file_is_never_replaced(project):
    (project / "generated/feed/plan.py").write_text("mine")
    result = generate(project)
    assert result.returncode == 2
    assert b"plan.py is in the way" in result.stderr
    assert (project / "generated/feed/plan.py").read_text() == "mine"


def test_a_wrong_spec_leaves_the_output_untouched(project):
    before = files_in(project / "generated")
    edit(project, "ask: u8", "ask: u16")
    (project / "specs/wrong.yaml").write_text("protocol: wrong\n")
    assert generate(project).returncode == 1
    assert files_in(project / "generated") == before


def test_extends_reuses_unchanged_classes(project):
    child = "protocol: feed2\nextends: feed\nmessages:\n  Tick: {change: {last: u8}}\n"
    (project / "specs/feed2.yaml").write_text(child)
    generate(project)
    code = "import feed, feed2; print(feed.Halt is feed2.Halt, feed.Tick is feed2.Tick)"
    assert run_python(project / "generated", code) == "True False"


def test_a_users_spec_extends_a_shipped_one(tmp_path):
    spec = "protocol: mine\nextends: szse_binary\nmessages:\n  Order: {change: {flags: u8}}\n"
    (tmp_path / "mine.yaml").write_text(spec)
    generate(tmp_path, "mine.yaml", "--out", "out")
    code = (
        "import mine; from tapewire_codecs import szse_binary as sz; print(mine.Trade is sz.Trade)"
    )
    assert run_python(tmp_path / "out", code) == "True"


def test_the_generated_tests_pass_in_a_users_folder(project):
    command = [sys.executable, "-m", "pytest", "-q", "generated/tests"]
    result = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert "3 passed" in result.stdout, result.stdout


AWKWARD = [
    '"""',
    "'''",
    "\\",
    '\\"',
    '" + exit() + "',
    "{{ 7 * 7 }} {% x %}",
    "a\nb\x1b\u2028",
    '"',
]


@pytest.mark.parametrize("text", AWKWARD)
def test_a_specs_text_stays_text_in_python(tmp_path, text):
    spec = {
        "protocol": "awkward",
        "title": text,
        "encoding": "binary",
        "byte_order": "big",
        "frame": {"header": {"kind": {"type": "u8", "role": "id"}}},
        "enums": {"Code": {"type": "char(40)", "doc": text, "values": {text: "odd"}}},
        "messages": {
            "Tick": {
                "id": 1,
                "doc": {"en": text, "zh": text},
                "fields": {"code": {"type": "Code", "doc": text * 40}},
            }
        },
    }
    package = package_of(spec, tmp_path)
    assert package.Code.ODD.value == text
    assert package.Code.__doc__ == " ".join(text.split())
    frame = package.reference.CODEC.encode(package.Tick(code=text))
    assert package.decode(frame).code is package.Code.ODD


def test_code_from_random_specs_passes_our_own_checks(tmp_path):
    specs = [make(seed) for make in (random_binary_spec, random_step_spec) for seed in range(6)]
    for spec in specs:
        (tmp_path / f"{spec['protocol']}.yaml").write_text(json.dumps(spec))
    assert generate(tmp_path, ".", "--out", "out").returncode == 0
    packages = [str(tmp_path / "out" / spec["protocol"]) for spec in specs]
    for tool in (["ruff", "check", "--config", "pyproject.toml"], ["mypy"]):
        command = [sys.executable, "-m", *tool, *packages]
        result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr


def test_a_type_checker_finds_a_package_on_pythons_path(tmp_path):
    assert generate(tmp_path, ROOT / "examples/demo_market.yaml", "--out", "out").returncode == 0
    (tmp_path / "use.py").write_text("from demo_market import Trade\nreveal_type(Trade.price)\n")
    path = os.pathsep.join([str(tmp_path / "out"), str(ROOT / "runtime")])
    command = [sys.executable, "-m", "mypy", "--strict", "use.py"]
    environment = {**os.environ, "PYTHONPATH": path}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "import-untyped" not in result.stdout
    assert re.search(r'Revealed type is "(builtins.)?int"', result.stdout), result.stdout


def test_a_type_checker_knows_the_messages(tmp_path):
    (tmp_path / "strategy.py").write_text(
        "from tapewire_codecs import szse_binary as sz\n"
        "for order in sz.Decoder().feed(b''):\n"
        "    if isinstance(order, sz.Order):\n"
        "        reveal_type(order.price_decimal)\n"
        "        order.prcie\n"
        "sz.Ordr\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "strategy.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'Revealed type is "decimal.Decimal"' in report
    assert '"Order" has no attribute "prcie"' in report
    assert 'Module has no attribute "Ordr"' in report
    assert "Found 2 errors" in report
