"""Writing Python as a formatter would leave it. A spec's text enters only as literals."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import jinja2

from tapewire._core.model import Doc, Protocol
from tapewire._core.names import snake

from .target import banner

WIDTH = 100
INDENT = "    "


class Brackets(NamedTuple):
    """A call or a display: on one line if it fits, else one item to a line."""

    opening: str
    items: tuple[Code, ...]
    closing: str
    stacked: bool = False


Code = str | Brackets


def call(
    function: str, *arguments: Code, stacked: bool = False, **options: Code | None
) -> Brackets:
    """Options that are None are left out."""
    named = (after(f"{name}=", value) for name, value in options.items() if value is not None)
    return Brackets(f"{function}(", (*arguments, *named), ")", stacked)


def after(prefix: str, code: Code) -> Code:
    return prefix + code if isinstance(code, str) else code._replace(opening=prefix + code.opening)


def listing(items: Iterable[Code], *, stacked: bool = False) -> Brackets:
    return Brackets("[", tuple(items), "]", stacked)


def mapping(items: Iterable[tuple[str, Code]], *, stacked: bool = False) -> Brackets:
    return Brackets("{", tuple(after(f"{key}: ", value) for key, value in items), "}", stacked)


def literal(value: object) -> str:
    text = repr(value)
    if isinstance(value, str | bytes) and text.endswith("'") and '"' not in text:
        return text.replace("'", '"')
    return text


def display(value: object) -> Code:
    """Plain data as Python."""
    if isinstance(value, Mapping):
        return mapping((literal(key), display(item)) for key, item in value.items())
    if isinstance(value, list):
        # One entry to a line, so that a change to a spec is a change to few lines.
        return listing(map(display, value), stacked=len(value) > 1 and isinstance(value[0], dict))
    return literal(value)


def true_or_none(condition: object) -> str | None:
    return "True" if condition else None


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def _flat(code: Code) -> str | None:
    if isinstance(code, str):
        return code
    items = [None] if code.stacked and code.items else [_flat(item) for item in code.items]
    if None in items:
        return None
    return code.opening + ", ".join(filter(None, items)) + code.closing


def lay_out(code: Code, depth: int = 0, end: str = "") -> str:
    indent, flat = INDENT * depth, _flat(code)
    if isinstance(code, str) or (flat and width_of(indent + flat + end) <= WIDTH):
        return f"{indent}{flat}{end}"
    if named := re.fullmatch(r'("\w+") (/ .*)', code.opening):  # breaks before the operator first
        return f"{indent}{named[1]}\n{lay_out(code._replace(opening=named[2]), depth, end)}"
    lines = [lay_out(item, depth + 1, ",") for item in code.items]
    return "\n".join([indent + code.opening, *lines, indent + code.closing + end])


def assign(name: str, code: Code, depth: int = 0) -> str:
    return lay_out(after(f"{name} = ", code), depth)


def union(name: str, members: Iterable[str]) -> str:
    members = list(members)
    line = f"{name} = {' | '.join(members)}"
    if len(line) <= WIDTH:
        return line
    inner = INDENT + " | ".join(members)
    inner = inner if len(inner) <= WIDTH else INDENT + f"\n{INDENT}| ".join(members)
    return f"{name} = (\n{inner}\n)"


def _import_order(name: str) -> tuple[int, list[str | int]]:
    rank = 0 if name.isupper() and len(name) > 1 else 1 if name[0].isupper() else 2
    return rank, [
        int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())
    ]


def from_import(module: str, names: Iterable[str]) -> str:
    names = tuple(sorted(set(names), key=_import_order))
    line = f"from {module} import {', '.join(names)}"
    if len(line) <= WIDTH:
        return line if names else ""
    return lay_out(Brackets(f"from {module} import (", names, ")", stacked=True))


def imports_for(code: str, offers: Mapping[str, str]) -> list[str]:
    """Import lines for just those of each module's names that `code` uses."""
    bare = re.sub(r'"""(?:\\.|[^\\])*?"""|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])*\'', "", code)
    used = set(re.findall(r"(?<![\w.])[A-Za-z_]\w*(?![\w=]|: | = )", bare))
    lines = (from_import(module, used & set(names.split())) for module, names in offers.items())
    return [line for line in lines if line]


def all_list(names: Iterable[str]) -> str:
    def order(name: str) -> tuple[int, list[str | int]]:
        parts = [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
        return _import_order(name)[0], parts

    return assign("__all__", listing(map(literal, sorted(names, key=order))))


def constant_name(class_name: str) -> str:
    """What a class's construct or strategy is called."""
    return snake(class_name).upper()


def docstring(doc: Doc | str, depth: int) -> str:
    """Empty if there is nothing to say."""
    indent = INDENT * depth
    texts = [_escape(text) for text in ([doc] if isinstance(doc, str) else doc) if text.strip()]
    line = f'{indent}"""{" ".join(texts)}"""'
    if not texts or width_of(line) <= WIDTH:
        return line if texts else ""
    lines = [line for text in texts for line in _wrap(text, WIDTH - len(indent) - 3)]
    if len(lines) == 1:  # a formatter would pull the closing quotes up, past the margin
        lines = _wrap(texts[0], WIDTH - len(indent) - 7)
    return f'{indent}"""' + f"\n{indent}".join(lines) + f'\n{indent}"""'


def _escape(text: str) -> str:
    text = " ".join(text.split()).replace("\\", "\\\\")
    text = re.sub(r'^"|"$|"(?=")', r'\\"', text)
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _wrap(text: str, width: int) -> list[str]:
    """Break at spaces, and between Chinese characters."""
    lines = [""]
    for word in re.findall(r" ?(?:[!-~]+|.)[，。；：、）]?", text):
        if lines[-1] and width_of(lines[-1] + word) > width:
            lines.append("")
        lines[-1] += word if lines[-1] else word.lstrip()
    return lines


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tapewire_gen.emit"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(literal=literal, docstring=docstring)
    return environment


def render(template: str, protocol: Protocol, **values: object) -> str:
    loaded = _environment().get_template(template)
    return loaded.render(protocol=protocol, banner=banner(protocol), **values)


def module(protocol: Protocol, summary: str, imports: Iterable[Iterable[str]], body: str) -> str:
    """A whole module. `imports` are its blocks of import lines; empty ones are dropped."""
    blocks = [block for lines in imports if (block := "\n".join(filter(None, lines)))]
    gap = "\n\n\n" if body.startswith(("class ", "def ", "@")) else "\n\n"
    head = "\n\n".join([f"# {banner(protocol)}\n{docstring(summary, 0)}", *blocks])
    return head + gap + body.rstrip("\n") + "\n"
