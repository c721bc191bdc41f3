"""Exact conversions between wire integers and decimals, and what a field can hold."""

import decimal
from decimal import Decimal

from .model import Field

FAST_LENGTH = Field(name="length", kind="int", size=4, type_name="u32")
# The caller's context may round; this one never does.
EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def integer_range(field: Field) -> range:
    if field.digits:
        return range(1 - 10**field.digits, 10**field.digits)
    return sized_range(field.size, signed=field.signed)


def sized_range(size: int, *, signed: bool) -> range:
    span = 256**size
    return range(-span // 2, span // 2) if signed else range(span)


def format_scaled(value: int, scale: int) -> str:
    """43100 at scale 4 is "4.3100"."""
    if not scale:
        return str(value)
    digits = str(abs(value)).rjust(scale + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-scale]}.{digits[-scale:]}"


def unscale(number: Decimal, scale: int) -> int:
    """The wire integer for a number. Raises ValueError where that would round."""
    if not number.is_finite() or (number and abs(number.adjusted()) > 40):
        raise ValueError(f"{number} is out of range")
    shifted = number.scaleb(scale, EXACT)
    if shifted != int(shifted):
        raise ValueError(f"{number} has more than {scale} decimal places")
    return int(shifted)


def split_decimal(number: Decimal) -> tuple[int, int]:
    """FAST's exponent and mantissa. Raises ValueError for a number that FAST cannot hold."""
    exponent = number.as_tuple().exponent
    if isinstance(exponent, int) and -63 <= exponent <= 63 and number.adjusted() - exponent < 19:
        mantissa = int(number.scaleb(-exponent, EXACT))
        if mantissa in sized_range(8, signed=True):
            return exponent, mantissa
    raise ValueError(f"{number} needs an exponent from -63 to 63 and a 64-bit mantissa")


def join_decimal(exponent: int, mantissa: int) -> Decimal:
    return Decimal(mantissa).scaleb(exponent, EXACT)
