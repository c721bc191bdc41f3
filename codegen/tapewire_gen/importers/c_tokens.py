"""A header's tokens after its directives. No other file is opened, and no program is run."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.errors import SpecError

from .c_numbers import evaluate_text
from .draft import Draft, Unsupported

_LEXEME = re.compile(
    r"""(?P<comment>//(?:\\\n|[^\n])*|/\*.*?(?:\*/|\Z)) | (?P<newline>\n) | (?P<space>\\\n|\s)
    | "(?:\\.|[^"\\\n])*+"? | '(?:\\.|[^'\\\n])*+'? | [0-9](?:[\w.]|'(?=[0-9A-Fa-f]))* | \w+
    | :: | << | >> | && | \|\| | [<>=!]= | .""",
    re.S | re.X,
)
_PACK = re.compile(r"pack\((push|pop)?,?([A-Za-z_]\w*)?,?(1|2|4|8|16)?\)")
_SYSTEM_HEADER = re.compile(r"<.*>")


@dataclass
class Token:
    text: str
    line: int
    pack: int | None = None  # the greatest alignment that a member here may have
    macro: str = ""  # the macro that it came from


class Number(NamedTuple):
    value: int
    line: int


class Comments:
    def __init__(self) -> None:
        self.beside: dict[int, str] = {}  # by the line whose code it follows
        self.above: dict[int, str] = {}  # by its last line

    def add(self, text: str, line: int, *, after_code: bool) -> None:
        lines = (one.strip().strip("/*!<=-").strip() for one in text.split("\n"))
        words = " ".join(one.removeprefix("@brief") for one in lines if one)
        if after_code:
            self.beside[line] = words
        else:
            before = self.above.pop(line - 1, "")[:1000]
            self.above[line + text.count("\n")] = f"{before} {words}"

    def of(self, line: int) -> str:
        return self.beside.get(line) or self.above.get(line - 1, "")


class Preprocessor:
    def __init__(self, draft: Draft, defines: Mapping[str, str], pack: int | None) -> None:
        self.comments = Comments()
        self.numbers: dict[str, Number] = {}  # the macros that are integers
        self.function_macros: set[str] = set()
        self._draft = draft
        self._fixed = set(defines)
        self._macros: dict[str, list[str]] = {}
        self._default_pack = self._pack = pack
        self._packs: list[tuple[str | None, int | None]] = []
        self._branches: list[str] = []  # "taking", "seeking" or "done"
        self._assumed: dict[str, int] = {}
        self._budget = limits.IMPORT_TOKENS
        for name, value in defines.items():
            self._define(name, [t.text for line in self._lines(value) for t in line], 0)

    def tokens(self, text: str) -> list[Token]:
        tokens = []
        for line in self._lines(text):
            if line[0].text == "#":
                self._directive([token.text for token in line[1:]], line[0].line)
            elif self._active:
                for token in line:
                    macro = token.text if token.text in self._macros else ""
                    words = self._expand([token.text], token.line)
                    tokens += [Token(word, token.line, self._pack, macro) for word in words]
        if self._branches:
            raise SpecError(f"{self._draft.source}: an #if has no #endif")
        for name, line_number in self._assumed.items():
            if name not in self._macros:  # an include guard defines itself
                self._draft.todo(f"{name} was taken as undefined; --define sets it", line_number)
        return tokens

    @property
    def _active(self) -> bool:
        return self._branches[-1:] in ([], ["taking"])

    def _lines(self, text: str) -> Iterator[list[Token]]:
        line, number, end = list[Token](), 1, 0
        for match in _LEXEME.finditer(text + "\n"):
            word = match[0]
            if match["comment"]:
                self.comments.add(word, number, after_code=bool(line))
            elif match["newline"] and line:
                yield line
                line = []
            elif not match.lastgroup:
                # Only its lack of a space before the bracket makes a macro a function.
                if word == "(" and match.start() == end and len(line) == 3 and line[0].text == "#":
                    word = "(" if line[1].text != "define" else "(("
                line.append(Token(word.replace("'", "") if word[0].isdigit() else word, number))
                end = match.end()
            number += word.count("\n")

    def _expand(self, words: Sequence[str], line: int, inside: Sequence[str] = ()) -> list[str]:
        result = []
        for word in words:
            self._budget -= 1
            if self._budget < 0 or len(inside) > limits.SPEC_DEPTH:
                limit = f"{limits.IMPORT_TOKENS} tokens or {limits.SPEC_DEPTH} levels"
                raise SpecError(f"{self._draft.where(line)}: with its macros, it is past {limit}")
            if word in self._macros and word not in inside:
                result += self._expand(self._macros[word], line, [*inside, word])
            else:
                result.append(word)
        return result

    def _directive(self, words: list[str], line: int) -> None:
        name, *rest = words or [""]
        if name in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
            self._branch(name, rest, line)
        elif not self._active or not rest or (name != "pragma" and rest[0] in self._fixed):
            return
        elif name == "define" and rest[1:2] == ["(("]:
            self.function_macros.add(rest[0])
        elif name == "define":
            self._define(rest[0], rest[1:], line)
        elif name == "undef":
            self._macros.pop(rest[0], None)
        elif name == "pragma" and rest[0] == "pack":
            self._set_pack("".join(self._expand(rest, line)), line)
        elif name == "include" and not _SYSTEM_HEADER.fullmatch("".join(rest)):
            self._draft.todo(f"#include {''.join(rest)} was not followed", line)

    def _define(self, name: str, words: list[str], line: int) -> None:
        self._macros[name] = words
        self.numbers.pop(name, None)
        with contextlib.suppress(Unsupported):
            if words:
                value = evaluate_text(" ".join(self._expand([name], line)), {})
                self.numbers[name] = Number(value, line)

    def _set_pack(self, text: str, line: int) -> None:
        match = _PACK.fullmatch(text)
        if not match or (match[2] and not match[1]):
            raise SpecError(f"{self._draft.where(line)}: cannot read #pragma {text[:40]}")
        action, label, size = match.groups()
        if action == "push":
            self._packs.append((label, self._pack))
        while action == "pop" and self._packs:
            pushed, self._pack = self._packs.pop()
            if label in (None, pushed):
                break
        if size or not action:
            self._pack = int(size) if size else self._default_pack

    def _branch(self, name: str, words: list[str], line: int) -> None:
        if name.startswith("if"):
            self._branches.append("seeking" if self._active else "done")
        elif not self._branches:
            raise SpecError(f"{self._draft.where(line)}: #{name} has no #if")
        if name == "endif":
            self._branches.pop()
        elif self._branches[-1] != "seeking":
            self._branches[-1] = "done"
        elif name == "else" or self._holds(name, " ".join(words), line):
            self._branches[-1] = "taking"

    def _holds(self, directive: str, condition: str, line: int) -> bool:
        def defined(name: str) -> str:
            if name not in self._macros and name != "__cplusplus":
                self._assumed.setdefault(name, line)
            return str(int(name in self._macros or name in self.function_macros))

        if directive in ("ifdef", "ifndef"):
            return (defined(condition) == "1") == (directive == "ifdef")
        condition = re.sub(
            r"\bdefined (?:\( (\w+) \)|(\w+))", lambda m: defined(m[1] or m[2]), condition
        )
        words = self._expand(condition.split(), line)
        try:
            text = " ".join(defined(word) if word.isidentifier() else word for word in words)
            return bool(evaluate_text(text, {}))
        except Unsupported:
            self._draft.todo("this condition could not be worked out, and was taken as false", line)
            return False
