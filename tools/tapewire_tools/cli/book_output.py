"""Writes the rows of `tapewire book` as one table."""

from __future__ import annotations

import contextlib
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, cast

from tapewire._core.errors import UsageError
from tapewire._core.files import atomic_write, making_folder, refuse_to_replace
from tapewire._core.words import counted

from .destination import destination
from .inputs import TABLE_SUFFIXES, progress, tell

if TYPE_CHECKING:
    from ..arrow.batcher import NamedBatch
    from ..arrow.files import Format
    from ..book.rows import Rows
    from ..scan.scan import Scan

_NAME = "Book"


def table_file(out: str | None, to: str | None) -> tuple[Path | None, Format]:
    """What `--out` and `--to` mean, as in `decode`. A folder gets one file."""
    if out in (None, "-") or (Path(out).exists() and not Path(out).is_dir()):
        to = to or TABLE_SUFFIXES.get(Path(out or "").suffix.lower(), "csv")
    if out and Path(out).suffix.lower() in (".jsonl", ".ndjson", ".json"):
        raise UsageError(f"{out}: books are written as .parquet, .arrow or .csv")
    target = destination(out, to, several=not to, dataset=False)
    path = target.path / f"{_NAME}.{target.to}" if target.path and target.is_folder else target.path
    return path, cast("Format", target.to)


def write_rows(scan: Scan, rows: Rows, to: Format, out: Path | None, *, force: bool) -> None:
    import pyarrow as pa

    from ..arrow.files import write_tables

    on_terminal = out is None and sys.stdout.isatty()
    if on_terminal and to != "csv":
        raise UsageError(f"{to} is not for a terminal: name a file with --out")
    if out:
        refuse_to_replace(out, unless=force)  # now, though it opens with its first batch

    def open_table(_: str) -> contextlib.AbstractContextManager[BinaryIO]:
        if out is None:
            return contextlib.nullcontext(sys.stdout.buffer)
        if out.stem == _NAME:
            folders.enter_context(making_folder(out.parent))
        return atomic_write(out, overwrite=force)

    def named() -> Iterator[NamedBatch]:
        yield from ((_NAME, batch) for batch in itertools.chain.from_iterable(rows.run()))
        if not written:  # so that the columns are there
            yield _NAME, pa.RecordBatch.from_pylist([], rows.schema)

    written: dict[str, int] = {}
    bar = contextlib.nullcontext() if on_terminal else progress(scan)
    with bar, contextlib.ExitStack() as folders:
        write_tables(named(), to, open_table, written)
    if out:
        tell(f"{out}: {counted(written[_NAME], 'rows')}")
