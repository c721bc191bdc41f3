"""The rules of binary specs."""

from collections.abc import Sequence
from dataclasses import replace

from tapewire._core import limits
from tapewire._core.model import Case, Code, Field, Frame, Place, Record
from tapewire._core.problems import Abandoned

from ..names import check_name
from ..spec.shape import FieldShape, FrameShape
from .frame import max_size_of
from .records import GROUP_KEYS, VALUE_KEYS, Dialect
from .scope import PLAIN_TYPES, Scope

_LENGTHS = ("body_length", "frame_length")
_ROLE_KEYS = {
    "id": set(),
    "body_length": {"plus"},
    "frame_length": {"plus"},
    "checksum": {"algorithm", "covers"},
}


def resolve_binary(scope: Scope) -> Frame:
    spec, problems = scope.spec, scope.problems
    if spec.byte_order is None and "byte_order" not in problems.faulty:
        problems.add(spec.at(), "the key 'byte_order' is missing")
    for key in {"templates", "fast"} & set(spec.given):
        problems.add(spec.key_at(key), f"{key!r} does not apply to a binary spec")
    if spec.c_prefix:
        check_name("C", spec.c_prefix, spec.at("c_prefix"), problems)
    binary = Binary(scope)
    if spec.frame:
        binary.resolve_frame(spec.frame)
    for name in spec.blocks:
        with problems.carry_on():
            binary.block(name, spec.at())
    binary.messages("message", binary.id_of, binary.frame.header)
    if spec.frame:
        binary.resolve_opaque(spec.frame)
    return binary.frame


