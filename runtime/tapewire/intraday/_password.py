"""The password cell: Blowfish in ECB mode, on little-endian words."""

import struct

from .._core.errors import UsageError
from .._support.constructs import checked_text, inside
from ._blowfish import Blowfish

_BLOCK = 8
_KEY_SIZES = range(4, 57)


def encrypt_password(password: str, *, key: bytes, charset: str = "gbk") -> bytes:
    """What a login request holds in place of the password. The clients call this themselves."""
    blocks = struct.iter_unpack("<II", _padded(password, charset))
    cipher = Blowfish(checked_key(key))
    return b"".join(struct.pack("<II", *cipher.encrypt(*block)) for block in blocks)


def _padded(password: str, charset: str) -> bytes:
    with inside("password"):
        plain = checked_text(password, charset)
    if b"\0" in plain:
        raise UsageError("a password cannot hold a NUL, which would end it")
    return plain + bytes(-len(plain) % _BLOCK + _BLOCK)


def checked_key(key: bytes) -> bytes:
    if not isinstance(key, bytes) or len(key) not in _KEY_SIZES:
        raise UsageError("the password key is 4 to 56 bytes, which the server's vendor supplies")
    return key
