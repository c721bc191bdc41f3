"""C++ declarations as the plain C that pycparser reads, with the same layout."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from .c_tokens import Token
from .draft import Unsupported

BASE_MEMBER = "tapewire_base"
ENUM_TYPE = "tapewire_enum_"  # before an enum's name: the typedef of its underlying type
_RECORDS = ("struct", "class", "union")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_NO_DATA = {"friend", "template", "static_assert", "_Static_assert", "operator", "~", "extern"}
_NOISE = {"inline", "mutable", "final", "__extension__", "explicit"}
_ATTRIBUTES = {"__attribute__", "__declspec", "alignas", "_Alignas"}
_HARMLESS = {"unused", "deprecated", "visibility", "dllexport", "dllimport", "may_alias"}
_SPELLINGS = {"class": "struct", "constexpr": "const", "true": "1", "false": "0"}

Tokens = Sequence[Token]


def _texts(tokens: Tokens) -> list[str]:
    return [token.text for token in tokens]


def _closing(tokens: Tokens, start: int) -> int:
    depth = 0
    for index in range(start, len(tokens)):
        depth += (tokens[index].text in _CLOSERS) - (tokens[index].text in (")", "]", "}"))
        if depth <= 0:
            return index
    return len(tokens) - 1


def _outermost(tokens: Tokens) -> Iterator[tuple[int, str]]:
    """Each token outside brackets, and each opening bracket."""
    index = 0
    while index < len(tokens):
        yield index, tokens[index].text
        index = (_closing(tokens, index) if tokens[index].text in _CLOSERS else index) + 1


def _is_function(tokens: Tokens) -> bool:
    """Whether a declaration, or as much of it as is given, has a list of parameters."""
    for index, text in _outermost(tokens):
        if text == "operator":
            return True
        if text in ("=", "[", "{", ":"):
            return False
        pointer = _texts(tokens[index + 1 : index + 2]) == ["*"]
        if text == "(" and not pointer and tokens[index - 1].text not in _ATTRIBUTES:
            return index > 0 and tokens[index - 1].text != ")"
    return False


def statements(tokens: Tokens) -> Iterator[Tokens]:
    """Each declaration without its semicolon. Namespaces and access labels are seen through."""
    start = index = 0
    while index < len(tokens):
        text, first = tokens[index].text, tokens[start].text
        if text == "{":
            end, head = _closing(tokens, index), tokens[start:index]
            if "namespace" in _texts(head[:2]) or (first == "extern" and len(head) == 2):
                yield from statements(tokens[index + 1 : end])
                start = end + 1
            # In `A() : x{0}, y{0} {}` only the last braces end the constructor.
            elif _texts(tokens[end + 1 : end + 2]) not in ([","], ["{"]) and _is_function(head):
                yield tokens[start : end + 1]
                start = end + 1
            index = end
        elif text in _CLOSERS:
            index = _closing(tokens, index)
        elif text == ";" or (text == ":" and first in ("public", "private", "protected")):
            if text == ";" and index > start:
                yield tokens[start:index]
            start = index + 1
        index += 1
    if start < len(tokens):
        yield tokens[start:]


class Simplifier:
    """Rewrites one declaration. What must be declared before it is put in `hoisted`."""

    def __init__(self, function_macros: Collection[str]) -> None:
        self.hoisted: list[Token] = []
        self._function_macros = function_macros

    def declaration(self, tokens: Tokens, owner: str | None = None) -> list[Token]:
        """With its semicolon, or nothing if it holds no data. `owner` names a struct around it."""
        outer = {text for _, text in _outermost(tokens)}
        if owner is not None and "virtual" in outer:
            raise Unsupported("it has virtual functions, and so a hidden pointer")
        if not self._holds_data(tokens, owner):
            return []
        tokens = self._without_attributes(_unqualified(tokens))
        if not tokens:
            return []
        first = tokens[0]
        if first.text == "using":
            if _texts(tokens[2:3]) != ["="]:
                return []
            tokens = [replace(first, text="typedef"), *tokens[3:], tokens[1]]
        opening = next((n for n, text in _outermost(tokens) if text in ("{", "=")), len(tokens))
        head = _texts(tokens[:opening])
        if _texts(tokens[opening : opening + 1]) == ["{"] and {"enum", *_RECORDS} & set(head):
            end = _closing(tokens, opening)
            if tokens[end].text != "}":
                raise Unsupported("its closing brace is missing")
            body = self._enum if "enum" in head else self._record
            tokens = [*body(tokens[:opening], tokens[opening : end + 1]), *tokens[end + 1 :]]
        elif owner is not None and "static" not in outer:
            tokens = _without_initialisers(tokens) or tokens
        plain = [replace(t, text=_SPELLINGS.get(t.text, t.text)) for t in tokens]
        plain.append(replace(tokens[-1], text=";"))
        if owner is not None and ("static" in outer or plain[0].text == "typedef"):
            self.hoisted += plain if "=" in outer or "static" not in outer else []
            return []
        return plain

    def _holds_data(self, tokens: Tokens, owner: str | None) -> bool:
        """A macro call looks like a function, and to drop it would move the members after it."""
        words = _texts(tokens)
        outer = [text for _, text in _outermost(tokens)]
        declared = outer[: outer.index("=")] if "=" in outer else outer
        if _NO_DATA.intersection(declared):
            return False
        if macros := [word for word in declared if word in self._function_macros]:
            raise Unsupported(f"the macro {macros[0]} takes arguments, and is not expanded")
        if not _is_function(tokens):
            return True
        opening = words.index("(")
        name, argument = words[opening - 1], "".join(words[opening + 1 : opening + 2])
        if owner is None:
            suspect = ("{" in words and "struct" in words) or "pragma" in name.lower()
        else:
            suspect = (opening == 1 and name != owner) or argument[:1].isdigit()
        if suspect:
            raise Unsupported(f"{name}(...) may be a macro that changes a layout")
        return False

    def _without_attributes(self, tokens: Tokens) -> list[Token]:
        kept: list[Token] = []
        packed, skip = False, -1
        for index, text in _outermost(tokens):
            if text in _ATTRIBUTES and index + 1 < len(tokens):
                skip = _closing(tokens, index + 1)
                inner = _texts(tokens[index + 1 : skip])
                names = {word.strip("_") for word in inner if word.isidentifier()}
                misplaced = "}" in _texts(kept[:-1]) and kept[-1].text != "}"
                if "lignas" in text or not names <= {"packed", *_HARMLESS} or misplaced:
                    raise Unsupported(f"the effect of {text} here on its layout is not known")
                packed |= "packed" in names
            elif index > skip and text not in _NOISE:
                end = _closing(tokens, index) if text in _CLOSERS else index
                kept += tokens[index : end + 1]
        return _packed(kept) if packed else kept

    def _record(self, head: Tokens, body: Tokens) -> list[Token]:
        words = _texts(head)
        colon = words.index(":") if ":" in words else len(words)
        members: list[Token] = []
        if base := [t for t in head[colon + 1 :] if t.text not in ("public", "private")]:
            if len(base) > 1:
                raise Unsupported("it has several base classes, or a virtual one")
            members = [*base, *(replace(body[0], text=text) for text in (BASE_MEMBER, ";"))]
        for member in statements(body[1:-1]):
            members += self.declaration(member, words[colon - 1])
        return [*head[:colon], body[0], *members, body[-1]]

    def _enum(self, head: Tokens, body: Tokens) -> list[Token]:
        head = [token for token in head if token.text not in ("class", "struct")]
        words = _texts(head)
        if ":" not in words:
            return [*head, *body]
        colon = words.index(":")
        if words[colon - 1] == "enum":
            head.insert(colon, replace(head[0], text=f"Enum{head[0].line}"))
            colon += 1
        ending = (ENUM_TYPE + head[colon - 1].text, ";")
        self.hoisted += [replace(head[0], text="typedef"), *head[colon + 1 :]]
        self.hoisted += [replace(head[0], text=text) for text in ending]
        return [*head[:colon], *body]


def _unqualified(tokens: Tokens) -> list[Token]:
    """`std::uint8_t` is `uint8_t`."""
    kept: list[Token] = []
    for token in tokens:
        if token.text != "::":
            kept.append(token)
        elif kept and kept[-1].text.isidentifier():
            kept.pop()
    return kept


def _without_initialisers(tokens: Tokens) -> list[Token]:
    kept: list[Token] = []
    skipping = False
    for index, text in _outermost(tokens):
        skipping = text != "," and (skipping or text in ("=", "{"))
        if not skipping:
            kept += tokens[index : (_closing(tokens, index) if text in _CLOSERS else index) + 1]
    return kept


def _packed(tokens: Tokens) -> list[Token]:
    """The attribute reaches a struct's own members, and not those of a struct inside it."""
    if "enum" in {text for _, text in _outermost(tokens)}:
        raise Unsupported("the size of a packed enum depends on its values")
    has_body = "{" in _texts(tokens)
    result, depth = [], 0
    for token in tokens:
        depth -= token.text == "}"
        result.append(replace(token, pack=1) if depth == has_body else token)
        depth += token.text == "{"
    return result
