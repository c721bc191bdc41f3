"""The files that a folder stands for."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from tapewire._core.errors import UsageError

from ..capture.files import Inputs
from ..capture.source import Input
from .strays import why_stray

_NAMED = 10


def natural(path: Path) -> list[str | int]:
    """A key that sorts `day2` before `day10`."""
    parts = re.split("([0-9]+)", str(path))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def with_folders_opened(
    files: Inputs, notify: Callable[[str], None], out: Path | None = None
) -> list[Input]:
    """Each folder gives way to the captures in it. Other files there are passed over and named.

    Hidden files are passed over in silence, and so is `out`.
    """
    one = isinstance(files, str | bytes | bytearray | memoryview) or hasattr(files, "read")
    given: list[Input] = [files] if one or not isinstance(files, Iterable) else list(files)  # type: ignore[list-item, arg-type]
    found: list[Input] = []
    for file in given:
        if not isinstance(file, str | os.PathLike) or file == "-" or not os.path.isdir(file):
            found.append(file)
            continue
        if out and Path(file).resolve() == out.resolve():
            raise UsageError(f"{out} holds the captures; choose another --out")
        reasons = {path: why_stray(path) for path in _walk(Path(file), out and out.resolve())}
        strays = [f"{path} is passed over: {why}" for path, why in reasons.items() if why]
        if len(strays) > _NAMED + 1:
            names = ", ".join([path.name for path, why in reasons.items() if why][_NAMED:])
            strays[_NAMED:] = [f"{file}: also passed over, as no captures: {names}"]
        for text in strays:
            notify(text)
        found += (path for path, why in reasons.items() if not why)
    if given and not found:
        raise UsageError(f"there are no captures in {', '.join(map(str, given))}")
    return found


def _walk(folder: Path, out: Path | None) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=natural):
        if not path.name.startswith(".") and path.resolve() != out:
            if path.is_dir():
                yield from _walk(path, out)
            elif path.is_file():
                yield path
