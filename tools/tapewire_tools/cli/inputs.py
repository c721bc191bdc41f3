"""What the commands that read captures share: options, progress and the closing summary."""

from __future__ import annotations

import contextlib
import enum
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import RenderableType

    from ..scan.scan import Scan


TABLE_SUFFIXES = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".arrow": "arrow",
    ".feather": "arrow",
    ".csv": "csv",
}


class TextFormat(enum.StrEnum):
    table = "table"
    jsonl = "jsonl"


class OnError(enum.StrEnum):
    stop = "stop"
    skip = "skip"


FileArgument = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A capture, raw stream, hex dump or log; - for stdin."),
]
FilesArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="A capture, raw stream, hex dump or log; - for stdin. Several, or a folder.",
    ),
]
NoVerifyOption = Annotated[
    bool,
    typer.Option("--no-verify", help="Read a masked tag=value log: check no length or checksum."),
]
ProtocolOption = Annotated[
    str | None,
    typer.Option("--protocol", help="A protocol's name or a spec's path. Detected if left out."),
]
PortOption = Annotated[
    list[int] | None,
    typer.Option("--port", help="Only packets from or to this port. May be repeated."),
]
GroupOption = Annotated[
    list[str] | None,
    typer.Option("--group", help="Only packets sent to this address. May be repeated."),
]
TypeOption = Annotated[
    list[str] | None,
    typer.Option("--type", help="Only these message types, by name or id. Repeat, or use commas."),
]
SecurityOption = Annotated[
    list[str] | None,
    typer.Option("--security", help="Only these securities. Repeat, or use commas."),
]
OnErrorOption = Annotated[
    OnError, typer.Option("--on-error", help="Stop at a bad frame, or skip it and count it.")
]
CharsetOption = Annotated[
    str | None, typer.Option("--charset", help="For tag=value text that names no charset.")
]


def split_commas(values: list[str] | None) -> list[str] | None:
    if not values:
        return None
    # A code in full-width digits would match nothing, without a word.
    text = unicodedata.normalize("NFKC", ",".join(values)).replace("、", ",")
    parts = map(str.strip, text.split(","))
    return [part for part in parts if part]


def tell(text: str) -> None:
    from .listing import escaped

    print(f"tapewire: {escaped(text)}", file=sys.stderr)


@contextlib.contextmanager
def scanning(
    files: list[str],
    protocol: str | None,
    *,
    ports: list[int] | None,
    groups: list[str] | None,
    on_error: OnError,
    charset: str | None,
    verify: bool = True,
    out: Path | None = None,
    summary: bool = True,
) -> Iterator[Scan]:
    """A scan whose problems go to standard error, with their totals at the end."""
    from tapewire._core.errors import DecodeError

    from ..scan.read import open_scan

    with open_scan(
        files,
        protocol,
        out,
        ports=ports,
        groups=split_commas(groups),
        on_error=on_error.value,
        charset=charset,
        verify=verify,
        notify=tell,
    ) as scan:
        try:
            yield scan
        except DecodeError as error:
            if scan.report.problems[-1:] == [str(error)]:
                error.add_note("All before it was read. To go on past it, pass --on-error skip.")
            raise
    if summary:
        for line in scan.summary():
            tell(line)


@contextlib.contextmanager
def progress(scan: Scan) -> Iterator[None]:
    """A bar on a terminal, which follows the scan by itself and goes away at the end."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress as bars
    from rich.console import Console

    capture = scan.capture

    class Bar(bars.Progress):
        def get_renderables(self) -> Iterable[RenderableType]:
            for task in self.task_ids:
                self.update(task, completed=capture.bytes_read)
            return super().get_renderables()

    columns = (
        bars.BarColumn(),
        bars.DownloadColumn(),
        bars.TransferSpeedColumn(),
        bars.TimeRemainingColumn(),
    )
    console = Console(stderr=True, soft_wrap=True)
    bar = Bar(*columns, console=console, transient=True, redirect_stdout=False)
    bar.add_task("", total=capture.size)
    with bar:
        yield
