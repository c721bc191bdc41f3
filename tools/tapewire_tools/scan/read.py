"""`tapewire.read`: a file's messages as objects."""

from collections.abc import Generator, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, Self

from tapewire._core.protocols import ProtocolLike

from ..capture.files import Inputs
from .folders import with_folders_opened
from .messages import Messages
from .report import Report
from .scan import Groups, OnError, Ports, Scan
from .selection import Securities, Selection, Types
from .window import When


class Reader:
    """What `read` and `batches` return: an iterator that also knows what was lost.

    The file closes when the messages end. To leave early, use `with` or call `close`.
    """

    def __init__(self, scan: Scan, batches: Generator[list[Any], None, None]) -> None:
        self._scan = scan
        self._batches = batches
        self._messages = chain.from_iterable(self._batches)

    @property
    def protocol(self) -> str:
        """The name of the protocol, as given or as detected."""
        return self._scan.codec.name

    @property
    def report(self) -> Report:
        """Counts of what has been skipped, found missing or passed over so far."""
        return self._scan.report

    def __iter__(self) -> Iterator[Any]:
        return self._messages  # so that a loop makes no Python call for each message

    def __next__(self) -> Any:
        return next(self._messages)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._batches.close()
        self._scan.close()


def open_scan(
    file: Inputs, protocol: ProtocolLike | None, out: Path | None = None, **options: Any
) -> Scan:
    """A scan of files and folders, which has named the stray files in those folders."""
    notify = options.get("notify")
    strays: list[str] = []
    scan = Scan(with_folders_opened(file, notify or strays.append, out), protocol, **options)
    try:
        for text in strays:
            scan.warn(text)
    except BaseException:  # warnings may be errors
        scan.close()
        raise
    return scan


def expect_frames(scan: Scan) -> None:
    if not scan.codec.model.templates:
        scan.warn(f"--frames, or frames=True, does nothing: {scan.codec.name} has no FAST messages")


def read(
    file: Inputs,
    protocol: ProtocolLike | None = None,
    *,
    types: Types = None,
    securities: Securities = None,
    ports: Ports = None,
    groups: Groups = None,
    on_error: OnError = "stop",
    frames: bool = False,
    charset: str | None = None,
    since: When = None,
    until: When = None,
    unique: bool = False,
    verify: bool = True,
) -> Reader:
    """Iterate over the messages of a capture, raw stream, hex dump or log, in bounded memory.

    Args:
        file: A path, `-` for standard input, bytes, or a binary file. It may be gzip or zstd.
            Several of them, or a folder, are read as one capture.
        protocol: A name, a generated package or the path of a spec. Detected if left out.
        types: Keep these message types, each a class, a name or a wire id.
        securities: Keep the messages about these securities.
        ports: Keep the packets from or to these ports.
        groups: Keep the packets sent to these addresses.
        on_error: `stop` raises DecodeError at bad data, after every good message before it.
            `skip` goes on, with a LossWarning and a count in `report`. Bytes that the capture
            itself lacks never stop it, and always warn.
        frames: Give each frame that carries FAST messages, in place of those messages.
        charset: For tag=value text in messages that name no charset.
        since: Keep the messages from this time on, such as `09:30` or `2026-01-05T09:30`, in
            the exchange's zone. It may be a `time`, a `datetime` or a `date`.
        until: Keep the messages before this time.
        unique: Keep a tick once though it came twice, as on two lines. Otherwise repeated ticks
            give a LossWarning.
        verify: Turn it off to read a tag=value log whose lengths and checksums no longer hold.
    """
    scan = open_scan(
        file,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=verify,
    )
    try:
        selection = Selection(
            scan.codec.model, types, securities, since=since, until=until, unique=unique
        )
        if frames:
            expect_frames(scan)
        return Reader(scan, Messages(scan.codec, selection, frames=frames).run(scan))
    except BaseException:
        scan.close()
        raise
