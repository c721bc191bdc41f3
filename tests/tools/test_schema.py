import re

import jsonschema
import pytest
import yaml

from helpers import ROOT, shared, tapewire_cli
from tapewire_gen.spec.schema import spec_schema

VALIDATOR = jsonschema.Draft7Validator(spec_schema())


class EditorLoader(yaml.BaseLoader):
    """YAML 1.2's core types. Integer keys stay integers; `true` as a key is text, as in JSON."""

    def construct_scalar(self, node):
        text = node.value
        if node.style:
            return text
        if re.fullmatch("[-+]?[0-9]+|0x[0-9a-fA-F]+", text):
            return int(text, 16 if "x" in text else 10)
        if re.fullmatch(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?", text):
            return float(text)
        return {"true": True, "false": False, "null": None, "~": None, "": None}.get(text, text)

    def construct_mapping(self, node, deep=False):
        pairs = super().construct_mapping(node, deep).items()
        return {str(key).lower() if isinstance(key, bool) else key: value for key, value in pairs}


def errors(text):
    return [error.message for error in VALIDATOR.iter_errors(yaml.load(text, EditorLoader))]


def test_it_is_a_schema_and_the_copy_in_docs_is_current():
    jsonschema.Draft7Validator.check_schema(spec_schema())
    current = (ROOT / "docs/spec.schema.json").read_bytes()
    assert tapewire_cli("schema").stdout == current, "run: tapewire schema > docs/spec.schema.json"


def test_every_key_has_help():
    def lacking(schema):
        for key, value in schema.get("properties", {}).items():
            if not value["description"]:
                yield key
            yield from lacking(value)

    schema = spec_schema()
    keys = [key for one in (schema, *schema["definitions"].values()) for key in lacking(one)]
    assert not keys, "describe them in schema_help.py"


@pytest.mark.parametrize("path", sorted(ROOT.glob("specs/*.yaml")), ids=lambda path: path.stem)
def test_shipped_specs_are_valid(path):
    assert not errors(path.read_text())


def test_the_demo_is_valid():
    assert not errors(shared("examples/demo_feed.yaml").read_text())


GOOD = """\
protocol: feed
version: 1.10
encoding: binary
enums: {Side: {type: u8, values: {1: buy, 010: {name: sell}}}}
messages:
  Order:
    id: 0x10
    keys: {sequence: number}
    fields:
      number: u32
      levels: {count: 5, fields: {px: {type: i64, scale: 4, doc: {en: Price}}}}
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("version", "verison"),
        ("binary", "bianry"),
        ("encoding: binary\n", ""),
        ("name:", "nmae:"),
        ("    id: 0x10\n", ""),
        ("sequence", "sequense"),
        ("scale: 4", "sclae: 4"),
        ("scale: 4", "scale: 19"),
        ("scale: 4", "scale: four"),
        ("en: Price", "eng: Price"),
        ("number: u32", "number: [u32]"),
    ],
)
def test_mistakes_are_not_valid(right, wrong):
    assert not errors(GOOD)
    assert errors(GOOD.replace(right, wrong))
