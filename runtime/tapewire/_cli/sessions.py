"""What `connect` and `simulate` share: logon options, the password and the log."""

import os
import signal
from pathlib import Path
from typing import Annotated

import typer

from .. import _limits
from .._errors import UsageError

PASSWORD_VARIABLE = "TAPEWIRE_PASSWORD"

SenderOption = Annotated[str, typer.Option(metavar="ID", help="The client's SenderCompID.")]
TargetOption = Annotated[str, typer.Option(metavar="ID", help="The gateway's CompID.")]
PasswordFileOption = Annotated[
    Path | None,
    typer.Option(help=f"A file that holds the password. By default ${PASSWORD_VARIABLE}."),
]
ResendPortOption = Annotated[
    int | None, typer.Option(help="By default the one after the live port.")
]
OnSiteOption = Annotated[
    bool, typer.Option("--on-site", help="An on-site gateway, which has no resend port.")
]


def read_password(file: Path | None) -> str:
    from .._files import decode_text

    if file is None:
        return os.environ.get(PASSWORD_VARIABLE, "")
    with file.open("rb") as stream:
        data = stream.read(_limits.PASSWORD_FILE_BYTES + 1)
    try:
        lines = [line for line in decode_text(data).split("\n") if line]
    except UnicodeDecodeError:
        lines = []
    if len(lines) != 1 or len(data) > _limits.PASSWORD_FILE_BYTES:
        raise UsageError(f"{file} must hold the password on one line, and nothing else")
    return lines[0]


def show_log(name: str) -> None:
    import logging

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    logging.getLogger(name).addHandler(handler)
    logging.getLogger(name).setLevel(logging.INFO)


class StopSignal:
    """Ctrl-C and SIGTERM become a flag, so that the session ends with a Logout."""

    def __init__(self) -> None:
        self.received = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, *_: object) -> None:
        if self.received:  # the second one does not wait
            raise KeyboardInterrupt
        self.received = True
