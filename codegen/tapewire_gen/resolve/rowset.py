"""The rules of rowset specs: a binary header, and functions whose fields are named columns."""

import keyword
from collections.abc import Sequence
from dataclasses import replace

from tapewire._core.model import (
    Calls,
    CellType,
    Doc,
    Field,
    Frame,
    Function,
    IdRange,
    Place,
    Record,
)
from tapewire._core.names import snake
from tapewire._core.problems import Abandoned

from ..names import check_name
from ..spec.shape import CallsShape, FieldShape, FunctionShape
from .binary import Binary
from .records import VALUE_KEYS, Dialect
from .scope import PLAIN_TYPES, Scope, doc_of

# Every body starts with these. Only a reply has a use for them.
_LEAD = (
    replace(
        PLAIN_TYPES["i32"],
        name="return_code",
        default=0,
        type_name="i32",
        doc=Doc("The body's own result. Negative is a failure", "消息体的返回码，负数表示失败"),
    ),
    replace(
        PLAIN_TYPES["text"],
        name="return_message",
        default="",
        type_name="text",
        doc=Doc("The text that goes with return_code", "与返回码相伴的信息"),
    ),
)
# What the generated classes and clients name themselves.
_TAKEN_FIELDS = ("as_sent", "self", "timeout")
_TAKEN_METHODS = ("bytes", "call", "close", "connect", "connected", "float", "int", "str", "user")
_TAKEN_CLASSES = ("AsyncClient", "BaseAsyncClient", "BaseClient", "Client")


def resolve_rowset(scope: Scope) -> Frame:
    spec, problems = scope.spec, scope.problems
    for key in {"messages", "templates", "fast", "c_prefix"} & set(spec.given):
        problems.add(spec.key_at(key), f"{key!r} does not apply to a table spec")
    if spec.text and "pad" in spec.text.given:
        problems.add(spec.text.key_at("pad"), "a table's text has no padding")
    for key in ("byte_order", "frame", "calls"):
        if getattr(spec, key) is None:
            problems.add(spec.at(), f"the key {key!r} is missing")
    if spec.frame is None or spec.calls is None:
        raise Abandoned
    if spec.frame.opaque:
        problems.add(spec.frame.key_at("opaque"), "'opaque' does not apply to a table spec")
    binary = Binary(scope)
    binary.resolve_frame(spec.frame)
    roles = {field.role for field in binary.frame.header}
    if "id" not in roles or not binary.frame.length_size:
        if problems.faulty:
            raise Abandoned
        reason = "a table spec's header needs a field with 'role: id' and one with a length"
        problems.abandon(spec.frame.at("header"), reason)
    scope.calls = Rowset(scope, binary, spec.calls).calls()
    for name in _TAKEN_CLASSES:
        if (one := scope.enums.get(name) or scope.records.get(name)) and one.place:
            problems.add(one.place, f"{name!r} cannot be a class name: tapewire uses it")
    return binary.frame


