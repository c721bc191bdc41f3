import enum
import sys
from pathlib import Path
from typing import Annotated

import typer

from .. import inputs


class Format(enum.StrEnum):
    table = "table"
    jsonl = "jsonl"


def command(
    file: inputs.FileArgument,
    protocol: inputs.ProtocolOption = None,
    to: Annotated[
        Format | None, typer.Option(help="By default a table on a terminal, and jsonl elsewhere.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep the wire's values.")] = False,
    frames: Annotated[
        bool, typer.Option("--frames", help="Keep FAST messages in their frames, for encode.")
    ] = False,
    types: inputs.TypeOption = None,
    securities: inputs.SecurityOption = None,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    on_error: inputs.OnErrorOption = inputs.OnError.stop,
    charset: inputs.CharsetOption = None,
    out: Annotated[Path | None, typer.Option(help="Write here, not to stdout.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Decode a capture, raw stream, hex dump or log."""
    from ..._errors import UsageError
    from ..._scan.messages import Messages
    from ..._scan.selection import Selection
    from ..text_output import write_text

    if out and out.is_file() and Path(file).is_file() and out.samefile(file):
        raise UsageError(f"{out} is the input; choose another --out")
    to = to or (Format.table if out is None and sys.stdout.isatty() else Format.jsonl)
    with inputs.scanning(
        file, protocol, ports=ports, groups=groups, on_error=on_error, charset=charset
    ) as scan:
        selection = Selection(
            scan.codec.model, inputs.split_commas(types), inputs.split_commas(securities)
        )
        messages = Messages(scan.codec, selection, frames=frames)
        write_text(scan, messages, table=to is Format.table, raw=raw, out=out, force=force)
