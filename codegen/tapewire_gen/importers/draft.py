"""A spec in the making. Text from the input reaches the YAML only through PyYAML's quoting."""

import re
import textwrap
from typing import Any

import yaml

from tapewire._core.model import Place
from tapewire._core.names import snake
from tapewire._core.problems import Problems
from tapewire._core.words import printable

from ..names import camel, check_name


class Unsupported(Exception):
    """The definition at hand is left out, for the reason given."""


class Inline(dict[str, Any]):
    """A mapping that is written on one line."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    Inline, lambda dumper, data: dumper.represent_mapping("tag:yaml.org,2002:map", data, True)
)


def entry(main: str, **keys: Any) -> Any:
    """The keys that have a value, in the short form if `main` is the only one."""
    stated = Inline({key: value for key, value in keys.items() if value is not None})
    return stated[main] if stated.keys() == {main} else stated


def described(comment: str) -> Any:
    text = " ".join(printable(word) for word in comment.split())
    return Inline(zh=text) if re.search("[\u3400-\u9fff]", text) else text or None


def is_legal(kind: str, name: str) -> bool:
    problems = Problems()
    check_name(kind, name, Place("", 1, 1), problems)
    return not problems


def fit_name(kind: str, name: str) -> str:
    """The nearest name that the spec language allows."""
    words = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:56]
    if kind == "class":
        parts = words.split("_")
        shouting = words.isupper() and len(parts) > 1
        fitted = camel(words) if shouting else "".join(p[:1].upper() + p[1:] for p in parts)
        filler = "Type"
    elif kind == "constant":
        fitted, filler = snake(words).upper(), "_VALUE"
    else:
        fitted, filler = snake(words), "_feed" if kind == "protocol" else "_value"
    if not fitted[:1].isalpha():
        fitted = filler.lstrip("_") + "_" * (kind != "class" and bool(fitted)) + fitted
    return fitted if is_legal(kind, fitted) else fitted + filler


class Names:
    """Legal names that differ from each other, even in snake case."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._uses: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = base = fit_name(self._kind, wanted)
        while snake(name) in self._uses:
            self._uses[snake(base)] += 1
            name = f"{base}{'_' * (self._kind != 'class')}{self._uses[snake(base)]}"
        self._uses[snake(name)] = 1
        return name


class Draft:
    def __init__(self, source: str, protocol: str) -> None:
        self.source = source
        self.tree: dict[str, Any] = {"protocol": protocol}
        # Where several files are joined: the line at which each piece starts, and its origin.
        self.pieces: list[tuple[int, str, int]] = [(1, source, 1)]
        self.unfinished = False  # so much is missing that `check` has nothing to add
        self._todo: dict[str, None] = {}

    @property
    def left_to_do(self) -> list[str]:
        return list(self._todo)

    def where(self, line: int) -> str:
        start, name, first = next(one for one in reversed(self.pieces) if one[0] <= max(line, 1))
        return f"{name}:{line - start + first}"

    def todo(self, text: str, line: int | None = None) -> None:
        self._todo[printable(f"{self.where(line)}: {text}" if line else text)] = None

    def text(self) -> str:
        plain = {key: value for key, value in self.tree.items() if isinstance(value, str)}
        sections = [{key: value} for key, value in self.tree.items() if key not in plain and value]
        parts = [
            yaml.dump(part, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1 << 20)
            for part in (plain, *sections)
        ]
        # At the end, so that the line numbers in it stay true.
        items = [
            textwrap.fill(item, 100, initial_indent="# - ", subsequent_indent="#   ")
            for item in self._todo
        ]
        return "\n".join([*parts, "# Left to fill in:", *items, ""])
