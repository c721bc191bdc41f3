"""A header's types, laid out as a 64-bit Linux compiler does."""

from __future__ import annotations

import itertools
import re
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pycparser import CParser, c_ast
from pycparser.c_parser import ParseError

from tapewire._core import limits
from tapewire._core.errors import SpecError

from .c_numbers import evaluate
from .c_plain import BASE_MEMBER, ENUM_TYPE, Simplifier, statements
from .c_tokens import Number, Preprocessor, Token
from .draft import Draft, Unsupported

_KEYWORDS = """_Bool char const double enum float int long short signed sizeof static struct typedef
    union unsigned void volatile""".split()  # noqa: SIM905


@dataclass(frozen=True, eq=False)
class CType:
    kind: Literal["plain", "array", "struct", "enum"]
    size: int
    align: int
    name: str = ""  # a plain type's in the spec language, or a struct's or enum's in C
    item: CType | None = None  # an array's item, or an enum's underlying type
    count: int = 0
    count_name: str = ""
    members: Sequence[Member] = ()
    codes: dict[str, Number] = field(default_factory=dict)
    line: int = 0


@dataclass
class Member:
    name: str  # empty for padding, and for a struct with no name of its own
    type: CType
    line: int = 0
    bits: list[tuple[str, int, int, int]] = field(default_factory=list)  # name, low, width, line


def _integer(size: int, *, signed: bool) -> CType:
    return CType("plain", size, size, f"{'ui'[signed]}{size * 8}")


def _bytes(size: int, align: int = 1) -> CType:
    return CType("plain", size, align, f"bytes({size})")


CHAR = CType("plain", 1, 1, "char(1)")
_STANDARD = {
    **{
        spelling.format(size * 8): _integer(size, signed=signed)
        for size in (1, 2, 4, 8)
        for signed, spellings in ((True, "int{}_t __s{}"), (False, "uint{}_t u_int{}_t __u{}"))
        for spelling in spellings.split()
    },
    **dict.fromkeys(("bool", "_Bool"), _integer(1, signed=False)),
    "float": CType("plain", 4, 4, "f32"),
    "double": CType("plain", 8, 8, "f64"),
    "char": CHAR,
}


