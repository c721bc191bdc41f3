import enum
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from .. import inputs


class Format(enum.StrEnum):
    table = "table"
    jsonl = "jsonl"
    csv = "csv"
    parquet = "parquet"
    arrow = "arrow"


_COLUMNAR: dict[Format, Literal["csv", "parquet", "arrow"]] = {
    Format.csv: "csv",
    Format.parquet: "parquet",
    Format.arrow: "arrow",
}


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="A capture, raw stream, hex dump or log; - for stdin. Several make a dataset.",
        ),
    ],
    protocol: inputs.ProtocolOption = None,
    to: Annotated[
        Format | None,
        typer.Option(
            help="By default what --out is named like, or a table on a terminal, or jsonl."
        ),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep the wire's values.")] = False,
    flat: Annotated[
        bool, typer.Option("--flat", help="Give books as columns, bid_px_1 to ask_size_10.")
    ] = False,
    frames: Annotated[
        bool, typer.Option("--frames", help="Keep FAST messages in their frames, for encode.")
    ] = False,
    types: inputs.TypeOption = None,
    securities: inputs.SecurityOption = None,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    on_error: inputs.OnErrorOption = inputs.OnError.stop,
    charset: inputs.CharsetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(help="A file, or a folder for a file per message type. By default stdout."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace existing output.")] = False,
    dataset: Annotated[
        bool,
        typer.Option("--dataset", help="Add to a dataset in --out, by message type and date."),
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="For a dataset: files to convert at once.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="For a dataset: run on a Dask cluster.")
    ] = None,
) -> None:
    """Decode a capture, raw stream, hex dump or log."""
    from tapewire._core.errors import UsageError
    from tapewire._core.files import refuse_the_input

    from ...scan.messages import Messages
    from ...scan.selection import Selection
    from ..text_output import write_text

    file, types, securities = files[0], inputs.split_commas(types), inputs.split_commas(securities)
    dataset = bool(dataset or scheduler or files[1:] or Path(file).is_dir())
    to = to or (Format.parquet if dataset else _format_for(out))
    columnar = _COLUMNAR.get(to)
    if not columnar and (dataset or flat):
        subject = "several files make a dataset, which" if dataset else "--flat"
        raise UsageError(f"{subject} needs --to parquet, arrow or csv")
    if jobs and (scheduler or not dataset):
        raise UsageError("--jobs is for a dataset that is made on this machine")
    if columnar and dataset:
        from ...archive.convert import Job
        from ..archive_output import write_dataset

        if out is None:
            raise UsageError("a dataset needs a folder: name one with --out")
        job = Job(
            out=out,
            to=columnar,
            protocol=protocol,
            types=types,
            securities=securities,
            ports=ports or None,
            groups=inputs.split_commas(groups),
            on_error=on_error.value,
            raw=raw,
            flat=flat,
            frames=frames,
            charset=charset,
        )
        write_dataset(job, files, threads=jobs, scheduler=scheduler, force=force)
        return

    refuse_the_input(out, Path(file))
    with inputs.scanning(
        file, protocol, ports=ports, groups=groups, on_error=on_error, charset=charset
    ) as scan:
        selection = Selection(scan.codec.model, types, securities)
        if columnar:
            from ...arrow.batcher import Batcher
            from ...arrow.files import batch_bytes
            from ..table_output import write_files

            size = batch_bytes(columnar)
            batcher = Batcher(
                scan.codec, selection, raw=raw, flat=flat, frames=frames, batch_bytes=size
            )
            write_files(scan, batcher, to=columnar, out=out, force=force)
        else:
            messages = Messages(scan.codec, selection, frames=frames)
            write_text(scan, messages, listing=to is Format.table, raw=raw, out=out, force=force)


def _format_for(out: Path | None) -> Format:
    if out is None:
        return Format.table if sys.stdout.isatty() else Format.jsonl
    return Format(inputs.TABLE_SUFFIXES.get(out.suffix.lower(), "jsonl"))
