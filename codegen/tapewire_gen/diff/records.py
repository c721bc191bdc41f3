"""Differences between two versions of a record, field by field."""

from collections.abc import Mapping
from dataclasses import replace

from tapewire._core.model import Field, Record

from .findings import Findings
from .layouts import Layout, Lists, by_offset, by_order, wire_type
from .meanings import compare_dependent, compare_meaning
from .rules import Rule

_RECORD = {"name", "kind", "id", "fields", "keys", "flat", "reset"}
_FIELD = {
    *("name", "kind", "size", "signed", "role", "const", "optional", "reserved", "secret"),
    *("default", "scale", "time", "zone", "enum", "flag", "markers", "bits", "by", "cases"),
    *("prefix", "count", "record", "item", "tag", "length_tag", "digits", "templates"),
    *("unicode", "operator", "initial", "key", "parts", "cell", "terminated"),
}


class Records:
    """Compares records whose fields are found in the way of one `Layout`."""

    def __init__(self, out: Findings, layout: Layout) -> None:
        self._out = out
        self._layout = layout
        # FAST dictionary keys, old to new and new to old. Only which fields share one matters.
        self._entries: tuple[dict[str, str], dict[str, str]] = {}, {}

    def compare(self, old: Record, new: Record, own: tuple[slice, slice] | None = None) -> None:
        """`own` picks each message's fields that are not the frame's."""
        out = self._out
        if not out.first_time(old.name, new.name):
            return
        before, after = own or (slice(None), slice(None))
        lists = Lists(new.name, old.fields[before], new.fields[after], new.place, bool(own))
        if self._layout is by_offset:
            lists.old_offsets, lists.new_offsets = old.offsets, new.offsets
        out.changed(Rule.CLASS_RENAMED, new.name, "the name", old.name, new.name, new.place)
        out.notes(new.name, old, new)
        out.changed(Rule.OPERATOR_CHANGED, new.name, "reset", old.reset, new.reset, new.place)
        self.fields(lists)
        self._views(old, new)
        out.others(new.name, old, new, _RECORD, new.place)

    def fields(self, lists: Lists) -> None:
        self._layout(self._out, lists)
        renamed = {old.name: new.name for old, new in lists.pairs}
        for old, new in lists.pairs:
            self._field(lists.subject(new), old, new, renamed)

    def _field(self, subject: str, old: Field, new: Field, renamed: Mapping[str, str]) -> None:
        out, place = self._out, new.place

        def changed(rule: Rule, what: str, was: object, now: object) -> None:
            out.changed(rule, subject, what, was, now, place)

        changed(Rule.FIELD_RENAMED, "the name", old.name, new.name)
        changed(Rule.FIELD_TYPE_CHANGED, "the type", wire_type(old), wire_type(new))
        changed(Rule.FIELD_OPTIONAL_CHANGED, "the field", _presence(old), _presence(new))
        tag_rule = Rule.NOTE_CHANGED if self._layout is by_order else Rule.FIELD_TAG_CHANGED
        changed(tag_rule, "the tag", old.tag, new.tag)
        changed(tag_rule, "the length tag", old.length_tag, new.length_tag)
        default_rule = Rule.NAME_ADDED if old.default is None else Rule.DEFAULT_CHANGED
        changed(default_rule, "the default", old.default, new.default)
        ends = (old.item or old).terminated, (new.item or new).terminated
        changed(Rule.TEXT_CHANGED, "terminated", *ends)
        changed(Rule.NOTE_CHANGED, "secret", old.secret, new.secret)
        if old.name == new.name and old.c_name == new.c_name:
            changed(Rule.C_NAME_CHANGED, "the C struct", _nesting(old), _nesting(new))
        out.notes(subject, old, new)
        compare_meaning(out, subject, old, new)
        self._operator(subject, old, new)
        if old.record and new.record:
            self.compare(old.record, new.record)
        if old.item and new.item:
            item = replace(new.item, place=place)
            compare_meaning(out, subject, old.item, item)
            changed(Rule.FIELD_OPTIONAL_CHANGED, "each item", _presence(old.item), _presence(item))
        if old.kind == new.kind == "fast":
            was, now = (_template_ids(field) for field in (old, new))
            changed(Rule.BODY_TEMPLATES_CHANGED, "the list of templates", was, now)
        changed(Rule.SELECTOR_CHANGED, "the selector", renamed.get(old.by or "", old.by), new.by)
        self._cases(subject, old, new)
        out.others(subject, old, new, _FIELD, place)

    def _operator(self, subject: str, old: Field, new: Field) -> None:
        was, now = _operator(old), _operator(new)
        self._out.changed(Rule.OPERATOR_CHANGED, subject, "the operator", was, now, new.place)
        forth, back = self._entries
        for one, other in zip((old, *old.parts), (new, *new.parts), strict=False):
            if one.key and other.key:
                pair = back.setdefault(other.key, one.key), forth.setdefault(one.key, other.key)
                if pair != (one.key, other.key):
                    text = f"other fields now share its dictionary entry, {other.key!r}"
                    self._out.add(Rule.OPERATOR_CHANGED, subject, text, new.place)

    def _cases(self, subject: str, old: Field, new: Field) -> None:
        out = self._out
        for code in dict.fromkeys(code for case in (*old.cases, *new.cases) for code in case.codes):
            was, now = old.case_for(code), new.case_for(code)
            if not now:
                out.add(Rule.NAME_REMOVED, subject, f"the case {code!r} is gone", new.place)
            elif not was:
                out.add(Rule.NAME_ADDED, subject, f"the case {code!r} is new", new.place)
            elif was.record and now.record:
                self.compare(was.record, now.record)
            else:
                compare_dependent(out, f"{subject} (case {code!r})", was, now, new.place)

    def _views(self, old: Record, new: Record) -> None:
        before, after = _views(old), _views(new)
        for name in {**before, **after}:
            if name not in before:
                self._out.add(Rule.NAME_ADDED, new.name, f"{name} is new", new.place)
            elif before[name] != after.get(name):
                text = f"{name} {'differs' if name in after else 'is gone'}"
                self._out.add(Rule.VIEW_CHANGED, new.name, text, new.place)


def _views(record: Record) -> dict[str, object]:
    keys = {f"keys.{purpose}": name for purpose, name in record.keys}
    return {**keys, **{f"flat.{view.name}": view for view in record.flat}}


def _presence(field: Field) -> str:
    return "optional" if field.optional else "required"


def _nesting(field: Field) -> str:
    return ", ".join(f"{nest.struct} {nest.member}" for nest in field.within)


def _template_ids(field: Field) -> str:
    """The first is the one that a body without an id starts with. The others have no order."""
    first, *others = (str(template.id) for template in field.templates)
    return ", ".join([first, *sorted(others)])


def _operator(field: Field) -> str:
    if field.parts:
        return ", ".join(f"{part.name} {_operator(part) or 'none'}" for part in field.parts)
    initial = "" if field.initial is None else f" from {field.initial!r}"
    return f"{field.operator or ''}{initial}"
