"""The types of the properties that the runtime makes from a record's flat views."""

from collections.abc import Iterator

from tapewire._core.model import Record

from ..names import property_names, reading_name
from .properties import value_type
from .python import Brackets, lay_out


def flat_declarations(record: Record, taken: set[str]) -> list[str]:
    """A line for each column whose name is free, as `add_flat_properties` has it."""
    taken = taken | {name for f in record.stored_fields for name in (f.name, *property_names(f))}
    types: dict[str, dict[str, None]] = {}
    for name, kind in _columns(record):
        types.setdefault(name, {})[kind] = None
    return [
        lay_out(
            Brackets(f"{name}: ClassVar[", (f"flat_property[{' | '.join(kinds)}]",), "]"), 2
        ).replace("],\n", "]\n")
        for name, kinds in types.items()
        if name not in taken
    ]


def _columns(record: Record) -> Iterator[tuple[str, str]]:
    for view in record.flat:
        item = record.by_name[view.group].record
        assert item
        for level in range(1, (view.depth or 1) + 1):
            for column, source in view.columns:
                field = item.by_name[source]
                if field.secret:
                    continue
                name = f"{view.name}_{column}" + (f"_{level}" if view.depth else "")
                yield name, value_type(field)
                if reading_name(field) == f"{source}_decimal":
                    yield f"{name}_decimal", "Decimal"
    for field in record.fields:
        for case in field.cases:
            if case.record:
                yield from _columns(case.record)
