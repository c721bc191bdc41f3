"""The page of differences from the spec that a spec extends, as `tapewire diff` finds them."""

from tapewire._core.model import Protocol

from ...diff import Finding, Rule, compare
from .links import page_of, title_of
from .markdown import code, page, section, table, text

_CATEGORIES = {
    "wire": ("On the wire", "A codec of one version misreads or refuses what the other sends."),
    "code": ("In code", "The bytes read the same, but a program or a query may need an edit."),
    "compatible": ("Compatible", "Neither the bytes nor a program are affected."),
}


def changes_page(parent: Protocol, protocol: Protocol) -> str:
    findings = [one for one in compare(parent, protocol) if one.rule is not Rule.NOTE_CHANGED]
    sections = []
    for category, (title, summary) in _CATEGORIES.items():
        rows = [_row(one, protocol) for one in findings if one.rule.category == category]
        if rows:
            sections.append(section(title, summary, table("changes", ["Where", "Change"], rows)))
    return page(
        protocol,
        f"Differences from {parent.name}",
        f'Here "was" is {title_of(parent)}, and "now" is [{title_of(protocol)}](index.md), '
        "whichever of them is older. The list is that of `tapewire diff`, less the descriptions.",
        *(sections or ["There are none."]),
    )


def _row(finding: Finding, protocol: Protocol) -> tuple[str, str]:
    record = protocol.by_name.get(finding.subject.partition(".")[0])
    where = code(finding.subject)
    if record and record.kind != "item":
        where = f"[{where}]({page_of(record)})"
    return where, f'{text(finding.text)} <span class="tw-note">{code(finding.rule.name)}</span>'
