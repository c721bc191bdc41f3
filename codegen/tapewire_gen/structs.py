"""A binary protocol as C structs, which the ctypes layouts and the C header both print."""

from __future__ import annotations

import builtins
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tapewire._core.model import Doc, Field, Nest, Place, Protocol, Record
from tapewire._core.problems import Problems

# What a layouts module names itself.
_TAKEN = {"AnyLayout", "BY_ID", "frame_size", "view", *vars(builtins)}


@dataclass(frozen=True)
class Slot:
    """A member: a field, or a nested struct."""

    name: str
    doc: Doc
    field: Field | None = None
    struct: Struct | None = None

    @property
    def size(self) -> int | None:
        """None if it varies or may be absent."""
        if self.field:
            return None if self.field.optional else self.field.fixed_size
        assert self.struct
        return self.struct.size


@dataclass(frozen=True)
class Struct:
    name: str
    has_c_name: bool
    doc: Doc
    place: Place | None
    fixed: tuple[Slot, ...]  # up to and including the first count
    later: tuple[Slot, ...]

    @property
    def size(self) -> int:
        return sum(slot.size or 0 for slot in self.fixed)

    @property
    def slots(self) -> tuple[Slot, ...]:
        return self.fixed + self.later

    def offsets(self) -> Iterator[tuple[Slot, int]]:
        sizes = (slot.size or 0 for slot in self.fixed)
        return zip(self.fixed, itertools.accumulate(sizes, initial=0), strict=False)

    def paths(self) -> Iterator[tuple[str, Field]]:
        """Each field with the way to it, such as `m_head.m_symbol`."""
        for slot in self.slots:
            if slot.field:
                yield slot.name, slot.field
            elif slot.struct:
                yield from ((f"{slot.name}.{path}", f) for path, f in slot.struct.paths())


class Structs:
    """`all` has each struct after those it uses. A name that is used twice is in it twice."""

    def __init__(self, protocol: Protocol) -> None:
        self.of = {record.name: _struct_for(record) for record in protocol.records}
        found = [nested for struct in self.of.values() for nested in _with_nested(struct)]
        self.all = list({(struct.name, _shape(struct)): struct for struct in found}.values())


def check_c_names(protocol: Protocol, problems: Problems) -> None:
    structs, seen = Structs(protocol).all, set()
    names = {struct.name for struct in structs}
    for struct in structs:
        assert struct.place
        if struct.name in seen:
            problems.add(struct.place, f"two different structs are named {struct.name!r}")
        elif struct.name in _TAKEN:
            problems.add(struct.place, f"{struct.name!r} cannot name a struct: layouts.py uses it")
        seen.add(struct.name)
        members: set[str] = set()
        for slot in struct.slots:
            place = (slot.field and slot.field.place) or struct.place
            if slot.name in members:
                problems.add(place, f"{struct.name} would have two members named {slot.name!r}")
            elif slot.name in names:
                problems.add(place, f"{slot.name!r} names both a member and a struct")
            members.add(slot.name)


def own_length(message: Record, protocol: Protocol) -> slice | None:
    """The bytes of a length that the message has, where the header has none."""
    for field in () if protocol.frame.length_size else message.fields:
        if field.role == "frame_length":
            return slice(message.offsets[field.name], message.offsets[field.name] + field.size)
    return None


def _with_nested(struct: Struct) -> Iterator[Struct]:
    for slot in struct.slots:
        if slot.struct:
            yield from _with_nested(slot.struct)
    yield struct


def _shape(struct: Struct) -> tuple[object, ...]:
    def wire(field: Field) -> object:
        record = field.record and field.record.name
        return field.kind, field.size, field.signed, field.count, field.prefix, record

    return tuple((path, wire(field)) for path, field in struct.paths())


def _struct_for(record: Record) -> Struct:
    slots = _slots(record.fields, record.place)
    if record.kind == "message" and not record.c_name and len(slots) == 1 and slots[0].struct:
        return slots[0].struct
    first = next((index for index, slot in enumerate(slots) if slot.size is None), len(slots))
    fixed, later = slots[:first], slots[first:]
    if later and (field := later[0].field) and field.prefix and not field.optional:
        fixed.append(_count_of(later[0].name, field, {slot.name for slot in slots}))
    name = record.c_name or record.name
    return Struct(name, bool(record.c_name), record.doc, record.place, (*fixed,), (*later,))


def _count_of(name: str, field: Field, taken: set[str]) -> Slot:
    suffix, what = ("_count", "Items") if field.kind == "group" else ("_length", "Bytes")
    count = name + suffix
    while count in taken:
        count += "_"
    number = Field(name="", kind="int", size=field.prefix, place=field.place)
    return Slot(count, Doc(f"{what} in {name}"), number)


def _slots(fields: Sequence[Field], place: Place | None) -> list[Slot]:
    def outermost(field: Field) -> Nest | None:
        return field.within[0] if field.within else None

    slots = []
    for nest, run in itertools.groupby(fields, outermost):
        if nest is None:
            slots += [Slot(field.c_name, field.doc, field) for field in run]
            continue
        inner = _slots([replace(field, within=field.within[1:]) for field in run], place)
        if any(slot.size is None for slot in inner):
            # C cannot nest what has no size.
            slots += [replace(slot, name=f"{nest.member}_{slot.name}") for slot in inner]
        else:
            struct = Struct(nest.struct, True, nest.doc, place, (*inner,), ())
            slots.append(Slot(nest.member, nest.doc, struct=struct))
    return slots
