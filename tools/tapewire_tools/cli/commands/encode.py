import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="JSON Lines, or - for stdin.")],
    protocol: Annotated[str, typer.Option(help="A protocol's name, or the path of a spec.")],
    raw: Annotated[bool, typer.Option("--raw", help="The values are wire values.")] = False,
    charset: Annotated[
        str | None, typer.Option(help="For tag=value text that names no charset.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write here, not to stdout.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Turn JSON Lines back into wire bytes."""
    from tapewire._core.errors import EncodeError, TapewireError, UsageError
    from tapewire._core.files import atomic_write, refuse_the_input
    from tapewire._core.protocols import find_codec
    from tapewire._core.text import text_lines

    from ...jsonl.reader import JsonReader

    refuse_the_input(out, file)
    codec = find_codec(protocol).with_charset(charset)
    reader = JsonReader(codec, raw=raw)
    if out is None and sys.stdout.isatty():
        raise UsageError("wire bytes do not belong on a terminal: pass --out, or use a pipe")
    with contextlib.ExitStack() as stack:
        piped = str(file) == "-"
        source = sys.stdin.buffer if piped else stack.enter_context(file.open("rb"))
        sink = stack.enter_context(atomic_write(out, overwrite=force)) if out else sys.stdout.buffer
        name = "<stdin>" if piped else str(file)
        for number, line in text_lines(source, name):
            try:
                if line.strip():
                    sink.write(codec.encode(reader.from_line(line)))
            except EncodeError as error:
                raise TapewireError(f"{name}:{number}: {error}") from None
