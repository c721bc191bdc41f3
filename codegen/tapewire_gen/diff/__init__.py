"""What changed between two versions of a protocol, and what that breaks."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from tapewire._core.model import Code, Protocol, Record

from ..registry import part_for
from .calls import compare_calls
from .drafts import compare_draft, is_draft
from .findings import Finding, Findings
from .layouts import Lists, by_offset, by_order
from .meanings import compare_enum
from .records import Records
from .rules import CATEGORIES, Rule

__all__ = ["CATEGORIES", "Finding", "Rule", "compare", "compare_all"]

_PROTOCOL = {
    *("name", "encoding", "frame", "byte_order", "charset", "pad", "enums", "records", "calls"),
}
_FRAME = {
    *("max_size", "header", "trailer", "length_bias", "checksum", "checksum_from", "opaque"),
    *("begin_string", "template_id"),
    *("id_offset", "id_size", "id_kind", "length_offset", "length_size"),  # follow from fields
}


def compare(old: Protocol, new: Protocol) -> list[Finding]:
    """Wire breaks first, then code breaks, then compatible changes."""
    out = Findings()
    out.changed(Rule.ENCODING_CHANGED, new.name, "it", old.encoding, new.encoding, new.place)
    if old.encoding != new.encoding:
        return out.found
    two_specs = old.name != new.name and _file_name(old) != _file_name(new)
    if two_specs and old.templates and new.templates and is_draft(old) != is_draft(new):
        return _in_order(compare_draft(old, new))
    if old.name != new.name and _file_name(old) == _file_name(new):
        out.changed(Rule.PROTOCOL_REMOVED, new.name, "the name", old.name, new.name, new.place)
    records = Records(out, part_for(new.encoding, "diff"))
    _settings(out, old, new)
    frame = Records(out, by_offset) if new.calls else records
    for part in ("header", "trailer"):
        fields = getattr(old.frame, part), getattr(new.frame, part)
        frame.fields(Lists(f"frame.{part}", *fields, new.place, new.traits.tagged))
    for before, after in zip(_directions(old), _directions(new), strict=True):
        for was, now in _paired(out, before, after):
            records.compare(was, now, (_own_fields(old), _own_fields(new)))
    if old.calls and new.calls:
        compare_calls(out, old.calls, new.calls, new.place)
    templates = Records(out, by_order)
    for was, now in _paired(out, old.templates, new.templates):
        templates.compare(was, now)
    if new.traits.has_layouts and not old.frame.length_size and not new.frame.length_size:
        _type_sizes(out, old, new)
    _definitions(out, old, new)
    return _in_order(out.found)


def _in_order(found: Sequence[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(found), key=lambda one: CATEGORIES.index(one.rule.category))


def compare_all(old: Sequence[Protocol], new: Sequence[Protocol]) -> dict[str, list[Finding]]:
    """The findings for each protocol of two sets, paired by name."""
    before, after = ({protocol.name: protocol for protocol in side} for side in (old, new))
    found = {}
    for name, protocol in sorted({**before, **after}.items()):
        if name not in after:
            found[name] = [Finding(Rule.PROTOCOL_REMOVED, name, "the spec is gone", protocol.place)]
        elif name not in before:
            found[name] = [Finding(Rule.PROTOCOL_ADDED, name, "the spec is new", protocol.place)]
        else:
            found[name] = compare(before[name], protocol)
    return found


def _file_name(protocol: Protocol) -> str:
    return PurePath(protocol.place.file.rpartition(":")[2]).name if protocol.place else ""


def _directions(protocol: Protocol) -> list[Sequence[Record]]:
    """The messages, in sets within which ids are unique."""
    if protocol.calls is None:
        return [protocol.messages]
    functions = protocol.calls.functions
    return [[one.request for one in functions], [one.reply for one in functions]]


def _own_fields(protocol: Protocol) -> slice:
    trailer = len(protocol.frame.trailer) if protocol.traits.tagged else 0
    return slice(len(protocol.frame.header), -trailer or None)


def _settings(out: Findings, old: Protocol, new: Protocol) -> None:
    was, now = old.frame, new.frame
    size_rule = Rule.MAX_SIZE_LOWERED if now.max_size < was.max_size else Rule.MAX_SIZE_RAISED
    settings: list[tuple[Rule, str, object, object]] = [
        (Rule.BYTE_ORDER_CHANGED, "byte_order", old.byte_order, new.byte_order),
        (Rule.TEXT_CHANGED, "text.charset", old.charset, new.charset),
        (Rule.TEXT_CHANGED, "text.pad", old.pad, new.pad),
        (Rule.FRAMING_CHANGED, "frame.begin_string", was.begin_string, now.begin_string),
        (Rule.FRAMING_CHANGED, "fast.template_id", was.template_id, now.template_id),
        (Rule.FRAMING_CHANGED, "the length's 'plus'", _plus(old), _plus(new)),
        (Rule.CHECKSUM_CHANGED, "the checksum", _checksum(old), _checksum(new)),
        (size_rule, "frame.max_size", was.max_size, now.max_size),
    ]
    for rule, what, before, after in settings:
        out.changed(rule, new.name, what, before, after, new.place)
    out.others(new.name, old, new, _PROTOCOL, new.place)
    out.others("frame", was, now, _FRAME, new.place)


def _plus(protocol: Protocol) -> int:
    frame = protocol.frame
    of_body = any(field.role == "body_length" for field in frame.header)
    return (frame.header_size + frame.trailer_size) * of_body - frame.length_bias


def _checksum(protocol: Protocol) -> str | None:
    frame = protocol.frame
    return (
        frame.checksum and f"{frame.checksum} of the {'body' if frame.checksum_from else 'frame'}"
    )


def _paired(
    out: Findings, old: Sequence[Record], new: Sequence[Record]
) -> Iterator[tuple[Record, Record]]:
    """By name, and what is left by id."""
    by_name, kept = {record.name: record for record in old}, {record.name for record in new}
    left = {record.id: record for record in old if record.name not in kept}
    owners = {record.id: record.name for record in old}
    for now in new:
        if was := by_name.get(now.name) or left.pop(now.id, None):
            out.changed(Rule.MESSAGE_ID_CHANGED, now.name, "the id", was.id, now.id, now.place)
            yield was, now
        else:
            reused = f", which was that of {owners[now.id]}" if now.id in owners else ""
            text = f"new {now.kind} with the id {now.id}{reused}"
            out.add(Rule.MESSAGE_ADDED, now.name, text, now.place)
    for was in left.values():
        out.add(Rule.MESSAGE_REMOVED, was.name, f"the {was.kind} {was.id} is gone", was.place)


def _type_sizes(out: Findings, old: Protocol, new: Protocol) -> None:
    """With no length on the wire, a codec loses its place at a type whose size it lacks."""
    before, after = _sizes(old), _sizes(new)
    messages = {record.id: record for record in (*old.messages, *new.messages)}
    for code in {**before, **after}:
        record = messages.get(code)
        subject, place = (record.name, record.place) if record else ("frame.opaque", new.place)
        what = f"the size of type {code}"
        out.changed(Rule.TYPE_SIZE_CHANGED, subject, what, before.get(code), after.get(code), place)


def _sizes(protocol: Protocol) -> dict[Code | None, int]:
    sizes = {one.id: one.min_size + protocol.frame.trailer_size for one in protocol.messages}
    sizes.update(protocol.frame.opaque)
    return sizes


def _definitions(out: Findings, old: Protocol, new: Protocol) -> None:
    old_enums, new_enums = ({enum.name: enum for enum in side.enums} for side in (old, new))
    for name, enum in {**old_enums, **new_enums}.items():
        if name not in new_enums:
            out.add(Rule.NAME_REMOVED, name, "the enum is gone", enum.place)
        elif name not in old_enums:
            out.add(Rule.NAME_ADDED, name, "the enum is new", enum.place)
        else:
            compare_enum(out, old_enums[name], enum)
    before, after = ({one.name: one for one in side.constants} for side in (old, new))
    for name, constant in {**before, **after}.items():
        if name not in after:
            out.add(Rule.NAME_REMOVED, name, "the constant is gone", constant.place)
        elif name not in before:
            out.add(Rule.NAME_ADDED, name, "the constant is new", constant.place)
        else:
            values = before[name].value, constant.value
            out.changed(Rule.CONSTANT_CHANGED, name, "the value", *values, constant.place)
