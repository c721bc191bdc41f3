"""The columns of a plan's flat views, as properties of its classes."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib import import_module
from typing import Any, Generic, TypeVar

from .messages import to_decimal

T_co = TypeVar("T_co", covariant=True)
Part = Mapping[Any, Any]  # of a plan


class flat_property(Generic[T_co]):
    """A column of the flat view; None where it is absent."""

    def __init__(self, read: Callable[[Any], T_co | None], *_for_the_engine: object) -> None:
        self._read = read

    def __get__(self, record: object, owner: object = None) -> T_co | None:
        return self if record is None else self._read(record)  # type: ignore[return-value]


def _find(group: str, where: Part, skipped: int, zeros: list[str], name: str, record: Any) -> Any:
    """An attribute of the first item that matches after `skipped`; None if its `zeros` all are."""
    items = getattr(record, group) or ()
    for key, values in where.items():
        items = [item for item in items if getattr(item, key) in values]
    if len(items) <= skipped or (zeros and not any(getattr(items[skipped], z) for z in zeros)):
        return None
    return getattr(items[skipped], name)


def _scaled(column: Any, scale: int, record: Any) -> Any:
    return None if (value := column.__get__(record)) is None else to_decimal(value, scale)


def _of_case(switch: str, columns: Part, record: Any) -> Any:
    case = getattr(record, switch)
    return next((one.__get__(case) for cls, one in columns.items() if isinstance(case, cls)), None)


def _is_quantity(field: Part) -> bool:
    coded = {"time", "enum", "flag", "bits"} & {*field, *field.get("cases", [{}])[0]}
    return field["kind"] in ("int", "float", "decimal") and not coded


def _columns(view: Part, fields: Part, cls: type, kind: Any) -> Iterator[tuple[str, Any]]:
    group, level, nulled = view["group"], view.get("level"), view.get("null_if_zero", ())
    sources = {name: one for name, one in view["columns"] if not fields[one].get("secret")}
    numbers = [one for one in sources.values() if _is_quantity(fields[one])]
    place = list(fields).index
    for index in range(view.get("depth", 1)):
        number, skipped = view.get("first_level", 1) + index, 0 if level else index
        codes = dict([*view.get("where", ()), *[(level, number)] * bool(level)])
        where: dict[Any, list[Any]] = {}
        for key, code in codes.items():
            flag = fields[key].get("flag", ())
            where[key] = [code == flag[1] if code in flag else code]
            where[key] += [None] * (key == level and code == view.get("default_level"))
        wire = {place(key): code for key, code in codes.items()}
        for column, source in sources.items():
            zeros = [source] if column in nulled else numbers * bool(sources.keys() & set(nulled))
            find = partial(_find, group, where, skipped, zeros)
            name = f"{view['name']}_{column}" + f"_{index + 1}" * ("depth" in view)
            places = wire, skipped, place(source), tuple(map(place, zeros))
            yield name, (plain := kind(partial(find, source), cls, group, *places))
            if "scale" in fields[source].get("cases", [{}])[0]:
                yield f"{name}_decimal", flat_property(partial(find, f"{source}_decimal"))
            elif (scale := fields[source].get("scale")) is not None:
                yield f"{name}_decimal", flat_property(partial(_scaled, plain, scale))


def add_flat_properties(plan: Part, classes: Part, *, engine: bool) -> None:
    """A name that a class already has is left alone. A message also gets those of its cases."""
    kind = import_module("._engine", __package__).FlatProperty if engine else flat_property
    fields, columns = {}, dict[str, dict[str, Any]]()
    for record in plan.get("records", ()):
        own = fields[record["name"]] = {one["name"]: one for one in record.get("fields", ())}
        cls, found = classes[record["name"]], columns.setdefault(record["name"], {})
        for view in record.get("flat", ()):
            found.update(_columns(view, fields[own[view["group"]]["record"]], cls, kind))
        for switch, field in own.items():
            cases = [one["record"] for one in field.get("cases", ()) if "record" in one]
            for name in (name for case in cases for name in columns[case]):
                each = {classes[one]: columns[one][name] for one in cases if name in columns[one]}
                found.setdefault(name, flat_property(partial(_of_case, switch, each)))
        for name, column in found.items():
            if not hasattr(cls, name):
                setattr(cls, name, column)
