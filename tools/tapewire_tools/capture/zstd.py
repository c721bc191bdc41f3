"""Decompresses zstd: with Arrow, or with the system's library if the window is too long for it."""

import ctypes
import io
from collections.abc import Generator, Iterator

from tapewire._core import limits
from tapewire._core.errors import DecodeError
from tapewire._core.packages import needs_packages

_ARROW_WINDOW_BYTES = 1 << 27
_BLOCK_BYTES = 1 << 17
_WINDOW_LOG_MAX = 100  # the number of that parameter in zstd.h
_LIBRARIES = ("libzstd.so.1", "libzstd.1.dylib", "libzstd.dll")
_TOO_LONG = "the zstd data has a long window; pipe it in through `zstd -dc --long=31`"


def recognise(head: bytes) -> bool:
    # pzstd opens with a skippable frame of four bytes.
    return head.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18\x04\0\0\0"))


def decompress(head: bytes, chunks: Iterator[bytes]) -> Generator[bytes, None, bool]:
    """The data, and at the end whether it was whole."""
    return _with_library(chunks) if _window(head) > _ARROW_WINDOW_BYTES else _with_arrow(chunks)


def _window(head: bytes) -> int:
    if len(head) < 6 or head[0] != 0x28 or head[4] & 0x08:
        return 0
    if not head[4] & 0x20:
        return (8 + (head[5] & 7)) << 7 + (head[5] >> 3)
    start = 5 + (0, 1, 2, 4)[head[4] & 3]  # one segment: the window is the content's size
    return int.from_bytes(head[start : start + (1 << (head[4] >> 6))], "little")


def _failure(text: str, produced: int) -> DecodeError:
    reason = _TOO_LONG if "too much memory" in text else f"the zstd data is damaged ({text})"
    return DecodeError(reason, offset=produced)


def _with_arrow(chunks: Iterator[bytes]) -> Generator[bytes, None, bool]:
    with needs_packages("reading zstd"):
        import pyarrow

    stream = pyarrow.CompressedInputStream(io.BufferedReader(_ChunkFile(chunks)), "zstd")
    produced = 0
    while True:
        try:
            # A read that fails gives nothing, so ask for no more than one zstd block.
            data = stream.read(_BLOCK_BYTES)
        except OSError as error:
            if error.errno:
                raise
            if "Truncated" not in str(error):
                raise _failure(str(error), produced) from None
            return False
        if not data:
            return True
        produced += len(data)
        yield data


class _Buffer(ctypes.Structure):
    _fields_ = (("data", ctypes.c_char_p), ("size", ctypes.c_size_t), ("used", ctypes.c_size_t))


def _library() -> ctypes.CDLL:
    for name in _LIBRARIES:
        try:
            library = ctypes.CDLL(name)
        except OSError:
            continue
        if hasattr(library, "ZSTD_DCtx_setParameter"):
            library.ZSTD_createDCtx.restype = ctypes.c_void_p
            library.ZSTD_decompressStream.restype = ctypes.c_ssize_t  # errors are negative
            library.ZSTD_getErrorName.restype = ctypes.c_char_p
            return library
    raise DecodeError(_TOO_LONG)


def _with_library(chunks: Iterator[bytes]) -> Generator[bytes, None, bool]:
    library = _library()
    context = ctypes.c_void_p(library.ZSTD_createDCtx())
    if not context:
        raise MemoryError
    space = ctypes.create_string_buffer(_BLOCK_BYTES)
    produced = wanted = 0
    try:
        window_log = limits.ZSTD_WINDOW_BYTES.bit_length() - 1
        library.ZSTD_DCtx_setParameter(context, _WINDOW_LOG_MAX, window_log)
        for chunk in chunks:
            given, full = _Buffer(chunk, len(chunk), 0), False
            while given.used < given.size or (full and wanted):
                out = _Buffer(ctypes.addressof(space), _BLOCK_BYTES, 0)
                pointers = ctypes.byref(out), ctypes.byref(given)
                if (wanted := library.ZSTD_decompressStream(context, *pointers)) < 0:
                    text = library.ZSTD_getErrorName(ctypes.c_ssize_t(wanted))
                    raise _failure(text.decode(), produced)
                produced, full = produced + out.used, out.used == out.size
                if out.used:
                    yield ctypes.string_at(space, out.used)
    finally:
        library.ZSTD_freeDCtx(context)
    return not wanted


class _ChunkFile(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size
