"""What the reference codecs of all encodings write alike."""

from collections.abc import Callable, Iterable

from tapewire._core.model import Field, Record

from ..python import Code, after, assign, call, constant_name, literal


def construct_name(record: Record) -> str:
    """The module has a few names of its own, which a class's must not take."""
    name = constant_name(record.name)
    return f"{name}_" if name in ("CODEC", "FRAME", "HEADER", "TRAILER") else name


def with_codes(field: Field, code: Code) -> Code:
    if field.enum:
        return call("Codes", code, f"messages.{field.enum.name}")
    if field.flag:
        return call("YesNo", code, false=literal(field.flag[0]), true=literal(field.flag[1]))
    return code


def named(fields: Iterable[Field], construct_of: Callable[[Field], Code]) -> list[Code]:
    return [after(f"{literal(field.name)} / ", construct_of(field)) for field in fields]


def definition(kind: str, record: Record, *parts: Code) -> str:
    code = call(kind, f"messages.{record.name}", *parts, stacked=len(parts) > 1)
    return assign(construct_name(record), code)
