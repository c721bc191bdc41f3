"""include/<protocol>.h: packed structs, constants and enums for C and C++."""

import re
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from tapewire._core.model import Code, Enum, Field, Protocol
from tapewire._core.names import snake

from ..structs import Slot, Struct, Structs
from .python import WIDTH, render
from .target import Output, Target

# Keywords of C and C++, and macros of their usual headers.
_RESERVED = """alignas alignof and_eq asm auto bitand bitor bool case catch char char8_t char16_t
    char32_t co_await co_return co_yield compl complex concept const const_cast consteval constexpr
    constinit decltype default delete do double dynamic_cast enum errno explicit export extern false
    float friend goto i386 inline int linux long mutable namespace new noexcept not_eq nullptr NULL
    offsetof operator or_eq private protected public register reinterpret_cast requires restrict
    short signed size_t sizeof static static_assert static_cast stderr stdin stdout struct switch
    template this thread_local throw true typedef typeid typename typeof typeof_unqual union unix
    unsigned using virtual void volatile wchar_t xor xor_eq"""
_RESERVED_NAME = re.compile("|".join([*_RESERVED.split(), r"u?int\d+_t", r"U?INT\d+_(MAX|MIN|C)"]))
_C_INT = range(-(2**31), 2**31)


class CStruct(NamedTuple):
    name: str
    note: str
    size: int
    members: list[str]
    offsets: list[tuple[str, int]]
    later: list[str]


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    if not protocol.traits.has_layouts:
        return
    header = _Header(protocol)
    text = render(
        "header.h.j2",
        protocol,
        prefix=protocol.name.upper(),
        title=_comment(f"{protocol.title} {protocol.version}".strip()),
        structs=[header.struct(struct) for struct in header.structs.all],
        constants=header.constants(),
        ids=header.ids(),
        enums=[header.enum(enum) for enum in protocol.enums if enum.members],
    )
    yield Output(target.root / "include" / f"{protocol.name}.h", text)


def _comment(text: str, indent: str = "") -> str:
    """Nothing in it may end the comment, open another, or form a trigraph."""
    text = "".join(char if char.isprintable() else " " for char in text)
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text)
    lines = textwrap.wrap(text, WIDTH - len(indent) - 6, break_long_words=False)
    return f"{indent}/* " + f"\n{indent} * ".join(lines) + " */" if lines else ""


def _noted(code: str, note: str, indent: str = "") -> str:
    """A line of code with its comment after it or, if that is too long, above it."""
    line = f"{indent}{code} {_comment(note)}".rstrip()
    fits = len(line) <= WIDTH and "\n" not in line
    return line if fits or not note else f"{_comment(note, indent)}\n{indent}{code}"


def _integer(value: int) -> str:
    if value == -(2**63):
        return "INT64_MIN"
    digits = str(abs(value))
    text = digits if abs(value) < 2**31 else f"{'U' * (value >= 2**63)}INT64_C({digits})"
    return f"(-{text})" if value < 0 else text


def _meaning(field: Field) -> str:
    """What the C type does not tell."""
    field = field.item or field
    notes = [
        f"{'signed' if field.signed else 'unsigned'} integer" * _is_odd_integer(field),
        f"{field.scale} decimal places" if field.scale else "",
        field.time or "",
        field.enum.name if field.enum else "",
    ]
    return f" ({', '.join(filter(None, notes))})" if any(notes) else ""


def _is_odd_integer(field: Field) -> bool:
    """C has no integer of its size, so it is declared as bytes."""
    return field.kind == "int" and field.scalar.c.endswith("]")


