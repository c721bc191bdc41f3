"""Blowfish encryption. A library would add 15 MB to a trading host for one cell of one request."""

import functools

_WORD = 0xFFFFFFFF
_SUBKEYS, _BOX = 18, 256


@functools.cache
def _pi_words() -> tuple[int, ...]:
    """The subkeys and the four boxes start as the fraction of pi. Machin's formula gives it."""
    count, spare = _SUBKEYS + 4 * _BOX, 64

    def arctan_of_inverse(x: int) -> int:
        total, power, odd = 0, (1 << 32 * count + spare) // x, 1
        while power:
            total += power // odd if odd % 4 == 1 else -(power // odd)
            power, odd = power // (x * x), odd + 2
        return total

    pi = 16 * arctan_of_inverse(5) - 4 * arctan_of_inverse(239) >> spare
    return tuple(pi >> 32 * index & _WORD for index in reversed(range(count)))


class Blowfish:
    def __init__(self, key: bytes) -> None:
        self._words = words = list(_pi_words())
        repeated = key * (4 * _SUBKEYS)
        for index in range(_SUBKEYS):
            words[index] ^= int.from_bytes(repeated[4 * index : 4 * index + 4], "big")
        block = 0, 0
        for index in range(0, len(words), 2):
            words[index : index + 2] = block = self.encrypt(*block)

    def encrypt(self, left: int, right: int) -> tuple[int, int]:
        words = self._words
        for subkey in words[: _SUBKEYS - 2]:
            left ^= subkey
            a, b, c, d = (
                words[_SUBKEYS + _BOX * box + byte] for box, byte in enumerate(left.to_bytes(4))
            )
            left, right = right ^ ((a + b ^ c) + d) & _WORD, left
        return right ^ words[_SUBKEYS - 1], left ^ words[_SUBKEYS - 2]
