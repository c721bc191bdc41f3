"""Differences in what a value means. The bytes still parse, so these are the silent ones."""

from tapewire._core.model import Case, Enum, Field, Member, Place

from .findings import Findings
from .rules import Rule


def compare_meaning(out: Findings, subject: str, old: Field, new: Field) -> None:
    place = new.place
    _compare_reading(out, subject, old, new, place)
    if old.time and new.time:
        out.changed(Rule.TIME_CHANGED, subject, "the format", old.time, new.time, place)
        out.changed(Rule.TIME_CHANGED, subject, "the zone", old.zone, new.zone, place)
    else:
        out.changed(Rule.FIELD_FORM_CHANGED, subject, "the time", old.time, new.time, place)
    rule = Rule.CODE_MEANING_CHANGED if old.flag and new.flag else Rule.FIELD_FORM_CHANGED
    out.changed(rule, subject, "the flag (false, true)", old.flag, new.flag, place)
    _compare_markers(out, subject, old, new)
    _compare_bits(out, subject, old, new)


def compare_dependent(out: Findings, subject: str, old: Case, new: Case, at: Place | None) -> None:
    """One case of a field whose meaning depends on another."""
    _compare_reading(out, subject, old, new, at)


def _compare_reading(
    out: Findings, subject: str, old: Field | Case, new: Field | Case, place: Place | None
) -> None:
    rule = Rule.SCALE_CHANGED if old.scale or new.scale else Rule.FIELD_FORM_CHANGED
    out.changed(rule, subject, "the scale", old.scale, new.scale, place)
    _compare_enum_use(out, subject, old.enum, new.enum, place)


def _compare_enum_use(
    out: Findings, subject: str, old: Enum | None, new: Enum | None, place: Place | None
) -> None:
    before, after = old and old.name, new and new.name
    if old and new:
        out.changed(Rule.CLASS_RENAMED, subject, "the enum", before, after, place)
        compare_enum(out, old, new)
    else:
        out.changed(Rule.FIELD_FORM_CHANGED, subject, "the enum", before, after, place)


def _compare_markers(out: Findings, subject: str, old: Field, new: Field) -> None:
    before, after = dict(old.markers), dict(new.markers)
    for name in {**before, **after}:
        if name not in after:
            out.add(Rule.NAME_REMOVED, subject, f"the marker {name} is gone", new.place)
        elif name not in before and after[name] in before.values():
            out.add(Rule.NAME_ADDED, subject, f"the marker {name} is new", new.place)
        else:
            what = f"the marker {name}"
            out.changed(
                Rule.MARKER_CHANGED, subject, what, before.get(name), after[name], new.place
            )


def _compare_bits(out: Findings, subject: str, old: Field, new: Field) -> None:
    before, after = ({bits.name: bits for bits in field.bits} for field in (old, new))
    for name in {**before, **after}:
        if name not in after:
            out.add(Rule.NAME_REMOVED, subject, f"the bits {name} are gone", new.place)
        elif name not in before:
            out.add(Rule.NAME_ADDED, subject, f"the bits {name} are new", new.place)
        else:
            pair = before[name], after[name]
            was, now = (f"{bits.low}-{bits.low + bits.width - 1}" for bits in pair)
            out.changed(Rule.BITS_MOVED, subject, f"the range of {name}", was, now, new.place)
            _compare_enum_use(out, f"{subject}.{name}", pair[0].enum, pair[1].enum, new.place)


def compare_enum(out: Findings, old: Enum, new: Enum) -> None:
    if not out.first_time(old.name, new.name):
        return
    out.notes(new.name, old, new)
    before, after = ({member.code: member for member in enum.members} for enum in (old, new))
    old_codes, new_codes = ({m.name: m.code for m in enum.members} for enum in (old, new))
    for code, member in after.items():
        was, subject = before.get(code), f"{new.name}.{member.name}"
        if was and was.name == member.name:
            out.notes(subject, was, member)
        elif was:
            swapped = member.name in old_codes or was.name in new_codes
            harmless = not swapped and _same_description(was, member)
            rule = Rule.CODE_RENAMED if harmless else Rule.CODE_MEANING_CHANGED
            out.changed(rule, subject, f"the code {code!r}", was.name, member.name, member.place)
        elif member.name in old_codes:
            codes = repr(old_codes[member.name]), repr(code)
            out.changed(Rule.CODE_MEANING_CHANGED, subject, "the code", *codes, member.place)
        else:
            out.add(Rule.NAME_ADDED, subject, f"the code {code!r} is new", member.place)
    for code, member in before.items():
        if code not in after and member.name not in new_codes:
            subject = f"{new.name}.{member.name}"
            out.add(Rule.NAME_REMOVED, subject, f"the code {code!r} is gone", member.place)


def _same_description(old: Member, new: Member) -> bool:
    """Only a description can show that a new name is not a new meaning."""
    return any(old.doc) and old.doc == new.doc
