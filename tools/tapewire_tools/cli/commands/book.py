import enum
from pathlib import Path
from typing import Annotated

import typer

from .. import inputs


class Format(enum.StrEnum):
    csv = "csv"
    parquet = "parquet"
    arrow = "arrow"


def command(
    files: inputs.FilesArgument,
    protocol: inputs.ProtocolOption = None,
    verify: Annotated[
        bool,
        typer.Option(
            "--verify", help="Compare the books with the file's snapshots; write no rows."
        ),
    ] = False,
    levels: Annotated[
        int | None, typer.Option(metavar="N", help="Levels of each side in a row. By default 10.")
    ] = None,
    interval: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="A row for each interval, such as 3s, not each tick."),
    ] = None,
    to: Annotated[
        Format | None, typer.Option(help="By default what --out is named like, or csv.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep the wire's integers.")] = False,
    floats: Annotated[
        bool, typer.Option("--floats", help="Give floats in place of exact decimals.")
    ] = False,
    securities: inputs.SecurityOption = None,
    since: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Only rows from this time on, such as 09:30."),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Only rows before this time.")
    ] = None,
    from_start: Annotated[
        bool,
        typer.Option("--from-start", help="The ticks only seem to start late: they were filtered."),
    ] = False,
    unique: Annotated[
        bool, typer.Option("--unique", help="Also drop copies that come long after their tick.")
    ] = False,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    on_error: inputs.OnErrorOption = inputs.OnError.stop,
    charset: inputs.CharsetOption = None,
    no_verify: inputs.NoVerifyOption = False,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="A file or a folder. By default stdout.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace existing output.")] = False,
) -> None:
    """Rebuild order books from a file's ticks, as a table or to check against its snapshots."""
    from tapewire._core.errors import UsageError
    from tapewire._core.files import refuse_the_input

    from ...scan.selection import Selection
    from .. import book_output, book_verdict

    for_rows = {"--levels": levels is not None, "--interval": interval, "--to": to, "--out": out}
    for flag, given in (for_rows | {"--raw": raw, "--floats": floats}).items():
        if verify and given:
            raise UsageError(f"--verify writes no rows, so it cannot go with {flag}")
    if raw and floats:
        raise UsageError("--raw keeps the wire's values, so it cannot go with --floats")
    path, table_format = book_output.table_file(out, to and to.value)
    if force and not path:
        inputs.tell("--force does nothing without --out")
    for file in files:
        refuse_the_input(path, Path(file))
    with inputs.scanning(
        files,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=not no_verify,
        out=path,
    ) as scan:
        codes = inputs.split_commas(securities)
        model = scan.codec.model
        selection = Selection(model, None, codes, since=since, until=until, unique=unique)
        if verify:
            agreed = book_verdict.print_verdict(scan, selection, from_start=from_start)
        else:
            from ...book.rows import Rows

            rows = Rows(
                scan,
                selection,
                levels=10 if levels is None else levels,
                interval=interval,
                raw=raw,
                floats=floats,
                from_start=from_start,
            )
            book_output.write_rows(scan, rows, table_format, path, force=force)
    if verify and not agreed:
        raise typer.Exit(1)
