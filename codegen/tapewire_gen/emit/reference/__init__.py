"""reference.py: the codec in construct, for reading and for checking the other two."""

from collections.abc import Iterator

from tapewire._core.model import Protocol

from ..python import imports_for, module
from ..target import Output, Target
from . import binary, rowset, tagvalue

# Each gives the module's statements, and the names that they may import.
_ENCODINGS = {
    "binary": (binary.statements, binary.RUNTIME),
    "tagvalue": (tagvalue.statements, tagvalue.RUNTIME),
    "table": (rowset.statements, rowset.RUNTIME),
}


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    statements, runtime = _ENCODINGS[protocol.encoding]
    body = "\n\n".join([*statements(protocol), "FRAME: Frame[messages.AnyMessage] = Frame(CODEC)"])
    imports = [
        imports_for(body, {"decimal": "Decimal"}),
        imports_for(body, {"construct": binary.CONSTRUCT}),
        imports_for(body, dict(sorted(runtime.items()))),
        ["from . import messages"],
    ]
    summary = "The codec in construct. `FRAME` and each message parse and build a whole frame."
    yield Output(
        target.package(protocol) / "reference.py", module(protocol, summary, imports, body)
    )
