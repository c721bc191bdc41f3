"""Each file of broken/ ends with the problems that it must give, as `#! line:column: message`."""

from pathlib import Path

import pytest

from helpers import shared, tapewire_cli
from tapewire import SpecError
from tapewire_gen.load import load

BROKEN = Path(__file__).parent / "broken"
SMALL = """\
protocol: small
title: 行情
encoding: binary
byte_order: big
frame: {header: {kind: {type: char(3), role: id}}}
enums:
  Stream: {type: char(6), values: {000300: index, NO: none, 1.10: old, 深市: shenzhen}}
messages:
  Tick: {id: 010, fields: {stream: Stream}}
"""


def problems_of(path):
    with pytest.raises(SpecError) as caught:
        load(path)
    return [problem.removeprefix(f"{path}:") for problem in caught.value.problems]


@pytest.mark.parametrize("path", sorted(BROKEN.glob("*.yaml")), ids=lambda path: path.stem)
def test_broken_spec(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    assert problems_of(path) == [line[3:] for line in lines if line.startswith("#! ")]


def test_the_command_reports_every_file_at_once():
    result = tapewire_cli("check", "repeated_key.yaml", "tab_indent.yaml", cwd=BROKEN)
    assert result.returncode == 1
    assert result.stderr.decode().splitlines() == [
        "repeated_key.yaml:13:7: 'price' is repeated; see line 12",
        "tab_indent.yaml:9:1: indent with spaces, not tabs",
    ]


def test_a_missing_spec_is_wrong_usage():
    result = tapewire_cli("check", "szse_binry")
    assert result.returncode == 2
    assert b"did you mean 'szse_binary'?" in result.stderr


def test_the_example_spec_loads_unchanged():
    protocol = load(shared("examples/demo_feed.yaml"))
    assert protocol.version == "1.10"
    assert [member.code for member in protocol.enums[1].members] == ["010", "040"]
    assert protocol.by_name["Book"].offsets["levels"] == 25


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r\n\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk"])
def test_a_spec_as_people_save_it(tmp_path, encoding, newline):
    path = tmp_path / "我的 协议.yaml"
    path.write_bytes(SMALL.replace("\n", newline).encode(encoding))
    protocol = load(path)
    assert (protocol.title, protocol.messages[0].id) == ("行情", "010")
    assert [one.code for one in protocol.enums[0].members] == ["000300", "NO", "1.10", "深市"]


def alias_bomb():
    rows = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 12)]
    return "\n".join(["a0: &a0 x", *rows])


def block_bomb():
    twice = "  B%d: {fields: {a: {count: u8, type: B%d}, b: {count: u8, type: B%d}}}"
    rows = [twice.replace("%d", str(n), 1).replace("%d", str(n - 1)) for n in range(1, 60)]
    return "\n".join([SMALL, "blocks:", "  B0: {fields: {x: u8}}", *rows])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (alias_bomb(), "more than 500000 values, with aliases expanded"),
        (block_bomb(), "has more than 2000 fields"),
        ("a: " + "[" * 70 + "]" * 70, "nested deeper than 64 levels"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: &a [*a]", "unknown anchor 'a'"),
        ("# padding\n" * 500_000, "larger than the limit of 4194304 bytes"),
        ("", "the file is empty"),
        ("a: \x00", "is not allowed in YAML"),
    ],
    ids=["aliases", "blocks", "depth", "unclosed", "cycle", "size", "empty", "control"],
)
def test_a_spec_past_a_limit_is_refused(tmp_path, text, reason):
    path = tmp_path / "spec.yaml"
    path.write_text(text, encoding="utf-8")
    assert reason in problems_of(path)[0]
