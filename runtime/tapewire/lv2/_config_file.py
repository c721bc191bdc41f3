"""Channel configuration from a YAML file."""

import dataclasses
import os
import re
import typing
from pathlib import Path

from .._core.errors import SpecError, UsageError
from ._config import EMQConfigLv2

if typing.TYPE_CHECKING:
    from .._core.problems import Problems
    from .._core.yaml_nodes import Map, Node

_FIELDS = {field.name: field for field in dataclasses.fields(EMQConfigLv2)}
_REQUIRED = [name for name, field in _FIELDS.items() if field.default is dataclasses.MISSING]
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SHAPE = "the file must hold `channels:`, a list of mappings, and may hold `defaults:`, a mapping"


def read_channels(path: str | os.PathLike[str]) -> list[EMQConfigLv2]:
    """Read `channels:`, each with the keys of `EMQConfigLv2`, over optional `defaults:`.

    The error lists every problem, as file:line:column: message.
    """
    from .._core.problems import Problems
    from .._core.yaml_nodes import read_tree

    problems, channels = Problems(), []
    with problems.carry_on():
        channels = _channels(read_tree(Path(path), problems), problems)
    try:
        problems.raise_if_any()
    except SpecError as error:
        raise UsageError(str(error)) from None
    return channels


def _channels(root: "Node", problems: "Problems") -> list[EMQConfigLv2]:
    from .._core.yaml_nodes import Items, Map

    if not isinstance(root, Map):
        _refuse_shape(root, problems)
    for key in root.keys() - {"channels", "defaults"}:
        with problems.carry_on():
            problems.unknown(root.key_places[key], "key", key, ["channels", "defaults"])
    entries, common = root.get("channels", root), root.get("defaults", Map(root.place))
    if not isinstance(entries, Items):
        _refuse_shape(entries, problems)
    if not isinstance(common, Map):
        _refuse_shape(common, problems)
    defaults, channels = _values(common, problems), []
    for entry in entries:
        with problems.carry_on():
            if not isinstance(entry, Map):
                _refuse_shape(entry, problems)
            values = defaults | _values(entry, problems)
            if absent := [name for name in _REQUIRED if name not in entry and name not in common]:
                problems.abandon(entry.place, f"this channel lacks {', '.join(absent)}")
            if values.keys() >= set(_REQUIRED):
                try:
                    channels.append(EMQConfigLv2(**values))
                except UsageError as error:
                    problems.add(entry.place, str(error))
    return channels


def _refuse_shape(node: "Node", problems: "Problems") -> typing.NoReturn:
    found = f", not {node[:40]!r}" if isinstance(node, str) else ""
    problems.abandon(node.place, _SHAPE + found)


def _values(entry: "Map", problems: "Problems") -> dict[str, typing.Any]:
    values = {}
    for key, node in entry.items():
        with problems.carry_on():
            if key not in _FIELDS:
                problems.unknown(entry.key_places[key], "key", key, _FIELDS)
            if not isinstance(node, str):
                problems.abandon(node.place, f"{key} takes a single value")
            try:
                values[key] = _parse(str(node), _FIELDS[key].type)
            except ValueError as wanted:
                problems.add(node.place, f"{key} must be {wanted}, not {str(node)!r}")
    return values


def _parse(text: str, annotation: object) -> object:
    kinds = typing.get_args(annotation) or (annotation,)
    if type(None) in kinds and text in ("null", "~"):
        return None
    if bool in kinds:
        if text.lower() not in _TRUTH:
            raise ValueError("true or false")
        return _TRUTH[text.lower()]
    if int in kinds:
        if not re.fullmatch(r"-?[0-9]{1,18}", text):
            raise ValueError("a whole number")
        return int(text)
    if float in kinds:
        if not re.fullmatch(r"[0-9]*\.?[0-9]+", text):
            raise ValueError("a number of seconds")
        return float(text)
    return text
