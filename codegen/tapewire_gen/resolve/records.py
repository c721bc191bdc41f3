"""Lists of fields, in any encoding: blocks, groups' items, selectors and attribute names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from tapewire._core import limits
from tapewire._core.model import Case, Code, Doc, Field, Nest, Place, Record
from tapewire._core.problems import Abandoned

from ..names import TODO, camel, check_name, property_names, singular
from ..spec.shape import BlockShape, FieldShape, Shape, TypeShape
from .scope import Scope, doc_of
from .views import resolve_flat, resolve_keys

VALUE_KEYS = {*TypeShape.model_fields, "default", "optional", "depends"} - {"unicode"}
GROUP_KEYS = {"doc", "optional", "type", "fields", "item"}
_FRAME_KEYS = {"frame_sequence", "category"}


@dataclass
class Body:
    fields: list[Field]
    views: list[BlockShape]  # the included blocks, for their `keys` and `flat`
    depth: int = 0  # of the includes within it


class Dialect(ABC):
    """One encoding's rules for a field. Everything around a field is the same in all."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.problems = scope.problems
        self._blocks: dict[str, Body | None] = {}
        self._open: list[str] = []
        self._defined: set[str] = set()  # a class cannot serve two encodings

    @abstractmethod
    def field(self, name: str, shape: FieldShape, owner: str, earlier: Sequence[Field]) -> Field:
        """Resolve a field that is not an `include`. Its name and place are set afterwards."""

    @abstractmethod
    def check(self, record: Record) -> None:
        """Report what is wrong with the fields taken together."""

    def report(self, where: Field | Record, reason: str) -> None:
        assert where.place
        self.problems.add(where.place, reason)

    def body(self, shape: Shape, key: str, owner: str, start: Sequence[Field] = ()) -> Body:
        """Resolve the fields listed under `key`, after those of `start`."""
        self.scope.count_fields(len(start), shape.at())
        body = Body(list(start), [])
        entries: Mapping[str, FieldShape] = getattr(shape, key)
        for name, entry in entries.items():
            place = shape.key_at(key, name)
            check_name("label" if entry.include else "field", name, place, self.problems)
            if entry.c_name:
                check_name("C", entry.c_name, entry.at("c_name"), self.problems)
            c_name = entry.c_name or self.scope.spec.c_prefix + name
            try:
                if entry.include:
                    self._include(body, entry, c_name)
                else:
                    self.scope.count_fields(1, place)
                    field = self.field(name, entry, owner, body.fields)
                    doc = doc_of(entry) if entry.doc else self._borrowed_doc(name) or field.doc
                    body.fields.append(
                        replace(field, name=name, place=place, c_name=c_name, doc=doc)
                    )
            except Abandoned:
                self.problems.faulty.update((name, owner))
            if len(body.fields) > limits.RECORD_FIELDS:
                self.problems.abandon(place, f"more than {limits.RECORD_FIELDS} fields")
        return body

    def block(self, name: str, place: Place) -> Body:
        blocks = self.scope.spec.blocks
        if name not in blocks:
            self.problems.unknown(place, "block", name, blocks)
        if name in self._open:
            self.problems.abandon(place, f"the block {name!r} holds itself")
        if name not in self._blocks:
            self._blocks[name] = None
            self._blocks[name] = self._nested(blocks[name], name, place)
            if blocks[name].c_name:
                check_name("C", blocks[name].c_name, blocks[name].at("c_name"), self.problems)
        body = self._blocks[name]
        if body is None:
            raise Abandoned
        return body

    def _nested(self, shape: Shape, name: str, place: Place) -> Body:
        if len(self._open) >= limits.NESTING:
            self.problems.abandon(place, f"nested deeper than {limits.NESTING} levels")
        self._open.append(name)
        try:
            return self.body(shape, "fields", name)
        finally:
            self._open.pop()

    def _include(self, body: Body, shape: FieldShape, member: str) -> None:
        assert shape.include
        self.scope.allow_only(shape, {"include", "prefix", "doc", "c_name"}, "an include")
        included = self.block(shape.include, shape.at("include"))
        self.scope.used_blocks.add(shape.include)
        if included.depth >= limits.NESTING:  # each was resolved before the next was opened
            reason = f"nested deeper than {limits.NESTING} levels"
            self.problems.abandon(shape.at("include"), reason)
        body.depth = max(body.depth, included.depth + 1)
        self.scope.count_fields(len(included.fields) + len(included.views), shape.at("include"))
        block, prefix = self.scope.spec.blocks[shape.include], shape.prefix
        if shape.include in self.problems.faulty:
            self.problems.faulty.update(prefix + name for name in block.fields)
        if prefix:
            check_name("label", prefix, shape.at("prefix"), self.problems)
        else:
            # Each once, where it came last: blocks that include blocks would multiply them.
            views = {id(view): view for view in reversed([*body.views, *included.views, block])}
            body.views = list(reversed(views.values()))
        nest = Nest(member, block.c_name, doc_of(shape if shape.doc else block))
        for field in included.fields:
            if block.c_name:
                field = replace(field, within=(nest, *field.within))
            if prefix:
                field = _with_prefix(field, prefix, flat_in_c=not block.c_name)
            body.fields.append(field)

    def is_group(self, shape: FieldShape) -> bool:
        return shape.fields is not None or shape.type in self.scope.spec.blocks

    def item(self, name: str, shape: FieldShape, owner: str) -> Record:
        """The class of a group's items, from its own `fields` or from a block."""
        if shape.fields is None:
            assert shape.type
            if shape.item:
                self.problems.add(shape.key_at("item"), "the block already names the item's class")
            return self.block_record(shape.type, shape.at("type"))
        if shape.type:
            self.problems.abandon(shape.key_at("type"), "give 'type' or 'fields', not both")
        class_name = shape.item or owner + camel(singular(name))
        if shape.item:
            check_name("class", class_name, shape.at("item"), self.problems)
        fields = self._nested(shape, class_name, shape.at()).fields
        place, doc = shape.at("item"), doc_of(shape)
        return self.define(
            Record(name=class_name, kind="item", fields=tuple(fields), doc=doc, place=place)
        )

    def block_record(self, name: str, place: Place, *, is_case: bool = False) -> Record:
        body, spec = self.block(name, place), self.scope.spec
        block = spec.blocks[name]
        self.scope.used_blocks.add(name)
        if is_case:
            self.scope.taken_views.update((id(view), "flat") for view in (*body.views, block))
        record = Record(
            name=name,
            kind="item",
            fields=tuple(body.fields),
            flat=resolve_flat(self.scope, [*body.views, block], body.fields),
            doc=doc_of(block),
            c_name=block.c_name,
            place=spec.key_at("blocks", name),
        )
        return self.define(record)

    def messages(
        self,
        kind: Literal["message", "template"],
        id_of: Callable[[Record, str, Place], Code],
        header: Sequence[Field] = (),
        trailer: Sequence[Field] = (),
    ) -> None:
        """Define every message or template. `id_of` interprets an id, given the fields."""
        spec = self.scope.spec
        owners: dict[Code, str] = {}
        for name, shape in (spec.messages if kind == "message" else spec.templates).items():
            if shape.c_name:
                check_name("C", shape.c_name, shape.at("c_name"), self.problems)
            with self.problems.carry_on():
                body = self.body(shape, "fields", name, header)
                views, fields = [*body.views, shape], (*body.fields, *trailer)
                self.scope.taken_views.update(
                    (id(view), key) for view in views for key in ("keys", "flat")
                )
                self._note_idle_keys(views, kind, fields)
                record = Record(
                    name=name,
                    kind=kind,
                    fields=fields,
                    keys=resolve_keys(self.scope, views, fields),
                    flat=resolve_flat(self.scope, views, fields),
                    doc=doc_of(shape),
                    c_name=shape.c_name,
                    place=spec.key_at(f"{kind}s", name),
                )
                if shape.id == TODO and TODO not in self.scope.constants:
                    self.problems.abandon(shape.at("id"), f"the id is still {TODO!r}: fill it in")
                code = id_of(record, shape.id, shape.at("id"))
                if owners.setdefault(code, name) != name:
                    self.problems.add(shape.at("id"), f"{owners[code]} already has the id {code!r}")
                self.define(replace(record, id=code))

    def _note_idle_keys(
        self, views: Sequence[BlockShape], kind: str, fields: Sequence[Field]
    ) -> None:
        stated = {purpose for view in views for purpose in view.keys}
        for view in views:
            if any(field.kind == "fast" for field in fields) and view.keys.keys() - _FRAME_KEYS:
                self.scope.ignore(view, "keys", "give them to the frame's templates")
            elif not view.keys.keys() & _FRAME_KEYS:
                continue
            elif kind != "message" or not self.scope.traits.tagged:
                self.scope.ignore(view, "keys", "only tag=value frames are numbered by category")
            elif not stated >= _FRAME_KEYS:
                self.scope.ignore(view, "keys", "'frame_sequence' and 'category' go together")

    def define(self, record: Record) -> Record:
        known = self.scope.records.setdefault(record.name, record)
        if known is not record:
            if known != record or record.name not in self._defined:
                self.report(record, f"two different classes are named {record.name!r}")
            return known
        self._defined.add(record.name)
        names: set[str] = set()
        for field in record.fields:
            for name in (field.name, *property_names(field)):
                if name in names:
                    self.report(field, f"{record.name} would have two attributes named {name!r}")
                names.add(name)
        size = _expanded_size(record, limits.NESTING)
        assert record.place
        if size > limits.RECORD_FIELDS:
            del self.scope.records[record.name]
            reason = f"more than {limits.RECORD_FIELDS} fields or {limits.NESTING} levels"
            self.problems.abandon(record.place, f"{record.name} has {reason}, with its groups")
        self.scope.count_fields(size - len(record.fields), record.place)
        self.check(record)
        return record

    def value(self, name: str, shape: FieldShape, earlier: Sequence[Field]) -> Field:
        """A field that holds one value."""
        if shape.type is None and self.scope.used:
            field = self.scope.refine(self._borrowed_type(name, shape.at()), shape)
        else:
            field = self.scope.value_type(shape)
        if shape.default is not None:
            if shape.optional:
                self.problems.add(shape.key_at("default"), "an optional field's default is None")
            field = replace(
                field, default=self.scope.code(field, shape.default, shape.at("default"))
            )
        if shape.depends:
            field = self._depending(field, shape, earlier)
        return replace(field, optional=shape.optional)

    def selections(
        self, shape: Shape, key: str, cases: Mapping[str, list[str]], earlier: Sequence[Field]
    ) -> Iterator[tuple[str, Place, tuple[Code, ...]]]:
        """Each case's name, place and codes, in the type of the selector named under `key`."""
        by = getattr(shape, key)
        fields = {field.name: field for field in earlier if field.stored}
        if by not in fields:
            self.problems.unknown(shape.at(key), "earlier field", by, fields)
        selector = fields[by]
        if selector.kind not in ("int", "text") or selector.flag:
            self.problems.abandon(shape.at(key), f"{by!r} is not an integer, text or enum")
        if not cases or not all(cases.values()):
            self.problems.abandon(shape.at("cases"), "list at least one case, each with its codes")
        seen: set[Code] = set()
        for name, texts in cases.items():
            place = shape.at("cases", name)
            codes = tuple(self.scope.code(selector, text, place) for text in texts)
            for code in codes:
                if code in seen:
                    self.problems.add(place, f"the code {code!r} is in two cases")
                seen.add(code)
            yield name, shape.key_at("cases", name), codes

    def _depending(self, field: Field, shape: FieldShape, earlier: Sequence[Field]) -> Field:
        depends = shape.depends
        assert depends
        if field.scale is not None or field.time or field.enum or field.flag or field.bits:
            self.problems.abandon(shape.key_at("depends"), "'depends' needs a plain type")
        cases: list[Case] = []
        for name, place, codes in self.selections(depends, "by", depends.cases, earlier):
            meaning = self.scope.type_named(name, place)
            mixed = cases and bool(cases[0].enum) != bool(meaning.enum)
            if meaning.kind != field.kind or mixed or (meaning.scale is None and not meaning.enum):
                reason = f"the cases must be all scaled types or all enums, of {field.type_name}"
                self.problems.abandon(place, reason)
            cases.append(Case(codes=codes, scale=meaning.scale, enum=meaning.enum, doc=meaning.doc))
        return replace(field, by=depends.by, cases=tuple(cases))

    def _namesakes(self, name: str) -> list[Field]:
        records = self.scope.used.records.values() if self.scope.used else ()
        return [record.by_name[name] for record in records if name in record.by_name]

    def _borrowed_doc(self, name: str) -> Doc | None:
        return next((field.doc for field in self._namesakes(name) if any(field.doc)), None)

    def _borrowed_type(self, name: str, place: Place) -> Field:
        assert self.scope.used
        types: list[Field] = []
        for field in self._namesakes(name):
            bare = replace(field.item or field, name="", optional=False, default=None, prefix=0)
            if bare not in types and bare.stored and not bare.record and not bare.cases:
                types.append(replace(bare, within=(), reserved=False))
        if len(types) != 1:
            has = "several types for" if types else "no field named"
            reason = f"the key 'type' is missing, and {self.scope.used.spec.protocol} has {has}"
            self.problems.abandon(place, f"{reason} {name!r}")
        return self.scope.borrow(types[0], place)


def _with_prefix(field: Field, prefix: str, *, flat_in_c: bool) -> Field:
    if flat_in_c and field.within:
        outer, *inner = field.within
        field = replace(field, within=(outer._replace(member=prefix + outer.member), *inner))
    elif flat_in_c:
        field = replace(field, c_name=prefix + field.c_name)
    return replace(
        field,
        name=prefix + field.name,
        by=field.by and prefix + field.by,
        markers=tuple((prefix + name, value) for name, value in field.markers),
    )


def _expanded_size(record: Record, depth: int) -> int:
    if depth < 0:
        return limits.RECORD_FIELDS + 1
    items = [child for child in record.children() if child.kind == "item"]
    return len(record.fields) + sum(_expanded_size(item, depth - 1) for item in items)
