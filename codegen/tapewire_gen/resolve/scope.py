"""The names that a spec defines or borrows: constants, enums, types and classes."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from tapewire._core import limits
from tapewire._core.encodings import ENCODINGS
from tapewire._core.model import Calls, Code, Constant, Doc, Enum, Field, Member, Place, Record
from tapewire._core.problems import Abandoned, Problems
from tapewire._core.scalars import SCALARS, Scalar
from tapewire._core.values import integer_range

from ..names import check_name
from ..spec.shape import Documented, EnumShape, Shape, SpecShape, TypeShape, parse_integer
from .meaning import with_meaning


def _nameless(scalar: Scalar) -> Field:
    return Field(name="", kind=scalar.kind, size=scalar.size, signed=scalar.signed)


PLAIN_TYPES = {one.name: _nameless(one) for one in SCALARS if not one.takes}
_SIZED_TYPES = {one.name: one for one in SCALARS if one.takes}
_MEANT = {"char": "char(1)"} | {other: one.name for one in SCALARS for other in one.mistaken_as}


def doc_of(shape: Documented) -> Doc:
    return Doc(shape.doc.en.strip(), shape.doc.zh.strip()) if shape.doc else Doc()


class Scope:
    def __init__(self, spec: SpecShape, problems: Problems, used: Scope | None) -> None:
        self.spec = spec
        self.traits = ENCODINGS[spec.encoding]
        self.problems = problems
        self.used = used
        self.charset: str = spec.text.charset if spec.text else "utf-8"
        self.constants: dict[str, Constant] = {}
        self.enums: dict[str, Enum] = {}
        self.records: dict[str, Record] = {}
        self.calls: Calls | None = None
        self._types: dict[str, Field | None] = {}
        self._open: list[str] = []
        self._field_count = 0
        self.ignored: dict[Place, str] = {}
        self.used_blocks: set[str] = set()
        self.taken_views: set[tuple[int, str]] = set()  # a shape's id, and "keys" or "flat"

    def resolve_definitions(self) -> None:
        spec = self.spec
        for name, constant in spec.constants.items():
            place = spec.key_at("constants", name)
            check_name("constant", name, place, self.problems)
            doc = doc_of(constant)
            self.constants[name] = Constant(name=name, value=constant.value, doc=doc, place=place)
        sections: dict[str, str] = {}
        for section in ("types", "enums", "blocks", "messages", "templates"):
            for name, shape in getattr(spec, section).items():
                place = spec.key_at(section, name)
                check_name("class", name, place, self.problems)
                if sections.setdefault(name, section) != section:
                    self.problems.add(place, f"{name!r} is also defined under {sections[name]!r}")
                for edit in {"change", "drop"} & set(shape.given):
                    reason = (
                        f"{edit!r} edits a definition of the parent spec, which has no {name!r}"
                    )
                    self.problems.add(shape.key_at(edit), reason)
        for name in [*spec.enums, *spec.types]:
            with self.problems.carry_on():
                self.type_named(name, spec.at())

    def count_fields(self, count: int, place: Place) -> None:
        """A few lines can include a large block over and over."""
        if self._field_count > limits.SPEC_FIELDS:
            raise Abandoned
        self._field_count += count
        if self._field_count > limits.SPEC_FIELDS:
            self.problems.abandon(place, f"the spec has more than {limits.SPEC_FIELDS} fields")

    def allow_only(self, shape: Shape, keys: Collection[str], what: str) -> None:
        for key in shape.given:
            if key not in keys:
                self.problems.add(shape.key_at(key), f"{key!r} does not apply to {what}")

    def ignore(self, shape: Shape, key: str, reason: str) -> None:
        """Note a key that does nothing, if it is given. The spec still loads."""
        if key in shape.given and (place := shape.key_at(key)).file == self.spec.at().file:
            self.ignored[place] = f"{place}: {key!r} has no effect here: {reason}"

    def integer(self, text: str, place: Place) -> int:
        """A number, or the name of a constant."""
        try:
            return parse_integer(text)
        except ValueError:
            if text in self.constants:
                return self.constants[text].value
        if text in self.problems.faulty:
            raise Abandoned
        reason = f"expected a whole number, found {text!r}"
        self.problems.abandon(place, reason + self.problems.hint(text, self.constants))

    def code(self, field: Field, text: str, place: Place) -> Code:
        """A scalar of the spec as a wire value of `field`. An enum member's name will do."""
        members = field.enum.members if field.enum else ()
        if not any(member.code == text for member in members):
            for member in members:
                if member.name == text:
                    return member.code
        if field.flag and text in ("false", "true"):
            return field.flag[text == "true"]
        if field.kind == "int":
            value = self.integer(text, place)
            if value not in integer_range(field):
                self.problems.abandon(place, f"{value} does not fit the type {field.type_name}")
            return value
        if field.kind != "text":
            self.problems.abandon(place, f"a value of the type {field.type_name} cannot be given")
        try:
            size = len(text.encode(self.charset))
        except UnicodeEncodeError:
            self.problems.abandon(place, f"{text!r} cannot be written in {self.charset}")
        if field.size and size > field.size:
            self.problems.abandon(place, f"{text!r} does not fit the type {field.type_name}")
        if self.traits.has_layouts and text != text.rstrip(" \0"):
            bare = text.rstrip(" \0")
            self.problems.abandon(place, f"write {text!r} without its padding, as {bare!r}")
        return text

    def value_type(self, shape: TypeShape) -> Field:
        """The type that a field or a `types` entry states, with the meaning that it adds."""
        if shape.type is None:
            self.problems.abandon(shape.at(), "the key 'type' is missing")
        return self.refine(self.type_named(shape.type, shape.at("type")), shape)

    def refine(self, base: Field, shape: TypeShape) -> Field:
        field = with_meaning(self, base, shape)
        return replace(field, doc=doc_of(shape)) if shape.doc else field

    def type_named(self, name: str, place: Place) -> Field:
        """A nameless field of the type."""
        if name in PLAIN_TYPES:
            return replace(PLAIN_TYPES[name], type_name=name)
        if (sized := re.fullmatch(r"(\w+)\( *(\w+) *\)", name)) and sized[1] in _SIZED_TYPES:
            return self._sized(_SIZED_TYPES[sized[1]], self.integer(sized[2], place), place)
        if name in self.spec.types or name in self.spec.enums:
            return self._defined(name, place)
        if self.used and (name in self.used.spec.types or name in self.used.spec.enums):
            return self.borrow(self.used.type_named(name, place), place)
        if name in self.spec.blocks:
            reason = f"{name!r} is a block: write 'name: {{include: {name}}}', or give it a 'count'"
            self.problems.abandon(place, reason)
        # The spellings of C and of the exchanges' documents are too far off for a near match.
        usual = re.sub(r"^char\[(\d+)\]$", r"char(\1)", name.lower())
        usual = _MEANT.get(usual, usual)
        if usual in PLAIN_TYPES or re.fullmatch(r"char\(\d+\)", usual):
            self.problems.abandon(place, f"unknown type {name!r}; did you mean {usual!r}?")
        borrowed = [*self.used.spec.types, *self.used.spec.enums] if self.used else []
        known = [*PLAIN_TYPES, *self.spec.types, *self.spec.enums, *self.spec.blocks, *borrowed]
        self.problems.unknown(place, "type", name, known)

    def borrow(self, field: Field, place: Place) -> Field:
        """Take over the enums of a type from the used spec."""
        for enum in (field.enum, *(bits.enum for bits in field.bits)):
            if enum and self.enums.setdefault(enum.name, enum) != enum:
                reason = f"this needs the used spec's enum {enum.name!r}, which is defined here too"
                self.problems.abandon(place, reason)
        return field

    def _sized(self, scalar: Scalar, n: int, place: Place) -> Field:
        most = 18 if scalar.takes == "digits" else limits.FRAME_BYTES
        if not 1 <= n <= most:
            self.problems.abandon(place, f"the N of {scalar.name}(N) must be from 1 to {most}")
        field = replace(_nameless(scalar), type_name=f"{scalar.name}({n})")
        if field.kind == "text" and n > 1 and self.spec.text and self.traits.has_layouts:
            field = replace(field, terminated=self.spec.text.terminated)
        return replace(field, digits=n) if scalar.takes == "digits" else replace(field, size=n)

    def _chain_length(self, name: str) -> int:
        """Counted as far as the limit. A loop is reported apart."""
        chain: set[str | None] = set()
        link: str | None = name
        while link in self.spec.types and link not in chain and len(chain) <= limits.NESTING:
            chain.add(link)
            link = self.spec.types[link or ""].type
        return len(chain)

    def _defined(self, name: str, place: Place) -> Field:
        if name in self._open:
            self.problems.abandon(place, f"the type {name!r} is defined by itself")
        if self._chain_length(name) > limits.NESTING:
            self.problems.abandon(place, f"more than {limits.NESTING} types in a chain")
        if name not in self._types:
            self._types[name] = None
            self._open.append(name)
            try:
                if name in self.spec.enums:
                    field = self._enum(name, self.spec.enums[name])
                else:
                    field = self.value_type(self.spec.types[name])
                self._types[name] = replace(field, type_name=name)
            finally:
                self._open.pop()
        defined = self._types[name]
        if defined is None:
            raise Abandoned
        return defined

    def _enum(self, name: str, shape: EnumShape) -> Field:
        base = self.type_named(shape.type, shape.at("type"))
        if base.kind not in ("int", "text") or base.enum or base.flag or base.scale or base.time:
            self.problems.abandon(shape.at("type"), "an enum's type is a plain integer or text")
        members: dict[Code, Member] = {}
        names: set[str] = set()
        for text, member in shape.values.items():
            place = shape.key_at("values", text)
            check_name("code", member.name, member.at("name"), self.problems)
            if member.c_name:
                check_name("C", member.c_name, member.at("c_name"), self.problems)
            if member.name.upper() in names:
                self.problems.add(member.at("name"), f"two codes are named {member.name!r}")
            names.add(member.name.upper())
            with self.problems.carry_on():
                code = self.code(base, text, place)
                if code in members:
                    self.problems.abandon(place, f"the code {code!r} is listed twice")
                members[code] = Member(
                    name=member.name,
                    code=code,
                    doc=doc_of(member),
                    c_name=member.c_name,
                    place=place,
                )
        if shape.c_name:
            check_name("C", shape.c_name, shape.at("c_name"), self.problems)
        self.enums[name] = enum = Enum(
            name=name,
            kind=base.kind,
            members=tuple(members.values()),
            doc=doc_of(shape),
            c_name=shape.c_name,
            place=self.spec.key_at("enums", name),
        )
        return replace(base, enum=enum, doc=enum.doc)
