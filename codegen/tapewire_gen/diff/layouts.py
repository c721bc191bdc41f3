"""Which old field became which new one, and what the others do to the bytes, in each encoding."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tapewire._core.model import Field, Place

from .findings import Findings
from .rules import Rule


def wire_type(of: Field) -> str:
    """All that decides how a field's own bytes are read, in the words of the spec language."""
    text = of.spelling if of.is_scalar else of.kind
    if of.item:
        text = f"list of {wire_type(of.item)}"
    extras = {
        "unicode": of.unicode,
        "password": of.cell == "password",
        f"after a u{of.prefix * 8}": of.prefix,
        f"{of.count} times": of.count,
        f"always {of.const!r}": of.role == "const",
        f"role {of.role}": of.role not in (None, "const"),
    }
    return ", ".join([text, *(words for words, applies in extras.items() if applies)])


@dataclass
class Lists:
    """The fields of one record, before and after."""

    owner: str
    old: Sequence[Field]
    new: Sequence[Field]
    place: Place | None
    outermost: bool  # a message's own fields, which bytes may follow
    old_offsets: Mapping[str, int] = field(default_factory=dict)
    new_offsets: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        after = {one.name: one for one in self.new if not one.reserved}
        self.pairs = [
            (one, after[one.name]) for one in self.old if one.name in after and not one.reserved
        ]

    def unpaired(self) -> tuple[list[Field], list[Field]]:
        before, after = {old.name for old, _ in self.pairs}, {new.name for _, new in self.pairs}
        return (
            [one for one in self.old if one.name not in before],
            [one for one in self.new if one.name not in after],
        )

    def gaps(self) -> list[tuple[list[Field], list[Field], bool]]:
        """The old and new unpaired fields before each pair, and whether they come last."""
        sides = (
            {old.name: new.name for old, new in self.pairs},
            {n.name: n.name for _, n in self.pairs},
        )
        gaps: dict[str | None, tuple[list[Field], list[Field]]] = defaultdict(lambda: ([], []))
        for side, fields in enumerate((self.old, self.new)):
            following = None
            for one in reversed(fields):
                if one.name in sides[side]:
                    following = sides[side][one.name]
                else:
                    gaps[following][side].insert(0, one)
        return [(old, new, following is None) for following, (old, new) in gaps.items()][::-1]

    def moved(self) -> list[tuple[Field, Field]]:
        """The fewest pairs that account for a change of order."""
        position = {one.name: index for index, one in enumerate(self.old)}
        pairs = sorted(self.pairs, key=lambda pair: position[pair[0].name])
        before = [new.name for _, new in pairs]
        paired = set(before)
        after = [one.name for one in self.new if one.name in paired]
        blocks = difflib.SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
        kept = {name for start, _, size in blocks for name in before[start : start + size]}
        return [pair for pair in pairs if pair[1].name not in kept]

    def subject(self, of: Field) -> str:
        return f"{self.owner}.{of.name}"


# Each completes `lists.pairs`, and reports the order and the fields that have no partner.
Layout = Callable[[Findings, Lists], None]


def _pair_renamed_in_place(lists: Lists) -> None:
    for old, new, _ in lists.gaps():
        for was, now in zip(old, new, strict=False):
            if wire_type(was) != wire_type(now) or was.reserved != now.reserved:
                break
            if not was.reserved:
                lists.pairs.append((was, now))


def _report_moves(out: Findings, lists: Lists, rule: Rule) -> None:
    for old, new in lists.moved():
        was, now = _position(old, lists.old), _position(new, lists.new)
        text = f"came {was}, now comes {now}"
        if old.name in lists.old_offsets and new.name in lists.new_offsets:
            text += f" (offset {lists.old_offsets[old.name]} to {lists.new_offsets[new.name]})"
        out.add(rule, lists.subject(new), text, new.place)


def _position(of: Field, fields: Sequence[Field]) -> str:
    index = [one.name for one in fields].index(of.name)
    return f"after {fields[index - 1].name}" if index else "first"


def _report_new(out: Findings, lists: Lists, new: Field, *, shifts: bool) -> None:
    subject, text = lists.subject(new), f"new {wire_type(new)}"
    if shifts:
        out.add(Rule.FIELD_INSERTED, subject, f"{text}, {_position(new, lists.new)}", new.place)
    elif new.optional:
        out.add(Rule.FIELD_OPTIONAL_ADDED, subject, text, new.place)
    else:
        text += "; with 'optional: true', older frames would still decode"
        out.add(Rule.FIELD_REQUIRED_ADDED, subject, text, new.place)


