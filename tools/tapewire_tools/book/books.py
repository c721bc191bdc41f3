"""`Books`: the books that a program keeps from messages and events."""

import functools
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from tapewire._core.errors import UsageError
from tapewire._support.messages import to_decimal

from .core import Core
from .feeds import adapter_of
from .ticks import (
    BUY,
    SCALES,
    SELL,
    SHANGHAI,
    SHENZHEN,
    SUFFIXES,
    State,
    auction_at,
    in_call,
    pack_text,
    reasons,
    unpack_text,
)

_ALL = 1 << 62
_LOSSES = {"gap", "restart", "kernel_drop", "overflow", "malformed", "unread", "failed"}


class _Level(NamedTuple):
    price: int
    size: int
    orders: int


class Level(_Level):
    """The `orders` that rest at one `price`, and their `size`, in the feed's wire integers."""

    __slots__ = ()
    _scales = SCALES[SHENZHEN]

    @property
    def price_decimal(self) -> Decimal:
        """In yuan."""
        return to_decimal(self.price, self._scales.price)

    @property
    def size_decimal(self) -> Decimal:
        """In shares."""
        return to_decimal(self.size, self._scales.size)


class ShanghaiLevel(Level):
    __slots__ = ()
    _scales = SCALES[SHANGHAI]


class Auction(NamedTuple):
    """What a call would match if it ended now."""

    price: int | None
    """None if only the previous close can choose among several prices, and it was not given."""
    size: int
    surplus: int | None
    """What would be left at that price: bids if above 0, and offers if below."""
    price_decimal: Decimal | None
    size_decimal: Decimal


class Book:
    """One security's book, which follows the ticks that its `Books` is given.

    Prices, sizes and the value are the feed's wire integers. A price is None before any trade.
    """

    security: str
    exchange: str
    """`SZ` or `SH`."""

    def __init__(self, core: Core, number: int, exchange: int, security: str) -> None:
        self.security, self.exchange = security, SUFFIXES[exchange]
        self._core, self._number, self._scales = core, number, SCALES[exchange]
        self._level = functools.partial(tuple.__new__, (Level, ShanghaiLevel)[exchange])

    def __repr__(self) -> str:
        doubts = "".join(f", {doubt}" for doubt in self.doubts)
        return f"<Book {self.security}.{self.exchange}: {self.bids(1)} {self.asks(1)}{doubts}>"

    def bids(self, depth: int | None = None) -> list[Level]:
        """The best `depth` levels, or all of them, from the highest price down."""
        return self._levels(BUY, depth)

    def asks(self, depth: int | None = None) -> list[Level]:
        """The best `depth` levels, or all of them, from the lowest price up."""
        return self._levels(SELL, depth)

    def bid_queue(self, price: int) -> dict[int, int]:
        """What is left of each buy order at a price, by order number, with the oldest first."""
        return {order: size for _, order, size in self._core.queue(self._number, BUY, price)}

    def ask_queue(self, price: int) -> dict[int, int]:
        """The same for sell orders."""
        return {order: size for _, order, size in self._core.queue(self._number, SELL, price)}

    def auction(self, previous_close: int | None = None) -> Auction | None:
        """The indicative result of a call, or None outside one or if nothing would match.

        Shenzhen's opening call breaks a tie by `previous_close`, which no tick carries.
        """
        price, size, surplus = auction_at(self._core.auction(self._number), previous_close)
        if not size or not in_call(self._state.time):
            return None
        decimals = self._yuan(price), to_decimal(size, self._scales.size)
        return Auction(price or None, size, surplus if price else None, *decimals)

    @property
    def reliable(self) -> bool:
        """False, for the rest of the day, once there is any of the `doubts`."""
        return not self._state.doubts

    @property
    def doubts(self) -> tuple[str, ...]:
        """The reasons why the book may be wrong, in words."""
        return reasons(self._state.doubts)

    @property
    def crossed(self) -> bool:
        """Whether the best bid reaches the best offer: in a call, or before an order's trades."""
        return bool(self._state.crossed)

    @property
    def settled(self) -> bool:
        """False while it is crossed, or while a market order may have more trades to come."""
        state = self._state
        return not (state.crossed or state.market_order)

    @property
    def sequence(self) -> int:
        """The number of its last tick on the channel."""
        return self._state.sequence

    @property
    def num_trades(self) -> int:
        return self._state.trades

    @property
    def volume(self) -> int:
        return self._state.volume

    @property
    def value(self) -> int:
        return self._state.value

    @property
    def last(self) -> int | None:
        return self._state.last or None

    @property
    def open(self) -> int | None:
        return self._state.open or None

    @property
    def high(self) -> int | None:
        return self._state.high or None

    @property
    def low(self) -> int | None:
        return self._state.low or None

    @property
    def volume_decimal(self) -> Decimal:
        return to_decimal(self.volume, self._scales.size)

    @property
    def value_decimal(self) -> Decimal:
        return to_decimal(self.value, self._scales.value)

    @property
    def last_decimal(self) -> Decimal | None:
        return self._yuan(self.last)

    @property
    def open_decimal(self) -> Decimal | None:
        return self._yuan(self.open)

    @property
    def high_decimal(self) -> Decimal | None:
        return self._yuan(self.high)

    @property
    def low_decimal(self) -> Decimal | None:
        return self._yuan(self.low)

    @property
    def _state(self) -> State:
        return tuple.__new__(State, self._core.state(self._number))

    def _levels(self, side: int, depth: int | None) -> list[Level]:
        levels = self._core.levels(self._number, side, _ALL if depth is None else depth)
        return list(map(self._level, levels))

    def _yuan(self, price: int | None) -> Decimal | None:
        return to_decimal(price, self._scales.price) if price else None


