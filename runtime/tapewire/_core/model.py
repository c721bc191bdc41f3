"""The resolved description of a protocol.

The generator builds it from a spec and hands it to the emitters. The runtime reads it back from a
package's plan, which holds everything but the attributes marked `_note`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from .encodings import ENCODINGS, Traits
from .scalars import Scalar, ScalarKind, find_scalar

Code = int | str
Kind = ScalarKind | Literal["group", "switch", "fast"]
Role = Literal["id", "body_length", "frame_length", "checksum", "const", "charset"]
Operator = Literal["constant", "default", "copy", "increment", "delta", "tail"]
CellType = Literal["string", "char", "int", "double", "password", "binary"]


def _note(default: object = None) -> Any:
    """An attribute for people and emitters, which takes no part in equality or in the plan."""
    return dataclasses.field(default=default, compare=False, repr=False)


class Place(NamedTuple):
    """A position in a spec, counted from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Doc(NamedTuple):
    en: str = ""
    zh: str = ""


class Nest(NamedTuple):
    """A struct that holds a field in the C layouts, though the message class is flat."""

    member: str
    struct: str
    doc: Doc


@dataclass(frozen=True, kw_only=True)
class Constant:
    name: str
    value: int
    doc: Doc = _note(Doc())
    place: Place | None = _note()


@dataclass(frozen=True, kw_only=True)
class Member:
    name: str
    code: Code
    doc: Doc = _note(Doc())
    c_name: str = _note("")
    place: Place | None = _note()


@dataclass(frozen=True, kw_only=True)
class Enum:
    name: str
    kind: Kind
    members: tuple[Member, ...] = ()
    doc: Doc = _note(Doc())
    c_name: str = _note("")
    place: Place | None = _note()


@dataclass(frozen=True, kw_only=True)
class Bits:
    """Some bits of an integer. One bit without an enum reads as a bool."""

    name: str
    low: int
    width: int
    enum: Enum | None = None
    doc: Doc = _note(Doc())


@dataclass(frozen=True, kw_only=True)
class Case:
    """What a field is while its selector holds one of `codes`: a record, a scale or an enum."""

    codes: tuple[Code, ...]
    record: Record | None = None
    scale: int | None = None
    enum: Enum | None = None
    doc: Doc = _note(Doc())


