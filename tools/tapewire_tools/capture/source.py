"""Opens a file, and peels off compression and hex until a capture or a raw stream is left."""

import io
import itertools
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

from tapewire._core import limits
from tapewire._core.errors import DecodeError, UsageError

from . import containers, formats, hexdump, zstd

Input = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

CHUNK_BYTES = 1 << 20
_MAGIC_BYTES = 12
_TEXT_SAMPLE_BYTES = 1 << 14
# One whole tag=value message is sample enough, so that a live log is not held back.
_PAST_A_CHECKSUM = re.compile(rb"10=[0-9]{3}..", re.DOTALL)


class Source:
    """A file's innermost bytes, in chunks. `-` is standard input."""

    def __init__(self, file: Input, *, chunk_bytes: int | None = None) -> None:
        self.layers: list[str] = []  # outermost first
        self.bytes_read = 0  # of the file itself, to compare with `size`
        self.size: int | None = None
        self.cut: str | None = None  # why compressed data ended early, once it has
        self.chunk_bytes = chunk_bytes or CHUNK_BYTES
        self._owned = False
        self._stream: BinaryIO
        if isinstance(file, bytes | bytearray | memoryview):
            self.name, self._stream = "<bytes>", io.BytesIO(file)
        elif file == "-":
            self.name, self._stream = "<stdin>", sys.stdin.buffer
        elif isinstance(file, str | os.PathLike):
            self.name, self._owned = os.fspath(file), True
            self._stream = open(file, "rb")  # noqa: SIM115 - until `close`
            status = os.fstat(self._stream.fileno())
            self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
            raise UsageError("expected a path, bytes, or a file opened in binary mode")
        else:
            self.name, self._stream = str(getattr(file, "name", "<stream>")), file
        self.hex_dump: hexdump.HexDump | None = None
        try:
            self.head, self.chunks = self._unwrap(self._read())
        except BaseException as error:
            self.close()
            if isinstance(error, DecodeError):
                error.file = self.name
            raise

    def close(self) -> None:
        if self._owned:
            self._stream.close()

    def _read(self) -> Iterator[bytes]:
        # read1 hands over what a pipe has now, so that live input is not held back.
        read: Callable[[int], bytes] = getattr(self._stream, "read1", self._stream.read)
        while chunk := read(self.chunk_bytes):
            self.bytes_read += len(chunk)
            yield chunk

    def _unwrap(self, chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
        while len(self.layers) <= limits.CAPTURE_LAYERS:
            head, chunks = _peek(chunks, _MAGIC_BYTES)
            if head.startswith(b"\x1f\x8b\x08"):
                layer, chunks = "gzip", self._gunzip(chunks)
            elif zstd.recognise(head):
                layer, chunks = "zstd", self._unzstd(head, chunks)
            else:
                if containers.recognise(head):
                    return head, chunks
                formats.refuse_if_known(self.name, head)
                if not hexdump.as_text(head[: 4 * _TEXT_SAMPLE_BYTES].replace(b"\1", b"|")):
                    return head, chunks
                head, chunks = _peek(chunks, _TEXT_SAMPLE_BYTES, until=_PAST_A_CHECKSUM)
                if not hexdump.recognise(head[:_TEXT_SAMPLE_BYTES]):
                    return head, chunks
                self.hex_dump = hexdump.HexDump(head[:_TEXT_SAMPLE_BYTES])
                layer, chunks = "hex dump", self.hex_dump.read(chunks)
            self.layers.append(layer)
        raise DecodeError(f"more than {limits.CAPTURE_LAYERS} layers of compression or hex")

    def _gunzip(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        member, produced = None, 0
        for chunk in chunks:
            while chunk or member:
                if member is None:
                    if not (chunk := chunk.lstrip(b"\0")):  # padding after a member
                        break
                    member = zlib.decompressobj(wbits=31)
                try:
                    data = member.decompress(chunk, CHUNK_BYTES)
                except zlib.error as error:
                    reason = f"the gzip data is damaged ({error})"
                    raise DecodeError(reason, offset=produced) from None
                produced += len(data)
                if data:
                    yield data
                chunk = member.unused_data if member.eof else member.unconsumed_tail
                if member.eof:
                    member = None
                elif not chunk and not data:
                    break
        if member:
            self.cut = "the gzip data ends early: the file is cut short"

    def _unzstd(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
        if not (yield from zstd.decompress(head, chunks)):
            self.cut = "the zstd data ends early: the file is cut short"


def _peek(
    chunks: Iterator[bytes], size: int, until: re.Pattern[bytes] | None = None
) -> tuple[bytes, Iterator[bytes]]:
    """At least `size` first bytes, if there are so many, and all the chunks again.

    An error met on the way is kept for its turn, after the good bytes before it.
    """
    parts, total = [], 0
    try:
        while total < size and (chunk := next(chunks, None)) is not None:
            parts.append(chunk)
            total += len(chunk)
            if until and until.search(b"".join(parts)):
                break
    except DecodeError as error:
        if not total:
            raise
        chunks = _raising(error)
    head = b"".join(parts)
    return head, itertools.chain([head] if head else [], chunks)


def _raising(error: DecodeError) -> Iterator[bytes]:
    yield from ()
    raise error
