"""Writes a scan's messages as Parquet, Arrow or CSV."""

import contextlib
import sys
from pathlib import Path
from typing import BinaryIO

from tapewire._core.errors import UsageError
from tapewire._core.files import atomic_write, making_folder, refuse_to_replace
from tapewire._core.words import counted

from ..arrow.batcher import Batcher, each_batch
from ..arrow.files import Format, write_tables
from ..scan.scan import Scan
from .destination import Destination
from .inputs import progress, tell


def write_files(scan: Scan, batcher: Batcher, *, to: Format, out: Destination, force: bool) -> None:
    """A folder gets a file for each message type."""
    if out.path and out.is_folder:
        _write_folder(scan, batcher, to, out.path, force)
    else:
        _write_one(scan, batcher, to, out.path, force)


def _write_one(scan: Scan, batcher: Batcher, to: Format, out: Path | None, force: bool) -> None:
    on_terminal = out is None and sys.stdout.isatty()
    if on_terminal and to != "csv":
        raise UsageError(f"{to} is not for a terminal: name a folder with --out")
    if out:
        refuse_to_replace(out, unless=force)  # now, though it opens with its first batch

    def open_table(name: str) -> contextlib.AbstractContextManager[BinaryIO]:
        if len(seen := sorted(batcher.types_kept())) > 1:
            raise UsageError(
                f"one file holds one message type, and there are {', '.join(seen)}: "
                "choose one with --type, or name a folder with --out"
            )
        if out is None:
            return contextlib.nullcontext(sys.stdout.buffer)
        return atomic_write(out, overwrite=force)

    rows: dict[str, int] = {}
    with contextlib.nullcontext() if on_terminal else progress(scan):
        write_tables(each_batch(batcher, scan), to, open_table, rows)
    if not rows:
        tell("there are no messages, so nothing was written")


def _write_folder(scan: Scan, batcher: Batcher, to: Format, out: Path, force: bool) -> None:
    paths = {name: out / f"{name}.{to}" for name in batcher.tables}
    for path in paths.values():
        refuse_to_replace(path, unless=force)

    def open_table(name: str) -> contextlib.AbstractContextManager[BinaryIO]:
        folders.enter_context(making_folder(out))
        return atomic_write(paths[name], overwrite=force)

    rows: dict[str, int] = {}
    with progress(scan), contextlib.ExitStack() as folders:
        write_tables(each_batch(batcher, scan), to, open_table, rows)
    for name, path in paths.items():
        if name in rows:
            tell(f"{path}: {counted(rows[name], 'rows')}")
        elif path.exists():
            tell(f"{path} is from an earlier run: this one has no {name}")
    if not rows:
        tell("there are no messages, so nothing was written")
