"""Differences in a rowset protocol's functions, beyond those of their messages."""

from tapewire._core.model import Calls, Place

from .findings import Findings
from .rules import Rule

_SETTINGS = ("serial", "reply_to", "status", "user", "code", "comment", "user_column", "alert")
_FUNCTION = {"name", "kind", "request", "reply", "admin", "asynchronous"}


def compare_calls(out: Findings, old: Calls, new: Calls, place: Place | None) -> None:
    for key in _SETTINGS:
        out.changed(Rule.CALLS_CHANGED, "calls", key, getattr(old, key), getattr(new, key), place)
    before, after = ({one.name: one for one in side.ranges} for side in (old, new))
    for name in {**before, **after}:
        pair = before.get(name), after.get(name)
        was, now = (one and f"{one.first}-{one.last}{', pushes' * one.push}" for one in pair)
        # Only the pushes' range changes what a client does.
        rule = Rule.CALLS_CHANGED if any(one and one.push for one in pair) else Rule.NOTE_CHANGED
        out.changed(rule, "calls.ranges", name, was, now, place)
    out.others("calls", old, new, {*_SETTINGS, "ranges", "functions"}, place)

    by_name = {function.name: function for function in old.functions}
    by_id = {function.request.id: function for function in old.functions}
    for function in new.functions:
        if earlier := by_name.get(function.name) or by_id.get(function.request.id):
            rules = {
                "kind": Rule.FUNCTION_CHANGED,
                "admin": Rule.FUNCTION_CHANGED if function.admin else Rule.NOTE_CHANGED,
                "asynchronous": Rule.NOTE_CHANGED,
            }
            for key, rule in rules.items():
                values = getattr(earlier, key), getattr(function, key)
                out.changed(rule, function.name, key, *values, function.place)
            out.others(function.name, earlier, function, _FUNCTION, function.place)
