"""A binary spec from a C header."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from tapewire._core import limits
from tapewire._core.errors import SpecError, UsageError, did_you_mean
from tapewire._core.names import snake

from ..names import TODO
from .c_layout import CHAR, CType, Header, Member
from .c_numbers import evaluate_text
from .c_plain import BASE_MEMBER
from .c_tokens import Preprocessor
from .draft import Draft, Inline, Names, Unsupported, described, entry, fit_name, is_legal

_ID_FIELD = re.compile(r"(m_)?(msg|message|pkt|packet)_?(type|id)")
_RESERVED = re.compile(r"(reserved?|resv|rsvd?|pad|padding|filler|spare|unused)_?[0-9]*")
_PREFIX = "m_"


@dataclass(frozen=True)
class HeaderOptions:
    defines: Mapping[str, str]
    ids: Mapping[str, str]  # by struct
    id_field: str | None
    pack: int | None


def draft_from_header(draft: Draft, text: str, options: HeaderOptions) -> None:
    source = Preprocessor(draft, options.defines, options.pack)
    header = Header(draft, source, text)
    if not any(one.kind == "struct" for one in header.definitions):
        raise SpecError(f"{draft.source}: it defines no struct that can be read", *draft.left_to_do)
    _Writer(draft, header, source, options).write()


def _innermost(of: CType) -> CType:
    return _innermost(of.item) if of.kind == "array" and of.item else of


class _Writer:
    def __init__(
        self, draft: Draft, header: Header, source: Preprocessor, options: HeaderOptions
    ) -> None:
        self._draft, self._header, self._options = draft, header, options
        self._comments = source.comments
        classes, constants = Names("class"), Names("constant")
        self._names = {one: classes.take(one.name) for one in header.definitions}
        self._constants = {name: constants.take(name) for name in header.constants}
        self._values = {name: number.value for name, number in header.constants.items()}
        for one in header.definitions:
            self._values.update((code, number.value) for code, number in one.codes.items())
        self._structs = [one for one in header.definitions if one.kind == "struct"]
        members = [member for struct in self._structs for member in struct.members if member.name]
        prefixed = sum(member.name.startswith(_PREFIX) for member in members)
        self._prefix = _PREFIX if prefixed * 2 > len(members) else ""
        self._held = {_innermost(member.type) for s in self._structs for member in s.members}
        self._flat: dict[CType, set[str]] = {}  # each struct's field names, its includes' too
        self._id_fields: list[Member | None] = []  # those of the messages
        self._ids: dict[CType, Member | None] = {}
        for struct in self._structs:
            self._ids[struct] = next(self._id_members(struct), None)

    def _id_members(self, struct: CType) -> Iterator[Member]:
        wanted = self._options.id_field
        for member in struct.members:
            if member.type.kind == "struct":
                yield from filter(None, [self._ids.get(member.type)])
            elif member.name == wanted or (not wanted and _ID_FIELD.fullmatch(snake(member.name))):
                yield member

    def write(self) -> None:
        draft, tree = self._draft, self._draft.tree
        messages = dict.fromkeys(self._messages())
        self._id_fields = [self._ids[struct] for struct in messages]
        tree.update(encoding="binary", byte_order="little")
        if self._prefix:
            tree["c_prefix"] = self._prefix
        tree.update(
            text=Inline(pad="nul", terminated=True), constants={}, enums={}, blocks={}, messages={}
        )
        for name, (value, line) in self._header.constants.items():
            doc = described(self._comments.of(line))
            tree["constants"][self._constants[name]] = entry("value", value=value, doc=doc)
        for one, name in self._names.items():
            keys = {"doc": described(self._comments.of(one.line)), "c_name": _c_name(one.name)}
            keys = {key: value for key, value in keys.items() if value}
            if one.kind == "enum":
                tree["enums"][name] = {**keys, **self._enum(one)}
            elif one not in messages:
                tree["blocks"][name] = {**keys, "fields": self._fields(one)}
            elif one in self._held:
                tree["blocks"][name] = {**keys, "fields": self._fields(one)}
                fields = {"body": Inline(include=name)}
                tree["messages"][f"{name}Message"] = {"id": self._id(one), "fields": fields}
            else:
                tree["messages"][name] = {"id": self._id(one), **keys, "fields": self._fields(one)}
        draft.todo("confirm byte_order (little was assumed), and the charset of text")
        draft.todo("add scale, time and zone to numbers, enums to codes, and keys to messages")
        draft.todo("each message is its struct and no more: add any length or checksum to frame")

    def _messages(self) -> list[CType]:
        """The structs that `--id` names, and those with an id field that no other holds."""
        names = [struct.name for struct in self._structs]
        for name in self._options.ids.keys() - set(names):
            raise UsageError(f"--id: there is no struct {name!r}{did_you_mean(name, names)}")
        chosen = [s for s in self._structs if s not in self._held or s.name in self._options.ids]
        messages = [s for s in chosen if self._ids[s] or s.name in self._options.ids]
        if not any(self._ids.values()):
            if self._options.id_field:
                raise UsageError(f"--id-field: no struct has {self._options.id_field!r}")
            self._draft.todo("name the member that holds a message's type, with --id-field NAME")
            self._draft.unfinished = True
            return chosen
        for struct in chosen:
            if not (self._ids[struct] or struct.name in self._options.ids):
                self._draft.todo(f"{struct.name} has no type field, so it is a block", struct.line)
        return messages

    def _id(self, struct: CType) -> int | str:
        name, member = snake(struct.name).upper(), self._ids[struct]
        values = self._values
        usual = (f"{name}_MSG_TYPE", f"{name}_TYPE", f"MSG_TYPE_{name}", f"MSG_{name}")
        text = self._options.ids.get(struct.name) or next((n for n in usual if n in values), None)
        if text is None:
            self._draft.todo(f"the id of {struct.name}: --id {struct.name}=VALUE", struct.line)
            return TODO
        holder = member and _innermost(member.type)
        is_text = holder and CHAR in (holder, holder.item)
        if is_text and text not in values and not text.startswith("'"):
            return text
        try:
            value = evaluate_text(text, values)
        except Unsupported as reason:
            raise UsageError(f"--id {struct.name}: {reason}") from None
        return chr(value % 256) if is_text else self._constants.get(text, value)

    def _enum(self, of: CType) -> dict[str, Any]:
        assert of.item
        names, values = Names("label"), dict[int | str, Any]()
        for c_name, (value, line) in of.codes.items():
            name = names.take(re.sub("^k(?=[A-Z])", "", c_name))
            doc = described(self._comments.of(line))
            # Text loses its trailing padding, so those two codes read as nothing.
            code = chr(value % 256).rstrip(" \0") if of.item is CHAR else value
            values.setdefault(code, entry("name", name=name, c_name=_c_name(c_name), doc=doc))
        return {"type": of.item.name, "values": values}

    def _fields(self, struct: CType) -> dict[str, Any]:
        names, fields = Names("field"), {}
        flat = self._flat[struct] = set()
        own = {fit_name("field", self._short(m)) for m in struct.members if m.type.kind != "struct"}
        kinds = [member.type for member in struct.members]
        for member in struct.members:
            if not member.type.size:
                note = f"{member.name} has no fixed size, and is left out: add it as a group"
                self._draft.todo(note, member.line)
                continue
            name = names.take(self._short(member))
            keys = self._keys(member, name)
            if member.type.kind == "struct":
                inner = self._flat[member.type]
                if inner & (flat | own) or kinds.count(member.type) > 1:
                    keys["prefix"] = f"{name}_"
                flat.update(keys.get("prefix", "") + one for one in inner)
            else:
                flat.add(name)
            if len(flat) > limits.RECORD_FIELDS:
                reason = f"{struct.name} has more than {limits.RECORD_FIELDS} fields"
                raise SpecError(f"{self._draft.where(struct.line)}: {reason}")
            if member.name not in ("", BASE_MEMBER, self._prefix + name) and not member.bits:
                keys["c_name"] = _c_name(member.name)
            doc = None if member.bits else described(self._comments.of(member.line))
            fields[name] = entry("type", **keys, doc=doc)
        return fields

    def _short(self, member: Member) -> str:
        if member.name in ("", BASE_MEMBER):
            return "base" if member.name else "part" if member.line else "padding"
        return member.name.removeprefix(self._prefix)

    def _keys(self, member: Member, name: str) -> dict[str, Any]:
        of = member.type
        if of.kind == "struct":
            return {"include": self._names[of]}
        if any(member is one for one in self._id_fields):
            return {**self._value(of), "role": "id"}
        if member.bits:
            labels, bits = Names("label"), {}
            for label, low, width, line in member.bits:
                if label:
                    where = f"{low}-{low + width - 1}" if width > 1 else low
                    doc = described(self._comments.of(line))
                    bits[labels.take(label.removeprefix(self._prefix))] = entry(
                        "bits", bits=where, doc=doc
                    )
            self._draft.todo("bit fields start at the lowest bit, as on little-endian machines")
            return {"type": of.name, "bits": bits}
        if not member.line or _RESERVED.fullmatch(name):
            whole = of.kind == "plain" and of.name[0] in "ui"
            return {"type": of.name if whole else f"bytes({of.size})", "reserved": True}
        return self._value(of)

    def _value(self, of: CType) -> dict[str, Any]:
        if of.kind != "array":
            return {"type": self._names.get(of) or (of.item or of).name}
        assert of.item
        count = self._constants.get(of.count_name, of.count)
        if of.item is CHAR or (of.item.kind == "plain" and of.item.name == "u8"):
            if of.item is not CHAR:
                self._draft.todo("arrays of unsigned char are bytes(N): write char(N) for text")
            return {"type": f"{'char' if of.item is CHAR else 'bytes'}({count})"}
        inner = self._value(of.item)
        if "count" in inner:  # several dimensions make one list
            times = inner["count"]
            count = of.count * (of.item.count if isinstance(times, str) else times)
        return {"count": count, "type": inner["type"]}


def _c_name(name: str) -> str | None:
    return name if is_legal("C", name) else None
