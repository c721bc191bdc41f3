"""XML as a tree with line numbers. A DOCTYPE is refused, so no entity is expanded or fetched."""

from dataclasses import dataclass, field
from xml.parsers import expat

from tapewire import _limits
from tapewire._errors import SpecError


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def child(self, *tags: str) -> "Element | None":
        return next((child for child in self.children if child.tag in tags), None)


def read_xml(text: str, source: str) -> Element:
    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
    stack = [Element("", {}, 0)]

    def refuse(reason: str) -> None:
        raise SpecError(f"{source}:{parser.CurrentLineNumber}: {reason}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > _limits.SPEC_DEPTH:
            refuse(f"nested deeper than {_limits.SPEC_DEPTH} levels")
        local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        element = Element(tag.rpartition(":")[2], local | attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.StartDoctypeDeclHandler = lambda *_: refuse("remove the DOCTYPE: entities are not read")
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        place = f"{source}:{error.lineno}:{error.offset + 1}"
        raise SpecError(
            f"{place}: this is not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    return stack[0].children[0]
