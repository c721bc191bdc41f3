"""Writing files that appear whole or not at all."""

import contextlib
import io
import os
import shutil
import signal
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from .errors import UsageError
from .signals import DeferredSignals

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

STOP_SIGNALS = [number for number in signal.Signals if number.name[3:] in ("INT", "TERM", "HUP")]


class _File(io.FileIO):
    """Its errors name the file that the user knows."""

    def __init__(self, path: Path, mode: str, *, known_as: Path) -> None:
        self._known_as = str(known_as)
        with self._naming():
            super().__init__(path, mode)

    def write(self, data: "ReadableBuffer", /) -> int:
        with self._naming():
            return super().write(data)

    @contextlib.contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            error.filename = self._known_as
            raise


class Recording(_File):
    """Written in place, since a feed cannot be had again. It ends after a whole `append`."""

    def __init__(self, path: Path, *, keep: int | None = None) -> None:
        """With `keep`, go on after so many bytes of the file that is there."""
        super().__init__(path, "w" if keep is None else "a", known_as=path)
        self._size = keep or 0
        if keep is not None:
            self.truncate(keep)

    def append(self, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += self.write(data[written:])
        except BaseException:
            with contextlib.suppress(OSError):  # a pipe cannot be cut back
                self.truncate(self._size)
            raise
        self._size += written


def refuse_to_replace(path: Path, *, unless: bool) -> None:
    if path.is_file() and not unless:
        raise UsageError(f"{path} exists; pass --force to replace it")


def refuse_the_input(out: Path | None, source: Path) -> None:
    if out and out.is_file() and source.is_file() and out.samefile(source):
        raise UsageError(f"{out} is the input; choose another --out")


@contextlib.contextmanager
def atomic_write(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Write beside `path`, and move the result into place if the block ends without an error."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with io.BufferedWriter(_File(path, "w", known_as=path)) as stream:
            yield stream
        return
    refuse_to_replace(path, unless=overwrite)
    real = Path(os.path.realpath(path))
    if not real.parent.is_dir():
        raise UsageError(f"the folder {real.parent} does not exist")
    # 48 characters of four bytes still leave the name within the usual 255.
    partial = real.with_name(f".{real.name[:48]}.{os.urandom(4).hex()}.partial")
    try:
        with io.BufferedWriter(_File(partial, "x", known_as=path)) as stream:
            with contextlib.suppress(OSError):  # what was private stays so
                shutil.copymode(real, partial)
            yield stream
        partial.replace(real)
    finally:
        with contextlib.suppress(OSError):  # the first failure is the one to tell of
            partial.unlink()


@contextlib.contextmanager
def making_folder(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. If the block fails, those that it left empty go again."""
    missing = [one for one in (folder, *folder.parents) if not one.exists()]
    try:
        if folder.is_file():
            raise UsageError(f"{folder} is a file, where a folder is needed")
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for one in missing:
            with contextlib.suppress(OSError):
                one.rmdir()
        raise


@contextlib.contextmanager
def together() -> Iterator[contextlib.ExitStack]:
    """A stack for `atomic_write`s, which no signal can stop once one of them is in place."""
    with contextlib.ExitStack() as last, contextlib.ExitStack() as staged:
        try:
            yield staged
        finally:
            last.enter_context(_signals_deferred())


def write_all(files: Mapping[Path, bytes]) -> None:
    """All are written before any is moved into place, so a full disk changes nothing."""
    with together() as staged:
        for path, data in files.items():
            staged.enter_context(making_folder(path.parent))
            stream = staged.enter_context(atomic_write(path, overwrite=True))
            stream.write(data)
            stream.close()


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    signals = DeferredSignals()
    try:
        signals.defer()
        yield
    finally:
        signals.resume()
