"""`extends`: lay a spec's tree over its parent's."""

import typing

from tapewire._core.problems import Problems
from tapewire._core.yaml_nodes import Items, Map, Node, Text

from .shape import Section

_SECTIONS = typing.get_args(Section)
_NOT_INHERITED = (
    "protocol",
    "title",
    "version",
    "doc",
    "evidence",
    "errata",
    "examples",
    "extends",
    "remove",
)


def inherit(parent: Map, child: Map, problems: Problems) -> Map:
    merged = Map(child.place)
    for key, value in parent.items():
        if key not in _NOT_INHERITED:
            merged.put(key, value, parent.key_places[key])

    removals = child.get("remove")
    for section, names in removals.items() if isinstance(removals, Map) else ():
        if section in _SECTIONS:
            entries = merged.get(section)
            entries = entries.clone() if isinstance(entries, Map) else Map(names.place)
            _drop(entries, names, f"name in the parent's {section}", problems)
            merged[section] = entries

    for key, value in child.items():
        inherited = merged.get(key)
        if isinstance(inherited, Map) and isinstance(value, Map):
            own, value = value, _overlay(inherited, value)
            for name in own if key in _SECTIONS else ():
                old, new = inherited.get(name), own[name]
                if isinstance(old, Map) and isinstance(new, Map):
                    value[name] = _edit(old, new, key, problems)
        merged.put(key, value, child.key_places[key])
    return merged


def _overlay(under: Map, over: Map) -> Map:
    merged = under.clone()
    for key, value in over.items():
        merged.put(key, value, over.key_places[key])
    return merged


def _edit(old: Map, new: Map, section: str, problems: Problems) -> Map:
    entry = _overlay(old, new)
    listing, what = ("values", "code") if section == "enums" else ("fields", "field")
    entries, changes, names = entry.get(listing, Map(new.place)), new.get("change"), new.get("drop")
    if not isinstance(entries, Map):
        return entry
    # A `drop` or `change` of the wrong form stays, and is reported with the other shapes.
    if isinstance(names, Items):
        entries = entry[listing] = entries.clone()
        _drop(entries, entry.pop("drop"), what, problems)
    if isinstance(changes, Map):
        entry[listing] = _overlay(entries, changes)
        del entry["change"]
    if listing in entry:
        entry.key_places.setdefault(listing, new.place)
    return entry


def _drop(entries: Map, names: Node, what: str, problems: Problems) -> None:
    for name in names if isinstance(names, Items) else ():
        with problems.carry_on():
            if isinstance(name, Text) and entries.pop(name, None) is None:
                problems.unknown(name.place, what, str(name), entries)
