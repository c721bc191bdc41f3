"""The protocols that are fuzzed, each with frames from its own encoder.

`python tests/fuzz/cases.py FOLDER` generates them, once for all targets, always the same.
"""

import json
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

from tapewire._core.codec import Codec
from tapewire._core.folders import import_folder
from tapewire._core.protocols import find_codec, find_package, shipped_protocols

TESTS = Path(__file__).parent.parent
AWKWARD_SPECS = [
    "codec/depths.yaml",
    "layouts/awkward.yaml",
    "tables/every_binary.yaml",
    "tables/every_tagvalue.yaml",
    "intraday/depot.yaml",
]
RANDOM_SPECS = 16  # of each encoding


class Case(NamedTuple):
    codec: Codec
    frames: list[bytes]


def load_cases(folder: Path, *encodings: str) -> list[Case]:
    cases = []
    for name, (encoding, frames) in pickle.loads((folder / "frames.pickle").read_bytes()).items():
        if encoding in encodings:
            own = folder / "specs" / name
            cases.append(Case(find_codec(import_folder(own) if own.exists() else name), frames))
    return cases


def every_width(order: str) -> dict[str, object]:
    """Each type in each way of reading it, which random specs leave to chance."""
    integers = [f"{sign}{bits}" for sign in "ui" for bits in (8, 16, 24, 32, 48, 64)]
    texts = [f"char({size})" for size in (*range(1, 10), 15, 16, 17)]
    layouts = [
        [{"type": kind, **keys} for kind in kinds]
        for kinds, keys in [(integers, {}), (integers, {"scale": 2}), (texts, {})]
    ]
    layouts += [[{**field, "count": 2} for field in fields] for fields in layouts]
    header = {"kind": {"type": "u32", "role": "id"}, "size": {"type": "u32", "role": "body_length"}}
    trailer = {"sum": {"type": "u32", "role": "checksum", "algorithm": "sum8"}}
    return {
        "protocol": f"every_width_{order}",
        "encoding": "binary",
        "byte_order": order,
        "frame": {"header": header, "trailer": trailer},
        "messages": {
            f"Layout{code}": {"id": code, "fields": {f"f{n}": one for n, one in enumerate(fields)}}
            for code, fields in enumerate(layouts)
        },
    }


def write_cases(folder: Path) -> None:
    sys.path.append(str(TESTS))
    from random_specs import random_binary_spec, random_step_spec
    from tapewire_gen.emit.target import Target
    from tapewire_gen.load import load
    from tapewire_gen.output import plan_changes

    target = Target.folder(folder / "specs")
    paths = [TESTS / name for name in AWKWARD_SPECS]
    seeds = range(RANDOM_SPECS)
    specs = [*map(random_binary_spec, seeds), *map(random_step_spec, seeds)]
    for spec in [*specs, every_width("big"), every_width("little")]:
        paths.append(folder / f"{spec['protocol']}.yaml")
        paths[-1].write_text(json.dumps(spec))
    protocols = list(map(load, paths))
    plan_changes(protocols, target).apply()
    packages = [import_folder(target.package(protocol)) for protocol in protocols]
    frames = {}
    for package in [*map(find_package, shipped_protocols()), *packages]:
        codec = find_codec(package)
        drawn = [one for kind in package.strategies.BY_CLASS.values() for one in examples(kind)]
        frames[codec.name] = codec.model.encoding, list(map(codec.reference.encode, drawn))
    (folder / "frames.pickle").write_bytes(pickle.dumps(frames))


def examples(strategy: object) -> list[object]:
    from hypothesis import HealthCheck, Phase, given, seed, settings

    drawn = []

    @seed(0)
    @settings(
        max_examples=4,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def collect(message: object) -> None:
        drawn.append(message)

    collect()
    return drawn


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    write_cases(Path(sys.argv[1]))
