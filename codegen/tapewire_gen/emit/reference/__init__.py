"""reference.py: the codec in construct, for reading and for checking the other two."""

from collections.abc import Iterator

from tapewire._core.model import Protocol

from ...registry import part_for
from ..python import imports_for, module
from ..target import Output, Target
from . import binary


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    # A module with the statements, and the names of the runtime that they may import.
    part = part_for(protocol.encoding, "reference")
    body = "\n\n".join(
        [*part.statements(protocol), "FRAME: Frame[messages.AnyMessage] = Frame(CODEC)"]
    )
    imports = [
        imports_for(body, {"decimal": "Decimal"}),
        imports_for(body, {"construct": binary.CONSTRUCT}),
        imports_for(body, dict(sorted(part.RUNTIME.items()))),
        ["from . import messages"],
    ]
    summary = "The codec in construct. `FRAME` and each message parse and build a whole frame."
    yield Output(
        target.package(protocol) / "reference.py", module(protocol, summary, imports, body)
    )
