"""A tag=value spec from FAST 1.1 templates."""

import re
import typing
from collections.abc import Iterator
from typing import Any, NamedTuple

from tapewire._core import limits
from tapewire._core.errors import SpecError
from tapewire._core.model import Operator

from ..names import TODO
from ..resolve.fast import RESET_ID
from .draft import Draft, Inline, Names, Unsupported
from .xml_tree import Element, read_xml

_TYPES = {
    "int32": "i32",
    "uint32": "u32",
    "int64": "i64",
    "uint64": "u64",
    "decimal": "decimal",
    "string": "text",
    "bytevector": "bytes",
}
_OPERATORS = typing.get_args(Operator)
_TIMES = {"CCYYMMDDHHMMSSsss": "YYYYMMDDhhmmssSSS", "CCYYMMDD": "YYYYMMDD"}


class _Context(NamedTuple):
    """What the elements around a field say about its dictionary."""

    dictionary: str = "global"
    template: str = ""
    application_type: str = "any"
    namespace: str = ""
    references: tuple[str, ...] = ()

    def inside(self, element: Element) -> "_Context":
        stated = element.child("typeRef")
        return self._replace(
            dictionary=element.get("dictionary", self.dictionary),
            application_type=stated.get("name") if stated else self.application_type,
            namespace=element.get("ns", self.namespace),
        )


def draft_from_templates(draft: Draft, text: str) -> None:
    root = read_xml(text, draft.source)
    elements = [one for one in (root, *root.children) if one.tag == "template"]
    reader, classes = _Reader(draft, root, elements), Names("class")
    templates: dict[str, Any] = {}
    carriers: dict[str, list[str]] = {}
    resets: list[str] = []  # any body may hold these
    for element in elements:
        try:
            if not element.get("id"):
                continue
            context = _Context(template=element.get("name")).inside(root).inside(element)
            fields = reader.fields(element, context)
        except Unsupported as reason:
            draft.todo(f"{element.get('name')} is left out: {reason}", element.line)
            continue
        name = classes.take(element.get("name"))
        template = templates[name] = {"id": _number(element.get("id")), "fields": fields}
        is_reset_message = template["id"] == RESET_ID and not fields
        if is_reset_message or element.get("reset").lower() in ("y", "yes", "true", "t", "1"):
            template["reset"] = True
        if views := _group_views(fields):
            template["flat"] = views
        if template.get("reset") and not fields:
            resets.append(name)
        else:
            carriers.setdefault(element.get("step_id") or _msg_type(fields), []).append(name)
    if not carriers:
        problem = f"{draft.source}: it has no FAST template with an id that can be read"
        raise SpecError(problem, *draft.left_to_do)
    messages = {
        classes.take(f"{names[0]}Frame" if len(names) == 1 else "Frame"): {
            "id": code,
            "fields": {"messages": Inline(tag=96, length=95, templates=names + resets)},
        }
        for code, names in carriers.items()
    }
    draft.tree.update(encoding="tagvalue", frame={"begin_string": "FIXT.1.1"})
    draft.tree.update(fast=Inline(template_id="on_change"), messages=messages, templates=templates)
    if TODO in carriers:
        draft.todo(f"the id {TODO}: the MsgType (tag 35) of the message that carries the templates")
    draft.todo("confirm the frame: FIXT.1.1, with a FAST body in tags 95 and 96, was assumed")
    draft.todo("confirm that each body starts with a fresh dictionary, as tapewire takes it to")
    draft.todo("add the header's tags and the session's messages; until then they are unknown")
    draft.todo("add scale, time and zone to numbers, enums to codes, and keys to templates")


def _msg_type(fields: dict[str, Any]) -> str:
    """The type of the carrying message, where a template repeats it as a constant."""
    for keys in fields.values():
        stated = keys.get("tag") == 35 and keys.get("operator") == "constant"
        if stated and re.fullmatch("[!-~]{1,8}", str(keys.get("initial", ""))):
            return str(keys["initial"])
    return TODO


