"""wireshark/<protocol>.lua: the protocol as tables, and the dissector that follows them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from tapewire._core.model import Bits, Case, Code, Enum, Field, Protocol, Record

from ..structs import own_length
from .python import render
from .target import Output, Target

_CHARSETS = {
    "utf-8": "ENC_UTF_8",
    "gbk": "ENC_GB18030",
    "gb18030": "ENC_GB18030",
    "ascii": "ENC_ASCII",
    "latin-1": "ENC_ISO_8859_1",
}


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    if not protocol.traits.has_layouts:
        return
    frame, tables = protocol.frame, _Tables(protocol)
    lengths = ((one.id, own_length(one, protocol)) for one in protocol.messages)
    sizes = [(one.id, one.min_size + frame.trailer_size) for one in protocol.messages]
    text = render(
        "dissector.lua.j2",
        protocol,
        # Wireshark wants each protocol's title to be its own.
        title=_string(f"{protocol.title} ({protocol.name})"),
        charset=_CHARSETS[protocol.charset],
        enums={enum.name: tables.entries(_names(enum)) for enum in protocol.enums},
        header=[tables.field(field, None) for field in frame.header],
        trailer=[tables.field(field, None) for field in frame.trailer],
        records={record.name: tables.record(record) for record in protocol.records},
        messages=tables.entries((one.id, f"record.{one.name}") for one in protocol.messages),
        sizes=[] if frame.length_size else tables.entries([*sizes, *frame.opaque]),
        own_lengths=tables.entries(
            (code, _table(offset=at.start, size=at.stop - at.start)) for code, at in lengths if at
        ),
    )
    yield Output(target.root / "wireshark" / f"{protocol.name}.lua", text)


def _string(text: object) -> str:
    def escaped(char: str) -> str:
        if char.isprintable() and char not in '"\\':
            return char
        return "".join(f"\\{byte:03}" for byte in char.encode(errors="surrogateescape"))

    return f'"{"".join(map(escaped, str(text)))}"'


def _table(*positional: object, **named: object) -> str:
    """Named values that are None or False are left out."""
    kept = {key: value for key, value in named.items() if value is not False and value is not None}
    items = [f"{key} = {'true' if value is True else value}" for key, value in kept.items()]
    return f"{{ {', '.join([*map(str, positional), *items])} }}"


def _names(enum: Enum) -> Iterator[tuple[Code, str]]:
    return ((member.code, _string(member.name.upper())) for member in enum.members)


def _enum(meaning: Field | Case | Bits) -> str | None:
    return f"enum.{meaning.enum.name}" if meaning.enum else None


def _doc(described: Field | Bits) -> str | None:
    return _string(" ".join(described.doc.en.split())) if described.doc.en else None


def _kind(field: Field) -> str:
    return field.scalar.lua if field.is_scalar else field.kind


def _filter_kinds(protocol: Protocol) -> Mapping[str, str | None]:
    """The one type that holds all fields of a name, or None. Wireshark allows a name no more."""
    uses = defaultdict(list)
    owners = [protocol.frame.trailer, *(record.fields for record in protocol.records)]
    for field in (field for fields in owners for field in fields):
        if not field.record and field.kind != "switch":
            uses[field.name].append(field.item or field)
    kinds: dict[str, str | None] = {}
    for name, fields in uses.items():
        found = {_kind(field) for field in fields}
        if found == {"int", "uint"} and all(field.signed or field.size < 8 for field in fields):
            found = {"int"}
        kinds[name] = found.pop() if len(found) == 1 else None
    return kinds


class _Tables:
    def __init__(self, protocol: Protocol) -> None:
        self._frame, self._charset = protocol.frame, protocol.charset
        self._filter_kinds = _filter_kinds(protocol)

    def _code(self, code: Code | None) -> str:
        """A code as the dissector reads it: an integer's digits, or a text's bytes."""
        return _string(str(code).encode(self._charset).decode("ascii", "surrogateescape"))

    def entries(self, pairs: Iterable[tuple[Code | None, object]]) -> list[str]:
        return [f"[{self._code(code)}] = {value}" for code, value in pairs]

    def _by_code(self, pairs: Iterable[tuple[Code, object]]) -> str | None:
        entries = self.entries(pairs)
        return _table(*entries) if entries else None

    def record(self, record: Record) -> list[str]:
        start = len(self._frame.header) if record.kind == "message" else 0
        return [self.field(field, record) for field in record.fields[start:]]

    def field(self, field: Field, owner: Record | None) -> str:
        start = _string(field.name), _string(_kind(field))
        if field.kind == "switch":
            records = [(code, case.record) for case in field.cases for code in case.codes]
            cases = self._by_code((code, f"record.{one.name}") for code, one in records if one)
            return _table(*start, by=_string(field.by), cases=cases, doc=_doc(field))
        common = {"prefix": field.prefix or None, "optional": field.optional}
        common["terminated"] = field.terminated
        if field.kind != "group":
            return _table(*start, field.size, **common, **self._meaning(field, owner))
        each = field.record or field.item
        assert each
        return _table(
            *start,
            **common,
            count=field.count,
            least=each.min_size,
            record=field.record and f"record.{field.record.name}",
            item=field.item and self.field(replace(field.item, name=field.name), owner),
            doc=_doc(field),
        )

    def _meaning(self, field: Field, owner: Record | None) -> dict[str, object]:
        shown_as = self._filter_kinds[field.name]
        qualified = f"{owner.name if owner else 'Frame'}.{field.name}"
        cases = [(code, case) for case in field.cases for code in case.codes]
        bits = [
            _table(_string(one.name), low=one.low, width=one.width, enum=_enum(one), doc=_doc(one))
            for one in field.bits
        ]
        return {
            "filter": None if shown_as else _string(qualified),
            "shown_as": _string(shown_as) if shown_as not in (None, _kind(field)) else None,
            "scale": field.scale,
            "time": field.time and _string(field.time),
            "enum": _enum(field),
            "markers": self._by_code((code, _string(name)) for name, code in field.markers),
            "bits": _table(*bits) if bits else None,
            "by": field.by and _string(field.by),
            "cases": self._by_code(
                (code, _table(scale=c.scale, enum=_enum(c))) for code, c in cases
            ),
            "const": None if field.const is None else self._code(field.const),
            "checksum": _string(self._frame.checksum) if field.role == "checksum" else None,
            "secret": field.secret,
            "doc": _doc(field),
        }