@dataclass(frozen=True, kw_only=True)
class Field:
    name: str
    kind: Kind
    # Binary: bytes on the wire, 0 if that varies or for a group. Tag=value: an integer's width, or
    # the most bytes of a text. FAST: 4 or 8 for an integer.
    size: int = 0
    signed: bool = False
    role: Role | None = None
    const: Code | None = None
    optional: bool = False
    reserved: bool = False
    secret: bool = False
    default: Code | None = None
    terminated: bool = False  # binary text of a fixed size that ends at its first NUL

    # What the value means.
    scale: int | None = None
    time: str | None = None
    zone: str | None = None
    enum: Enum | None = None
    flag: tuple[Code, Code] | None = None  # the codes for False and True
    markers: tuple[tuple[str, int], ...] = ()
    bits: tuple[Bits, ...] = ()
    by: str | None = None  # the earlier field that selects among `cases`
    cases: tuple[Case, ...] = ()

    # Groups, and text or bytes that follow their length.
    prefix: int = 0  # bytes of the count or length; binary only
    count: int | None = None  # items of a fixed array
    record: Record | None = None
    item: Field | None = None  # for a group of plain values, in place of `record`

    # Tag=value and FAST.
    tag: int | None = None
    length_tag: int | None = None
    digits: int = 0
    templates: tuple[Record, ...] = ()
    unicode: bool = False
    operator: Operator | None = None
    initial: Code | None = None  # a decimal's as text, a byte vector's as hex
    key: str | None = None  # the dictionary entry, for operators that keep one
    parts: tuple[Field, ...] = ()  # a decimal's exponent and mantissa, if each has an operator

    # Rowsets.
    cell: CellType | None = None  # its column's type; None for a field that is no column

    doc: Doc = _note(Doc())
    type_name: str = _note("")  # as the spec wrote it
    c_name: str = _note("")
    within: tuple[Nest, ...] = _note(())  # outermost first
    place: Place | None = _note()

    @property
    def is_scalar(self) -> bool:
        return self.kind not in ("group", "switch", "fast")

    @property
    def is_quantity(self) -> bool:
        """Whether it is a number that counts or measures, and no code or time."""
        coded = self.time or self.enum or self.flag or self.bits or any(c.enum for c in self.cases)
        return self.kind in ("int", "float", "decimal") and not coded

    @cached_property
    def scalar(self) -> Scalar:
        return find_scalar(self.kind, self.size, signed=self.signed, digits=self.digits)

    @property
    def spelling(self) -> str:
        """A scalar's type in the spec language's own words, such as u16 or char(8)."""
        name, takes = self.scalar.name, self.scalar.takes
        return f"{name}({getattr(self, takes)})" if takes else name

    @property
    def stored(self) -> bool:
        """Whether messages have it as an attribute; the codec computes the others."""
        return self.role in (None, "charset")

    @property
    def fixed_size(self) -> int | None:
        """Bytes in a binary frame, or None if they vary."""
        if self.prefix or self.kind == "switch":
            return None
        if self.count is None:
            return self.size
        each = self.record or self.item
        size = each.fixed_size if each else None
        return None if size is None else size * self.count

    @property
    def min_size(self) -> int:
        """The fewest bytes it takes in a binary frame when present."""
        each = self.record or self.item
        if each and self.count is not None:
            return each.min_size * self.count
        return self.prefix or self.size

    def case_for(self, code: object) -> Case | None:
        return next((case for case in self.cases if code in case.codes), None)

    def meaning_for(self, code: object) -> tuple[int | None, Enum | None]:
        """Its scale and enum while its selector, if it has one, holds `code`."""
        meaning = self.case_for(code) if self.by else self
        return (meaning.scale, meaning.enum) if meaning else (None, None)


@dataclass(frozen=True, kw_only=True)
class Flat:
    """Columns `<name>_<column>_<level>` drawn from a group; without depth, `<name>_<column>`."""

    name: str
    group: str
    columns: tuple[tuple[str, str], ...]  # column, item's field
    where: tuple[tuple[str, Code], ...] = ()
    level: str | None = None
    first_level: int = 1
    depth: int | None = None
    default_level: int | None = None  # the wire value for an item whose level is absent
    null_if_zero: tuple[str, ...] = ()  # columns


@dataclass(frozen=True, kw_only=True)
class Record:
    """A class: a message, a FAST template, a group's item or a switch's case.

    A message's fields start with the frame's header. A binary trailer is not among them.
    """

    name: str
    kind: Literal["message", "template", "item"]
    id: Code | None = None
    fields: tuple[Field, ...] = ()
    keys: tuple[tuple[str, str], ...] = ()  # purpose, field
    flat: tuple[Flat, ...] = ()
    reset: bool = False  # a template that clears the dictionary before its fields are read
    doc: Doc = _note(Doc())
    c_name: str = _note("")
    place: Place | None = _note()

    @cached_property
    def by_name(self) -> Mapping[str, Field]:
        return {field.name: field for field in self.fields}

    @cached_property
    def stored_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if field.stored)

    @cached_property
    def offsets(self) -> Mapping[str, int]:
        """Binary offsets from the start of the frame or item, as far as they are fixed."""
        offsets, offset = {}, 0
        for field in self.fields:
            offsets[field.name] = offset
            if field.fixed_size is None:
                break
            offset += field.fixed_size
        return offsets

    @cached_property
    def fixed_size(self) -> int | None:
        varies = any(field.optional or field.fixed_size is None for field in self.fields)
        return None if varies else self.min_size

    @cached_property
    def min_size(self) -> int:
        return sum(field.min_size for field in self.fields if not field.optional)

    def key(self, purpose: str) -> Field | None:
        """The field that the spec names for a purpose, such as `sequence`."""
        name = dict(self.keys).get(purpose)
        return self.by_name[name] if name else None

    def children(self) -> Iterator[Record]:
        for field in self.fields:
            if field.record:
                yield field.record
            yield from field.templates
            yield from (case.record for case in field.cases if case.record)


