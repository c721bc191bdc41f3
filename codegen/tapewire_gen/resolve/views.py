"""What a spec tells the tools about a message: its `keys` and its `flat` view."""

from collections.abc import Sequence

from tapewire._core.model import Field, Flat, Place

from ..names import check_name
from ..spec.shape import BlockShape, FlatShape
from .scope import Scope


def _value_named(scope: Scope, fields: Sequence[Field], name: str, place: Place) -> Field:
    values = {f.name: f for f in fields if f.stored and f.kind not in ("group", "switch", "fast")}
    if name not in values:
        scope.problems.unknown(place, "field", name, values)
    return values[name]


def resolve_keys(
    scope: Scope, shapes: Sequence[BlockShape], fields: Sequence[Field]
) -> tuple[tuple[str, str], ...]:
    keys: dict[str, str] = {}
    for shape in shapes:
        for purpose, name in shape.keys.items():
            place = shape.at("keys", purpose)
            with scope.problems.carry_on():
                field = _value_named(scope, fields, name, place)
                if purpose == "time" and not field.time:
                    scope.problems.abandon(place, f"{name!r} has no 'time' format")
                if purpose not in ("time", "security") and field.kind != "int":
                    scope.problems.abandon(place, f"the {purpose} field must be an integer")
                keys[purpose] = name
    return tuple(keys.items())


def resolve_flat(
    scope: Scope, shapes: Sequence[BlockShape], fields: Sequence[Field]
) -> tuple[Flat, ...]:
    views: dict[str, Flat] = {}
    for shape in shapes:
        for name, view in shape.flat.items():
            check_name("label", name, shape.key_at("flat", name), scope.problems)
            with scope.problems.carry_on():
                views[name] = _flat(scope, name, view, fields)
    return tuple(views.values())


def _flat(scope: Scope, name: str, shape: FlatShape, fields: Sequence[Field]) -> Flat:
    groups = {field.name: field.record for field in fields if field.record}
    if shape.group not in groups:
        scope.problems.unknown(shape.at("group"), "group of records", shape.group, groups)
    items = groups[shape.group].fields
    where = []
    for key, text in shape.where.items():
        selector = _value_named(scope, items, key, shape.key_at("where", key))
        where.append((key, scope.code(selector, text, shape.at("where", key))))
    for column, source in shape.columns.items():
        check_name("label", column, shape.key_at("columns", column), scope.problems)
        _value_named(scope, items, source, shape.at("columns", column))
    if shape.level and _value_named(scope, items, shape.level, shape.at("level")).kind != "int":
        scope.problems.abandon(shape.at("level"), "the level field must be an integer")
    if shape.level and not shape.depth:
        scope.problems.abandon(shape.key_at("level"), "'level' needs 'depth'")
    if not shape.level:
        scope.ignore(shape, "first_level", "there is no 'level'")
    if not any(field.name == shape.level and field.optional for field in items):
        scope.ignore(shape, "default_level", "there is no 'level' that can be absent")
    for column in shape.null_if_zero:
        place = shape.at("null_if_zero")
        if column not in shape.columns:
            scope.problems.unknown(place, "column", column, shape.columns)
        source_field = _value_named(scope, items, shape.columns[column], place)
        if not source_field.is_quantity:
            scope.problems.abandon(place, f"the column {column!r} is not a plain or scaled number")
    return Flat(
        name=name,
        group=shape.group,
        columns=tuple(shape.columns.items()),
        where=tuple(where),
        level=shape.level,
        first_level=shape.first_level,
        depth=shape.depth,
        default_level=shape.default_level,
        null_if_zero=tuple(shape.null_if_zero),
    )
