"""The rules of docs/architecture.md about who may import and name what."""

import ast
import re
import subprocess
import sys

import pytest

from helpers import ROOT
from tapewire._protocols import shipped_protocols

RUNTIME, CODEGEN = ROOT / "runtime/tapewire", ROOT / "codegen/tapewire_gen"
# Sessions and vendor APIs are each about one protocol, and the commands start them.
ABOUT_ONE_PROTOCOL = {"gateway", "simulator", "lv2", "intraday.py", "_calls", "_market.py", "_cli"}
WITHOUT_IO = [
    "gateway/_announcements.py",
    "gateway/_binary.py",
    "gateway/_feed.py",
    "gateway/_recovery.py",
    "gateway/_session.py",
    "gateway/_step.py",
    "simulator/_gateway.py",
    "multicast/_sequence.py",
    "_calls/desk.py",
    "_calls/session.py",
    "_decoder.py",
]


def imports_of(path):
    """Absolute names, those imported inside functions included."""
    package = path.relative_to(ROOT).parts[1:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = [*base, *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)


def offenders(paths, pattern):
    paths = list(paths)
    assert paths
    return [
        (path.name, name) for path in paths for name in imports_of(path) if re.match(pattern, name)
    ]


def test_generated_code_imports_only_the_support_package():
    files = (ROOT / "generated/tapewire_codecs").rglob("*.py")
    assert offenders(files, r"tapewire_gen|tapewire(\.(?!_support\.)|$)") == []


def test_emitters_never_see_yaml():
    pattern = r"yaml|pydantic|tapewire_gen\.(nodes|shape|validate|inherit|resolve|load)"
    assert offenders((CODEGEN / "emit").rglob("*.py"), pattern) == []


def test_the_runtime_reaches_the_generator_only_to_read_yaml():
    may = {"_protocols.py", "_config_file.py"}
    files = [
        one for one in RUNTIME.rglob("*.py") if one.name not in may and "_cli" not in one.parts
    ]
    assert offenders(files, "tapewire_gen") == []


def test_session_logic_has_no_sockets_threads_or_clock():
    paths = [RUNTIME / name for name in WITHOUT_IO]
    assert offenders(paths, r"(socket|select|selectors|asyncio|threading)\b") == []
    clock = r"time\.(time|monotonic|perf_counter|sleep)\w*\(|\.(utcnow|now|today)\("
    assert [path.name for path in paths if re.search(clock, path.read_text(encoding="utf-8"))] == []


def test_the_machinery_knows_no_protocol_by_name():
    names = re.compile("|".join([*shipped_protocols(), "szse", "emq"]), re.IGNORECASE)
    files = [*CODEGEN.rglob("*.py"), *CODEGEN.rglob("*.j2"), *ROOT.glob("runtime/*/*.[ch]")]
    files += [
        path
        for path in RUNTIME.rglob("*.py")
        if path.relative_to(RUNTIME).parts[0] not in ABOUT_ONE_PROTOCOL
    ]
    assert [path for path in files if names.search(path.read_text(encoding="utf-8"))] == []


HEAVY = {"construct", "hypothesis", "jinja2", "pyarrow", "pydantic", "rich", "tapewire_gen", "yaml"}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(result.stdout.decode().split())


@pytest.mark.parametrize("protocol", shipped_protocols())
def test_importing_a_codec_is_light(protocol):
    assert loaded_by(f"import tapewire_codecs.{protocol}") & {*HEAVY, "typer", "asyncio"} == set()


def test_listing_the_commands_is_light():
    assert loaded_by("from tapewire._cli import build_app; build_app()") & HEAVY == set()
