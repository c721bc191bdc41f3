"""A spec beside one that was imported from a template file, in what such a file can state.

The file has no frame, codes, times or descriptions, and spells names in its own way. Ids and tags
pair its templates and fields with the spec's.
"""

from collections.abc import Sequence
from dataclasses import replace

from tapewire._core.model import Doc, Field, Protocol, Record

from .findings import Finding, Findings
from .layouts import by_order
from .records import Records
from .rules import Rule


def is_draft(protocol: Protocol) -> bool:
    """Whether it is still as `import` leaves templates: no header, and nothing but FAST bodies."""
    fields = (field for message in protocol.messages for field in message.fields)
    return bool(protocol.templates) and all(field.kind == "fast" for field in fields)


def compare_draft(old: Protocol, new: Protocol) -> list[Finding]:
    spec, draft = (new, old) if is_draft(old) else (old, new)
    out = Findings()
    drafted = {template.id: template for template in draft.templates}
    compared = []
    # Templates share a dictionary only within a body.
    bodies = [field.templates for message in spec.messages for field in message.fields]
    for body in (*sorted(bodies, key=len, reverse=True), spec.templates):
        records = Records(out, by_order)
        for ours in body:
            if theirs := drafted.pop(ours.id, None):
                pair = _bare(ours, theirs, named=False), _bare(theirs, ours, named=True)
                records.compare(*(pair if spec is old else pair[::-1]))
                compared.append(ours.id)
    for side, other, rule in ((old, new, Rule.MESSAGE_REMOVED), (new, old, Rule.MESSAGE_ADDED)):
        for one in side.templates:
            if one.id not in compared:
                out.add(rule, one.name, f"the template {one.id} is not in {other.name}", one.place)
    text = (
        f"it has no frame of its own, so only the layouts and scales of the templates in both were "
        f"compared: {', '.join(map(str, sorted(compared, key=str))) or 'there are none'}"
    )
    out.add(Rule.NOTE_CHANGED, draft.name, text, draft.place)
    return [one for one in out.found if one.rule is not Rule.CLASS_RENAMED]


def _bare(record: Record, other: Record | None, *, named: bool) -> Record:
    """With `named`, the template and its fields take the names that they have in `other`."""
    ours, theirs = _sent(record), _sent(other) if other else []
    partners = [_partner(field, ours, theirs) for field in ours]
    taken = {partner.name for partner in partners if partner}
    fields = []
    for field, partner in zip(ours, partners, strict=True):
        name = field.name
        if named:
            name = partner.name if partner else name + "_" * (name in taken)
        namesake = next((one for one in theirs if one.name == name), None)
        fields.append(replace(_bare_field(field, partner or namesake, named=named), name=name))
    name = other.name if named and other and record.kind == "template" else record.name
    return replace(record, name=name, fields=tuple(fields), doc=Doc(), keys=(), flat=())


def _sent(record: Record) -> list[Field]:
    """A required constant, such as tag 35, takes no byte and no presence bit."""
    return [f for f in record.fields if f.operator != "constant" or f.optional or f.kind == "group"]


def _partner(field: Field, ours: Sequence[Field], theirs: Sequence[Field]) -> Field | None:
    same = [[one for one in side if one.tag == field.tag] for side in (ours, theirs)]
    return same[1][0] if field.tag and len(same[0]) == len(same[1]) == 1 else None


def _items(field: Field | None) -> Record | None:
    """A template file has no list of plain values, only items of one field."""
    if field and field.item:
        return Record(
            name=field.name, kind="item", fields=(replace(field.item, place=field.place),)
        )
    return field.record if field else None


def _bare_field(field: Field, partner: Field | None, *, named: bool) -> Field:
    items, scale = _items(field), field.scale
    if partner and field.cases:  # a file can state only one of its scales
        scales = [case.scale for case in field.cases]
        scale = partner.scale if partner.scale in (None, *scales) else scales[0]
    if items and field.item and (theirs := _items(partner)):
        only, first = items.fields[0], theirs.fields[0]
        items = replace(items, fields=(replace(only, name=first.name, tag=first.tag),))
    return Field(
        name=field.name,
        kind=field.kind,
        size=field.size,
        signed=field.signed,
        unicode=field.unicode,
        optional=field.optional,
        tag=field.tag,
        operator=field.operator,
        initial=field.initial,
        key=field.key,
        parts=field.parts,
        scale=scale or None,
        record=items and _bare(items, _items(partner), named=named),
        place=field.place,
    )
