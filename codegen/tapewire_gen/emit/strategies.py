"""strategies.py: hypothesis strategies for messages that survive a round trip."""

from collections.abc import Iterator

from tapewire._core.model import Field, Protocol, Record
from tapewire._core.values import integer_range

from .python import (
    Code,
    after,
    assign,
    call,
    constant_name,
    display,
    imports_for,
    literal,
    mapping,
    module,
    true_or_none,
)
from .reference.tagvalue import fast_records, initial_value
from .target import Output, Target

_HELPERS = """blobs cell_decimals codes cut_short decimals fitting lists optional password_cells
    switched table_rows texts times unknown_tags"""
_CELLS = {"double": "cell_decimals()", "password": "password_cells()", "binary": "blobs(1, 80)"}
# Below this many bytes, a drawn message may be too large for its frame.
_ROOMY = 1 << 20


def strategy_name(record: Record) -> str:
    name = constant_name(record.name)
    return f"{name}_" if name in ("BY_CLASS", "MESSAGES") else name


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    fast = fast_records(protocol)
    statements = [
        assign(strategy_name(record), _Drawing(protocol, fast=record.name in fast).record(record))
        for record in protocol.records
    ]
    by_class = mapping((f"messages.{one.name}", strategy_name(one)) for one in protocol.messages)
    statements += [
        assign("BY_CLASS: dict[type, st.SearchStrategy[messages.AnyMessage]]", by_class),
        "MESSAGES = st.one_of(*BY_CLASS.values())",
    ]
    body = "\n\n".join(statements)
    imports = [
        imports_for(body, {"decimal": "Decimal"}),
        imports_for(body, {"tapewire._support.strategies": f"{_HELPERS} st"}),
        imports_for(body, {".": "encode messages"}),
    ]
    summary = "Hypothesis strategies: one for each class, and `MESSAGES` for any message."
    text = module(protocol, summary, imports, body)
    yield Output(target.package(protocol) / "strategies.py", text)


class _Drawing:
    def __init__(self, protocol: Protocol, *, fast: bool) -> None:
        self.protocol = protocol
        self.fast = fast
        self.binary = protocol.traits.has_layouts

    def record(self, record: Record) -> Code:
        fields = [field for field in record.stored_fields if field.kind != "switch"]
        drawn = {field.name: self.field(field) for field in fields} | self._direction(record)
        values = [after(f"{name}=", strategy) for name, strategy in drawn.items()]
        if record.kind == "message":
            values += self._extra(record)
        code: Code = call("st.builds", f"messages.{record.name}", *values, stacked=len(values) > 1)
        for field in record.fields:
            if field.kind == "switch":
                cases = [(one, case.record) for case in field.cases for one in case.codes]
                chosen = mapping((literal(one), strategy_name(to)) for one, to in cases if to)
                code = call("switched", code, literal(field.name), literal(field.by), chosen)
        optional = [field.name for field in fields if field.optional]
        if self.binary and optional:
            code = call("cut_short", code, display(optional))
        sizes = [256**field.size // 2 for field in record.fields if "length" in (field.role or "")]
        if record.kind == "message" and min([self.protocol.frame.max_size, *sizes]) < _ROOMY:
            code = call("fitting", code, "encode")
        return code

    def _direction(self, record: Record) -> dict[str, Code]:
        """The field that tells a reply from a request."""
        calls = self.protocol.calls
        if not calls or record.kind != "message":
            return {}
        if any(function.request is record for function in calls.functions):
            return {calls.reply_to: "st.just(0)"}
        highest = integer_range(record.by_name[calls.reply_to])[-1]
        return {calls.reply_to: call("st.integers", "1", str(highest))}

    def _extra(self, record: Record) -> list[Code]:
        if self.protocol.traits.extra == "tags":
            return [f"extra=unknown_tags({_highest_tag(record) + 1})"]
        has_length = any("length" in (field.role or "") for field in record.fields)
        return ["extra=blobs(0, 4)"] if self.binary and has_length else []

    def field(self, field: Field) -> Code:
        value = self._value(field)
        return call("optional", value) if field.optional else value

    def _value(self, field: Field) -> Code:
        if field.record and self.protocol.calls:
            return call("table_rows", strategy_name(field.record))
        if field.kind in ("group", "fast"):
            count = field.initial if field.operator == "constant" else field.count
            return call("lists", self._item(field), count=None if count is None else str(count))
        if field.operator == "constant":
            flag = (
                field.flag and field.initial in field.flag and str(field.initial == field.flag[1])
            )
            return call("st.just", flag or initial_value(field))
        if field.role == "charset":
            fits = not field.size or len(self.protocol.charset) <= field.size
            return call("st.just", literal(self.protocol.charset)) if fits else "st.nothing()"
        if field.flag:
            return "st.booleans()"
        plain = self._plain(field)
        if field.enum and field.operator != "tail":
            return call("codes", f"messages.{field.enum.name}", plain)
        return call("times", literal(field.time), plain) if field.time else plain

    def _item(self, field: Field) -> Code:
        if field.item:
            return self.field(field.item)
        names = [
            strategy_name(one) for one in ([field.record] if field.record else field.templates)
        ]
        return call("st.one_of", *names) if names[1:] else names[0]

    def _plain(self, field: Field) -> Code:
        if field.cell in _CELLS:
            return _CELLS[field.cell]
        if field.scalar.strategy:
            function, *arguments = field.scalar.strategy
            allowed = integer_range(field)
            ends = {"lowest": allowed[0], "highest": allowed[-1]}
            return call(function, *(one.format_map(ends) for one in arguments))
        if field.kind == "decimal":
            fixed = {
                part.name: str(part.initial) for part in field.parts if part.operator == "constant"
            }
            return call("decimals", exponent=fixed.get("exponent"), mantissa=fixed.get("mantissa"))
        in_binary = self.binary or (self.protocol.calls and not field.cell)
        most, exact = field.size or 20, bool(in_binary and field.size)
        if field.operator == "tail":  # which can never shorten a value
            size = str(max(4, len(str(field.initial or "").encode())))
            if field.kind == "bytes":
                return call("blobs", size, size)
            return call("st.text", '"abc"', min_size=size, max_size=size)
        if field.kind == "bytes":
            return call("blobs", str(most if exact else 0), str(most))
        charset = ("utf-8" if field.unicode else "ascii") if self.fast else self.protocol.charset
        delimited = self.protocol.traits.tagged and not self.fast and not field.length_tag
        return call(
            "texts",
            str(most),
            literal(charset),
            padded=true_or_none(exact),
            delimited=true_or_none(delimited),
            terminated=true_or_none(field.terminated),
        )


def _highest_tag(record: Record) -> int:
    own = [tag for field in record.fields for tag in (field.tag, field.length_tag) if tag]
    return max([35, *own, *(_highest_tag(field.record) for field in record.fields if field.record)])
