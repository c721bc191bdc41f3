"""What `fork` does to a live object: it stays its parent's, and the child's copy says so.

A child gets copies of the sockets but none of the threads. Left alone, it would wait for ever on
those threads, take the parent's bytes, and hold open a connection that the parent has dropped.
"""

import os
import socket
import weakref
from collections.abc import Callable
from typing import Protocol, TypeVar

from .errors import UsageError


class _Descriptor(Protocol):
    def fileno(self) -> int: ...


D = TypeVar("D", bound=_Descriptor)


class ForkGuard:
    """One for each live object. An object that was not started before the fork works in both.

    Call `check` first in whatever would wait, send or take a lock. Whatever closes must return at
    once if `inherited`, so that a child can leave a `with` block without touching the session.
    """

    def __init__(self, what: str) -> None:
        self.inherited = False
        self.on_fork: Callable[[], object] = bool  # run in the child, for what cannot `check`
        self._what = what
        self._held: list[_Descriptor] = []

    def claim(self) -> None:
        """The object is starting, and from now on belongs to this process."""
        self.check()
        _claimed.add(self)

    def hold(self, opened: D) -> D:
        """Keep a socket from children. Its `fileno` must give -1 once it is closed."""
        self.claim()
        self._held = [*(each for each in self._held if each.fileno() >= 0), opened]
        return opened

    def release(self) -> None:
        """The object's threads and sockets are gone, so a later child may start it afresh."""
        _claimed.discard(self)

    def check(self) -> None:
        if self.inherited:
            raise UsageError(
                f"this {self._what} was started before a fork, and works only in the process that "
                "started it; make a new one in this process"
            )


_claimed: weakref.WeakSet[ForkGuard] = weakref.WeakSet()


def _disown() -> None:
    guards = list(_claimed)
    for guard in guards:
        guard.inherited = True
        guard.on_fork()
    if numbers := [n for guard in guards for each in guard._held if (n := each.fileno()) >= 0]:
        # Replaced rather than closed: the objects still know these numbers, and will close them.
        with socket.socket(socket.AF_UNIX) as dead:
            for number in numbers:
                os.dup2(dead.fileno(), number, inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
