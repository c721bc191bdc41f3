"""Writes a scan's messages as JSON Lines or as a listing."""

import contextlib
import shutil
import sys
from pathlib import Path
from typing import Any, BinaryIO

from tapewire._core.codec import Codec
from tapewire._core.errors import TapewireError
from tapewire._core.files import atomic_write

from ..jsonl.lines import Render, json_lines
from ..scan.messages import Messages
from ..scan.scan import Scan
from .inputs import progress


def write_text(
    scan: Scan, messages: Messages, *, listing: bool, raw: bool, out: Path | None, force: bool
) -> None:
    """If bad data stops the scan, a file still appears, with the messages before it."""
    failure = None
    with contextlib.ExitStack() as stack:
        sink = stack.enter_context(atomic_write(out, overwrite=force)) if out else sys.stdout.buffer
        if not sink.isatty():
            stack.enter_context(progress(scan))
        render = renderer(scan.codec, sink, listing=listing, raw=raw)
        written = False
        try:
            for batch in filter(None, messages.run(scan)):
                sink.write(render(batch))
                sink.flush()  # live input may pause here for long
                written = True
                batch.clear()  # so that the engine can fill the same messages again
        except TapewireError as error:
            if not written:
                raise
            failure = error
    if failure:
        raise failure


def renderer(codec: Codec, sink: BinaryIO, *, listing: bool, raw: bool) -> Render:
    if listing:
        return _listing(codec, sink, raw)
    return json_lines(codec, raw=raw, terminal=sink.isatty())


def _listing(codec: Codec, sink: BinaryIO, raw: bool) -> Render:
    from .listing import Listing  # rich is slow to import

    listing = Listing(codec, raw=raw, width=shutil.get_terminal_size((120, 24)).columns)
    encoding = sys.stdout.encoding if sink.isatty() else "utf-8"

    def render(batch: list[Any]) -> bytes:
        return "\n".join([*listing.lines(batch), ""]).encode(encoding, "backslashreplace")

    return render
