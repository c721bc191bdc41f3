"""The time formats of the spec language, to and from Python's types and ISO 8601."""

import datetime as dt
import functools
import re
from typing import Literal

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_SECOND = dt.timedelta(seconds=1)
_UTC_TIMESTAMP = r"([0-9]{8})-([0-9]{2}):([0-9]{2}):([0-9]{2})(?:\.([0-9]{1,9}))?"

# Python's own parser takes more, and reads the wire's 20260105103000000 as three in the morning.
_ISO_CLOCK = r"[0-9]{2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?(Z|[+-][0-9:]{2,8})?"
_ISO_MOMENT = rf"[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}([Tt ]{_ISO_CLOCK})?"

# Digits after the second.
FRACTION_DIGITS = {
    "YYYYMMDDhhmmssSSS": 3,
    "YYYYMMDDhhmmss": 0,
    "hhmmss": 0,
    "hhmmssSS": 2,
    "hhmmssSSS": 3,
    "midnight_s": 0,
    "midnight_ms": 3,
    "midnight_us": 6,
    "midnight_ns": 9,
    "unix_s": 0,
    "unix_ms": 3,
    "unix_us": 6,
    "unix_ns": 9,
}
LARGEST = {
    "YYYYMMDDhhmmssSSS": 99991231235959999,
    "YYYYMMDDhhmmss": 99991231235959,
    "YYYYMMDD": 99991231,
    "hhmmss": 235959,
    "hhmmssSS": 23595999,
    "hhmmssSSS": 235959999,
    "midnight_s": 86_399,
    "midnight_ms": 86_399_999,
    "midnight_us": 86_399_999_999,
    "midnight_ns": 86_399_999_999_999,
}


def time_kind(layout: str) -> Literal["datetime", "date", "time"]:
    if layout == "YYYYMMDD":
        return "date"
    return "time" if layout.startswith(("hh", "midnight")) else "datetime"


@functools.cache
def _zone(name: str) -> dt.tzinfo:
    import zoneinfo  # slow to import, and most programs never ask for a datetime

    return dt.UTC if name == "UTC" else zoneinfo.ZoneInfo(name)


def _pairs(number: int) -> tuple[int, int, int]:
    return number // 10_000, number // 100 % 100, number % 100


def _split(value: int, layout: str) -> tuple[int, int]:
    """What stands before the fraction of a second, and the fraction in microseconds."""
    unit = 10 ** FRACTION_DIGITS[layout]
    return value // unit, value % unit * 1_000_000 // unit


def to_date(value: int) -> dt.date | None:
    try:
        return dt.date(*_pairs(value))
    except (ValueError, OverflowError):
        return None


def to_time(value: int, layout: str) -> dt.time | None:
    whole, microsecond = _split(value, layout)
    counted = layout.startswith("midnight")
    clock = (whole // 3600, whole // 60 % 60, whole % 60) if counted else _pairs(whole)
    try:
        return dt.time(*clock, microsecond)
    except (ValueError, OverflowError):
        return None


def to_datetime(value: int | str, layout: str, zone: str) -> dt.datetime | None:
    """A leap second reads as the start of the next minute, as in POSIX time."""
    if isinstance(value, str):
        parts = re.fullmatch(_UTC_TIMESTAMP, value)
        if not parts:
            return None
        whole = int("".join(parts.groups()[:4]))
        microsecond = int((parts[5] or "").ljust(6, "0")[:6])
    else:
        whole, microsecond = _split(value, layout)
    try:
        if layout.startswith("unix"):
            moment = EPOCH + dt.timedelta(seconds=whole, microseconds=microsecond)
            return moment.astimezone(_zone(zone)) if value else None
        hour, minute, second = _pairs(whole % 1_000_000)
        leap = second == 60
        day = _pairs(whole // 1_000_000)
        moment = dt.datetime(*day, hour, minute, second - leap, microsecond, _zone(zone))
        return moment + _SECOND if leap else moment
    except (ValueError, OverflowError):
        return None


def to_iso(value: int | str, layout: str, zone: str | None) -> str | None:
    """With all the wire's digits, or None where `from_iso` could not give the value back."""
    if isinstance(value, str):
        moment = to_datetime(value, layout, zone or "UTC")
        if not moment or value[15:17] == "60":
            return None
        offset = moment.isoformat(timespec="seconds")[19:]
        return f"{value[:4]}-{value[4:6]}-{value[6:8]}T{value[9:]}{offset}"
    if layout == "YYYYMMDD":
        day = to_date(value)
        return day.isoformat() if day else None
    digits = FRACTION_DIGITS[layout]
    whole, rest = divmod(value, 10**digits)
    blank = not value and time_kind(layout) != "time"
    stem = None if blank else _iso_seconds(whole, layout, zone or "UTC")
    if stem is None:
        return None
    return f"{stem[0]}.{rest:0{digits}}{stem[1]}" if digits else stem[0] + stem[1]


@functools.lru_cache(maxsize=256)
def _iso_seconds(whole: int, layout: str, zone: str) -> tuple[str, str] | None:
    """The text before and after the fraction. A feed stays in one second for many messages."""
    value = whole * 10 ** FRACTION_DIGITS[layout]
    if time_kind(layout) == "time":
        time = to_time(value, layout)
        return (time.isoformat(), "") if time is not None else None
    moment = to_datetime(value or 1, layout, zone)  # 0 is no time, but the rest of its second is
    if moment is None or (layout.startswith("Y") and whole % 100 == 60):
        return None
    text = moment.isoformat(timespec="seconds")
    return text[:19], text[19:]


def from_iso(text: str, layout: str, zone: str | None) -> int | str:
    """Raises ValueError for text that is no such time, or is finer than the format."""
    if layout == "YYYYMMDD":
        return int(dt.date.fromisoformat(text).isoformat().replace("-", ""))
    of_day = time_kind(layout) == "time"
    if not re.fullmatch(_ISO_CLOCK if of_day else _ISO_MOMENT, text):
        example = "09:30:00" if of_day else "2026-01-05T09:30:00+08:00"
        raise ValueError(f"{text[:40]!r} is not a time such as {example}")
    found = re.search(r"[.,]([0-9]+)", text)
    fraction = found[1] if found else ""
    text = text.replace(found[0], "", 1) if found else text
    if layout == "utc_timestamp":
        moment = _in_zone(dt.datetime.fromisoformat(text), zone or "UTC")
        clock = f"{moment.year:04}{moment:%m%d-%H:%M:%S}"
        return f"{clock}.{fraction}" if fraction else clock
    digits = FRACTION_DIGITS[layout]
    if fraction[digits:].strip("0"):
        raise ValueError(f"{layout} holds {digits} digits after the second")
    if of_day:
        time = dt.time.fromisoformat(text)
        if time.tzinfo:
            raise ValueError("a time of day has no zone")
        base = 60 if layout.startswith("midnight") else 100
        whole = (time.hour * base + time.minute) * base + time.second
    else:
        moment = _in_zone(dt.datetime.fromisoformat(text), zone or "UTC")
        digital = int(f"{moment.year}{moment:%m%d%H%M%S}")
        whole = (moment - EPOCH) // _SECOND if layout.startswith("unix") else digital
    return int(whole * 10**digits + int(fraction[:digits].ljust(digits, "0") or 0))


def _in_zone(moment: dt.datetime, zone: str) -> dt.datetime:
    local = moment.replace(tzinfo=_zone(zone))
    if moment.tzinfo is None or moment.utcoffset() == local.utcoffset():
        return local
    try:
        return moment.astimezone(_zone(zone))
    except OverflowError:
        raise ValueError("the date is out of range") from None
