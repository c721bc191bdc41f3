"""Write docs/commands.md and docs/api.md from the commands and docstrings themselves.

Run it after changing a flag, a public signature or a public docstring. A test fails until then.
"""

import ast
import dataclasses
import enum
import functools
import importlib
import inspect
import pkgutil
import re
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import typer

import tapewire
from tapewire_codecs import szse_step
from tapewire_tools.cli import build_app

DOCS = Path(__file__).parent.parent / "docs"
NOTICE = "---\norigin: Written by tests/reference_pages.py. Do not edit.\n---"
WIDTH = 88

COMMANDS = """\
Data goes to standard output and everything else to standard error. The exit status is 0 when done,
1 for bad data or findings, and 2 for wrong usage. `tapewire --version` prints the version, and each
command has `--help`. With `TAPEWIRE_ENGINE=0` in the environment, the reference codec does all the
work in place of the C engine."""

API = """\
What is listed here is public. Anything else, and any name that starts with an underscore, may
change without notice."""

CODECS = """\
Each protocol is a package, such as `tapewire_codecs.szse_binary`, or the one that
`tapewire generate` writes from your spec.

| Name | What |
|---|---|
| A class for each message, template and group item | A slotted dataclass, made with keywords. `ID` is its wire type. A field holds the wire's value, and [properties](spec-language.md#types) such as `price_decimal` hold its meaning |
| A class for each enum | A member equals its wire value. A code that is not listed is kept as it came |
| The spec's constants | Integers |
| `AnyMessage` | The union of the message classes and `UnknownMessage` |
| `reference` | The codec in `construct`. Its `CODEC` has `decode` and `encode` |
| `layouts` | For a binary protocol, [packed `ctypes` structures](guides/layouts.md) |
| `Client`, `AsyncClient` | For a table protocol, [a method for each function](guides/intraday.md) |
| `strategies` | Hypothesis strategies: one for each class, and `MESSAGES` for any message |

Only a tag=value protocol has the option `charset`."""  # noqa: E501


def prose(text: str) -> str:
    """Outside code, angle brackets would be taken for HTML."""
    parts = re.split(r"(?m)(`[^`]*`|^    .*)", text)
    return "".join(part if n % 2 else part.replace("<", "&lt;") for n, part in enumerate(parts))


def cell(text: str) -> str:
    return prose(" ".join(text.split())).replace("|", "&#124;")


def commands_page() -> Iterator[str]:
    commands: dict[str, Any] = typer.main.get_command(build_app()).commands  # type: ignore[attr-defined]
    yield from ("# Commands", COMMANDS)
    rows = [
        f"| [`{name}`](#{name}) | {cell(command.help.splitlines()[0])} |"
        for name, command in commands.items()
    ]
    yield "\n".join(["| Command | Job |", "|---|---|", *rows])
    for name, command in commands.items():
        parameters = [one for one in command.params if not getattr(one, "hidden", False)]
        arguments = [spelling(one) for one in parameters if one.param_type_name == "argument"]
        options = ["[OPTIONS]"] * (len(arguments) < len(parameters))
        types = typing.get_type_hints(inspect.unwrap(command.callback))
        rows = [
            f"| `{spelling(one)}` | {cell(meaning(one, types[one.name]))} |" for one in parameters
        ]
        yield from (f"## {name}", prose(inspect.cleandoc(command.help)))
        yield f"```text\n{' '.join(['tapewire', name, *arguments, *options])}\n```"
        if rows:
            yield "\n".join(["| Parameter | Meaning |", "|---|---|", *rows])


def spelling(parameter: Any) -> str:
    is_option = parameter.param_type_name == "option"
    value = (parameter.metavar or ("VALUE" if is_option else parameter.name.upper())).replace(
        "|", "/"
    )
    if not is_option:
        return str(value)
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def meaning(parameter: Any, annotation: Any) -> str:
    words = [re.sub(r"(?<![\w`-])--[a-z][a-z-]*", r"`\g<0>`", parameter.help or "")]
    if choices := choices_of(annotation):
        words.append(f"One of {', '.join(f'`{one}`' for one in choices)}.")
    if parameter.required:
        words += ["Required."] * (parameter.param_type_name == "option")
    elif parameter.default not in (None, (), [], "") and parameter.default is not False:
        words.append(f"Default `{plain(parameter.default)}`.")
    if variable := getattr(parameter, "envvar", None):
        words.append(f"Also read from `{variable}`.")
    return " ".join(words)


def choices_of(annotation: Any) -> list[object]:
    if isinstance(annotation, enum.EnumType):
        return list(map(plain, annotation.__members__.values()))
    inner = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return list(inner)
    return [choice for one in inner for choice in choices_of(one)]


def plain(value: object) -> object:
    return value.value if isinstance(value, enum.Enum) else value


def public_modules(package: ModuleType = tapewire) -> Iterator[ModuleType]:
    yield package
    for found in pkgutil.iter_modules(getattr(package, "__path__", ())):
        if not found.name.startswith("_"):
            yield from public_modules(importlib.import_module(f"{package.__name__}.{found.name}"))


def api_page() -> Iterator[str]:
    yield from ("# Python API", API, "## A codec package", CODECS)
    for name in ("decode", "encode", "Decoder", "UnknownMessage"):
        yield from entry(name, getattr(szse_step, name))
    for module in public_modules():
        if hasattr(module, "__all__"):
            yield from (f"## {module.__name__}", prose((module.__doc__ or "").strip()))
            members = {name: getattr(module, name) for name in module.__all__}
            for name in sorted(members, key=lambda name: rank(members[name])):
                yield from entry(name, members[name])


def rank(member: object) -> int:
    """Functions, then classes, then errors."""
    return isinstance(member, type) and 1 + issubclass(member, BaseException)


