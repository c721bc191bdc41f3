"""The rules of tag=value specs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tapewire._core.model import Code, Field, Frame, Place, Record
from tapewire._core.problems import Abandoned

from ..spec.shape import FieldShape
from .fast import Fast
from .frame import max_size_of
from .records import GROUP_KEYS, VALUE_KEYS, Dialect
from .scope import Scope

_BUILT_IN = {8: "BeginString", 9: "BodyLength", 35: "MsgType", 10: "CheckSum"}
_TOKEN = "[!-~]{1,16}"


def resolve_tagvalue(scope: Scope) -> Frame:
    spec, shape = scope.spec, scope.spec.frame
    for key in {"byte_order", "c_prefix"} & set(spec.given):
        scope.problems.add(spec.key_at(key), f"{key!r} does not apply to a tag=value spec")
    if shape is None or not re.fullmatch(_TOKEN, shape.begin_string or ""):
        reason = "a tag=value spec needs frame.begin_string, of up to 16 ASCII characters"
        scope.problems.abandon(spec.at("frame", "begin_string"), reason)
    keys = {"begin_string", "header", "trailer", "max_size"}
    scope.allow_only(shape, keys, "a tag=value frame")

    fast, tagvalue = Fast(scope), TagValue(scope)
    fast.messages("template", fast.id_of)
    header = tuple(tagvalue.body(shape, "header", "Header").fields)
    trailer = tuple(tagvalue.body(shape, "trailer", "Trailer").fields)
    tagvalue.messages("message", tagvalue.id_of, header, trailer)
    return Frame(
        max_size=max_size_of(scope),
        header=header,
        trailer=trailer,
        begin_string=shape.begin_string or "",
        template_id=spec.fast.template_id if spec.fast else "always",
    )


class TagValue(Dialect):
    def id_of(self, record: Record, text: str, place: Place) -> Code:
        if not re.fullmatch("[!-~]{1,8}", text):
            self.problems.abandon(place, "a message's id is up to 8 ASCII characters")
        return text

    def field(self, name: str, shape: FieldShape, owner: str, earlier: Sequence[Field]) -> Field:
        if shape.tag is None:
            self.problems.abandon(shape.at(), "the key 'tag' is missing")
        if shape.templates is not None:
            field = self._fast_body(shape)
        elif self.is_group(shape):
            self.scope.allow_only(shape, {*GROUP_KEYS, "tag"}, "a tag=value group")
            record = self.item(name, shape, owner)
            first = record.fields[0] if record.fields else None
            if not first or first.optional or first.kind == "group" or first.length_tag:
                reason = "a group's first field starts each item, so it is a required plain value"
                self.problems.abandon(shape.at(), reason)
            field = Field(name=name, kind="group", record=record, type_name=record.name)
        else:
            field = self._value(name, shape, earlier)
        if shape.length is not None:
            field = replace(field, length_tag=self.scope.integer(shape.length, shape.at("length")))
            if not 0 < (field.length_tag or 0) < 10**9:
                self.problems.abandon(
                    shape.at("length"), "'length' is the tag that holds the length"
                )
        elif field.kind in ("bytes", "fast"):
            self.problems.abandon(shape.at(), "data needs 'length', the tag that holds its length")
        return replace(field, tag=shape.tag, optional=shape.optional)

    def _value(self, name: str, shape: FieldShape, earlier: Sequence[Field]) -> Field:
        keys = {*VALUE_KEYS, "tag", "length", "role"}
        self.scope.allow_only(shape, keys, "a tag=value field")
        field = self.value(name, shape, earlier)
        if "tag" not in field.scalar.carriers or field.unicode:
            reason = (
                f"{field.type_name} is not a tag=value type; a number is digits(N) with a scale"
            )
            self.problems.abandon(shape.at("type"), reason)
        if shape.length is not None and field.kind == "int":
            self.problems.abandon(shape.key_at("length"), "'length' needs the type text or bytes")
        if field.digits and (field.scale or 0) > field.digits:
            self.problems.abandon(shape.at(), "the scale is larger than the number of digits")
        if shape.role and (shape.role != "charset" or field.kind != "text" or shape.length):
            reason = "the only role in tag=value is 'charset', on a text field"
            self.problems.abandon(shape.at("role"), reason)
        return replace(field, role=shape.role)

    def _fast_body(self, shape: FieldShape) -> Field:
        self.scope.allow_only(shape, {"templates", "tag", "length", "doc"}, "a FAST body")
        if not shape.templates:
            self.problems.abandon(shape.at("templates"), "list at least one template")
        templates = {}
        for name in shape.templates:
            if name not in self.scope.spec.templates:
                known = self.scope.spec.templates
                self.problems.unknown(shape.at("templates"), "template", name, known)
            if name not in self.scope.records:
                raise Abandoned
            templates[name] = self.scope.records[name]
        return Field(name="", kind="fast", templates=tuple(templates.values()))

    def check(self, record: Record) -> None:
        for role, kind, what in (("charset", "", "charset field"), ("", "fast", "FAST body")):
            found = [field for field in record.fields if field.role == role or field.kind == kind]
            for field in found[record.kind == "message" :]:
                self.report(field, f"a message has at most one {what}, outside its groups")
        owners = dict(_BUILT_IN)
        for tag, field in _tags(record):
            if tag in owners:
                self.report(field, f"the tag {tag} is already that of {owners[tag]}")
            owners[tag] = field.name


def _tags(record: Record) -> Iterator[tuple[int, Field]]:
    for field in record.fields:
        yield from ((tag, field) for tag in (field.length_tag, field.tag) if tag)
        if field.record:
            yield from _tags(field.record)