class Books(Mapping[str, Book]):
    """The books of the securities that have had a tick today, by code. For one thread.

    A code that both exchanges use takes a suffix, as in `000001.SZ`; any other may.

    Args:
        from_start: The ticks are whole from the start of the day, though a filter has left the
            first of a channel with a number above 1 and a time after the opening seconds.
    """

    def __init__(self, *, from_start: bool = False) -> None:
        self._core = Core(from_start=from_start)
        self._steps: dict[type, Callable[[Any], None]] = {}
        self._books: dict[int, Book] = {}

    def apply(self, item: object) -> None:
        """Take a message, a frame, an event or a reader's `Report`. Others are passed over."""
        try:
            step = self._steps[type(item)]
        except KeyError:
            step = self._steps[type(item)] = self._step_for(type(item))
        step(item)

    def __getitem__(self, code: str) -> Book:
        found = self._find(code)
        if not found:
            raise KeyError(code)
        if found[1:]:
            raise UsageError(f"both exchanges have {code}: ask for {code}.SZ or {code}.SH")
        exchange, number = found[0]
        if number not in self._books:
            self._books[number] = Book(self._core, number, exchange, code.partition(".")[0])
        return self._books[number]

    def __contains__(self, code: object) -> bool:
        return bool(self._find(code))

    def __iter__(self) -> Iterator[str]:
        for exchange, code in self._core.securities(0):
            if self._core.find(exchange, code) is not None:
                shared = self._core.find(1 - exchange, code) is not None
                yield unpack_text(code) + f".{SUFFIXES[exchange]}" * shared

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _find(self, name: object) -> list[tuple[int, int]]:
        """The exchange and the core's number of each book that a name could mean."""
        if not isinstance(name, str):
            raise UsageError('give a security as text, such as "000001", to keep its zeros')
        text, dot, suffix = name.partition(".")
        code, find = pack_text(text), self._core.find
        exchanges = (one for one in (SHENZHEN, SHANGHAI) if not dot or SUFFIXES[one] == suffix)
        return [(one, number) for one in exchanges if (number := find(one, code)) is not None]

    def _step_for(self, cls: type) -> Callable[[Any], None]:
        if adapter := adapter_of(cls):
            return functools.partial(self._core.apply, adapter)
        # By name, so that no program loads a service or a codec that it does not use.
        steps: dict[tuple[str, str], Callable[[Any], None]] = {
            ("gateway", "Gap"): self._gap,
            ("gateway", "Conflict"): self._gap,
            ("gateway", "NewDay"): lambda event: self._core.new_day(SHENZHEN, event.day),
            ("multicast", "Event"): self._multicast_event,
            ("scan", "Report"): self._report,
            ("lv2", "EMQSzeTick"): lambda tick: self.apply(tick.m_tick_order or tick.m_tick_exe),
            ("emq_lv2", "EMQSzeTickOrder"): self._lv2_layout,
            ("emq_lv2", "EMQSzeTickExe"): self._lv2_layout,
            ("emq_lv2", "EMQSseTick"): self._lv2_layout,
        }
        for base in cls.__mro__:
            if step := steps.get((f"{base.__module__}.".split(".")[1], base.__name__)):
                return step
        if "messages" in getattr(cls, "__dataclass_fields__", ()):
            return self._frame
        return lambda item: None

    def _gap(self, event: Any) -> None:
        for exchange in (SHENZHEN, SHANGHAI):  # their channels' numbers differ
            self._core.lose(exchange, event.channel_no)

    def _multicast_event(self, event: Any) -> None:
        """A stream's numbers do not tell the channel. Lv2 names its streams for what they carry."""
        if event.kind in _LOSSES:
            for exchange, prefix in ((SHENZHEN, "sze_"), (SHANGHAI, "sse_")):
                if event.stream == f"{prefix}tick" or event.stream not in _lv2_streams():
                    self._core.lose(exchange)

    def _report(self, report: Any) -> None:
        if not report.complete:
            self._core.lose(SHENZHEN)
            self._core.lose(SHANGHAI)

    def _lv2_layout(self, layout: Any) -> None:
        self.apply(_lv2().decode(bytes(layout)))

    def _frame(self, frame: Any) -> None:
        for message in frame.messages if isinstance(frame.messages, list | tuple) else ():
            self.apply(message)


@functools.cache
def _lv2() -> Any:
    from tapewire_codecs import emq_lv2

    return emq_lv2


def _lv2_streams() -> set[str]:
    return {kind.name.lower() for kind in _lv2().QuoteType}
