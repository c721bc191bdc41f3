"""Which captures a dataset still lacks, and their conversion in threads or on a Dask cluster."""

import concurrent.futures
import os
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from tapewire._core.errors import TapewireError, UsageError

from .convert import Job, convert
from .dataset import Dataset, Entry, capture_key

_CONNECT_SECONDS = 10
_MOST_THREADS = 8  # by default: each takes its own memory


@dataclass
class Work:
    pending: dict[str, Path]  # by key, the largest first so that it does not finish alone
    done: list[Entry]
    copies: list[tuple[Path, Path]]  # of another capture in the same job


def find_captures(paths: Iterable[Path], out: Path) -> list[Path]:
    """Files, and the files in folders, other than hidden ones and the dataset's."""
    found: list[Path] = []
    for path in paths:
        path = Path(os.path.realpath(path, strict=True))
        if not path.is_dir() and not path.is_file():
            raise UsageError(f"{path} is no regular file, and a dataset is made of files")
        found += _walk(path, out.resolve()) if path.is_dir() else [path]
    if not found:
        raise UsageError("there are no files to convert")
    return list(dict.fromkeys(found))


def _walk(folder: Path, out: Path) -> Iterator[Path]:
    if folder == out:
        raise UsageError(f"{out} holds the captures; choose another --out")
    for path in sorted(folder.iterdir()):
        if not path.name.startswith("."):
            if path.is_dir() and path.resolve() != out:
                yield from _walk(path, out)
            elif path.is_file():
                yield path.resolve()


def plan(job: Job, captures: Iterable[Path], *, force: bool) -> Work:
    dataset, work = Dataset(job.out), Work({}, [], [])
    dataset.open(job.settings())
    entries = {entry.key: entry for entry in dataset.entries()}
    by_source = {entry.source: entry for entry in entries.values()}
    seen: dict[str, Path] = {}
    outdated = []
    for path in sorted(captures, key=lambda path: -path.stat().st_size):
        key = capture_key(path)
        if seen.setdefault(key, path) != path:
            work.copies.append((path, seen[key]))
            continue
        earlier = by_source.get(str(path))
        if earlier and earlier.key != key:
            if earlier.complete and not force:
                raise UsageError(
                    f"{path} has changed since it was converted; pass --force to replace its rows"
                )
            outdated.append(earlier)
        if key in entries and dataset.holds(entries[key]) and not force:
            work.done.append(entries[key])
            dataset.note_source(entries[key], path)
        else:
            work.pending[key] = path
    for entry in outdated:
        if entry.key not in seen:
            dataset.remove(entry)
    return work


def run(
    job: Job, pending: Mapping[str, Path], *, threads: int | None, scheduler: str | None
) -> Generator[Entry, None, None]:
    """The outcome for each capture, as it is finished."""
    if pending:
        yield from (
            _on_cluster(job, pending, scheduler) if scheduler else _here(job, pending, threads)
        )
    for key in pending:
        Dataset(job.out).clear_staging(key)


def _here(job: Job, pending: Mapping[str, Path], threads: int | None) -> Iterator[Entry]:
    # Threads are enough: reading, building columns and writing all release the GIL.
    pool = concurrent.futures.ThreadPoolExecutor(threads or min(os.cpu_count() or 1, _MOST_THREADS))
    stop = threading.Event()
    try:
        tasks = [pool.submit(convert, job, path, key, stop) for key, path in pending.items()]
        for task in concurrent.futures.as_completed(tasks):
            yield task.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(job: Job, pending: Mapping[str, Path], address: str) -> Iterator[Entry]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'tapewire[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TapewireError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        tasks = {
            client.submit(_on_worker, job, path, key, pure=False): (key, path)
            for key, path in pending.items()
        }
        for task in as_completed(tasks, loop=client.loop):
            key, path = tasks[task]
            try:
                yield task.result()
            except KilledWorker:
                problem = f"{path}: every worker that took it died"
                yield Entry(key=key, source=str(path), files=[], complete=False, problems=[problem])
            except concurrent.futures.CancelledError:
                raise TapewireError(
                    f"the scheduler at {address} dropped the job; run it again to resume"
                ) from None


def _on_worker(job: Job, source: Path, key: str) -> Entry:
    # Otherwise a worker would write a dataset of its own, on a disk that nobody reads.
    if not Dataset(job.out).exists():
        raise UsageError(f"a worker cannot see {job.out}: all need the same paths on a shared disk")
    return convert(job, source, key)
