"""A live object stays with the process that started it."""

import os
import socket
import traceback

import pytest

from tapewire import UsageError
from tapewire._core.forks import ForkGuard

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


def in_child(work):
    """Start `work` in a fork, and give a function that waits for it and says if it passed."""
    if child := os.fork():
        return lambda: os.waitpid(child, 0)[1] == 0
    try:
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def test_a_child_neither_holds_a_connection_open_nor_ends_it():
    guard, idle = ForkGuard("client"), ForkGuard("client")
    (ours, theirs), (go, wait) = socket.socketpair(), socket.socketpair()
    guard.hold(ours)

    def work():
        idle.claim()
        with pytest.raises(UsageError, match="client was started before a fork"):
            guard.check()
        with pytest.raises(OSError):
            ours.send(b"child")
        wait.send(b".")
        wait.recv(1)

    with ours, theirs, go, wait:
        passed = in_child(work)
        for each in go, theirs:
            each.settimeout(5)
        try:
            go.recv(1)
            guard.check()
            ours.send(b"parent")
            ours.close()
            assert (theirs.recv(99), theirs.recv(99)) == (b"parent", b"")
        finally:
            go.send(b".")
        assert passed()
