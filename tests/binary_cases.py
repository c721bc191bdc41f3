"""The binary protocols on which the layouts, the C headers and the dissectors are tried."""

import functools
import json
import os
import tempfile
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from hypothesis import Phase, given, settings

from helpers import ROOT
from random_specs import random_binary_spec
from tapewire._core.folders import import_folder
from tapewire._core.model import Protocol
from tapewire_gen.emit.target import Target
from tapewire_gen.load import load
from tapewire_gen.output import plan_changes

SHIPPED = ["emq_lv2", "sse_binary", "szse_binary", "szse_binary_2014", "szse_binary_2016"]
AWKWARD = (ROOT / "tests/layouts/awkward.yaml").read_text(encoding="utf-8")
OWN = {
    "awkward": AWKWARD,
    "awkward_little": AWKWARD.replace("protocol: awkward", "protocol: awkward_little")
    .replace("byte_order: big", "byte_order: little")
    .replace("pad: space", "pad: nul")
    .replace("crc32, covers: body", "xor8"),
}
SEEDS = range(int(os.environ.get("TAPEWIRE_RANDOM_SPECS", "25")))
OWN |= {spec["protocol"]: json.dumps(spec) for spec in map(random_binary_spec, SEEDS)}
NAMES = [*SHIPPED, *OWN]
_SCRATCH = tempfile.TemporaryDirectory()


class Case(NamedTuple):
    protocol: Protocol
    codec: ModuleType
    root: Path

    @property
    def header(self):
        return self.root / "include" / f"{self.protocol.name}.h"

    @property
    def dissector(self):
        return self.root / "wireshark" / f"{self.protocol.name}.lua"


@functools.cache
def case(name):
    if name in SHIPPED:
        codec = __import__(f"tapewire_codecs.{name}", fromlist=["_"])
        return Case(load(ROOT / f"specs/{name}.yaml"), codec, ROOT / "generated")
    root = Path(tempfile.mkdtemp(dir=_SCRATCH.name))
    (root / "spec.yaml").write_text(OWN[name], encoding="utf-8")
    protocol, target = load(root / "spec.yaml"), Target.folder(root)
    plan_changes([protocol], target).apply()
    return Case(protocol, import_folder(target.package(protocol)), root)


@functools.cache
def samples(name):
    """Generated messages of every type, each with its record and its frame by the reference."""
    protocol, codec, _ = case(name)
    found = []
    for record in protocol.messages:

        @settings(max_examples=30 if name.startswith("awkward") else 5, phases=[Phase.generate])
        @given(codec.strategies.BY_CLASS[getattr(codec, record.name)])
        def collect(message):
            frame = codec.reference.CODEC.encode(message)
            found.append((protocol.by_name[type(message).__name__], message, frame))

        collect()
    return found
