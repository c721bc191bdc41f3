"""The command line. Each module of `commands` is one command, with a function `command`."""

import importlib
import os
import pkgutil
import sys
from typing import NoReturn

import typer

from .._errors import EncodeError, SpecError, TapewireError, UsageError
from . import commands

BAD_DATA, WRONG_USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True, no_args_is_help=True)(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.rstrip("_"))(command)
    return app


def _options(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Generate codecs for exchange protocols, and read, convert and replay their data."""
    if version:
        from importlib import metadata

        print(f"tapewire {metadata.version('tapewire')}")
        raise typer.Exit


def main() -> None:
    """Run a command, and turn a user's mistake into one line and an exit status."""
    try:
        try:
            build_app()(prog_name="tapewire")
        finally:
            sys.stdout.flush()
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
    except KeyboardInterrupt:
        _fail("", INTERRUPTED)


def _fail(text: str, status: int) -> NoReturn:
    if text:
        print(text, file=sys.stderr)
    # Output that could not be written would fail again, with a traceback, as Python exits.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
