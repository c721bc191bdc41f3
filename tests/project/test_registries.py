"""The table of scalar types and the registry of encodings are whole, and are the only ones."""

import ctypes
import re
import subprocess
import sys
import typing

import construct
import pyarrow as pa
import pytest

from helpers import ROOT
from tapewire._core.encodings import ENCODINGS, EncodingName
from tapewire._core.scalars import SCALARS
from tapewire_gen.emit import EVERYTHING
from tapewire_gen.load import load
from tapewire_gen.registry import PARTS, Part, part_for
from tapewire_gen.temporary import import_spec
from tapewire_tools.jsonl.reader import JsonReader
from tapewire_tools.jsonl.writer import JsonWriter, dump_line

NAMES = "|".join(ENCODINGS)
SELECTS_BY_NAME = re.compile(
    rf"""encoding["'\]]* +(==|!=|in|not in) +[(\[{{]?["']({NAMES})["']"""
    rf"""|["']({NAMES})["'] +(==|!=) +[\w.\["']*encoding"""
    r"""|\bmatch [\w.\["']*encoding["'\]]*:"""
    r"""|["']tagvalue["']"""  # any list of the encodings has this one
)
MAY_NAME_ENCODINGS = {
    "runtime/tapewire/_core/encodings.py",
    "codegen/tapewire_gen/registry.py",
    "codegen/tapewire_gen/importers/fast_spec.py",  # it writes a spec
}
BINARY = [one for one in SCALARS if "binary" in one.carriers]


@pytest.mark.parametrize(
    ("line", "selects"),
    [
        ('if model.encoding == "binary":', True),
        ('plan["encoding"] != "table"', True),
        ("spec.encoding not in ('binary', 'table')", True),
        ('"table" == protocol.encoding', True),
        ('{"binary": one, "tagvalue": other}', True),
        ("match protocol.encoding:", True),
        ('encoding != "utf-8-sig"', False),
    ],
)
def test_the_search_knows_a_selection_by_name(line, selects):
    assert bool(SELECTS_BY_NAME.search(line)) == selects


def test_no_other_file_selects_on_an_encodings_name():
    found = {
        path.relative_to(ROOT).as_posix()
        for top in ("runtime", "codegen", "tools")
        for pattern in ("*.py", "*.j2")
        for path in (ROOT / top).rglob(pattern)
        if SELECTS_BY_NAME.search(path.read_text(encoding="utf-8"))
    }
    assert found == MAY_NAME_ENCODINGS


def test_each_encoding_has_its_traits_and_all_its_parts():
    assert list(ENCODINGS) == list(PARTS) == list(typing.get_args(EncodingName))
    for encoding in ENCODINGS:
        assert all(part_for(encoding, part) for part in typing.get_args(Part))


def test_the_registry_does_not_bring_yaml_to_the_emitters():
    script = (
        "import sys, tapewire_gen.emit\n"
        "from tapewire_gen.registry import PARTS, part_for\n"
        "[part_for(name, part) for name in PARTS for part in PARTS[name] if part != 'resolver']\n"
        "print(*sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert {b"yaml", b"pydantic", b"tapewire_gen.resolve"} & set(result.stdout.split()) == set()


def spelled(scalar):
    return f"{scalar.name}(5)" if scalar.takes else scalar.name


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    """A message for each binary type, whose id is the type's place in the table."""
    lines = [
        "protocol: every_scalar",
        "encoding: binary",
        "byte_order: big",
        "frame: {header: {id: {type: u8, role: id}, size: {type: u8, role: body_length}}}",
        "messages:",
    ]
    for n, one in enumerate(BINARY):
        length = "" if one.size or one.takes else ", length: u8"
        lines.append(f"  M{n}: {{id: {n}, fields: {{value: {{type: {spelled(one)}{length}}}}}}}")
    path = tmp_path_factory.mktemp("scalars") / "every_scalar.yaml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def model(spec):
    return load(spec)


@pytest.fixture(scope="module")
def package(spec):
    return import_spec(spec, EVERYTHING)


@pytest.mark.parametrize("scalar", BINARY, ids=spelled)
def test_each_binary_type_works_in_the_back_ends(scalar, model, package):
    n = BINARY.index(scalar)
    field = model.by_name[f"M{n}"].by_name["value"]
    assert (field.scalar, field.spelling) == (scalar, spelled(scalar))
    body = b"ABCDEFGH"[: field.size] or b"\x02AB"
    frame = bytes([n, len(body)]) + body
    codec, message = package._codec, package.decode(frame)
    assert type(message.value).__name__ == scalar.python
    assert codec.reference.decode(frame) == message
    line = dump_line(JsonWriter(codec).to_object(message)).decode()
    assert package.encode(JsonReader(codec).from_line(line)) == frame
    assert pa.scalar(message.value, pa.type_for_alias(scalar.arrow)).as_py() == message.value
    if scalar.size:
        view = package.layouts.view(bytearray(frame))
        assert (view.value, ctypes.sizeof(view)) == (message.value, len(frame))
    if scalar.construct:
        assert getattr(construct, f"{scalar.construct}b").parse(body) == message.value
