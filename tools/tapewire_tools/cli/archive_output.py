"""Converts many captures into a dataset, and says how each fared."""

import contextlib
import dataclasses
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from tapewire._core.errors import TapewireError, UsageError
from tapewire._core.protocols import find_codec, shipped_protocols
from tapewire._core.words import counted

from ..archive.convert import Job
from ..archive.overlaps import overlaps
from ..archive.plan import find_captures, plan
from ..archive.run import run
from .inputs import tell


def write_dataset(
    job: Job, files: Sequence[str], *, threads: int | None, scheduler: str | None, force: bool
) -> None:
    if "-" in files:
        raise UsageError("a dataset is made of files, not of standard input")
    if os.path.lexists(job.out) and not job.out.is_dir():
        raise UsageError(f"{job.out} is a file, and a dataset is a folder")
    job = _checked(job)
    work = plan(job, find_captures(map(Path, files), job.out, tell), force=force)
    for note in work.notes:
        tell(note)
    for parts in work.pending.values():
        if parts[1:]:
            tell(f"{parts[0].path} and {len(parts) - 1:,} more are read as one capture")
    if job.unique and len(work.pending) + len(work.done) > 1:
        tell("--unique finds the copies within each capture, and there are several")
    rows = failed = 0
    entries = []
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    outcomes = run(job, work.pending, threads=threads, scheduler=scheduler)
    with bar, contextlib.closing(outcomes):
        for entry in bar.track(outcomes, total=len(work.pending), description=""):
            entries.append(entry)
            rows += entry.rows
            failed += not entry.complete
            for problem in entry.problems:
                tell(problem)
    for warning in overlaps(job, entries):
        tell(warning)
    converted = counted(len(work.pending) - failed, "captures")
    earlier = f"; {len(work.done):,} already there" if work.done else ""
    tell(f"{job.out}: {counted(rows, 'rows')} written, {converted} converted{earlier}")
    if failed:
        raise TapewireError(
            f"{counted(failed, 'captures')} stopped early. The rows before each fault are in the "
            "dataset, and the same command tries again; --on-error skip goes past bad frames"
        )


def _checked(job: Job) -> Job:
    """A mistake in the options is told once, and paths hold for a worker in another folder."""
    protocol = job.protocol
    if protocol:
        job.selection(find_codec(protocol).with_charset(job.charset).model)
        if protocol not in shipped_protocols() and Path(protocol).exists():
            protocol = str(Path(protocol).resolve())
    return dataclasses.replace(job, out=Path(os.path.realpath(job.out)), protocol=protocol)
