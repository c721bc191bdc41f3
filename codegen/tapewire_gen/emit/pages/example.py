"""Example frames. A page's snippet is run on the reference codec, so the two cannot disagree."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from tapewire._core.codec import Codec
from tapewire._core.errors import EncodeError
from tapewire._core.model import Protocol, Record
from tapewire._core.plan import to_plan

from ...annotate import Span, explain
from ...names import reading_name
from .. import messages, reference
from ..python import assign, lay_out
from ..target import Target
from .values import Values

_LARGEST_FRAME = 16384  # past this, an example would help nobody
_PRINTED_FIELDS = 4


class Example(NamedTuple):
    frame: bytes
    spans: tuple[Span, ...]
    snippet: str


def examples_of(protocol: Protocol, module: str) -> dict[str, Example]:
    """By the name of the message or template. One that no small frame can hold has none."""
    examples = {}
    with _reference_codec(protocol) as codec:
        for record in (*protocol.messages, *protocol.templates):
            holders = (one for one in protocol.messages if record in (one, *one.children()))
            message = next(holders, None)
            if message is None or message.min_size > _LARGEST_FRAME:
                continue
            for lean in (False, True):
                with contextlib.suppress(EncodeError):
                    values = Values(protocol, message, record, lean=lean)
                    example = _example(codec, values, message, record, module)
                    if len(example.frame) <= _LARGEST_FRAME:
                        examples[record.name] = example
                        break
    return examples


@contextlib.contextmanager
def _reference_codec(protocol: Protocol) -> Iterator[Codec]:
    """The generated codec, in memory: the files may not be written yet, or ever."""
    alone = replace(protocol, extends=None, uses=None)
    target = Target.folder(Path(protocol.name))
    name = f"_tapewire_example_{id(alone)}"
    package = sys.modules[name] = ModuleType(name)
    try:
        for path, source in (*messages.emit(alone, target), *reference.emit(alone, target)):
            module = sys.modules[f"{name}.{path.stem}"] = ModuleType(f"{name}.{path.stem}")
            module.__package__ = name
            setattr(package, path.stem, module)
            exec(compile(source, path, "exec"), vars(module))
        yield Codec(to_plan(alone), name, engine=False)
    finally:
        for loaded in [key for key in sys.modules if key.partition(".")[0] == name]:
            del sys.modules[loaded]


def _example(codec: Codec, values: Values, message: Record, shown: Record, module: str) -> Example:
    code = values.message()
    names = {"codec": sys.modules[f"{codec.package}.messages"], "Decimal": Decimal}
    frame = codec.encode(eval(lay_out(code), names))
    decoded, variable, unpacking = codec.decode(frame), "message", []
    if shown is not message:
        body = next(field.name for field in message.fields if field.templates)
        decoded, variable = getattr(decoded, body)[0], "inner"
        unpacking = [f"inner = message.{body}[0]"]
    package, _, last = module.rpartition(".")
    statement = assign("message", code)
    lines = [
        *["from decimal import Decimal", ""] * ("Decimal(" in statement),
        f"from {package} import {last} as codec" if package else f"import {last} as codec",
        "",
        statement,
        "frame = codec.encode(message)",
        "assert codec.decode(frame) == message",
        *unpacking,
        *_printed(shown, decoded, variable),
    ]
    return Example(frame, explain(codec, frame).spans, "\n".join(lines))


def _printed(record: Record, message: Any, variable: str) -> list[str]:
    """Lines that show the typed properties, each with what it prints."""
    readings = [name for field in record.stored_fields if (name := reading_name(field))]
    values = {name: value for name in readings if (value := getattr(message, name)) is not None}
    lines = [f"print({variable}.{name})  # {value}" for name, value in values.items()]
    return [line for line in lines if line.isprintable()][:_PRINTED_FIELDS]
