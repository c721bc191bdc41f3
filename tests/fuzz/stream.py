"""The decoder's buffer. An input is a protocol's number, options, and steps that make a stream.

However the stream is cut, and whichever chunks are read in place, the decoder must give what the
reference codec makes of it frame by frame: the same messages, and errors at the same offsets.
"""

import functools
import struct
from itertools import islice
from typing import Any

from agreement import exactly
from cases import load_cases
from harness import fuzz, work_folder
from tapewire import DecodeError
from tapewire._core import decoder
from tapewire._core.codec import Codec

CASES = load_cases(work_folder(), "binary", "tagvalue")
STEP = struct.Struct("<BBHBBB")  # a frame, its copies, a place in it, a byte, a chunk, its use
MOST_STEPS = 12
# The real sizes, and small ones that bring the edges in reach.
SIZES = [(decoder.IN_PLACE_BYTES, decoder.OVERLAP_BYTES), (1, 1), (16, 4), (64, 40), (300, 100)]


@functools.lru_cache(4096)
def outcome(codec: Codec, frame: bytes) -> Any:
    try:
        return exactly(codec.reference.decode(frame))
    except DecodeError as error:
        return error.offset


def by_reference(codec: Codec, stream: bytes) -> tuple[list[Any], bool]:
    """Each frame's message or its error's offset, and whether the last error ends the stream."""
    found, at = [], 0
    while at < len(stream):
        try:
            size = codec.reference.frame_size(memoryview(stream)[at:])
        except DecodeError as error:
            return [*found, at + error.offset], True
        if not 0 < size <= len(stream) - at:
            break
        one = outcome(codec, stream[at : at + size])
        found.append(at + one if isinstance(one, int) else one)
        at += size
    return found, False


def by_decoder(codec: Codec, chunks: list[tuple[bytes, int]]) -> tuple[list[Any], bool]:
    found: list[Any] = []
    stream = decoder.BaseDecoder[Any](codec)

    def take(chunk: Any, most: int | None) -> bool:
        messages = stream.feed(chunk)
        if isinstance(chunk, bytearray):
            chunk[:] = bytes(len(chunk))
        try:
            for message in islice(messages, most):
                found.append(exactly(message))
        except DecodeError as error:
            found.append(error.offset)
            return True
        return False

    for chunk, use in chunks:
        take(bytearray(chunk) if use & 3 == 3 else chunk, [None, None, 0, 2][use >> 2 & 3])
        if stream._lost:
            return found, True
    while take(b"", None) and not stream._lost:
        pass
    return found, stream._lost


def check(data: bytes) -> None:
    count = min(MOST_STEPS, (len(data) - 2) // STEP.size)
    if count < 1:
        return
    codec, frames = CASES[data[0] % len(CASES)]
    decoder.IN_PLACE_BYTES, decoder.OVERLAP_BYTES = large, _ = SIZES[data[1] % len(SIZES)]
    steps = list(STEP.iter_unpack(data[2 : 2 + count * STEP.size]))
    stream = b""
    for number, copies, place, byte, _, use in steps:
        frame = frames[number % len(frames)]
        stream += frame * (large // len(frame) // 2 if copies == 255 else copies % 4)
        if use & 16:
            at = place % len(frame)
            frame = frame[:at] + bytes([byte]) * (not use & 32) + frame[at + 1 :]
        stream += frame
    chunks, at = [], 0
    for *_, size, use in steps:
        size += max(0, large - 8) * (use >> 6)
        chunks.append((stream[at : at + size], use))
        at += size
    assert by_decoder(codec, [*chunks, (stream[at:], 0)]) == by_reference(codec, stream)


seeds = (
    bytes([number, sizes])
    + b"".join(STEP.pack(7 * n + number, 255, 9, 1, 11 * n, 64 * (n % 2)) for n in range(5))
    for number in range(len(CASES))
    for sizes in (number % len(SIZES),)
)
fuzz(check, seeds)
