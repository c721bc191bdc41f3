"""Tells captures from the notes, checksums and tables that lie beside them in a folder."""

import os

from tapewire._core.errors import DecodeError

from ..capture import containers, formats, hexdump
from ..capture.source import Source
from . import logs

_SAMPLE_BYTES = 1 << 16
_TEXT = "text with no hex dump or tag=value message"


def why_stray(path: str | os.PathLike[str]) -> str | None:
    """What a file is instead, such as `empty`, if its first bytes show that it holds no messages.

    Binary bytes of no known format may be a raw stream, so they give None. So does a capture that
    is damaged or in a format that is not read: passing over it would lose its messages.
    """
    try:
        source = Source(path, chunk_bytes=_SAMPLE_BYTES)
    except formats.UnreadFormat as error:
        return None if error.may_hold_messages else error.what
    except DecodeError as error:
        # Checksums and columns of numbers look like a dump until its first line is read.
        return _TEXT if isinstance(error, hexdump.NotHex) else None
    source.close()
    head = source.head
    if not head:
        return None if source.cut else _TEXT if source.hex_dump else "empty"
    if containers.recognise(head) or source.hex_dump or logs.is_log(head):
        return None
    return _TEXT if hexdump.as_text(head) else None
