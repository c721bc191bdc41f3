"""Reading text as people save it, and writing files that appear whole or not at all."""

import codecs
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from . import _limits
from ._errors import TapewireError, UsageError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a text file's first bytes give away, if they do."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: our formats start with ASCII, so every other byte is zero.
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    return None


def decode_text(data: bytes) -> str:
    """Decode a whole text file: UTF-8, UTF-16 or GBK, with any line ending.

    Raises UnicodeDecodeError if it is none of them.
    """
    text = data.decode(marked_encoding(data) or _unmarked_encoding(data))
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextlib.contextmanager
def atomic_write(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Write beside `path`, and move the result into place if the block ends without an error."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    if path.exists() and not overwrite:
        raise UsageError(f"{path} exists; pass --force to replace it")
    path = path.resolve()
    if not path.parent.is_dir():
        raise UsageError(f"the folder {path.parent} does not exist")
    partial = path.with_name(f".{path.name[:64]}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def text_lines(stream: BinaryIO, name: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of a stream in any encoding that `decode_text` takes, as they arrive."""
    read = getattr(stream, "read1", stream.read)
    block = stream.read(4)
    encoding = marked_encoding(block)
    decoder = codecs.getincrementaldecoder(encoding or "ascii")()
    pieces: list[str] = []
    number, waiting = 1, 0
    while True:
        if encoding is None and not block.isascii():
            block += stream.readline(_limits.MIB)  # so that no character is cut in two
            encoding = _unmarked_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding)()
        try:
            *ended, rest = decoder.decode(block, final=not block).split("\n")
        except UnicodeDecodeError as error:
            line = number + error.object.count(b"\n", 0, error.start)
            raise TapewireError(f"{name}:{line}: this is not {encoding} text") from None
        for end in ended:
            yield number, "".join([*pieces, end]).removesuffix("\r")
            number, pieces, waiting = number + 1, [], 0
        pieces.append(rest)
        waiting += len(rest)
        if waiting > _limits.LINE_CHARACTERS:
            limit = _limits.LINE_CHARACTERS
            raise TapewireError(f"{name}:{number}: the line is longer than {limit} characters")
        if not block:
            break
        block = read(_limits.MIB)
    if waiting:
        yield number, "".join(pieces).removesuffix("\r")


def _unmarked_encoding(data: bytes) -> str:
    """UTF-8, unless the bytes are not that and are GBK. They may end inside a character."""
    for encoding in ("utf-8", "gb18030"):
        with contextlib.suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder(encoding)().decode(data)
            return encoding
    return "utf-8"
