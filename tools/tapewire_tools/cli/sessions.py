"""What `connect` and `simulate` share: logon options, the password and the log."""

import math
import os
import signal
import time
from pathlib import Path
from typing import Annotated

import typer

from tapewire._core import limits
from tapewire._core.errors import UsageError

from . import Stopped

PASSWORD_VARIABLE = "TAPEWIRE_PASSWORD"

SenderOption = Annotated[str, typer.Option(metavar="ID", help="The client's SenderCompID.")]
TargetOption = Annotated[
    str,
    typer.Option(metavar="ID", help="The gateway's CompID. For sse_level2, MDGW stands for VDE."),
]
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
    from tapewire._core.text import LOOKALIKE, NotText, decode_text

    if file is None:
        return os.environ.get(PASSWORD_VARIABLE, "")
    with file.open("rb") as stream:
        data = stream.read(limits.PASSWORD_FILE_BYTES + 1)
    try:
        too_long = len(data) > limits.PASSWORD_FILE_BYTES
        lines = [] if too_long else list(filter(str.strip, decode_text(data).split("\n")))
    except NotText:  # whose words may quote the password
        raise UsageError(f"{file}: save it as UTF-8 with a byte-order mark") from None
    if len(lines) != 1:
        raise UsageError(f"{file} must hold the password on one line, and nothing else")
    password = lines[0]
    # A gateway would only say that the password is wrong, and may lock the account.
    if password != password.strip() or LOOKALIKE.search(password[0] + password[-1]):
        raise UsageError(
            f"{file}: the password starts or ends with a space, a curly quote or a full-width "
            f"character; if that is meant, set ${PASSWORD_VARIABLE} instead"
        )
    return password


def password_for(protocol: str, file: Path | None) -> str:
    """The variable may be set for another exchange, so where it is of no use it is only named."""
    from tapewire.gateway._dialects import find_dialect

    from .inputs import tell

    password = read_password(file)
    if password and not file and "password" in find_dialect(protocol).lacks:
        tell(f"{protocol} has no password, so ${PASSWORD_VARIABLE} is not used")
        return ""
    return password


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
        self._deadline = math.inf
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def also_after(self, seconds: float | None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def due(self) -> bool:
        """Whether a signal has come or the time is up."""
        return self.received or time.monotonic() >= self._deadline

    def _handle(self, number: int, _: object) -> None:
        if self.received:  # the second one does not wait
            raise Stopped(number)
        self.received = True
