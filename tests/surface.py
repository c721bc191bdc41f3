"""Everything public, as lines of `subject: fact fact ...`.

Run it to record additions: `python tests/surface.py > tests/release/surface.txt`.
"""

import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re

import typer

import tapewire
from tapewire._core.protocols import find_codec, shipped_protocols
from tapewire_tools.arrow.schema import tables_of
from tapewire_tools.cli import build_app

PROTOCOL_METHODS = ("__init__", "__iter__", "__aiter__", "__enter__", "__aenter__")
OURS_TO_CALL = {"tapewire.Reader.__init__"}


def compact(value):
    return re.sub(r"\s+", "", str(value))


def parameters(function):
    """A keyword's place does not matter, and a positional parameter's does."""
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        place = "" if one.kind is one.KEYWORD_ONLY else f"{position}:"
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        shown = "..." if "0x" in repr(one.default) else compact(repr(one.default))
        yield place + stars + one.name + ("" if one.default is one.empty else f"={shown}")


def describe_class(name, cls):
    if issubclass(cls, enum.Enum):
        yield name, [f"{member.name}={compact(repr(member.value))}" for member in cls]
        return
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tapewire")]
    members = {key: value for base in reversed(ours) for key, value in vars(base).items()}
    fields = [one.name for one in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    bases = [
        f"<{base.__name__}" for base in cls.__mro__[1:] if issubclass(base, Exception | Warning)
    ]
    yield name, sorted({key for key in [*members, *fields] if key[0] != "_"}) + bases
    for key, value in members.items():
        is_public = (
            key[0] != "_" or key in PROTOCOL_METHODS
        ) and f"{name}.{key}" not in OURS_TO_CALL
        if is_public and inspect.isfunction(function := getattr(value, "__func__", value)):
            yield f"{name}.{key}", parameters(function)


def describe_module(module, names):
    yield module.__name__, names
    for key in names:
        value, name = getattr(module, key), f"{module.__name__}.{key}"
        # A class that one protocol borrows from another is listed with its owner.
        home = getattr(value, "__module__", "").split(".")[:2]
        if home[0] == "tapewire_codecs" and home != module.__name__.split(".")[:2]:
            continue
        if inspect.isclass(value):
            yield from describe_class(name, value)
        elif inspect.isfunction(value):
            yield name, parameters(value)
        elif isinstance(value, int):
            yield name, [f"={value}"]


def public_modules(package):
    yield package
    for found in pkgutil.iter_modules(getattr(package, "__path__", [])):
        if found.name[0] != "_":
            yield from public_modules(importlib.import_module(f"{package.__name__}.{found.name}"))


def commands():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}", [spelling for one in command.params for spelling in one.opts]


def tables(protocol):
    for table in tables_of(find_codec(protocol), raw=False).values():
        columns = [f"{column.name}:{compact(column.type)}" for column in table.schema]
        yield f"table {protocol}.{table.name}", columns


def surface():
    found = [pair for one in public_modules(tapewire) for pair in describe_module(one, one.__all__)]
    found += commands()
    for protocol in shipped_protocols():
        package = importlib.import_module(f"tapewire_codecs.{protocol}")
        found += describe_module(package, package.__all__)
        if hasattr(package, "layouts"):
            found += describe_module(package.layouts, package.layouts.__all__)
        found += tables(protocol)
    return {subject: list(facts) for subject, facts in found}


if __name__ == "__main__":
    for subject, facts in surface().items():
        print(f"{subject}: {' '.join(facts)}".rstrip())
