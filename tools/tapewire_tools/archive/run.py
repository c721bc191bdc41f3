"""The conversion of captures, in threads or on a Dask cluster."""

import concurrent.futures
import os
import threading
from collections.abc import Generator, Iterator, Mapping

from tapewire._core.errors import TapewireError, UsageError

from .content import File
from .convert import Job, convert
from .dataset import Dataset, Entry

_CONNECT_SECONDS = 10
_MOST_THREADS = 8  # by default: each takes its own memory


def run(
    job: Job, pending: Mapping[str, list[File]], *, threads: int | None, scheduler: str | None
) -> Generator[Entry, None, None]:
    """The outcome for each capture, as it is finished."""
    if pending:
        yield from (
            _on_cluster(job, pending, scheduler) if scheduler else _here(job, pending, threads)
        )
    for key in pending:
        Dataset(job.out).clear_staging(key)


def _here(job: Job, pending: Mapping[str, list[File]], threads: int | None) -> Iterator[Entry]:
    # Threads are enough: reading, building columns and writing all release the GIL.
    pool = concurrent.futures.ThreadPoolExecutor(threads or min(os.cpu_count() or 1, _MOST_THREADS))
    stop = threading.Event()
    try:
        tasks = [pool.submit(convert, job, files, key, stop) for key, files in pending.items()]
        for task in concurrent.futures.as_completed(tasks):
            yield task.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(job: Job, pending: Mapping[str, list[File]], address: str) -> Iterator[Entry]:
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
            client.submit(_on_worker, job, files, key, pure=False): (key, files[0].path)
            for key, files in pending.items()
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


def _on_worker(job: Job, files: list[File], key: str) -> Entry:
    # Otherwise a worker would write a dataset of its own, on a disk that nobody reads.
    if not Dataset(job.out).exists():
        raise UsageError(f"a worker cannot see {job.out}: all need the same paths on a shared disk")
    return convert(job, files, key)
