"""Which files are captures, and in what order several of them make one."""

import os
from collections.abc import Iterable

from tapewire._core.errors import DecodeError, UsageError

from . import containers
from .blocks import NO_TIME
from .source import Input, Source

Inputs = Input | Iterable[Input]
_SAMPLE_BYTES = 1 << 16


def in_order(files: Inputs) -> list[Input]:
    """Captures by the time of their first packets, since `day10` sorts before `day2` by name.

    Files without times, and pipes, stay in the order given.
    """
    one = isinstance(files, str | bytes | bytearray | memoryview) or hasattr(files, "read")
    given: list[Input] = [files] if one or not isinstance(files, Iterable) else list(files)  # type: ignore[list-item, arg-type]
    if not given:
        raise UsageError("no file was given")
    if len(given) == 1:
        return given
    seen = set()
    for file in given:
        if isinstance(file, str | os.PathLike) and file != "-":
            status = os.stat(file)
            if status.st_ino and (status.st_dev, status.st_ino) in seen:
                raise UsageError(f"{os.fspath(file)} is given twice")
            seen.add((status.st_dev, status.st_ino))
    times = [_first_time(file) for file in given]
    if None in times:
        return given
    return [given[index] for _, index in sorted(zip(times, range(len(given)), strict=True))]


def _first_time(file: Input) -> int | None:
    """NO_TIME for a capture with no timed packet, and None where the order cannot be told."""
    is_path = isinstance(file, str | os.PathLike) and file != "-" and os.path.isfile(file)
    if not (is_path or isinstance(file, bytes | bytearray | memoryview)):
        return None
    source = Source(file, chunk_bytes=_SAMPLE_BYTES)
    container, buffer, at = containers.recognise(source.head), b"", 0
    try:
        if not container:
            return None if source.head else NO_TIME
        for chunk in source.chunks:
            buffer, at = buffer[at:] + chunk, 0
            while (end := at + container.size(buffer, at)) <= len(buffer):
                if packet := container.packet(buffer[at:end]):
                    return None if packet.time == NO_TIME else packet.time
                container.describe(buffer[at:end])
                at = end
    except DecodeError:
        return None  # it is raised in its turn
    finally:
        source.close()
    return NO_TIME
