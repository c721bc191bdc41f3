"""YAML as a tree of text, in which everything remembers where it was written."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Self

import yaml

from . import limits
from .model import Place
from .problems import FULL_WIDTH, Problems
from .text import LOOKALIKE, NotText, decode_text, lookalike_name

_Loader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
_CHARACTERS_PER_VALUE = 32  # a long text counts as many, since aliases may repeat it
_PROSE = frozenset({"doc", "title", "evidence", "errata"})


class Text(str):
    place: Place

    def __new__(cls, text: str, place: Place) -> Self:
        node = super().__new__(cls, text)
        node.place = place
        return node


class Items(list["Node"]):
    def __init__(self, place: Place) -> None:
        self.place = place


class Map(dict[str, "Node"]):
    def __init__(self, place: Place) -> None:
        self.place = place
        self.key_places: dict[str, Place] = {}

    def put(self, key: str, value: Node, place: Place) -> None:
        self[key] = value
        self.key_places[key] = place

    def clone(self) -> Map:
        twin = Map(self.place)
        twin.update(self)
        twin.key_places.update(self.key_places)
        return twin


Node = Text | Items | Map


def read_tree(path: Path, problems: Problems) -> Node:
    """Read one YAML document. Raises Abandoned if there is nothing to go on with."""
    start = Place(str(path), 1, 1)
    with path.open("rb") as file:
        data = file.read(limits.SPEC_BYTES + 1)
    if len(data) > limits.SPEC_BYTES:
        problems.abandon(start, f"the file is larger than the limit of {limits.SPEC_BYTES} bytes")
    try:
        text = decode_text(data)
    except NotText as error:
        problems.abandon(start._replace(line=error.line), str(error))
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        before = text[: control.start()].split("\n")
        place = Place(str(path), len(before), len(before[-1]) + 1)
        problems.abandon(place, f"the character {control[0]!r} is not allowed in YAML")
    try:
        return _Builder(str(path), yaml.parse(text, _Loader), problems).document()
    except yaml.MarkedYAMLError as error:
        problems.abandon(*_syntax_problem(str(path), text, error))


def _syntax_problem(file: str, text: str, error: yaml.MarkedYAMLError) -> tuple[Place, str]:
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    lines = text.split("\n")
    # The parser often notices a line later than the mistake.
    suspects = [mark.line for mark in marks] + [mark.line - 1 for mark in marks[:1]]
    for number in suspects:
        line = lines[number] if 0 <= number < len(lines) else ""
        if "\t" in line[: len(line) - len(line.lstrip())]:
            return Place(file, number + 1, line.index("\t") + 1), "indent with spaces, not tabs"
        mark = FULL_WIDTH.search(line) or LOOKALIKE.search(line)
        if mark and line[: mark.start()].isascii():  # in Chinese prose it is no mistake
            place = Place(file, number + 1, mark.start() + 1)
            if FULL_WIDTH.match(mark[0]) and not mark[0].isspace():
                return place, f"{line[: mark.end()].strip()!r} is not valid"
            return place, f"YAML needs ASCII here, not {lookalike_name(mark[0])}"
    place = Place(file, marks[0].line + 1, marks[0].column + 1) if marks else Place(file, 1, 1)
    opened = f" (for what starts on line {marks[1].line + 1})" if marks[1:] else ""
    return place, f"this is not valid YAML: {error.problem}{opened}"


class _Builder:
    """Builds from the parser's events, to bound depth and aliases before they cost anything."""

    def __init__(self, file: str, events: Iterator[yaml.Event], problems: Problems) -> None:
        self._file = file
        self._events = events
        self._problems = problems
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # node, its size, its height
        self._size = 0
        self._deepest = 0
        self._in_prose = False

    def document(self) -> Node:
        next(self._events)
        if not isinstance(next(self._events), yaml.DocumentStartEvent):
            self._problems.abandon(Place(self._file, 1, 1), "the file is empty")
        root = self._node(next(self._events), 0)
        next(self._events)
        following = next(self._events)
        if not isinstance(following, yaml.StreamEndEvent):
            self._problems.add(self._place(following), "a file holds one YAML document")
        return root

    def _place(self, event: yaml.Event) -> Place:
        assert event.start_mark
        return Place(self._file, event.start_mark.line + 1, event.start_mark.column + 1)

    def _grow(self, place: Place, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if self._size > limits.SPEC_NODES:
            reason = f"the file has more than {limits.SPEC_NODES} values, with aliases expanded"
            self._problems.abandon(place, reason)
        if depth > limits.SPEC_DEPTH:
            self._problems.abandon(place, f"nested deeper than {limits.SPEC_DEPTH} levels")

    def _node(self, event: yaml.Event, depth: int) -> Node:
        place = self._place(event)
        assert isinstance(event, yaml.NodeEvent)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._problems.unknown(place, "anchor", str(event.anchor), self._anchors)
            node, size, height = self._anchors[event.anchor]
            self._grow(place, size, depth + height)
            return node
        size_before, deepest_before, self._deepest = self._size, self._deepest, 0
        self._grow(place, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = Text(event.value, place)
            if len(node) > limits.SPEC_TEXT:
                self._problems.abandon(place, f"longer than {limits.SPEC_TEXT} characters")
            self._grow(place, len(node) // _CHARACTERS_PER_VALUE, depth)
            if not (node.isascii() or event.style or self._in_prose):
                self._check_typing(node)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Items(place)
            node.extend(self._children(depth))
        else:
            node = self._map(place, depth)
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _check_typing(self, text: Text) -> None:
        """Curly quotes or a wide space would otherwise become part of a code or a default."""
        marks = LOOKALIKE.findall(text)
        if not LOOKALIKE.sub("", text).isascii():  # Chinese has its own punctuation
            marks = [end for end in (text[0], text[-1]) if end in "“”‘’" or end.isspace()]
        if marks and LOOKALIKE.match(marks[0]):
            reason = f"{text[:40]!r} holds {lookalike_name(marks[0])}"
            self._problems.suspect(text.place, f"{reason}: retype it, or quote it to keep it")

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _map(self, place: Place, depth: int) -> Map:
        node = Map(place)
        children = self._children(depth)
        for key in children:
            outer = self._in_prose
            self._in_prose = outer or (isinstance(key, Text) and key in _PROSE)
            value = next(children)
            self._in_prose = outer
            if not isinstance(key, Text):
                self._problems.add(key.place, "a key must be plain text")
            elif key in node:
                first = node.key_places[key].line
                self._problems.add(key.place, f"{str(key)!r} is repeated; see line {first}")
            else:
                node.put(str(key), value, key.place)
        return node
