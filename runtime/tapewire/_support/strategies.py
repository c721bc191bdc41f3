"""The parts of generated hypothesis strategies."""

import dataclasses
import datetime as dt
import enum
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from .._core.errors import EncodeError
from .._core.packages import needs_packages
from .._core.times import from_iso, time_kind
from .._core.values import join_decimal

with needs_packages("strategies"):
    from hypothesis import strategies

st = strategies  # generated modules take it from here, for the message above


T = TypeVar("T")
Strategy = st.SearchStrategy
_LONGEST = 40  # longer values find nothing more, and are slow to draw
_MOMENTS = st.datetimes(dt.datetime(1991, 1, 1), dt.datetime(2037, 12, 31))


def optional(values: Strategy[T]) -> Strategy[T | None]:
    return st.none() | values


def lists(items: Strategy[T], *, count: int | None = None) -> Strategy[list[T]]:
    if count is None:
        return st.lists(items, max_size=3)
    # A few items, repeated: drawing every item of a long array would outgrow hypothesis's buffer.
    few = st.lists(items, min_size=1, max_size=3)
    return few.map(lambda drawn: [drawn[n % len(drawn)] for n in range(count)])


def blobs(least: int, most: int) -> Strategy[bytes]:
    drawn = st.binary(min_size=min(least, _LONGEST), max_size=min(most, _LONGEST))
    return drawn.map(lambda data: data.ljust(least, b"\xee"))


def texts(
    most: int,
    charset: str,
    *,
    padded: bool = False,
    delimited: bool = False,
    terminated: bool = False,
) -> Strategy[str]:
    """At most so many bytes: ASCII, Chinese, or bytes that are not valid in the charset."""
    size = min(most, _LONGEST)
    plain = st.text(st.characters(max_codepoint=127), max_size=size).map(str.encode)
    chinese = st.text("深圳证券 0aZ", max_size=size).map(
        lambda text: text.encode(charset, "ignore")
    )
    full = st.just(b"9" * most)
    data = plain | full if charset == "ascii" else plain | full | chinese | st.binary(max_size=size)

    def as_text(raw: bytes) -> str:
        raw = raw[:most].replace(b"\x01", b"") if delimited else raw[:most]
        raw = raw.partition(b"\0")[0] if terminated else raw
        return (raw.rstrip(b" \0") if padded else raw).decode(charset, "surrogateescape")

    return data.map(as_text)


def codes(listed: type[enum.Enum], others: Strategy[Any]) -> Strategy[Any]:
    members = {member.value: member for member in listed}
    known = st.sampled_from(list(listed)) if members else st.nothing()
    return known | others.map(lambda code: members.get(code, code))


def times(layout: str, others: Strategy[Any]) -> Strategy[Any]:
    """Valid times to the second, and whatever else the field can hold."""

    def on_the_wire(moment: dt.datetime) -> int | str:
        day, clock = moment.isoformat(timespec="seconds").split("T")
        text = {"date": day, "time": clock, "datetime": f"{day}T{clock}"}[time_kind(layout)]
        return from_iso(text, layout, "UTC")

    return _MOMENTS.map(on_the_wire) | others


def decimals(*, exponent: int | None = None, mantissa: int | None = None) -> Strategy[Decimal]:
    exponents = st.integers(-63, 63) if exponent is None else st.just(exponent)
    mantissas = st.integers(-(2**63), 2**63 - 1) if mantissa is None else st.just(mantissa)
    return st.builds(join_decimal, exponents, mantissas)


def unknown_tags(lowest: int) -> Strategy[tuple[tuple[int, bytes], ...]]:
    values = st.binary(max_size=8).map(lambda data: data.replace(b"\x01", b""))
    tags = st.integers(lowest, lowest + 99).filter(lambda tag: tag < 10**9)
    return st.lists(st.tuples(tags, values), max_size=2).map(tuple)


def cell_decimals() -> Strategy[Decimal]:
    return st.builds(join_decimal, st.integers(-6, 0), st.integers(-(10**18), 10**18))


def password_cells() -> Strategy[bytes]:
    return st.lists(st.binary(min_size=8, max_size=8), min_size=1, max_size=8).map(b"".join)


def table_rows(rows: Strategy[T]) -> Strategy[list[T]]:
    """A lone row with no value in it stands for no rows."""
    return lists(rows).filter(lambda drawn: len(drawn) != 1 or drawn[0] != type(drawn[0])())


def cut_short(messages: Strategy[T], optional_fields: Sequence[str]) -> Strategy[T]:
    """Nothing can follow an optional trailing field that is absent."""

    def cut(message: Any) -> Any:
        for position, name in enumerate(optional_fields):
            if getattr(message, name) is None:
                absent = dict.fromkeys(optional_fields[position:])
                return dataclasses.replace(message, **absent, extra=b"")
        return message

    return messages.map(cut)


def switched(
    messages: Strategy[T], name: str, by: str, cases: Mapping[int | str, Strategy[Any]]
) -> Strategy[T]:
    """Give the field `name` the record that the field `by` calls for."""

    @st.composite
    def draw_message(draw: st.DrawFn) -> Any:
        message: Any = draw(messages)
        code = draw(st.sampled_from([*cases, getattr(message, by)]))
        chosen = draw(cases[code]) if code in cases else None
        return dataclasses.replace(message, **{by: code, name: chosen})

    return draw_message()


def fitting(messages: Strategy[T], encode: Callable[[Any], bytes]) -> Strategy[T]:
    """Leave out messages that are too large for a frame, and no others."""

    def fits(message: T) -> bool:
        try:
            encode(message)
        except EncodeError as error:
            return not error.reason.startswith("the frame takes")
        return True

    return messages.filter(fits)
