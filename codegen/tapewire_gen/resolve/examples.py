"""`examples`: the values that a spec chooses for the example frames of its pages."""

from collections.abc import Iterator

from tapewire._core.model import Code, Field, Record

from .scope import Scope

_EVERY_MESSAGE = "all"


def resolve_examples(scope: Scope) -> dict[tuple[str, str], tuple[Code, ...]]:
    spec, problems = scope.spec, scope.problems
    records = {name: one for name, one in scope.records.items() if one.kind != "item"}
    found: dict[tuple[str, str], tuple[Code, ...]] = {}
    for owner in sorted(spec.examples, key=lambda owner: owner != _EVERY_MESSAGE):
        with problems.carry_on():
            if owner != _EVERY_MESSAGE and owner not in records:
                problems.unknown(spec.key_at("examples", owner), "message", owner, records)
            chosen = [records[owner]] if owner in records else records.values()
            fields = [(record, field) for record in chosen for field in _fields_under(record)]
            for name, texts in spec.examples[owner].items():
                namesakes = [(record, field) for record, field in fields if field.name == name]
                if not namesakes:
                    known = [field.name for _, field in fields]
                    problems.unknown(spec.key_at("examples", owner, name), "field", name, known)
                place = spec.at("examples", owner, name)
                for record, field in namesakes:
                    codes = tuple(scope.code(field.item or field, text, place) for text in texts)
                    found[record.name, name] = codes
    return found


def _fields_under(record: Record) -> Iterator[Field]:
    yield from record.stored_fields
    for child in record.children():
        if child.kind == "item":
            yield from _fields_under(child)