class Binary(Dialect):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.frame = Frame(max_size=max_size_of(scope))
        self._id: Field | None = None

    # Fields

    def field(self, name: str, shape: FieldShape, owner: str, earlier: Sequence[Field]) -> Field:
        if shape.switch:
            return self._switch(shape, earlier)
        if shape.count is not None or shape.fields is not None:
            return self._group(name, shape, owner)
        if shape.role or shape.const is not None:
            return self._computed(shape)
        keys = {*VALUE_KEYS, "reserved", "length", "c_name"}
        self.scope.allow_only(shape, keys, "a field of a binary spec")
        field = self._sized(self.value(name, shape, earlier), shape)
        if shape.reserved and field.kind != "int":
            if not field.size or field.kind not in ("text", "bytes"):
                self.problems.abandon(shape.at("type"), "reserve an integer or bytes(N)")
            # As text, spare bytes would lose their padding.
            field = replace(
                field, kind="bytes", enum=None, flag=None, default=None, terminated=False
            )
        return replace(field, reserved=shape.reserved)

    def _sized(self, field: Field, shape: FieldShape) -> Field:
        if "binary" not in field.scalar.carriers or field.unicode:
            self.problems.abandon(shape.at("type"), f"{field.type_name} is not a binary type")
        if shape.length is None and not field.size:
            reason = f"{field.type_name} needs a size: write 'length: u16', char(N) or bytes(N)"
            self.problems.abandon(shape.at("type"), reason)
        if shape.length is None:
            return field
        if field.size:
            self.problems.abandon(shape.key_at("length"), "'length' needs the type text or bytes")
        return replace(field, prefix=self._prefix(shape.length, shape.at("length")))

    def _prefix(self, type_name: str, place: Place) -> int:
        prefix = self.scope.type_named(type_name, place)
        if prefix.kind != "int" or prefix.signed:
            self.problems.abandon(place, f"expected an unsigned integer type, found {type_name!r}")
        return prefix.size

    def _group(self, name: str, shape: FieldShape, owner: str) -> Field:
        if shape.count is None:
            self.problems.abandon(shape.at(), "the key 'count' is missing")
        field = Field(name=name, kind="group", optional=shape.optional)
        place = shape.at("count")
        if shape.count[:1] in "-0123456789" or shape.count in self.scope.constants:
            field = replace(field, count=self.scope.integer(shape.count, place))
            if not 1 <= (field.count or 0) <= limits.GROUP_ITEMS:
                self.problems.abandon(place, f"a count must be from 1 to {limits.GROUP_ITEMS}")
        elif shape.count.isupper() and shape.count not in {*PLAIN_TYPES, *self.scope.spec.types}:
            self.problems.unknown(place, "constant", shape.count, self.scope.constants)
        else:
            field = replace(field, prefix=self._prefix(shape.count, place))
        if self.is_group(shape):
            self.scope.allow_only(shape, {*GROUP_KEYS, "count", "c_name"}, "a group")
            record = self.item(name, shape, owner)
            if not record.min_size and record.name not in self.problems.faulty:
                self.problems.abandon(shape.at(), "a group's items need at least one field")
            return replace(field, record=record, doc=record.doc, type_name=record.name)
        keys = {*VALUE_KEYS, "count", "length", "c_name"} - {
            "default",
            "depends",
            "bits",
            "markers",
        }
        self.scope.allow_only(shape, keys, "a group of plain values")
        item = self._sized(self.value(name, shape, ()), shape)
        item = replace(item, name=name, optional=False, bits=(), markers=())
        return replace(field, item=item, doc=item.doc, type_name=item.type_name, secret=item.secret)

    def _switch(self, shape: FieldShape, earlier: Sequence[Field]) -> Field:
        self.scope.allow_only(shape, {"switch", "cases", "doc", "c_name"}, "a switch")
        cases = []
        for block, place, codes in self.selections(shape, "switch", shape.cases, earlier):
            with self.problems.carry_on():
                record = self.block_record(block, place, is_case=True)
                cases.append(Case(codes=codes, record=record, doc=record.doc))
        return Field(name="", kind="switch", by=shape.switch, cases=tuple(cases))

    def _computed(self, shape: FieldShape) -> Field:
        """A field that the codec works out: an id, a length, a checksum or a constant."""
        if shape.role == "charset":
            self.problems.abandon(shape.at("role"), "only tag=value has the role 'charset'")
        own = {"role", *_ROLE_KEYS[shape.role]} if shape.role else {"const"}
        what = f"a field with the role {shape.role}" if shape.role else "a constant field"
        self.scope.allow_only(shape, {"type", "doc", "c_name", *own}, what)
        field = replace(self._sized(self.scope.value_type(shape), shape), terminated=False)
        if shape.role is None:
            assert shape.const is not None
            const = self.scope.code(field, shape.const, shape.at("const"))
            return replace(field, role="const", const=const)
        text_id = shape.role == "id" and field.kind == "text" and field.size <= 8
        if field.kind != "int" and not text_id:
            or_text = " or char(N) up to 8 bytes" if shape.role == "id" else ""
            self.problems.abandon(shape.at("type"), f"{what} is an integer{or_text}")
        if shape.role == "checksum" and shape.algorithm is None:
            self.problems.abandon(shape.at(), "the key 'algorithm' is missing")
        if shape.algorithm == "crc32" and field.size < 4:
            self.problems.abandon(shape.at("type"), "a crc32 needs four bytes")
        return replace(field, role=shape.role)

    # The frame

    def resolve_frame(self, shape: FrameShape) -> None:
        self.scope.allow_only(shape, {"header", "trailer", "max_size", "opaque"}, "a binary frame")
        header = tuple(self.body(shape, "header", "the frame").fields)
        trailer = tuple(self.body(shape, "trailer", "the frame").fields)
        frame = replace(self.frame, header=header, trailer=trailer)
        for field in header:
            if field.kind in ("group", "switch") or field.prefix or field.optional:
                self.report(field, "a header's fields are single values of a fixed size")
            elif field.role == "checksum":
                self.report(field, "a checksum belongs in the trailer")
        for field in trailer:
            if field.role not in ("checksum", "const"):
                self.report(field, "a trailer holds only a checksum and 'const' fields")

        offsets = Record(name="", kind="item", fields=header).offsets
        if length := self._only(header, *_LENGTHS):
            around = frame.header_size + frame.trailer_size if length.role == "body_length" else 0
            plus = shape.header[length.name].plus if length.name in shape.header else 0
            frame = replace(
                frame,
                length_offset=offsets.get(length.name, 0),
                length_size=length.size,
                length_bias=around - plus,
            )
        if checksum := self._only(trailer, "checksum"):
            stated = shape.trailer.get(checksum.name)
            if stated is None:
                self.report(checksum, "write the checksum in the trailer itself, not in a block")
            else:
                start = frame.header_size if stated.covers == "body" else 0
                frame = replace(frame, checksum=stated.algorithm, checksum_from=start)
        self.frame = frame
        # Only the header's own length field can be offset.
        for name, block in {**self.scope.spec.blocks, **self.scope.spec.messages}.items():
            for entry in block.fields.values():
                if entry.plus:
                    self.problems.add(entry.key_at("plus"), f"'plus' does not apply inside {name}")

    def _only(self, fields: Sequence[Field], *roles: str) -> Field | None:
        found = [field for field in fields if field.role in roles]
        for field in found[1:]:
            self.report(field, f"{found[0].name!r} already has the role {found[0].role}")
        return found[0] if found else None

    def id_of(self, record: Record, text: str, place: Place) -> Code:
        field = self._only(record.fields, "id")
        if field is None or field.name not in record.offsets:
            if not self.problems.faulty:
                reason = "has no field with 'role: id' at a fixed offset; put one in frame.header"
                self.report(record, f"{record.name} {reason}")
            raise Abandoned
        frame = replace(
            self.frame, id_offset=record.offsets[field.name], id_size=field.size, id_kind=field.kind
        )
        if self._id is None:
            self._id, self.frame = field, frame
        elif (frame, field.signed) != (self.frame, self._id.signed) and not self.problems.faulty:
            where = f"{self._id.type_name} at offset {self.frame.id_offset}"
            self.report(record, f"{record.name} must have its id like the others: {where}")
        return self._id_code(text, place)

    def _id_code(self, text: str, place: Place) -> Code:
        assert self._id
        code = self.scope.code(self._id, text, place)
        if isinstance(code, int) and code < 0:
            self.problems.abandon(place, "an id cannot be negative")
        return code

    def resolve_opaque(self, shape: FrameShape) -> None:
        if shape.opaque and self.frame.length_size:
            self.problems.add(shape.key_at("opaque"), "'opaque' is for frames without a length")
        defined = {record.id for record in self.scope.records.values()}
        least = self.frame.id_offset + self.frame.id_size + self.frame.trailer_size
        sizes = {}
        for text, size_text in shape.opaque.items() if self._id else ():
            with self.problems.carry_on():
                code = self._id_code(text, shape.key_at("opaque", text))
                if code in defined:
                    self.problems.abandon(
                        shape.key_at("opaque", text), f"{code!r} is a message's id"
                    )
                sizes[code] = self.scope.integer(size_text, shape.at("opaque", text))
                if not least <= sizes[code] <= self.frame.max_size:
                    reason = f"a size must be from {least} to {self.frame.max_size}"
                    self.problems.abandon(shape.at("opaque", text), reason)
        self.frame = replace(self.frame, opaque=tuple(sizes.items()))

    # Whole records

    def check(self, record: Record) -> None:
        own = record.fields[len(self.frame.header) :] if record.kind == "message" else record.fields
        optional = None
        for field in own:
            if record.kind == "item" and (field.optional or field.kind == "switch"):
                self.report(field, "only a message's own fields can be optional or a switch")
            elif field.kind == "switch" and field is not own[-1]:
                self.report(field, "a switch must be the message's last field")
            elif optional and not field.optional:
                self.report(
                    field, f"{field.name!r} follows the optional {optional!r}: make it so too"
                )
            optional = optional or (field.optional and field.name)
            self._check_role(record, field)
        if record.kind != "message":
            return
        self._only(record.fields, *_LENGTHS)
        if not self.frame.length_size and record.fixed_size is None and not self.problems.faulty:
            reason = "varies in size, so frame.header needs a body_length or frame_length field"
            self.report(record, f"{record.name} {reason}")
        size = record.min_size + self.frame.trailer_size
        if size > self.frame.max_size:
            self.report(record, f"{record.name} takes {size} bytes, more than frame.max_size")
        length = next((field for field in record.fields if field.role in _LENGTHS), None)
        if length and not 0 <= size - self.frame.length_bias < 256**length.size:
            self.report(
                record, f"{record.name} takes {size} bytes, which {length.name!r} cannot say"
            )

    def _check_role(self, record: Record, field: Field) -> None:
        if field.role in (None, "const"):
            return
        by_type = record.kind == "message" and not self.frame.length_size
        if field.role == "checksum":
            self.report(field, "a checksum belongs in frame.trailer")
        elif not by_type or field.role == "body_length":
            self.report(field, f"the role {field.role} belongs in frame.header")
