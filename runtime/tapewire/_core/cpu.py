"""Pinning threads to CPUs. The id -1 leaves a thread where the scheduler puts it."""

import contextlib
import os
import threading
from collections.abc import Callable

from .errors import UsageError

UNPINNED = -1
# By thread: the CPUs that it had, and its pins, of which the last is in force.
_pinned: dict[int, tuple[set[int], list["Pin"]]] = {}


class Pin:
    """Keeps the calling thread on one CPU until `release`. Pins may be released in any order."""

    def __init__(self, cpu_id: int) -> None:
        self._cpu_id, self._thread = cpu_id, threading.get_native_id()
        _pinned.setdefault(self._thread, (os.sched_getaffinity(0), []))[1].append(self)
        pin_this_thread(cpu_id)

    def release(self) -> None:
        own, pins = _pinned.get(self._thread, (set(), []))
        if self in pins:
            pins.remove(self)
            if not pins:
                del _pinned[self._thread]
            if os.path.exists(f"/proc/self/task/{self._thread}"):
                with contextlib.suppress(OSError):  # the thread has ended meanwhile
                    os.sched_setaffinity(self._thread, {pins[-1]._cpu_id} if pins else own)


def leave_pins() -> None:
    """A new thread or process inherits its maker's pin. This gives it the maker's own CPUs."""
    for own, pins in list(_pinned.values()):
        if any(os.sched_getaffinity(0) == {pin._cpu_id} for pin in pins[-1:]):
            os.sched_setaffinity(0, own)


def _after_fork() -> None:
    leave_pins()
    _pinned.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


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