class _Header:
    """Names from a `c_name` stay as they are. Others start with the protocol's, so that several
    headers can be included together. One that C or an earlier name has taken gains underscores.
    """

    def __init__(self, protocol: Protocol) -> None:
        self.protocol, self.structs = protocol, Structs(protocol)
        self._prefix = protocol.name.upper()
        self._taken = {slot.name for struct in self.structs.all for slot in struct.slots}
        self._taken |= {f"{self._prefix}_{name}" for name in ("H", "ASSERT", "UINT", "INT")}
        self._taken |= {f"{protocol.name}_load_{name}" for name in ("uint", "int")}
        self._struct_names = {
            one.name: self._claim(one.name if one.has_c_name else f"{protocol.name}_{one.name}")
            for one in self.structs.all
        }

    def _claim(self, name: str, among: set[str] | None = None) -> str:
        taken = self._taken if among is None else among
        while name in taken or _RESERVED_NAME.fullmatch(name):
            name += "_"
        taken.add(name)
        return name

    def _value(self, code: Code, *, as_char: bool) -> str:
        if isinstance(code, int):
            return _integer(code)
        plain = re.compile(rb"[ !#-&(->@-\[\]-~]")  # printable, and no quote, backslash or ?
        each = (bytes([byte]) for byte in code.encode(self.protocol.charset))
        text = "".join(one.decode() if plain.match(one) else f"\\{one[0]:03o}" for one in each)
        return f"'{text}'" if as_char else f'"{text}"'

    def constants(self) -> list[str]:
        # A spec with C names of its own mirrors a vendor's header, whose constants are bare.
        mirrors = any(struct.has_c_name for struct in self.structs.all)
        prefix = "" if mirrors else f"{self._prefix}_"
        return [
            _noted(f"#define {self._claim(prefix + one.name)} {_integer(one.value)}", one.doc.en)
            for one in self.protocol.constants
        ]

    def ids(self) -> list[str]:
        lines = []
        for message in self.protocol.messages:
            assert message.id is not None
            name = self._claim(f"{self._prefix}_ID_{snake(message.name).upper()}")
            as_char = self.protocol.frame.id_size == 1 and message.id != ""
            lines.append(f"#define {name} {self._value(message.id, as_char=as_char)}")
        return lines

    def enum(self, enum: Enum) -> list[str]:
        codes = [member.code for member in enum.members]
        as_char = all(isinstance(code, str) and len(code) == 1 and code.isascii() for code in codes)
        is_enum = as_char or all(isinstance(code, int) and code in _C_INT for code in codes)
        stem, lines = f"{self._prefix}_{snake(enum.name).upper()}", []
        for member in enum.members:
            name = self._claim(member.c_name or f"{stem}_{member.name.upper()}")
            value = self._value(member.code, as_char=as_char)
            code = f"{name} = {value}," if is_enum else f"#define {name} {value}"
            lines.append(_noted(code, member.doc.en, "    " * is_enum))
        if is_enum:
            name = self._claim(enum.c_name or f"{self.protocol.name}_{enum.name}")
            lines = [f"typedef enum {name} {{", *lines, f"}} {name};"]
        return [_comment(f"{enum.name}: {enum.doc.en}" if enum.doc.en else enum.name), *lines]

    def struct(self, struct: Struct) -> CStruct:
        names: set[str] = set()
        members, offsets = [], []
        for slot, offset in struct.offsets():
            name = self._claim(slot.name, names)
            note = slot.doc.en + (_meaning(slot.field) if slot.field else "")
            members.append(_noted(f"{self._declaration(slot, name)};", note.strip(), "    "))
            offsets.append((name, offset))
        later = [
            _comment(f"Then {self._later(slot, counted=index == 0)}.", "    ")
            for index, slot in enumerate(struct.later)
        ]
        name = self._struct_names[struct.name]
        return CStruct(name, _comment(struct.doc.en), struct.size, members, offsets, later)

    def _name_of(self, record_name: str) -> str:
        return self._struct_names[self.structs.of[record_name].name]

    def _declaration(self, slot: Slot, name: str) -> str:
        if slot.struct:
            return f"{self._struct_names[slot.struct.name]} {name}"
        assert slot.field
        return self._declare(slot.field, name)

    def _declare(self, field: Field, name: str) -> str:
        if field.kind == "group":
            name = f"{name}[{'' if field.count is None else field.count}]"
            if field.record:
                return f"{self._name_of(field.record.name)} {name}"
            assert field.item
            return self._declare(field.item, name)
        if field.spelling == "char(1)":
            return f"char {name}"
        return field.scalar.c.format(name=name, size=field.size)

    def _later(self, slot: Slot, *, counted: bool) -> str:
        """A member that lies past the struct, in words. The struct ends with the first's count."""
        field = slot.field
        if field is None:
            return self._declaration(slot, slot.name)
        if field.kind == "switch":
            cases = [self._name_of(case.record.name) for case in field.cases if case.record]
            return f"{slot.name}: {' or '.join(cases)}, by {field.by}"
        what = "count" if field.kind == "group" else "length"
        prefix = f", after its {field.prefix}-byte {what}"
        if counted and not field.optional:
            prefix = f", with the {what} above"
        return "".join(
            [
                self._declare(field, slot.name) + _meaning(field),
                prefix * bool(field.prefix),
                ", each item after its length" * bool(field.item and field.item.prefix),
                ", unless the body has ended" * field.optional,
            ]
        )
