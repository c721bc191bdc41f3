"""The one form that every feed's ticks take. runtime/native/book/book.h has the same numbers."""

import enum
import struct
from typing import NamedTuple

SHENZHEN, SHANGHAI = range(2)
BUY, SELL, NO_SIDE = range(3)
UNKNOWN, LIMIT, MARKET, BEST_OWN, CANCEL, TRADE, STATUS = range(7)
NONE = -(1 << 63)
DATE_UNIT = 10**9  # a time is YYYYMMDDhhmmssSSS, with 0 for no date
HOUR, DAY = 3_600_000, 86_400_000
ZONE = "Asia/Shanghai"
SUFFIXES = ("SZ", "SH")
WIDTHS = {"d": 16, "t": 16, "i": 4}  # of a cell in a column, by its form; the others take 8
FIXED_CELLS = 21  # of a row, before its levels


class Doubt(enum.IntFlag):
    GAP = 1
    LATE_START = 2
    NO_ORDER = 4
    DISORDER = 8
    NONSENSE = 16
    CROSSED = 32
    OVERTAKEN = 64


_REASONS = {
    Doubt.GAP: "data was lost",
    Doubt.LATE_START: "the ticks start after the day did",
    Doubt.NO_ORDER: "a trade or cancel fits no resting order",
    Doubt.DISORDER: "ticks came out of order",
    Doubt.NONSENSE: "a tick has impossible values",
    Doubt.CROSSED: "the book stayed crossed outside a call",
    Doubt.OVERTAKEN: "a trade passed over a better price",
}


class Scales(NamedTuple):
    price: int
    size: int
    value: int


SCALES = (Scales(4, 2, 4), Scales(3, 3, 5))  # by exchange, in every feed


class Tick(NamedTuple):
    position: int
    captured: int
    exchange: int
    code: int
    channel: int
    sequence: int
    time: int
    action: int
    side: int
    price: int
    size: int
    bid: int
    ask: int


PACKED = struct.Struct(f"{len(Tick._fields)}q")


class State(NamedTuple):
    trades: int
    volume: int
    value: int
    last: int
    open: int
    high: int
    low: int
    doubts: int
    crossed: int
    market_order: int
    time: int
    sequence: int


def reasons(doubts: int) -> tuple[str, ...]:
    return tuple(text for doubt, text in _REASONS.items() if doubts & doubt)


def pack_text(text: str | bytes) -> int:
    """Up to eight ASCII characters as a number. Any other text is -1."""
    if len(text) > 8 or not text.isascii():
        return -1
    return int.from_bytes(text.encode() if isinstance(text, str) else text, "little")


def unpack_text(code: int) -> str:
    return code.to_bytes(8, "little").rstrip(b"\0").decode()


def clock_of(time: int) -> int:
    """Milliseconds since midnight."""
    clock = time % DATE_UNIT
    return clock // 10**7 * HOUR + clock // 10**5 % 100 * 60_000 + clock % 10**5


def in_call(time: int) -> bool:
    return not 9_30_00_000 <= time % DATE_UNIT < 14_57_00_000


def auction_at(found: tuple[int, ...], previous_close: int | None) -> tuple[int, int, int]:
    """The price, size and surplus of the core's auction. The price is 0 if a tie stays open."""
    price, size, surplus, lowest, highest = found
    if not price and previous_close:
        price = min(max(previous_close, lowest), highest)
    # Prices that tie with a surplus are two: bids are over at the lower, and offers at the higher.
    return price, size, surplus if price == lowest else -surplus if price == highest else 0