class Rowset(Dialect):
    def __init__(self, scope: Scope, binary: Binary, shape: CallsShape) -> None:
        super().__init__(scope)
        self._binary = binary
        self._shape = shape
        self._header = binary.frame.header
        self._result = [_nullable(field) for field in self.body(shape, "result", "Result").fields]

    # Columns

    def field(self, name: str, shape: FieldShape, owner: str, earlier: Sequence[Field]) -> Field:
        if self.is_group(shape):
            self.scope.allow_only(shape, {"doc", "type", "fields", "item"}, "a table's rows")
            record = self.item(name, shape, owner)
            return Field(
                name=name, kind="group", record=record, doc=record.doc, type_name=record.name
            )
        self.scope.allow_only(shape, VALUE_KEYS, "a column")
        field = self.value(name, shape, earlier)
        field = replace(field, cell=self._cell_type(field, shape.at("type")))
        return _nullable(field) if field.optional else field

    def _cell_type(self, field: Field, place: Place) -> CellType:
        scaled = field.scale is not None or any(case.scale for case in field.cases)
        if "cell" not in field.scalar.carriers or scaled:
            self.problems.abandon(place, "a column with a fraction has the type decimal")
        if field.unicode or (field.kind == "bytes" and field.size):
            self.problems.abandon(place, f"{field.type_name} is not a column's type")
        if field.kind == "text":
            return "char" if field.size == 1 else "string"
        if field.kind == "bytes":
            return "password" if field.secret else "binary"
        return "int" if field.kind == "int" else "double"

    def define(self, record: Record) -> Record:
        if record.kind == "item":
            record = replace(record, fields=tuple(map(_nullable, record.fields)))
        return super().define(record)

    def check(self, record: Record) -> None:
        groups = [field for field in record.fields if field.record]
        for field in groups[record.kind == "message" :]:
            self.report(field, "a reply has one list of rows, and a row holds plain values")
        for field in record.fields:
            if field.name in _TAKEN_FIELDS:
                self.report(field, f"{field.name!r} cannot be a field name: tapewire uses it")
        columns = {field.name for field in record.fields if field.cell}
        for row in record.children():
            if not row.fields and row.name not in self.problems.faulty:
                self.report(row, "a row needs at least one field")
            for field in row.fields:
                if field.name in columns:
                    self.report(field, f"{record.name} would have two columns {field.name!r}")

    # Functions

    def calls(self) -> Calls:
        shape, functions = self._shape, dict[object, Function]()
        if [field.kind for field in self._result] != ["int", "text"]:
            if "Result" in self.problems.faulty:
                raise Abandoned
            reason = "'result' has two columns: an integer code, then its text"
            self.problems.abandon(shape.at("result"), reason)
        self._check_header()
        for name, entry in self.scope.spec.functions.items():
            with self.problems.carry_on():
                function = self._function(name, entry)
                first = functions.setdefault(function.request.id, function)
                if first is not function:
                    reason = f"{first.name} already has the id {function.request.id!r}"
                    self.problems.add(entry.at("id"), reason)
        self._check_user_column(list(functions.values()))
        return Calls(
            serial=shape.serial,
            reply_to=shape.reply_to,
            status=shape.status,
            user=shape.user,
            code=self._result[0].name,
            comment=self._result[1].name,
            user_column=shape.user_column,
            alert=shape.alert,
            ranges=self._ranges(),
            functions=tuple(functions.values()),
        )

    def _check_header(self) -> None:
        stored = {field.name: field for field in self._header if field.stored}
        for field in self._header:
            if field.stored and field.default is None and not field.reserved:
                self.report(field, "give it a 'default': a client fills in the header itself")
            elif field.role == "id" and field.kind != "int":
                self.report(field, "a function's id is an integer")
        purposes: dict[str, str] = {}
        for key in ("serial", "reply_to", "status", "user"):
            name, place = getattr(self._shape, key), self._shape.at(key)
            if name is None:
                continue
            if name not in stored:
                self.problems.unknown(place, "field of the header", name, stored)
            if stored[name].kind != "int" or stored[name].default:
                self.problems.add(place, f"the {key} field must be an integer with the default 0")
            if purposes.setdefault(name, key) != key:
                self.problems.add(place, f"{name!r} is already the {purposes[name]} field")

    def _check_user_column(self, functions: Sequence[Function]) -> None:
        name, place = self._shape.user_column, self._shape.at("user_column")
        if name is None or self.problems.faulty:
            return
        messages = [one for function in functions for one in (function.request, function.reply)]
        columns = [field for one in messages for field in one.fields if field.cell]
        if {field.kind for field in columns if field.name == name} != {"int"}:
            self.problems.add(place, f"{name!r} must be an integer column of some function")

    def _function(self, name: str, shape: FunctionShape) -> Function:
        place, doc = self.scope.spec.key_at("functions", name), doc_of(shape)
        check_name("class", name, place, self.problems)
        if snake(name) in _TAKEN_METHODS or keyword.iskeyword(snake(name)):
            self.problems.add(place, f"a client cannot have a method named {snake(name)!r}")
        blank = Record(name=name, kind="message", fields=self._header, doc=doc, place=place)
        blank = replace(blank, id=self._binary.id_of(blank, shape.id, shape.at("id")))

        asked = self.body(shape, "request", name, self._header).fields
        for field in asked:
            if field.record:
                self.report(field, "a request is one row")
        start = [*self._header, *(replace(field, place=place) for field in _LEAD), *self._result]
        own = self.body(shape, "reply", name, start).fields[len(start) :]
        answered = (*start, *map(_nullable, own))
        return Function(
            name=name,
            kind=shape.kind,
            request=self.define(replace(blank, name=f"{name}Request", fields=tuple(asked))),
            reply=self.define(replace(blank, name=f"{name}Reply", fields=answered)),
            admin=shape.admin,
            asynchronous=shape.asynchronous,
            doc=doc,
            place=place,
        )

    def _ranges(self) -> tuple[IdRange, ...]:
        ranges: list[IdRange] = []
        for name, one in self._shape.ranges.items():
            check_name("label", name, self._shape.key_at("ranges", name), self.problems)
            if one.last < one.first:
                self.problems.add(one.at("last"), "the range ends before it starts")
            for function, shape in self.scope.spec.functions.items():
                record = self.scope.records.get(f"{function}Request")
                if one.push and record and record.id in range(one.first, one.last + 1):
                    self.problems.add(shape.at("id"), f"the range {name!r} is kept for pushes")
            ranges.append(
                IdRange(name=name, first=one.first, last=one.last, push=one.push, doc=doc_of(one))
            )
        return tuple(ranges)


def _nullable(field: Field) -> Field:
    """The wire has one form for null and empty, which reads as "" in text and None elsewhere."""
    if field.kind == "group":
        return field
    if field.kind == "text":
        return replace(field, optional=False, default="")
    return replace(field, optional=True, default=None)