def _report_gone(out: Findings, lists: Lists, old: Field, *, shifts: bool) -> None:
    rule = Rule.FIELD_OPTIONAL_REMOVED if old.optional and not shifts else Rule.FIELD_REMOVED
    out.add(rule, lists.subject(old), f"the field is gone ({wire_type(old)})", old.place)


def by_offset(out: Findings, lists: Lists) -> None:
    _pair_renamed_in_place(lists)
    _report_moves(out, lists, Rule.FIELD_MOVED)
    for old, new, last in lists.gaps():
        if _extent(old) is not None and _extent(old) == _extent(new) and _all_reserved(old):
            for one in new:
                if one.role:  # a constant is checked, and older senders do not write it
                    _report_new(out, lists, one, shifts=True)
                elif not one.reserved:
                    out.add(Rule.RESERVED_USED, lists.subject(one), wire_type(one), one.place)
            continue
        spare = [[one for one in side if one.reserved] for side in (old, new)]
        was, now = (sum(one.min_size for one in side) for side in spare)
        if was != now or (_all_reserved([*old, *new]) and _extent(old) != _extent(new)):
            first = (spare[1] or spare[0])[0]
            text = f"{was} reserved bytes are now {now}" if was != now else "'optional' differs"
            out.add(Rule.RESERVED_RESIZED, lists.subject(first), text, first.place)
        # At a message's end, fields may come or go, but not take each other's bytes.
        replaced = old and new and not (was == now and _one_leads(old, new))
        shifts = not (last and lists.outermost) or bool(replaced)
        for one in old:
            if not one.reserved:
                _report_gone(out, lists, one, shifts=shifts)
        for one in new:
            if not one.reserved:
                _report_new(out, lists, one, shifts=shifts)


def _extent(fields: Sequence[Field]) -> tuple[int, int] | None:
    """The required bytes and the optional ones, if both are fixed."""
    if any(one.fixed_size is None for one in fields):
        return None
    optional = sum(one.min_size for one in fields if one.optional)
    return sum(one.min_size for one in fields) - optional, optional


def _all_reserved(fields: Sequence[Field]) -> bool:
    return all(one.reserved for one in fields)


def _one_leads(old: Sequence[Field], new: Sequence[Field]) -> bool:
    return all(was == now for was, now in zip(old, new, strict=False))


def by_order(out: Findings, lists: Lists) -> None:
    _pair_renamed_in_place(lists)
    _report_moves(out, lists, Rule.FIELD_MOVED)
    gone, added = lists.unpaired()
    for one in gone:
        _report_gone(out, lists, one, shifts=True)
    for one in added:
        _report_new(out, lists, one, shifts=True)


def by_tag(out: Findings, lists: Lists) -> None:
    gone, added = lists.unpaired()
    with_tag = {one.tag: one for one in added}
    lists.pairs += [(one, with_tag[one.tag]) for one in gone if one.tag in with_tag]
    _report_moves(out, lists, Rule.TAGS_REORDERED if lists.outermost else Rule.FIELD_MOVED)
    old_tags, new_tags = ({one.tag for one in side} for side in (lists.old, lists.new))
    gone, added = lists.unpaired()
    # Data may hold SOH, so a codec that does not know its length tag cannot pass over it.
    for one in gone:
        _report_gone(out, lists, one, shifts=one.tag in new_tags or bool(one.length_tag))
    for one in added:
        _report_new(out, lists, one, shifts=one.tag in old_tags or bool(one.length_tag))


def by_column(out: Findings, lists: Lists) -> None:
    """A column is found by its name, so one with another name is another column."""
    _report_moves(out, lists, Rule.TAGS_REORDERED)
    gone, added = lists.unpaired()
    for one in gone:
        # The peer still sends it under the old name, and the new one would read as empty.
        renamed = any(wire_type(one) == wire_type(other) for other in added)
        _report_gone(out, lists, _as_column(one), shifts=renamed)
    for one in added:
        _report_new(out, lists, _as_column(one), shifts=False)


def _as_column(of: Field) -> Field:
    """Text and rows can be empty, which is to be absent."""
    return replace(of, optional=of.optional or of.default == "" or of.kind == "group")
