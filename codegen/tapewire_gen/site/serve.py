"""Serving a built site to this machine alone."""

import contextlib
import functools
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tapewire._core.errors import UsageError


class _Handler(SimpleHTTPRequestHandler):
    def handle(self) -> None:
        # A browser drops connections whenever its reader moves on.
        with contextlib.suppress(ConnectionError):
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal quiet."""


def server_for(folder: Path, port: int) -> ThreadingHTTPServer:
    handler = functools.partial(_Handler, directory=str(folder))
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), handler)
    except OSError as error:
        reason = f"cannot serve on port {port}: {error.strerror}; choose another with --port"
        raise UsageError(reason) from None