class Header:
    def __init__(self, draft: Draft, source: Preprocessor, text: str) -> None:
        self.definitions: list[CType] = []  # structs and enums, each after those it holds
        self._draft = draft
        self._typedefs: dict[str, CType] = dict(_STANDARD)
        self._tags: dict[str, CType] = {}
        self._left_out: set[str] = set()
        self._ahead: dict[str, str] = {}  # typedefs of tags that are defined further on
        self._values: dict[str, int] = {}
        self._tokens: list[Token] = []
        self._seen: dict[int, CType] = {}  # `struct {...} a, b;` defines one struct
        tokens = source.tokens(text)
        self.constants = dict(source.numbers)
        depths = itertools.accumulate((t.text == "{") - (t.text == "}") for t in tokens)
        if max(depths, default=0) > limits.SPEC_DEPTH:
            raise SpecError(f"{draft.source}: nested deeper than {limits.SPEC_DEPTH} levels")
        for statement in statements(tokens):
            words = [token.text for token in statement]
            try:
                simplifier = Simplifier(source.function_macros)
                plain = simplifier.declaration(statement)
                for hoisted in statements(simplifier.hoisted):
                    try:
                        self._read([*hoisted, replace(hoisted[-1], text=";")])
                    except Unsupported:  # a constant or typedef is reported where it is needed
                        if hoisted[-1].text.startswith(ENUM_TYPE):
                            raise
                self._read(plain)
            except Unsupported as reason:
                self._left_out.add(_title(words))
                # Strings, floats and variables have no bearing on a layout.
                if {"struct", "class", "union", "enum", "typedef", "("} & set(words):
                    draft.todo(f"{_title(words)} is left out: {reason}", statement[0].line)

    def _read(self, tokens: list[Token]) -> None:
        """pycparser gets a token a line, so that a node's line leads back to its token."""
        self._tokens, self._seen = tokens, {}
        prelude = "".join(f"typedef int {name}; " for name in sorted(self._type_names()))
        try:
            tree = CParser().parse(prelude + "\n".join(token.text for token in tokens))
        except (ParseError, ValueError) as error:
            place = re.search(r":([0-9]+):", str(error))
            near = tokens[min(int(place[1]), len(tokens)) - 1] if place else None
            where = f" near {near.text[:40]!r} at {self._draft.where(near.line)}" if near else ""
            raise Unsupported(f"it cannot be read as C{where}") from None
        defines = "{" in (token.text for token in tokens)
        for node in tree.ext[prelude.count(";") :]:
            if isinstance(node, c_ast.Typedef):
                try:
                    self._typedefs[node.name] = self._type(node.type, node.name)
                except _Incomplete as later:
                    if not isinstance(node.type, c_ast.TypeDecl) or defines:
                        raise
                    self._ahead[node.name] = later.tag
            elif isinstance(node, c_ast.Decl) and node.init and "const" in node.quals:
                self._values[node.name] = value = self._number(node.init)
                self.constants[node.name] = Number(value, self._token(node).line)
            elif isinstance(node, c_ast.Decl) and defines:
                self._type(node.type, node.name or "")

    def _type_names(self) -> set[str]:
        """C cannot be parsed without knowing which names are types. Their position tells."""
        names, words = set(), ["", *(token.text for token in self._tokens), ""]
        for before, word, after in zip(words, words[1:], words[2:], strict=False):
            if not word.isidentifier() or word in _KEYWORDS:
                continue
            starts = before in ("", ";", "{", "typedef", "const", "static", "volatile")
            known = word in self._typedefs or word in self._tags
            if (starts and (after.isidentifier() or after == "*")) or (known and before == "("):
                names.add(word)
        return names

    def _token(self, node: Any) -> Token:
        while node.coord is None:
            node = node.type
        return self._tokens[int(node.coord.line) - 1]

    def _number(self, node: Any, local: dict[str, int] | None = None) -> int:
        values = ChainMap(local or {}, self._values)
        return evaluate(node, values, lambda of: self._type(of, "").size)

    def _type(self, node: Any, name: str) -> CType:
        """`name` is for a struct or enum that has none."""
        if isinstance(node, c_ast.TypeDecl):
            return self._type(node.type, name)
        if isinstance(node, c_ast.IdentifierType):
            return self._named(node.names, self._token(node).line)
        if isinstance(node, c_ast.PtrDecl):
            self._draft.todo(
                "a pointer means nothing on a wire; it is a u64", self._token(node).line
            )
            return _integer(8, signed=False)
        if isinstance(node, c_ast.ArrayDecl):
            return self._array(node, name)
        if not isinstance(node, c_ast.Struct | c_ast.Union | c_ast.Enum):
            raise Unsupported("it is not data")
        body = node.values if isinstance(node, c_ast.Enum) else node.decls
        if body is None:
            if node.name not in self._tags:
                raise _Incomplete(node.name)
            return self._tags[node.name]
        if id(node) not in self._seen:
            define = self._enum if isinstance(node, c_ast.Enum) else self._struct
            self._seen[id(node)] = defined = define(node, node.name or name)
            if node.name:
                self._tags[node.name] = defined
            if defined.kind != "plain" and defined.name:
                self.definitions.append(defined)
        return self._seen[id(node)]

    def _named(self, words: list[str], line: int) -> CType:
        name = " ".join(words)
        if known := self._typedefs.get(name) or self._tags.get(self._ahead.get(name, name)):
            return known
        if name in self._left_out:
            raise Unsupported(f"it needs {name}")
        if not set(words) <= {"signed", "unsigned", "char", "short", "int", "long"}:
            hint = f": pass --define {words[0]}=TYPE" if len(words) == 1 else ""
            raise Unsupported(f"the type {name} is not defined{hint}")
        if words.count("long") == 1:
            self._draft.todo("a long was taken as 8 bytes; on Windows it has 4", line)
        size = 1 if "char" in words else 2 if "short" in words else 8 if "long" in words else 4
        return _integer(size, signed="unsigned" not in words)

    def _array(self, node: Any, name: str) -> CType:
        item, count = self._type(node.type, name), self._number(node.dim) if node.dim else 0
        if not 0 <= count * item.size <= limits.FRAME_BYTES:
            raise Unsupported(f"an array of {count} items does not fit in a frame")
        label = node.dim and (getattr(node.dim, "name", None) or self._token(node.dim).macro)
        label = label if label in self.constants and self.constants[label].value == count else ""
        return CType("array", item.size * count, item.align, "", item, count, label)

    def _enum(self, node: Any, name: str) -> CType:
        values: dict[str, int] = {}
        codes, value = {}, -1
        for one in node.values.enumerators:
            value = values[one.name] = self._number(one.value, values) if one.value else value + 1
            codes[one.name] = Number(value, self._token(one).line)
        self._values.update(values)
        if not name:
            self.constants.update(codes)
        signed = min(values.values()) < 0 or max(values.values()) < 1 << 31
        wide = (
            max(abs(number + (number < 0)).bit_length() + signed for number in values.values()) > 32
        )
        base = _integer(8 if wide else 4, signed=signed)
        base = self._typedefs.pop(f"{ENUM_TYPE}{node.name}", base)
        line = self._token(node).line
        return CType("enum", base.size, base.align, name, base, codes=codes, line=line)

    def _struct(self, node: Any, name: str) -> CType:
        members: list[Member] = []
        size, align, line = 0, 1, self._token(node).line
        for declaration in node.decls:
            token, own = self._token(declaration), declaration.name or ""
            of = self._type(declaration.type, f"{name}_{own or 'part'}")
            if not own and not declaration.bitsize and not _is_unnamed_record(declaration.type):
                continue  # it declares a type, and no member
            step = min(of.align, token.pack or of.align)
            if own == BASE_MEMBER and (not of.members or _is_padding(of.members[-1])):
                raise Unsupported(
                    "compilers differ on a base class that is empty or ends in padding"
                )
            member = Member(own, of, token.line)
            align = max(align, step)
            if isinstance(node, c_ast.Union):
                size = max(size, of.size)
                continue
            if self._joins_bits(declaration, member, members[-1] if members else None):
                continue
            if padding := -size % step:
                if member.bits:
                    raise Unsupported("compilers differ on a bit field after a smaller member")
                members.append(Member("", _bytes(padding)))
            members.append(member)
            size += padding + of.size
        if isinstance(node, c_ast.Union):
            self._draft.todo("a union is kept as bytes; a switch can choose among its forms", line)
            return _bytes(size + -size % align, align)
        self._joins_bits(None, Member("", CHAR), members[-1] if members else None)
        if -size % align:
            members.append(Member("", _bytes(-size % align)))
        if any(map(_is_padding, members)):
            note = "is not packed, so it has padding; if it is packed on the wire, pass --pack 1"
            self._draft.todo(f"{name} {note}", line)
        return CType("struct", size + -size % align, align, name, members=members, line=line)

    def _joins_bits(self, declaration: Any, member: Member, last: Member | None) -> bool:
        """Put a bit field into the integer before it, or start one. Compilers agree on no more."""
        width = self._number(declaration.bitsize) if declaration and declaration.bitsize else None
        used = sum(bits[2] for bits in last.bits) if last else 0
        free = last.type.size * 8 - used if last and last.bits else 0
        if width and last and width <= free and last.type.size == member.type.size:
            last.bits.append((member.name, used, width, member.line))
            return True
        whole = width is None or (0 < width <= member.type.size * 8 and member.type.kind != "array")
        if free >= 8 or (free and width) or not whole:
            raise Unsupported("compilers differ on bit fields that do not fill their integer")
        if width:
            if member.type.name.startswith("i"):
                self._draft.todo("signed bit fields are read without their sign", member.line)
            member.bits = [(member.name, 0, width, member.line)]
            member.name, member.type = "bits", _integer(member.type.size, signed=False)
        return False


class _Incomplete(Unsupported):
    def __init__(self, tag: str) -> None:
        super().__init__(f"{tag} is not defined, or was left out")
        self.tag = tag


def _is_padding(member: Member) -> bool:
    return not member.line


def _is_unnamed_record(node: Any) -> bool:
    return isinstance(node, c_ast.Struct | c_ast.Union) and not node.name


def _title(words: list[str]) -> str:
    """A declaration's name, near enough for a person to find it."""
    if words[0] == "typedef" and words[-1].isidentifier():
        return words[-1]
    names = (w for w in words if w.isidentifier() and w not in (*_KEYWORDS, "class", "packed"))
    return next((name for name in names if not name.startswith("__")), "a declaration")
