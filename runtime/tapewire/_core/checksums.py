"""The checksum algorithms of the spec language. The engine has its own, in checksum.h."""

import functools
import operator
import zlib
from collections.abc import Callable, Mapping


def sum8(data: bytes) -> int:
    return sum(data) % 256


def xor8(data: bytes) -> int:
    return functools.reduce(operator.xor, data, 0)


def with_tag_10(start: bytes) -> bytes:
    """A tag=value frame, from all that stands before its checksum."""
    return start + b"10=%03d\x01" % sum8(start)


def tag_10_fits(frame: bytes) -> bool:
    return frame[-4:-1] == b"%03d" % sum8(frame[:-7])


CHECKSUMS: Mapping[str, Callable[[bytes], int]] = {"sum8": sum8, "xor8": xor8, "crc32": zlib.crc32}
