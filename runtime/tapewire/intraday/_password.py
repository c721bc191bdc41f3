"""The password cell: Blowfish in ECB mode, on little-endian words."""

from typing import Any

from .._core.errors import UsageError
from .._support.constructs import checked_text, inside

_BLOCK = 8
_KEY_SIZES = range(4, 57)


def encrypt_password(password: str, *, key: bytes, charset: str = "gbk") -> bytes:
    """What a login request holds in place of the password. The clients call this themselves."""
    plain = _padded(password, charset)
    encryptor = blowfish(key).encryptor()
    return _swap_words(encryptor.update(_swap_words(plain)) + encryptor.finalize())


def _padded(password: str, charset: str) -> bytes:
    with inside("password"):
        plain = checked_text(password, charset)
    if b"\0" in plain:
        raise UsageError("a password cannot hold a NUL, which would end it")
    return plain + bytes(-len(plain) % _BLOCK + _BLOCK)


def _swap_words(data: bytes) -> bytes:
    """Standard Blowfish reads its 32-bit words big-endian."""
    return b"".join(data[at : at + 4][::-1] for at in range(0, len(data), 4))


def blowfish(key: bytes) -> Any:
    if not isinstance(key, bytes) or len(key) not in _KEY_SIZES:
        raise UsageError("the password key is 4 to 56 bytes, which the server's vendor supplies")
    try:
        from cryptography.hazmat.decrepit.ciphers.algorithms import Blowfish
        from cryptography.hazmat.primitives.ciphers import Cipher, modes
    except ImportError:
        raise UsageError("a password needs cryptography: install tapewire[crypto]") from None
    return Cipher(Blowfish(key), modes.ECB())
