"""One capture into a dataset: the task that a thread or a cluster's worker runs."""

import contextlib
import dataclasses
import functools
import shutil
import threading
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import pyarrow as pa

from tapewire._core.errors import DecodeError, TapewireError, UsageError
from tapewire._core.model import Protocol
from tapewire._core.protocols import find_package

from ..arrow.batcher import Batcher
from ..arrow.files import Format, Writer, batch_bytes, writing
from ..arrow.schema import FORMAT
from ..scan.read import open_scan
from ..scan.scan import OnError
from ..scan.selection import Selection
from .content import File
from .dataset import Dataset, Entry
from .dates import by_date

_OPEN_FILES = 64
_NO_DATE = "1970-01-01"  # pandas cannot read a partition of nulls
_importing = threading.Lock()
_package = functools.cache(find_package)


@dataclass(frozen=True, kw_only=True)
class Job:
    out: Path
    to: Format = "parquet"
    protocol: str | None = None
    types: list[str] | None = None
    securities: list[str] | None = None
    ports: list[int] | None = None
    groups: list[str] | None = None
    on_error: OnError = "stop"
    raw: bool = False
    flat: bool = False
    frames: bool = False
    charset: str | None = None
    # None where they are not used, as datasets that were made without them have it.
    since: str | None = None
    until: str | None = None
    unique: bool | None = None
    floats: bool | None = None
    names: bool | None = None
    verify: bool = True

    def settings(self) -> dict[str, object]:
        """What must be the same for all the captures of a dataset."""
        free = ("out", "protocol", "on_error", "verify")
        options = {key: value for key, value in vars(self).items() if key not in free}
        return {"format": FORMAT} | {
            key: sorted(value) if isinstance(value, list) else value
            for key, value in options.items()
        }

    def selection(self, model: Protocol) -> Selection:
        times = {"since": self.since, "until": self.until}
        return Selection(model, self.types, self.securities, **times, unique=bool(self.unique))

    def package(self) -> ModuleType | None:
        with _importing:
            return _package(self.protocol) if self.protocol else None


class Cancelled(Exception):
    """The job is being stopped, and the task leaves nothing behind."""


class _Parts:
    """The staged files of one capture, of which only so many are open at a time."""

    def __init__(self, staging: Path, key: str, to: Format) -> None:
        self.staged: dict[str, Path] = {}
        self.rows = 0
        self._staging, self._key, self._to = staging, key, to
        self._open: dict[str, tuple[Writer, contextlib.ExitStack]] = {}
        self._counts = Counter[str]()

    def write(self, folder: str, batch: pa.RecordBatch) -> None:
        # Put back last, so that the first is the one unused for longest.
        part = self._open.pop(folder) if folder in self._open else self._start(folder, batch.schema)
        self._open[folder] = part
        part[0].write_batch(batch)
        self.rows += batch.num_rows

    def _start(self, folder: str, schema: pa.Schema) -> tuple[Writer, contextlib.ExitStack]:
        if len(self._open) >= _OPEN_FILES:
            self._open.pop(next(iter(self._open)))[1].close()
        path = self._staging / str(len(self.staged))
        self.staged[f"{folder}/{self._key}-{self._counts[folder]}.{self._to}"] = path
        self._counts[folder] += 1
        with contextlib.ExitStack() as stack:
            sink = stack.enter_context(path.open("xb"))
            return stack.enter_context(writing(sink, schema, self._to)), stack.pop_all()

    def close(self) -> None:
        with contextlib.ExitStack() as every:
            for _, stack in self._open.values():
                every.push(stack)


def convert(job: Job, files: list[File], key: str, stop: threading.Event | None = None) -> Entry:
    """Bad data gives an entry that is not complete, with the rows before it in the dataset."""
    dataset = Dataset(job.out)
    sources = [file.path for file in files]
    source, members = sources[0], [file.member for file in files]  # first, as a file may grow
    staging = dataset.staging(key)
    problems: list[str] = []
    complete = True
    try:
        with contextlib.closing(_Parts(staging, key, job.to)) as parts:
            try:
                _write(job, sources, parts, problems, stop)
            except TapewireError as error:
                text = str(error)
                problems.append(
                    text if text.startswith(tuple(map(str, sources))) else f"{source}: {text}"
                )
                complete = False
                if not isinstance(error, DecodeError):  # such as a wrong detection
                    parts.staged, parts.rows = {}, 0
        entry = Entry(key=key, source=str(source), files=list(parts.staged), complete=complete)
        entry = dataclasses.replace(entry, rows=parts.rows, problems=problems, members=members)
        if entry.files or complete:
            dataset.publish(entry, parts.staged)
        return entry
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _agreed(table: str, names: list[str], earlier: list[str] | None, said: list[str]) -> list[str]:
    """The columns to write. Readers refuse a table whose files differ in them, or drop some."""
    if earlier is None or earlier == names:
        return names
    advice = "convert all its captures again with --force, or use another --out"
    if gone := [name for name in earlier if name not in names]:
        raise UsageError(f"the dataset's {table} has {', '.join(gone)}, and this has not: {advice}")
    if added := [name for name in names if name not in earlier]:
        said.append(
            f"{table} is written without {', '.join(added)}, which the dataset's earlier files "
            f"lack; to have them, {advice}"
        )
    return earlier


def _write(
    job: Job, sources: list[Path], parts: _Parts, problems: list[str], stop: threading.Event | None
) -> None:
    dataset = Dataset(job.out)
    earlier, columns = dataset.columns(), dict[str, list[str]]()
    with open_scan(
        sources,
        job.package(),
        ports=job.ports,
        groups=job.groups,
        on_error=job.on_error,
        charset=job.charset,
        verify=job.verify,
        notify=problems.append,
    ) as scan:
        model = scan.codec.model
        batcher = Batcher(
            scan.codec,
            job.selection(model),
            raw=job.raw,
            flat=job.flat,
            frames=job.frames,
            floats=bool(job.floats),
            names=bool(job.names),
            batch_bytes=batch_bytes(job.to),
        )
        for batches in batcher.run(scan):
            if stop and stop.is_set():
                raise Cancelled
            for name, batch in batches:
                if name not in columns:
                    dataset.claim(name, model.name)
                    columns[name] = _agreed(name, batch.schema.names, earlier.get(name), problems)
                column = "partition_date" if "date" in batch.schema.names else "date"
                for day, rows in by_date(batcher.tables[name], batch, model.home_zone):
                    parts.write(f"{name}/{column}={day or _NO_DATE}", rows.select(columns[name]))
        problems += (f"{scan.name}: {line}" for line in scan.summary())
