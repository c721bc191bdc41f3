import json
import subprocess

import pytest

from helpers import needs, tapewire_cli
from tapewire import SpecError, UsageError
from tapewire_gen.diff.versions import compare_versions

BASE = """\
protocol: base
encoding: binary
byte_order: big
frame: {header: {kind: {type: u8, role: id}, size: {type: u8, role: body_length}}}
blocks:
  Head:
    fields:
      price: {type: u32, scale: 2}
messages:
  Buy: {id: 1, fields: {head: {include: Head}}}
  Sell: {id: 2, fields: {head: {include: Head}}}
"""


def commit():
    needs("git")
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*who, "commit", "--no-gpg-sign", "-m", "specs"]):
        subprocess.run(["git", *command], check=True, capture_output=True)


@pytest.fixture
def specs(tmp_path, monkeypatch):
    """A repository whose working tree has changed a scale in the parent spec."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "specs"
    folder.mkdir()
    (folder / "base.yaml").write_text(BASE)
    (folder / "子.yaml").write_text("protocol: child\nextends: base\n")
    (folder / "channels.yaml").write_text("groups: []\n")
    commit()
    (folder / "base.yaml").write_text(BASE.replace("scale: 2", "scale: 4"))
    return folder


def rules(*versions):
    found = compare_versions(*versions)
    return {name: {one.rule.name for one in some} for name, some in found.items()}


def test_one_edit_of_a_shared_block_is_one_line(specs):
    result = tapewire_cli("diff", "HEAD:specs/base.yaml")
    assert result.returncode == 1
    assert result.stdout.decode().splitlines() == [
        "base: 2 wire breaks",
        "  specs/base.yaml:8:7: SCALE_CHANGED Buy.price, Sell.price: the scale was 2, is now 4",
    ]


def test_json_and_the_exit_status(specs):
    (specs / "base.yaml").write_text(BASE.replace("Sell", "Offer"))
    result = tapewire_cli("diff", "HEAD", "specs/base.yaml", "--json")
    assert result.returncode == 1
    assert json.loads(result.stdout) == {
        "counts": {"wire": 0, "code": 1, "compatible": 0},
        "findings": [
            {
                "protocol": "base",
                "category": "code",
                "rule": "CLASS_RENAMED",
                "subject": "Offer",
                "text": "the name was Sell, is now Offer",
                "file": "specs/base.yaml",
                "line": 11,
                "column": 3,
            }
        ],
    }
    assert tapewire_cli("diff", "HEAD", "--fail-on", "wire").returncode == 0


def test_a_parent_is_read_at_the_same_revision(specs):
    assert rules("HEAD:specs/子.yaml", None) == {"child": {"SCALE_CHANGED"}}


def test_a_revision_alone_is_every_spec(specs, monkeypatch):
    expected = {"base": {"SCALE_CHANGED"}, "child": {"SCALE_CHANGED"}}
    assert rules("HEAD", None) == expected
    (specs / "子.yaml").rename(specs / "child.yaml")
    commit()
    monkeypatch.chdir(specs)
    assert rules("HEAD~1", "HEAD") == rules("HEAD~1:.", None) == expected
    assert rules("HEAD~1:./base.yaml", "base.yaml") == {"base": {"SCALE_CHANGED"}}


def test_what_is_gone_has_its_place_in_the_revision(specs):
    (specs / "base.yaml").write_text(BASE.rpartition("  Sell")[0])
    (found,) = compare_versions("HEAD:specs/base.yaml", None)["base"]
    assert str(found.place) == "HEAD:specs/base.yaml:11:3"


def test_a_broken_revision_is_named(specs):
    (specs / "base.yaml").write_text(BASE.replace("u32", "u33"))
    commit()
    with pytest.raises(SpecError, match=r"^HEAD:specs/base.yaml:8:"):
        compare_versions("HEAD:specs/base.yaml", None)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("--all", None, "no git revision"),
        ("--output=made:specs/base.yaml", None, "no git revision"),
        ("szse_binry", "szse_binary", "did you mean 'szse_binary'"),
        ("HEAD:specs/absent.yaml", None, "HEAD has no spec at specs/absent.yaml"),
        ("HEAD:../outside.yaml", None, "outside the repository"),
        ("specs/base.yaml", None, "name the NEW spec"),
        ("specs/base.yaml", "specs", "a folder with a folder"),
    ],
)
def test_mistakes(specs, old, new, words):
    with pytest.raises(UsageError, match=words):
        compare_versions(old, new)
    assert {path.name for path in specs.parent.iterdir()} == {".git", "specs"}
