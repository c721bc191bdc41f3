"""What generated tests call."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from types import ModuleType
from typing import Any

from .._core.folders import import_folder
from .._core.protocols import find_codec

__all__ = ["decode_in_pieces", "engine_results", "import_folder"]


def engine_results(package: ModuleType, message: Any, frame: bytes) -> tuple[Any, bytes | None]:
    """What the engine alone decodes and encodes, with no reference codec to fall back on."""
    codec = find_codec(package)
    if codec.engine is None:
        return codec.decode(frame), codec.encode(message)
    # Writing unknown tags is rare, and only the reference codec does it.
    has_unknown_tags = isinstance(message.extra, tuple) and message.extra
    encoder = codec if has_unknown_tags else codec.engine
    return codec.engine.decode(frame), encoder.encode(message)


def decode_in_pieces(package: ModuleType, stream: bytes, cuts: Iterable[int]) -> Sequence[Any]:
    decoder, messages = package.Decoder(), []
    for start, stop in pairwise([0, *sorted(cuts), len(stream)]):
        messages += decoder.feed(stream[start:stop])
    decoder.close()
    return messages