def _group_views(fields: dict[str, Any]) -> dict[str, Any]:
    """Flat views that give the values of each group as plain columns."""
    views = {}
    for name, keys in fields.items():
        inner = keys.get("fields", {})
        single = keys.get("operator") == "constant" and keys.get("initial") == 1
        plain = not any("fields" in one or "count" in one for one in inner.values())
        if inner and single and plain and not any(f"{name}_{one}" in fields for one in inner):
            views[name] = Inline(group=name, columns={one: one for one in inner})
    return views


def _number(text: str) -> int | str:
    return int(text) if re.fullmatch("0|-?[1-9][0-9]{0,19}", text) else text


class _Reader:
    def __init__(self, draft: Draft, root: Element, templates: list[Element]) -> None:
        self._draft = draft
        self._root = root
        self._templates = {template.get("name"): template for template in templates}
        self._budget = limits.SPEC_FIELDS

    def fields(self, parent: Element, context: _Context) -> dict[str, Any]:
        names, fields = Names("field"), {}
        for element, inner in self._instructions(parent, context):
            if element.tag == "sequence":
                name = names.take(re.sub("^No(?=[A-Z])", "", element.get("name")))
                fields[name] = self._sequence(element, name, inner.inside(element))
            elif element.tag == "group":
                name = names.take(element.get("name"))
                fields[name] = self._group(element, inner.inside(element))
            else:
                name = names.take(element.get("name"))
                fields[name] = self._scalar(element, name, inner)
        return fields

    def _instructions(
        self, parent: Element, context: _Context
    ) -> Iterator[tuple[Element, _Context]]:
        """A parent's fields, with those of references and of plain groups in their place."""
        for element in parent.children:
            self._budget -= 1
            if self._budget < 0:
                reason = f"with its references, it has over {limits.SPEC_FIELDS} elements"
                raise SpecError(f"{self._draft.source}:{element.line}: {reason}")
            if element.tag == "templateRef":
                yield from self._reference(element, context)
            elif element.tag == "group":
                inner = list(self._instructions(element, context.inside(element)))
                if _is_optional(element) or any(_takes_bit(one) for one, _ in inner):
                    yield element, context
                else:
                    yield from inner
            elif element.tag not in ("typeRef", "length"):
                yield element, context

    def _reference(self, element: Element, context: _Context) -> Iterator[tuple[Element, _Context]]:
        name = element.get("name")
        if name not in self._templates or not name:
            what = f"names the unknown template {name!r}" if name else "is dynamic"
            raise Unsupported(f"the templateRef on line {element.line} {what}")
        if name in context.references or len(context.references) > limits.NESTING:
            raise Unsupported(f"the template {name} refers to itself, or lies too deep")
        # Its attributes are those of where it is written, and not of where it is used.
        inner = _Context("global", context.template, context.application_type)
        inner = inner._replace(references=(*context.references, name))
        target = self._templates[name]
        yield from self._instructions(target, inner.inside(self._root).inside(target))

    def _group(self, element: Element, context: _Context) -> dict[str, Any]:
        """On the wire, a group is a sequence whose length is the constant 1."""
        keys = {"optional": True} if _is_optional(element) else {}
        fields = self.fields(element, context)
        return {**keys, "operator": "constant", "initial": 1, "fields": fields}

    def _scalar(self, element: Element, name: str, context: _Context) -> Inline:
        if element.tag.lower() not in _TYPES:
            raise Unsupported(f"<{element.tag}> on line {element.line} is not a FAST 1.1 type")
        keys = Inline(**_tag(element), type=_TYPES[element.tag.lower()])
        if element.get("charset") == "unicode" and keys["type"] == "text":
            keys["unicode"] = True
        if _is_optional(element):
            keys["optional"] = True
        if keys["type"][0] in "ui":
            keys.update(self._vendor_meaning(element))
        elif element.get("decimalPlaces"):
            self._draft.todo(f"decimalPlaces is ignored: {name} is no integer", element.line)
        default_key, source = str(keys.get("tag", name)), element.get("name")
        context = context._replace(namespace=element.get("ns", context.namespace))
        keys.update(self._operator(element, source, default_key, context))
        for part in ("exponent", "mantissa"):
            stated = element.child(part)
            keyed = f"{source}.{part}", f"{default_key}.{part}"
            if stated and (operator := self._operator(stated, *keyed, context)):
                keys[part] = Inline(operator)
        return keys

    def _vendor_meaning(self, element: Element) -> dict[str, Any]:
        """Attributes that the exchanges' templates add."""
        if element.get("decimalPlaces"):
            return {"scale": _number(element.get("decimalPlaces").strip())}
        if element.get("sub_type") == "float" and element.get("precision"):
            return {"scale": _number(element.get("precision"))}
        if element.get("sub_type") == "timestamp" and element.get("style") in _TIMES:
            self._draft.todo("give each time its zone; without one it is read as UTC")
            return {"time": _TIMES[element.get("style")]}
        return {}

    def _sequence(self, element: Element, name: str, context: _Context) -> dict[str, Any]:
        length = element.child("length") or Element("length", {}, element.line)
        keys: dict[str, Any] = {**_tag(element), **_tag(length)}
        if _is_optional(element):
            keys["optional"] = True
        # A length without a name has an entry that nothing else shares.
        source = length.get("name") or f"{element.get('name')}.length.{element.line}"
        keys.update(self._operator(length, source, str(keys.get("tag", name)), context))
        fields = self.fields(element, context)
        only = next(iter(fields.values())) if len(fields) == 1 else None
        if not only or not only.keys() <= {"tag", "type", "unicode", "optional", "scale", "time"}:
            return {**keys, "fields": fields}
        only.pop("tag", None)
        if only.pop("optional", False):
            only["optional_items"] = True
        return Inline(**keys, count="u32", **only)

    def _operator(
        self, element: Element, source: str, default_key: str, context: _Context
    ) -> dict[str, Any]:
        for child in element.children:
            if child.tag not in (*_OPERATORS, "exponent", "mantissa", "length"):
                raise Unsupported(f"<{child.tag}> on line {child.line} is not a FAST 1.1 operator")
        operator = element.child(*_OPERATORS)
        if operator is None:
            return {}
        keys: dict[str, Any] = {"operator": operator.tag}
        if "value" in operator.attributes:
            keys["initial"] = _number(operator.get("value"))
        if operator.tag not in ("constant", "default"):
            key = self._key(operator, source, context.inside(operator))
            if key != default_key:
                keys["key"] = _number(key)
        return keys

    def _key(self, operator: Element, source: str, context: _Context) -> str:
        """There is one dictionary here, so the key says which of FAST's an entry is in."""
        scope = {
            "global": "",
            "template": f"template {context.template}/",
            "type": f"type {context.application_type}/",
        }.get(context.dictionary, f"{context.dictionary}/")
        foreign = context.namespace != self._root.get("ns")
        return scope + f"{context.namespace} " * foreign + operator.get("key", source)


def _tag(element: Element) -> dict[str, int]:
    text = element.get("id")
    return {"tag": int(text)} if re.fullmatch("[1-9][0-9]{0,8}", text) else {}


def _is_optional(element: Element) -> bool:
    presence = element.get("presence", "mandatory")
    if presence not in ("mandatory", "optional"):
        raise Unsupported(f"the presence {presence!r} on line {element.line} is not FAST's")
    return presence == "optional"


def _takes_bit(element: Element) -> bool:
    if element.tag == "group":
        return _is_optional(element)
    holders = [
        element,
        *(c for c in element.children if c.tag in ("exponent", "mantissa", "length")),
    ]
    operators = {child.tag for holder in holders for child in holder.children}
    always = {"default", "copy", "increment", "tail"}
    return bool(operators & always) or ("constant" in operators and _is_optional(element))
