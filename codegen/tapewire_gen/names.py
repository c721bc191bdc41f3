"""Names in generated code: how they are formed, and which ones a spec may choose."""

import builtins
import keyword
import re
import sys

from tapewire._core.model import Field, Place
from tapewire._core.problems import Problems
from tapewire._core.times import time_kind

TODO = "TODO"  # what `import` writes for an id that it cannot know
_SNAKE = ("[a-z][a-z0-9_]*", "lower case letters, digits and _, starting with a letter")
_IDENTIFIER = ("[A-Za-z][A-Za-z0-9_]*", "ASCII letters, digits and _, starting with a letter")

# What generated modules name themselves, and so a spec cannot.
_IN_CLASSES = "bool bytes dataclasses dt extra float int list property str tag_order tuple"
_IN_MODULES = """AnyMessage ClassVar Decimal Decoder ID IntEnum Message PLAN Record StrEnum
    UnknownColumn UnknownMessage"""
_PACKAGES = (
    "construct hypothesis include tapewire tapewire_codecs tapewire_gen tests wireshark docs"
)
_RULES = {
    "protocol": (*_SNAKE, {*sys.stdlib_module_names, *_PACKAGES.split()}),
    "field": (*_SNAKE, set(_IN_CLASSES.split())),
    "label": (*_SNAKE, set()),
    "class": (
        "[A-Z][A-Za-z0-9]*",
        "CamelCase letters and digits",
        {*_IN_MODULES.split(), *vars(builtins)},
    ),
    "constant": ("[A-Z][A-Z0-9_]*", "upper case letters, digits and _", set(_IN_MODULES.split())),
    "code": (*_IDENTIFIER, set()),
    "C": (*_IDENTIFIER, set()),
}


def check_name(kind: str, name: str, place: Place, problems: Problems) -> None:
    pattern, form, taken = _RULES[kind]
    if not re.fullmatch(pattern, name) or len(name) > 64:
        problems.add(place, f"{name[:70]!r} cannot be a {kind} name: use up to 64 {form}")
    elif name in taken or (kind in ("protocol", "field", "C") and keyword.iskeyword(name)):
        problems.add(place, f"{name!r} cannot be a {kind} name: Python or tapewire uses it")


def camel(name: str) -> str:
    return "".join(word.capitalize() for word in name.split("_"))


def singular(name: str) -> str:
    for plural, one in (("ies", "y"), ("ches", "ch"), ("ss", "ss"), ("us", "us"), ("s", "")):
        if name.endswith(plural):
            return name.removesuffix(plural) + one
    return name


def reading_name(field: Field) -> str | None:
    """The property that gives a field's value in its natural type, such as `price_decimal`."""
    if field.time:
        return f"{field.name}_{time_kind(field.time)}"
    if field.cases and field.kind != "switch":
        return f"{field.name}_enum" if field.cases[0].enum else f"{field.name}_decimal"
    return None if field.scale is None else f"{field.name}_decimal"


def property_names(field: Field) -> list[str]:
    reading = reading_name(field)
    return [
        *([reading] if reading else []),
        *(f"{field.name}_{bits.name}" for bits in field.bits),
        *(f"is_{marker}" for marker, _ in field.markers),
    ]
