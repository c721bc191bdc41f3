"""The rules of docs/architecture.md about who may import and name what."""

import ast
import re
import subprocess
import sys
from fnmatch import fnmatch

import pytest

from helpers import ROOT
from tapewire._core.protocols import shipped_protocols

RUNTIME, CODEGEN = ROOT / "runtime/tapewire", ROOT / "codegen/tapewire_gen"
TOOLS, GENERATED = ROOT / "tools/tapewire_tools", ROOT / "generated/tapewire_codecs"
SERVICES = ["gateway", "intraday", "lv2", "multicast", "simulator"]
# From the bottom up. A module is in the layer that has the longest start of its name.
LAYERS = {
    "tapewire._core": 0,
    "tapewire._support": 1,
    "tapewire": 2,
    "tapewire_codecs": 3,
    "tapewire_gen": 4,
    "tapewire_tools": 5,
}
# Every import that looks up: who, at what, and why.
LOOKS_UP = {
    ("__init__.py", "tapewire_tools.scan.read"): "tapewire.read",
    ("__init__.py", "tapewire_tools.scan.report"): "tapewire.Report",
    ("__init__.py", "tapewire_tools.arrow.api"): "tapewire.tables and batches",
    ("__main__.py", "tapewire_tools.cli"): "python -m tapewire",
    ("book.py", "tapewire_tools.book"): "tapewire.book",
    ("_core/protocols.py", "tapewire_codecs"): "a shipped protocol's name as `protocol`",
    ("_core/protocols.py", "tapewire_gen.temporary"): "a spec's path as `protocol`",
    ("_support/clients.py", "tapewire.intraday._clients"): "a name that packages have stored",
    ("lv2/*", "tapewire_codecs.emq_lv2"): "the vendor's API is typed with its own codec",
    ("lv2/_api.py", "tapewire_tools.arrow"): "Lv2's Arrow batches",
}
# Sessions and vendor APIs are each about one protocol, and the commands start them.
ABOUT_ONE_PROTOCOL = [
    *(RUNTIME / name for name in ("gateway", "intraday", "lv2", "simulator")),
    TOOLS / "cli",
    TOOLS / "book",  # its rules are those of two exchanges
    RUNTIME / "_core/moved.py",
    RUNTIME / "_support/clients.py",
]
WITHOUT_IO = [
    "gateway/_announcements.py",
    "gateway/_binary.py",
    "gateway/_feed.py",
    "gateway/_recovery.py",
    "gateway/_session.py",
    "gateway/_step.py",
    "simulator/_gateway.py",
    "multicast/_merger.py",
    "multicast/_sequence.py",
    "intraday/_server_session.py",
    "intraday/_session.py",
    "_core/decoder.py",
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
    files = GENERATED.rglob("*.py")
    assert offenders(files, r"tapewire_gen|tapewire_tools|tapewire(\.(?!_support\.)|$)") == []


def test_emitters_never_see_yaml():
    pattern = r"yaml|pydantic|tapewire\._core\.yaml_nodes|tapewire_gen\.(spec|resolve|load)"
    assert offenders((CODEGEN / "emit").rglob("*.py"), pattern) == []


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def layer_of(name):
    package = max((one for one in LAYERS if within(name, one)), key=len, default=None)
    return LAYERS.get(package, -1)


def test_imports_run_down_the_layers_but_for_the_listed_ones():
    unlisted, used = [], set()
    for top in (RUNTIME, GENERATED, CODEGEN, TOOLS):
        for path in top.rglob("*.py"):
            file = path.relative_to(top)
            layer = layer_of(".".join([top.name, *file.with_suffix("").parts]))
            for name in (name for name in imports_of(path) if layer_of(name) > layer):
                listed = {
                    (who, what)
                    for who, what in LOOKS_UP
                    if top == RUNTIME and fnmatch(file.as_posix(), who) and within(name, what)
                }
                used |= listed
                unlisted += [] if listed else [(str(file), name)]
    assert unlisted == []
    assert used == LOOKS_UP.keys()


def test_the_runtime_does_not_grow():
    """The aim is 14,500 lines, which it is still above. Lower the bound as it shrinks."""
    parts = {path.relative_to(RUNTIME).parts[0] for path in RUNTIME.rglob("*.py")}
    assert parts == {"__init__.py", "__main__.py", "book.py", "_core", "_support", *SERVICES}
    assert sum(path.read_bytes().count(b"\n") for path in RUNTIME.rglob("*.py")) <= 15_850


def test_session_logic_has_no_sockets_threads_or_clock():
    paths = [RUNTIME / name for name in WITHOUT_IO]
    assert offenders(paths, r"(socket|select|selectors|asyncio|threading)\b") == []
    clock = r"time\.(time|monotonic|perf_counter|sleep)\w*\(|\.(utcnow|now|today)\("
    assert [path.name for path in paths if re.search(clock, path.read_text(encoding="utf-8"))] == []


def test_the_machinery_knows_no_protocol_by_name():
    names = re.compile("|".join([*shipped_protocols(), "szse", "emq"]), re.IGNORECASE)
    files = [*CODEGEN.rglob("*.j2"), *ROOT.glob("runtime/native/*/*.[ch]")]
    files += [
        path
        for top in (RUNTIME, CODEGEN, TOOLS)
        for path in top.rglob("*.py")
        if not any(map(path.is_relative_to, ABOUT_ONE_PROTOCOL))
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


@pytest.mark.parametrize("service", SERVICES)
def test_a_service_loads_neither_the_tools_nor_the_generator(service):
    assert loaded_by(f"import tapewire.{service}") & {"tapewire_gen", "tapewire_tools"} == set()


def test_listing_the_commands_is_light():
    assert loaded_by("from tapewire_tools.cli import build_app; build_app()") & HEAVY == set()
