"""From a spec's shape to the model: names looked up, blocks expanded, every rule checked."""

from collections.abc import Callable

from tapewire._core.model import Doc, Frame, Protocol
from tapewire._core.names import snake

from ..names import check_name
from ..registry import part_for
from ..structs import check_c_names
from .examples import resolve_examples
from .idle import note_idle_keys
from .scope import Scope, doc_of


def resolve(scope: Scope, extends: Protocol | None, uses: Protocol | None) -> Protocol:
    spec, problems = scope.spec, scope.problems
    check_name("protocol", spec.protocol, spec.at("protocol"), problems)
    if spec.remove and not extends:
        problems.add(spec.key_at("remove"), "'remove' needs 'extends'")
    if any(other and other.name == spec.protocol for other in (extends, uses)):
        problems.add(spec.at("protocol"), "a spec needs another name than the one it builds on")
    scope.resolve_definitions()
    # It fills `scope.records` and gives the frame.
    resolver: Callable[[Scope], Frame] = part_for(spec.encoding, "resolver")
    frame = resolver(scope)
    section = "functions" if scope.traits.has_calls else "messages"
    for key in {"calls", "functions"} & set(spec.given) if section == "messages" else ():
        problems.add(spec.key_at(key), f"{key!r} needs 'encoding: table'")
    if not getattr(spec, section) and not problems:
        problems.add(spec.at(), f"a spec needs at least one entry under {section!r}")
    _check_class_names(scope)
    if not problems:
        note_idle_keys(scope)
    protocol = Protocol(
        name=spec.protocol,
        encoding=spec.encoding,
        frame=frame,
        byte_order=spec.byte_order or "big",
        charset=scope.charset,
        pad=spec.text.pad if spec.text else "space",
        enums=tuple(scope.enums.values()),
        records=tuple(scope.records.values()),
        calls=scope.calls,
        constants=tuple(scope.constants.values()),
        title=spec.title or spec.protocol,
        version=spec.version,
        doc=doc_of(spec),
        evidence=tuple(Doc(note.en, note.zh) for note in spec.evidence),
        errata=tuple(Doc(note.en, note.zh) for note in spec.errata),
        examples=tuple(resolve_examples(scope).items()),
        ignored=tuple(line for _, line in sorted(scope.ignored.items())),
        extends=extends,
        uses=uses,
        place=spec.at(),
    )
    if scope.traits.has_layouts and not problems:
        check_c_names(protocol, problems)
    return protocol


def _check_class_names(scope: Scope) -> None:
    """Classes and constants share a module, and pages are named in snake case."""
    classes = [(item.name, item.place) for item in scope.enums.values()]
    classes += [(item.name, item.place) for item in scope.records.values()]
    seen: dict[str, str] = {}
    for name, place in classes:
        other = seen.get(snake(name)) or (name if name in scope.constants else None)
        if other and place:
            clash = "is already taken" if other == name else f"is too close to {other!r}"
            scope.problems.add(place, f"the class name {name!r} {clash}")
        seen[snake(name)] = name