@dataclass(frozen=True, kw_only=True)
class Frame:
    max_size: int
    header: tuple[Field, ...] = ()
    trailer: tuple[Field, ...] = ()

    # Binary. Where the header has no length, `length_size` is 0 and the type gives the size.
    id_offset: int = 0
    id_size: int = 0
    id_kind: Kind = "int"
    length_offset: int = 0
    length_size: int = 0
    length_bias: int = 0  # a frame's size less the number in its length field
    checksum: Literal["sum8", "xor8", "crc32"] | None = None
    checksum_from: int = 0
    opaque: tuple[tuple[Code, int], ...] = ()  # id, size

    # Tag=value.
    begin_string: str = ""
    template_id: Literal["always", "on_change"] = "always"

    @property
    def header_size(self) -> int:
        return sum(field.min_size for field in self.header)

    @property
    def trailer_size(self) -> int:
        return sum(field.size for field in self.trailer)


@dataclass(frozen=True, kw_only=True)
class Function:
    """A request and its reply: two messages with one id."""

    name: str
    kind: Literal["login", "query", "command"]
    request: Record
    reply: Record
    admin: bool = False
    asynchronous: bool = False
    doc: Doc = _note(Doc())
    place: Place | None = _note()


@dataclass(frozen=True, kw_only=True)
class IdRange:
    name: str
    first: int
    last: int
    push: bool = False
    doc: Doc = _note(Doc())


@dataclass(frozen=True, kw_only=True)
class Calls:
    """The functions of a rowset protocol, and which fields tie a reply to its request."""

    # Fields of the header.
    serial: str
    reply_to: str
    status: str | None = None
    user: str | None = None

    # Columns.
    code: str
    comment: str
    user_column: str | None = None

    alert: int | None = None  # the failure whose comment is meant for the user's eyes
    ranges: tuple[IdRange, ...] = ()
    functions: tuple[Function, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Protocol:
    name: str
    encoding: str
    frame: Frame
    byte_order: Literal["big", "little"] = "big"
    charset: str = "utf-8"
    pad: Literal["space", "nul"] = "space"
    enums: tuple[Enum, ...] = ()
    records: tuple[Record, ...] = ()  # each after those it holds
    calls: Calls | None = None

    constants: tuple[Constant, ...] = _note(())
    title: str = _note("")
    version: str = _note("")
    doc: Doc = _note(Doc())
    evidence: tuple[Doc, ...] = _note(())
    errata: tuple[Doc, ...] = _note(())
    # For example frames: by message and field, a wire value for each item in turn.
    examples: tuple[tuple[tuple[str, str], tuple[Code, ...]], ...] = _note(())
    ignored: tuple[str, ...] = _note(())  # a line for each key that has no effect where it stands
    extends: Protocol | None = _note()
    uses: Protocol | None = _note()
    place: Place | None = _note()

    @property
    def traits(self) -> Traits:
        return ENCODINGS[self.encoding]

    @cached_property
    def messages(self) -> tuple[Record, ...]:
        return tuple(record for record in self.records if record.kind == "message")

    @cached_property
    def templates(self) -> tuple[Record, ...]:
        return tuple(record for record in self.records if record.kind == "template")

    @cached_property
    def by_name(self) -> Mapping[str, Record]:
        return {record.name: record for record in self.records}

    @cached_property
    def home_zone(self) -> str:
        """The zone in which capture times are dated: the first that the spec names."""
        zones = (field.zone for record in self.records for field in record.fields)
        return next((zone for zone in zones if zone and zone != "UTC"), "UTC")

    def wire_ids(self, code: Code | None) -> set[bytes]:
        """The bytes that stand for a binary message's id. Text may have either padding."""
        size = self.frame.id_size
        if isinstance(code, int):
            return {code.to_bytes(size, self.byte_order, signed=code < 0)}
        return {str(code).encode(self.charset).ljust(size, pad) for pad in (b" ", b"\0")}
