"""Pinning threads to CPUs. The id -1 leaves a thread where the scheduler puts it."""

import os
import threading
from collections.abc import Callable

from .errors import UsageError

UNPINNED = -1


def pin_this_thread(cpu_id: int, *, option: str = "cpu_id") -> None:
    """Keep the calling thread on one CPU. `option` is the setting that an error names."""
    if type(cpu_id) is not int or cpu_id < UNPINNED:
        raise UsageError(f"{option} must be a CPU's number, or -1 for none, not {cpu_id!r}")
    if cpu_id == UNPINNED:
        return
    if not hasattr(os, "sched_setaffinity"):
        raise UsageError(f"{option} is {cpu_id}, but this system cannot pin threads; set it to -1")
    try:
        os.sched_setaffinity(0, {cpu_id})
    except (OSError, OverflowError, MemoryError):
        usual = ", ".join(map(str, sorted(os.sched_getaffinity(0))))
        raise UsageError(
            f"{option} is {cpu_id}, but that CPU is absent, offline or outside this process's "
            f"cpuset; choose one of {usual}, or -1 for none"
        ) from None


def start_pinned(
    target: Callable[[], object], cpu_id: int, *, name: str, option: str = "cpu_id"
) -> threading.Thread:
    """Start a daemon thread that is pinned before `target` runs, or raise why it cannot be."""
    pinned = threading.Event()
    refusals: list[UsageError] = []

    def run() -> None:
        try:
            pin_this_thread(cpu_id, option=option)
        except UsageError as error:
            refusals.append(error)
            return
        finally:
            pinned.set()
        target()

    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    pinned.wait()
    if refusals:
        thread.join()
        raise refusals[0]
    return thread


def check_cpu(cpu_id: int, *, option: str = "cpu_id") -> None:
    """Raise unless a thread can be pinned there.

    Only trying tells: an isolated CPU is missing from the process's own mask, yet can be used.
    """
    start_pinned(lambda: None, cpu_id, name="tapewire-probe", option=option).join()
