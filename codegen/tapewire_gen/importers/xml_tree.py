"""XML as a tree with line numbers. A DOCTYPE is refused, so no entity is expanded or fetched."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from tapewire._core import limits
from tapewire._core.errors import SpecError
from tapewire._core.text import LOOKALIKE, lookalike_name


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
        if len(stack) > limits.SPEC_DEPTH:
            refuse(f"nested deeper than {limits.SPEC_DEPTH} levels")
        local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        element = Element(tag.rpartition(":")[2], local | attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def between_elements(characters: str) -> None:
        if re.search("＜/?[A-Za-z]", characters):  # or an operator would be lost as mere text
            refuse(f"XML needs ASCII here, not {lookalike_name('＜')}")

    # The declaration is of no use now, and XML allows no blank line before it.
    text = re.sub(r"\A(\s+)<\?xml .*?\?>", r"\1", text)
    parser.CharacterDataHandler = between_elements
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.StartDoctypeDeclHandler = lambda *_: refuse("remove the DOCTYPE: entities are not read")
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        place = f"{source}:{error.lineno}:{error.offset + 1}"
        mark = LOOKALIKE.match(text.split("\n")[error.lineno - 1], error.offset)
        reason = f"found {lookalike_name(mark[0])}" if mark else expat.ErrorString(error.code)
        raise SpecError(f"{place}: this is not valid XML: {reason}") from None
    return stack[0].children[0]