def entry(name: str, member: Any) -> Iterator[str]:
    if inspect.ismodule(member):
        return
    yield f"### `{name}`"
    if not isinstance(member, type) and not inspect.isfunction(inspect.unwrap(member)):
        shown = re.sub(r"\b([a-z_]\w*\.)+", "", repr(member))
        yield f"```python\n{name} = {shown}\n```"
        return
    node = definition(member)
    summary, _, arguments = (ast.get_docstring(node) or "").partition("\nArgs:\n")
    summary, _, details = summary.partition("\n\n")
    stub = class_stub(member) if isinstance(member, type) else signature(node)
    yield from (prose(summary), f"```python\n{stub}\n```", prose(details.strip()))
    yield prose(re.sub(r"(?m)^    (\w+): ", r"- `\1`: ", arguments))


@functools.cache
def definition(member: Any) -> Any:
    """From the source, which has the annotations and defaults as they were written."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(member))).body[0]
    names = vars(importlib.import_module(inspect.unwrap(member).__module__))

    def resolved(default: Any) -> Any:
        """A reader cannot look up a private constant."""
        if isinstance(default, ast.Name | ast.Attribute):
            value = eval(ast.unparse(default), names)
            if type(value) in (int, float, str, tuple):
                return ast.Constant(value)
        return default

    for node in [tree, *getattr(tree, "body", ())]:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            node.args.defaults = list(map(resolved, node.args.defaults))
            node.args.kw_defaults = list(map(resolved, node.args.kw_defaults))
        elif isinstance(node, ast.AnnAssign):
            node.value = resolved(node.value)
    return tree


def tidy(node: ast.AST) -> str:
    text = re.sub(r"\b_[a-z]+\.", "", ast.unparse(node)).replace("[M]", "[AnyMessage]")
    return text if '"' in text else text.replace("'", '"')


def signature(node: ast.FunctionDef | ast.AsyncFunctionDef, indent: str = "") -> str:
    opening = f"{indent}{'async ' * isinstance(node, ast.AsyncFunctionDef)}def {node.name}("
    closing = f") -> {tidy(node.returns)}" if node.returns else ")"
    parameters = parameters_of(node.args)
    line = opening + ", ".join(parameters) + closing
    if len(line) <= WIDTH:
        return line
    return "\n".join([opening, *(f"{indent}    {one}," for one in parameters), indent + closing])


def parameters_of(arguments: ast.arguments) -> list[str]:
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]

    def written(names: list[ast.arg], values: list[Any]) -> list[str]:
        return [
            tidy(name) + (f" = {tidy(value)}" if value else "")
            for name, value in zip(names, values, strict=True)
        ]

    star = [f"*{tidy(arguments.vararg)}"] if arguments.vararg else ["*"] * any(arguments.kwonlyargs)
    return [
        *written(positional, defaults),
        *star,
        *written(arguments.kwonlyargs, arguments.kw_defaults),
        *([f"**{tidy(arguments.kwarg)}"] if arguments.kwarg else []),
    ]


def class_stub(cls: type) -> str:
    """Its public attributes and methods, with those that it takes from private bases."""
    is_error = issubclass(cls, BaseException)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tapewire")]
    members: dict[str, str] = {}
    for base in [cls] if is_error else reversed(ours):
        members |= members_of(definition(base))
    if cls is tapewire.Reader:  # only `read` and `batches` make one
        del members["__init__"]
    shown = cls.__bases__ if is_error or issubclass(cls, enum.Enum) else ()
    bases = f"({', '.join(base.__name__ for base in shown)})" if shown else ""
    head = "@dataclass\n" * dataclasses.is_dataclass(cls) + f"class {cls.__name__}{bases}"
    return "\n".join([f"{head}:", *members.values()]) if members else head


def members_of(node: ast.ClassDef) -> dict[str, str]:
    members = {}
    for one, following in zip(node.body, [*node.body[1:], None], strict=True):
        if isinstance(one, ast.AnnAssign | ast.Assign):
            name = ast.unparse(one.target if isinstance(one, ast.AnnAssign) else one.targets[0])
            doc = ast.get_docstring(ast.Module([following], [])) if following else None
            members[name] = f"    {tidy(one)}{docstring(doc, '    ')}"
        elif isinstance(one, ast.FunctionDef | ast.AsyncFunctionDef):
            marks = [ast.unparse(mark) for mark in one.decorator_list]
            if any(mark.endswith(".setter") for mark in marks):
                line, newline, rest = members[one.name].partition("\n")
                members[one.name] = f"{line}  # may be set{newline}{rest}"
                continue
            is_property = any("property" in mark for mark in marks)
            head = f"    {one.name}: {tidy(one.returns)}" if is_property and one.returns else ""
            doc_text = docstring(ast.get_docstring(one), "    " if head else "        ")
            bound = "".join(f"    @{mark}\n" for mark in marks if mark.endswith("method"))
            members[one.name] = bound + (head or signature(one, "    ")) + doc_text
    special = ("__init__", "__iter__", "__aiter__", "__enter__", "__aenter__")
    return {name: text for name, text in members.items() if name[0] != "_" or name in special}


def docstring(text: str | None, indent: str) -> str:
    paragraphs = f'"""{text}"""'.split("\n\n") if text else []
    filled = "\n\n".join(textwrap.fill(one, WIDTH - len(indent)) for one in paragraphs)
    return filled and "\n" + textwrap.indent(filled, indent)


def pages() -> dict[Path, str]:
    blocks = {"commands.md": commands_page(), "api.md": api_page()}
    return {
        DOCS / name: "\n\n".join(filter(None, [NOTICE, *page])) + "\n"
        for name, page in blocks.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
