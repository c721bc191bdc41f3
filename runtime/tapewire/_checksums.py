"""The checksum algorithms of the spec language. The engine has its own, in checksum.h."""

import functools
import operator
import zlib
from collections.abc import Callable, Mapping


def sum8(data: bytes) -> int:
    return sum(data) % 256


def xor8(data: bytes) -> int:
    return functools.reduce(operator.xor, data, 0)


CHECKSUMS: Mapping[str, Callable[[bytes], int]] = {"sum8": sum8, "xor8": xor8, "crc32": zlib.crc32}
