"""What every shipped spec promises its readers."""

import re

import pytest

from helpers import ROOT
from tapewire_gen.load import load

SPECS = sorted((ROOT / "specs").glob("*.yaml"))


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_everything_is_described_in_both_languages(path):
    protocol = load(path)
    described = [protocol, *protocol.constants, *protocol.frame.trailer]
    for record in protocol.records:
        described += [record, *record.fields]
    for enum in protocol.enums:
        described += [enum, *enum.members]
    chinese = re.compile("[一-鿿]")
    lacking = [it.name for it in described if not (it.doc.en and chinese.search(it.doc.zh))]
    assert lacking == []
    assert protocol.evidence


def test_step_has_binarys_names_scales_and_codes():
    binary, step = (load(ROOT / f"specs/szse_{name}.yaml") for name in ("binary", "step"))
    for template in step.templates:
        if template.name == "UnsupportedTick":
            continue
        for field in binary.by_name[template.name].stored_fields:
            other = template.by_name[field.name]
            assert (other.scale, other.time, other.enum) == (field.scale, field.time, field.enum)
        assert template.keys == binary.by_name[template.name].keys
