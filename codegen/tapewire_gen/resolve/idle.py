"""Keys that turn out to do nothing, once the whole spec is resolved."""

from .scope import Scope

_VIEWS = {
    "keys": "no message includes this block without a prefix",
    "flat": "this block is no switch's case, and no message includes it without a prefix",
}


def note_idle_keys(scope: Scope) -> None:
    spec = scope.spec
    for name in scope.used_blocks:
        for key, reason in _VIEWS.items():
            if (id(spec.blocks[name]), key) not in scope.taken_views:
                scope.ignore(spec.blocks[name], key, reason)
    if not spec.templates:
        scope.ignore(spec, "fast", "the spec has no templates")
    if scope.traits.has_layouts:
        return
    for key in ("pad", "terminated") if spec.text else ():
        assert spec.text
        scope.ignore(spec.text, key, "only a binary spec has text of a fixed size")
    members = [member for enum in spec.enums.values() for member in enum.values.values()]
    records = [*spec.blocks.values(), *spec.messages.values(), *spec.templates.values()]
    for shape in (*spec.enums.values(), *members, *records):
        scope.ignore(shape, "c_name", "only a binary spec has C layouts")
