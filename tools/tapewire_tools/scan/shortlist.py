"""Which shipped protocols a sample starts like, told from their plans alone.

Importing a package makes its classes, which takes many times as long as reading a small file.
"""

import functools
import importlib.util
import os
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import tapewire_codecs
from tapewire._core.encodings import ENCODINGS
from tapewire._core.protocols import shipped_protocols

from ..capture.blocks import Block, Loss

_HEAD_BYTES = 64


class _Family(NamedTuple):
    """Protocols that say in the same place what a frame is, as versions of one another do."""

    offset: int
    size: int
    style: str


def shortlist(sample: Iterable[Block | Loss]) -> list[str]:
    """The protocols of each family that knows the first frame of every flow."""
    heads: dict[int, bytes] = {}
    for block in sample:
        if isinstance(block, Block):
            for piece, flow in enumerate(block.flows):
                if flow not in heads:
                    start = block.start(piece)
                    heads[flow] = block.data[start : min(start + _HEAD_BYTES, block.ends[piece])]
    names: list[str] = []
    for (offset, size, _), (members, marks) in _families().items():
        if heads and all(head[offset : offset + size] in marks for head in heads.values()):
            names += members
    return sorted(names)


@functools.cache
def _families() -> dict[_Family, tuple[list[str], set[bytes]]]:
    families: dict[_Family, tuple[list[str], set[bytes]]] = defaultdict(lambda: ([], set()))
    for name in shipped_protocols():
        family, marks = _marks(name)
        families[family][0].append(name)
        families[family][1].update(marks)
    return families


def _marks(name: str) -> tuple[_Family, set[bytes]]:
    """The bytes, one of which each known frame has at the family's place."""
    path = os.path.join(tapewire_codecs.__path__[0], name, "plan.py")
    spec = importlib.util.spec_from_file_location("plan", path)
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    plan, frame = module.PLAN, module.PLAN["frame"]
    if ENCODINGS[plan["encoding"]].tagged:
        start = f"8={frame['begin_string']}".encode()
        return _Family(0, len(start), frame["begin_string"]), {start}
    offset, size = frame.get("id_offset", 0), frame["id_size"]
    codes = [record["id"] for record in plan["records"] if record.get("id") is not None]
    if frame.get("id_kind") == "text":
        marks = {code.encode().ljust(size, pad) for code in codes for pad in (b" ", b"\0")}
        return _Family(offset, size, "text"), marks
    order = plan.get("byte_order", "big")
    marks = {code.to_bytes(size, order, signed=code < 0) for code in codes}
    return _Family(offset, size, order), marks
