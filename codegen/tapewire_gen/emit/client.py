"""client.py: a rowset protocol's clients, with one typed method for each function."""

from collections.abc import Iterator

from tapewire._core.model import Calls, Field, Function, Protocol
from tapewire._core.names import snake

from .messages import annotation, default_of
from .python import Brackets, after, call, docstring, imports_for, lay_out, module
from .target import Output, Target

_CLASSES = {
    "Client": "Each method waits for its reply. Several threads may call at once.",
    "AsyncClient": "For asyncio. Any number of calls may be in flight.",
}


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    calls = protocol.calls
    if calls is None:
        return
    classes = []
    for name, summary in _CLASSES.items():
        head = f"class {name}(Base{name}):\n{docstring(summary, 1)}\n\n    _codec = _codec"
        methods = (_method(one, calls, awaited="Async" in name) for one in calls.functions)
        classes.append("\n\n".join([head, *methods]))
    body = "\n\n\n".join(classes)
    names = [*(enum.name for enum in protocol.enums), *(one.name for one in protocol.messages)]
    # Or a type before its default would be taken for a name that is being assigned.
    uses = body.replace(" = ", " ")
    imports = [
        imports_for(uses, {"decimal": "Decimal"}),
        ["from tapewire._support.clients import BaseAsyncClient, BaseClient"],
        ["from . import _codec", *imports_for(uses, {".messages": " ".join(names)})],
    ]
    text = module(protocol, "The clients, blocking and asyncio.", imports, body)
    yield Output(target.package(protocol) / "client.py", text)


def _method(function: Function, calls: Calls, *, awaited: bool) -> str:
    columns = [field for field in function.request.fields if field.cell]
    parts = [_parameter(field, function, calls) for field in columns]
    signature = Brackets(
        f"{'async ' * awaited}def {snake(function.name)}(",
        ("self", "*", *(parameter for parameter, _ in parts), "timeout: float | None = None"),
        f") -> {function.reply.name}:",
    )
    request = call(function.request.name, *(argument for _, argument in parts))
    result = call("self._call", request, function.reply.name, "timeout")
    lines = [
        lay_out(signature, 1),
        docstring(function.doc, 2),
        lay_out(after(f"return {'await ' * awaited}", result), 2),
    ]
    return "\n".join(filter(None, lines))


def _parameter(field: Field, function: Function, calls: Calls) -> tuple[str, str]:
    """How a method declares a column, and how it passes it on to the request."""
    name = field.name
    if field.cell == "password":
        return f"{name}: str", f"{name}=self._encrypt({name})"
    default = default_of(field)
    if name == calls.user_column and function.kind != "login" and default is None:
        return f"{name}: int | None = None", f"{name}=self._or_user({name})"
    return f"{name}: {annotation(field)}" + (f" = {default}" if default else ""), f"{name}={name}"
