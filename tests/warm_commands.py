"""Runs `python -m tapewire` in forks of a process that has done the slow imports once.

A fork has pipes, a folder and an exit status of its own, as a new process has. Set
TAPEWIRE_COLD_COMMANDS=1 to give every command a new process instead.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

SECONDS = 300
SLOW_IMPORTS = ["tapewire_gen.temporary", "tapewire_tools.arrow.api", "pyarrow.parquet", "pandas"]


def environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}


class WarmCommands:
    def __init__(self):
        self._environment = environment()
        self._lock = threading.Lock()
        self._calls = 0
        self._socket = None

    def run(self, command, stdin, cwd=None):
        """As `subprocess.run`, or None where a new process is needed or is cheaper."""
        self._calls += 1
        cold = "TAPEWIRE_COLD_COMMANDS" in os.environ or sys.platform != "linux"
        if cold or self._calls < 3 or environment() != self._environment:
            return None
        if not self._lock.acquire(blocking=False):
            return None
        self._socket = self._socket or self._start()
        result = self._run(command, stdin, os.path.abspath(cwd or "."))
        self._lock.release()  # not after a failure, which may leave an answer unread
        return result

    def _start(self):
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            # Pipes, since Python sets up its streams by what they are when it starts.
            server = subprocess.Popen(
                [sys.executable, "-P", __file__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
            )
        atexit.register(lambda: (ours.close(), server.communicate()))
        assert ours.recv(16), server.communicate()[1].decode()
        return ours

    def _run(self, command, stdin, cwd):
        (its_input, feed), (output, its_output), (errors, its_errors) = (os.pipe() for _ in "012")
        theirs = [its_input, its_output, its_errors]
        socket.send_fds(self._socket, [json.dumps([command[3:], cwd]).encode()], theirs)
        for descriptor in theirs:
            os.close(descriptor)
        with ThreadPoolExecutor(3) as pool:
            fed = pool.submit(write_all, feed, stdin or b"")
            printed = list(pool.map(read_all, [output, errors]))
            fed.result()
        status = int(self._socket.recv(16))
        if status == -signal.SIGALRM:
            raise subprocess.TimeoutExpired(command, SECONDS, *printed)
        return subprocess.CompletedProcess(command, status, *printed)


def write_all(descriptor, data):
    with contextlib.suppress(BrokenPipeError), open(descriptor, "wb") as pipe:
        pipe.write(data)


def read_all(descriptor):
    with open(descriptor, "rb") as pipe:
        return pipe.read()


def warm_up():
    from tapewire._core.protocols import find_package, shipped_protocols
    from tapewire_tools.cli import build_app

    build_app()
    for name in SLOW_IMPORTS:
        importlib.import_module(name)
    for name in shipped_protocols():
        find_package(name)
    gc.freeze()


def serve(connection):
    """Returns only in a fork, with the command's arguments and folder."""
    connection.send(b"ready")
    while True:
        request, streams, _, _ = socket.recv_fds(connection, 1 << 20, 3)
        if not request:
            os._exit(0)
        child = os.fork()
        for number, descriptor in enumerate(streams):
            if not child:
                os.dup2(descriptor, number)
            os.close(descriptor)
        if not child:
            return json.loads(request)
        connection.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


if __name__ == "__main__":
    warm_up()
    with socket.socket(fileno=int(sys.argv[1])) as connection:
        sys.argv[1:], folder = serve(connection)
    os.chdir(folder)
    sys.path.insert(0, folder)
    signal.alarm(SECONDS)
    runpy.run_module("tapewire", run_name="__main__", alter_sys=True)
