"""The command line. Each module of `commands` is one command, with a function `command`."""

from __future__ import annotations

import contextlib
import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
from typing import TYPE_CHECKING, NoReturn

from tapewire._core.errors import EncodeError, SpecError, TapewireError, UsageError
from tapewire._core.files import STOP_SIGNALS
from tapewire._core.packages import needs_packages

from . import commands

if TYPE_CHECKING:
    import typer

BAD_DATA, WRONG_USAGE, PIPE_CLOSED = 1, 2, 141
_OBJECTS_PER_COLLECTION = 100_000  # starting up makes many objects, and next to no garbage


class Stopped(BaseException):
    """A signal ends the command. As an exception, it removes what is half written on its way."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def build_app(asked: str | None = None) -> typer.Typer:
    """With only the command that is `asked` for, if there is one: each is slow to set up."""
    import typer  # here, so that Ctrl-C during this slow import is handled

    def options(
        version: bool = typer.Option(False, "--version", help="Print the version."),
    ) -> None:
        """Generate codecs for exchange protocols, and read, convert and replay their data."""
        if version:
            from importlib import metadata

            print(f"tapewire {metadata.version('tapewire')}")
            raise typer.Exit

    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True, no_args_is_help=True)(options)
    modules = {one.name.rstrip("_"): one.name for one in pkgutil.iter_modules(commands.__path__)}
    for name in [asked] if asked in modules else modules:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{modules[name]}").command)
    return app


def main() -> None:
    """Run a command, and turn a user's mistake into one line and an exit status."""
    try:
        _run()
    except SpecError as error:
        _fail(str(error), BAD_DATA)
    except TapewireError as error:
        misuse = isinstance(error, UsageError) and not isinstance(error, EncodeError)
        text = "\n".join([str(error), *getattr(error, "__notes__", ())])
        _fail(f"tapewire: {text}", WRONG_USAGE if misuse else BAD_DATA)
    except BrokenPipeError:
        _fail("", PIPE_CLOSED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        misuse = isinstance(error, FileNotFoundError | IsADirectoryError | NotADirectoryError)
        _fail(f"tapewire: {place}{error.strerror or error}", WRONG_USAGE if misuse else BAD_DATA)
    except MemoryError:
        _fail("tapewire: out of memory", BAD_DATA)
    except Stopped as stop:
        _fail("", stop.status)


def _run() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        _on_stop_signals(_stop)
        _prepare_streams()
        try:
            with needs_packages("this command"):
                build_app(*sys.argv[1:2])(prog_name="tapewire")
        except SystemExit as ending:
            # typer ends with the status of bad data when a pipe closes.
            if isinstance(ending.__context__, BrokenPipeError):
                raise ending.__context__ from None
            sys.stdout.flush()
            raise
        except (TapewireError, OSError):
            with contextlib.suppress(OSError):  # the first failure is the one to tell of
                sys.stdout.flush()
            raise
    finally:
        _on_stop_signals(signal.SIG_DFL)  # an exception in Python's own exit would be printed
        gc.freeze()  # or that exit would search all that was imported for garbage


def _stop(number: int, _: object) -> NoReturn:
    _on_stop_signals(signal.SIG_DFL)  # a second one does not wait for the tidying up
    raise Stopped(number)


def _on_stop_signals(handler: signal._HANDLER) -> None:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, handler)


def _prepare_streams() -> None:
    """Python has None for a closed stream, and fails on text that the locale cannot show."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115 - until the process ends
    if sys.stdin is None:
        sys.stdin = open(os.open(os.devnull, os.O_WRONLY))  # noqa: SIM115 - reading it fails
    if sys.stdout is None:
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115 - likewise
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _fail(text: str, status: int) -> NoReturn:
    if text:
        with contextlib.suppress(OSError):
            print(text, file=sys.stderr, flush=True)
    # Output that could not be written would fail again, with a traceback, as Python exits.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
