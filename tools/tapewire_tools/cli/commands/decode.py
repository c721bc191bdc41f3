import enum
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
    files: inputs.FilesArgument,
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
    floats: Annotated[
        bool, typer.Option("--floats", help="In tables, give floats in place of exact decimals.")
    ] = False,
    names: Annotated[
        bool, typer.Option("--names", help="In tables, give the names of codes, such as buy.")
    ] = False,
    types: inputs.TypeOption = None,
    securities: inputs.SecurityOption = None,
    since: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="TIME",
            help="Only from this time on, such as 09:30, in the exchange's zone.",
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Only before this time.")
    ] = None,
    unique: Annotated[
        bool,
        typer.Option("--unique", help="Keep a tick once though it came twice, as on two lines."),
    ] = False,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    on_error: inputs.OnErrorOption = inputs.OnError.stop,
    charset: inputs.CharsetOption = None,
    no_verify: inputs.NoVerifyOption = False,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="PATH",
            help="A file, or a folder for a file per message type. By default stdout.",
        ),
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
    from ...scan.read import expect_frames
    from ...scan.selection import Selection
    from ...scan.window import Window
    from ..destination import destination
    from ..text_output import write_text

    types, securities = inputs.split_commas(types), inputs.split_commas(securities)
    several, dataset = bool(files[1:]) or Path(files[0]).is_dir(), bool(dataset or scheduler)
    target = destination(out, to and to.value, several=several, dataset=dataset)
    dataset = dataset or (several and target.is_folder)
    columnar = _COLUMNAR.get(Format(target.to))
    if not columnar and (flat or floats):
        raise UsageError(f"{'--flat' if flat else '--floats'} needs --to parquet, arrow or csv")
    if raw and (floats or names):
        other = "--floats" if floats else "--names"
        raise UsageError(f"--raw keeps the wire's values, so it cannot go with {other}")
    if jobs and (scheduler or not dataset):
        raise UsageError("--jobs is for a dataset that is made on this machine")
    if names and not columnar:
        inputs.tell("--names does nothing: text has the names of codes already")
    if force and not target.path:
        inputs.tell("--force does nothing without --out")
    if columnar and dataset and target.path:
        from ...archive.convert import Job
        from ..archive_output import write_dataset

        for bound in filter(None, (since, until)):
            Window(bound, None, "UTC")  # so that a mistake is told once, and not for each capture
        job = Job(
            out=target.path,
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
            since=since,
            until=until,
            unique=unique or None,
            floats=floats or None,
            names=names or None,
            verify=not no_verify,
        )
        write_dataset(job, files, threads=jobs, scheduler=scheduler, force=force)
        return

    for file in files:
        refuse_the_input(target.path, Path(file))
    with inputs.scanning(
        files,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=not no_verify,
        out=target.path,
    ) as scan:
        model = scan.codec.model
        selection = Selection(model, types, securities, since=since, until=until, unique=unique)
        if columnar:
            from ...arrow.batcher import Batcher
            from ...arrow.files import batch_bytes
            from ..table_output import write_files

            batcher = Batcher(
                scan.codec,
                selection,
                raw=raw,
                flat=flat,
                frames=frames,
                floats=floats,
                names=names,
                batch_bytes=batch_bytes(columnar),
            )
            write_files(scan, batcher, to=columnar, out=target, force=force)
        else:
            if frames:
                expect_frames(scan)
            messages, listing = Messages(scan.codec, selection, frames=frames), target.to == "table"
            write_text(scan, messages, listing=listing, raw=raw, out=target.path, force=force)
