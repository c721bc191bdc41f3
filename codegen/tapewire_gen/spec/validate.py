"""From a tree to its shape. A faulty part is reported and cut out, so that checking can go on."""

import typing
from collections.abc import Sequence
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tapewire._core.errors import did_you_mean
from tapewire._core.problems import Abandoned, Problems
from tapewire._core.yaml_nodes import Items, Map, Node, Text

from .shape import Shape

S = TypeVar("S", bound=Shape)
_Path = Sequence[int | str]

_EXPECTED = {
    "string_type": "plain text",
    "dict_type": "a mapping",
    "model_type": "a mapping",
    "list_type": "a list",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def validate(shape: type[S], tree: Node, problems: Problems) -> S:
    """Raises Abandoned if the top level itself is beyond use."""
    first_round = True
    while True:
        try:
            return shape.model_validate(tree)
        except ValidationError as failure:
            errors = failure.errors()
        if first_round:  # later rounds only find the holes that the cuts left
            for error in errors:
                _report(shape, tree, error, problems)
        first_round, before = False, tree
        # Last first, so that cutting from a list does not move what is still to be cut.
        for error in reversed(errors):
            path: _Path = [step for step in error["loc"] if step != "[key]"]
            if error["type"] != "extra_forbidden" and "doc" not in path:
                path = _definition(shape, path) or path
                if not path or (len(path) == 1 and shape.model_fields[str(path[0])].is_required()):
                    raise Abandoned
                problems.faulty.add(str(path[-1]))
            tree = _without(tree, path)
        if tree == before:
            raise Abandoned


def _annotations(shape: type[Shape], path: _Path) -> list[object]:
    """What the shape expects at each step of a path, starting with the shape itself."""
    steps: list[object] = [shape]
    for step in path:
        current = steps[-1]
        if isinstance(current, type) and issubclass(current, Shape):
            field = current.model_fields.get(str(step))
            current = field.annotation if field else None
        else:
            current = (typing.get_args(current) or [None])[-1]
        if type(None) in typing.get_args(current):
            current = typing.get_args(current)[0]
        steps.append(current)
    return steps


def _definition(shape: type[Shape], path: _Path) -> _Path:
    """The innermost named entry around a fault: a field, a type, a message."""
    expected = _annotations(shape, path)
    depths = [n for n in range(len(path)) if typing.get_origin(expected[n]) in (dict, list)]
    return path[: depths[-1] + 1] if depths else ()


def _without(node: Node, path: _Path) -> Node:
    """A copy less one entry. Anchors share nodes, so nothing is changed in place."""
    step, rest = path[0], path[1:]
    if isinstance(node, Map) and isinstance(step, str) and step in node:
        node = node.clone()
        if rest:
            node[step] = _without(node[step], rest)
        else:
            del node[step]
    elif isinstance(node, Items) and isinstance(step, int) and step < len(node):
        items, node = node, Items(node.place)
        node.extend(items)
        node[step : step + 1] = [_without(items[step], rest)] if rest else []
    return node


def _report(shape: type[Shape], tree: Node, error: ErrorDetails, problems: Problems) -> None:
    path, kind = error["loc"], error["type"]
    node, key_place = tree, tree.place
    for step in path:
        if isinstance(node, Map) and isinstance(step, str) and step in node:
            key_place = node.key_places[step]
            node = node[step]
        elif isinstance(node, Items) and isinstance(step, int):
            node = node[step]

    if kind == "missing":
        problems.add(key_place, f"the key {path[-1]!r} is missing")
    elif kind == "extra_forbidden":
        owner = _annotations(shape, path)[-2]
        assert isinstance(owner, type) and issubclass(owner, Shape)
        legal = sorted(owner.model_fields)
        hint = did_you_mean(str(path[-1]), legal) or f"; the keys here are {', '.join(legal)}"
        if node == "" and " " in str(path[-1]):
            hint = "; inside { }, put text that holds a comma in quotes"
        problems.add(key_place, f"unknown key {path[-1]!r}{hint}")
    else:
        is_key = path[-1:] == ("[key]",)
        found = error["input"]
        problems.add(key_place if is_key else node.place, _mismatch(error, found))


def _mismatch(error: ErrorDetails, found: object) -> str:
    context = error.get("ctx", {})
    hint = ""
    if error["type"] == "literal_error":
        expected = context["expected"]
        hint = did_you_mean(found, expected.split("'")[1::2]) if isinstance(found, Text) else ""
    elif "ge" in context or "le" in context:
        expected = f"at least {context['ge']}" if "ge" in context else f"at most {context['le']}"
    else:
        expected = _EXPECTED.get(error["type"]) or context.get("error") or error["msg"]
    if isinstance(found, dict | list):
        shown = "a mapping" if isinstance(found, dict) else "a list"
    else:
        shown = repr(str(found)[:60]) if found != "" else "nothing"
    return f"expected {expected}, found {shown}{hint}"
