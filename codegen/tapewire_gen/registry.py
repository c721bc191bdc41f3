"""The generator's code for each encoding. What an encoding can do is in `_core/encodings.py`.

The parts are named and not imported, so that a stage loads only its own: the emitters never load
the resolver and its YAML, and `check` never loads the emitters.
"""

import pkgutil
from collections.abc import Mapping
from typing import Any, Literal

Part = Literal["resolver", "reference", "pages", "walker", "diff"]

PARTS: Mapping[str, Mapping[Part, str]] = {
    "binary": {
        "resolver": "resolve.binary:resolve_binary",
        "reference": "emit.reference.binary",
        "pages": "emit.pages.binary:BinaryPages",
        "walker": "annotate.binary:walk",
        "diff": "diff.layouts:by_offset",
    },
    "tagvalue": {
        "resolver": "resolve.tagvalue:resolve_tagvalue",
        "reference": "emit.reference.tagvalue",
        "pages": "emit.pages.tagvalue:TagValuePages",
        "walker": "annotate.tagvalue:walk",
        "diff": "diff.layouts:by_tag",
    },
    "table": {
        "resolver": "resolve.rowset:resolve_rowset",
        "reference": "emit.reference.rowset",
        "pages": "emit.pages.rowset:RowsetPages",
        "walker": "annotate.rowset:walk",
        "diff": "diff.layouts:by_column",
    },
}


def part_for(encoding: str, part: Part) -> Any:
    return pkgutil.resolve_name(f"{__package__}.{PARTS[encoding][part]}")
