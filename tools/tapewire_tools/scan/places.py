"""Where each type of binary frame has its keys, as runtime/native/sieve is told of it."""

import functools
from typing import NamedTuple

from tapewire._core.codec import Codec
from tapewire._core.framing import BinaryFraming, LengthField
from tapewire._core.model import Field, Protocol, Record
from tapewire._core.names import UNKNOWN
from tapewire._core.times import FRACTION_DIGITS, time_kind

from .window import date_parts

Place = tuple[int, int]  # an offset, and a size of up to 8 bytes
_NOWHERE = 0, 0
_WORD = 8
_MOST_RULES = 2048


class Rule(NamedTuple):
    id: int  # its bytes, read as little-endian
    wanted: bool
    size: int  # where there is no `length`; 0 if the framing must be asked
    length: Place
    bias: int
    channel: Place = _NOWHERE
    number: Place = _NOWHERE
    stream_number: Place = _NOWHERE
    time: Place = _NOWHERE
    per_second: int = 1  # units of the time
    per_day: int = 0  # 0 if the time has no date
    date: Place = _NOWHERE
    security: Place = _NOWHERE
    security_rest: Place = _NOWHERE
    compared: bytes = b""  # a mask for the first bytes, 0 where a copy may differ
    trailer: int = 0  # its size


class _NotFixed(Exception):
    """A key that only decoding can find."""


def per_second(time: Field | None) -> int:
    """What a time's wire value is divided by to tell its second from others."""
    return int(10 ** FRACTION_DIGITS.get(time.time or "", 0)) if time else 1


def per_day(time: Field | None) -> int:
    """What a time's wire value is divided by to tell its day from others, or 0 if it has none."""
    if not time or not time.time or time.kind != "int" or time_kind(time.time) == "time":
        return 0
    if time_kind(time.time) == "date":
        return 1
    return int(10 ** FRACTION_DIGITS[time.time]) * (86_400 if "unix" in time.time else 1_000_000)


@functools.lru_cache(maxsize=32)
def frame_rules(
    codec: Codec, names: frozenset[str] | None
) -> tuple[tuple[Rule, ...], Rule, Place, bool] | None:
    """The types' rules, that of all others, the id's place, and whether integers are big-endian.

    None unless every key lies at a fixed place in its frame.
    """
    model, framing = codec.model, codec.framing
    if not model.traits.has_layouts or not isinstance(framing, BinaryFraming):
        return None
    id_at = framing.id_at.start, framing.id_at.stop - framing.id_at.start
    rules = []
    try:
        for record in model.messages:
            if record.id is not None:
                size = record.min_size + framing.trailer_size
                wanted = names is None or record.name in names
                rule = Rule(0, wanted, size, *_length(framing.length_of(record.id)))
                rule = _with_keys(rule, record)
                rule = rule._replace(compared=_mask(model, record), trailer=framing.trailer_size)
                for code in model.wire_ids(record.id):
                    rules.append(rule._replace(id=int.from_bytes(code, "little")))
    except _NotFixed:
        return None
    if id_at[1] > _WORD or len(rules) > _MOST_RULES:
        return None
    offset, size, bias, _ = framing.header_length() or (0, 0, 0, False)
    unknown = Rule(0, names is None or UNKNOWN in names, 0, (offset, size), bias)
    return tuple(rules), unknown, id_at, model.byte_order == "big"


def uncompared(model: Protocol, record: Record) -> set[str]:
    """The fields in which a copy may differ, as they tell how it travelled or hold nothing."""
    keys = dict(record.keys)
    framed = any(record is one for one in model.messages)
    names = {field.name for field in model.frame.header if framed}
    names |= {field.name for field in record.fields if field.reserved}
    in_stream = keys.pop("stream_sequence", "")
    return (names | {in_stream}) - set(keys.values())


def _mask(model: Protocol, record: Record) -> bytes:
    mask, free = bytearray(), uncompared(model, record)
    for name, offset in record.offsets.items():
        if name in free and (size := record.by_name[name].fixed_size):
            mask = mask.ljust(offset, b"\xff") + bytes(size)
    return bytes(mask + b"\xff" * (-len(mask) % _WORD))


def _length(length: LengthField | None) -> tuple[Place, int]:
    if not length:
        return _NOWHERE, 0
    return (length.at.start, length.at.stop - length.at.start), length.bias


def _place(record: Record, field: Field | None, *, text: int = 0) -> Place:
    """`text` is the most bytes that it may have if it is no plain integer."""
    if not field:
        return _NOWHERE
    most = _WORD if field.kind == "int" and not field.digits else text
    if (
        field.optional
        or field.name not in record.offsets
        or not 0 < (field.fixed_size or 0) <= most
    ):
        raise _NotFixed
    return record.offsets[field.name], field.size


def _with_keys(rule: Rule, record: Record) -> Rule:
    time = record.key("time")
    offset, size = _place(record, record.key("security"), text=2 * _WORD)
    date = _NOWHERE
    if parts := [_place(record, part) for part in date_parts(record)]:
        date = min(parts)[0], sum(max(parts)) - min(parts)[0]
        if date[1] > _WORD or date[1] != sum(size for _, size in parts):
            raise _NotFixed
    return rule._replace(
        channel=_place(record, record.key("channel"), text=_WORD),
        number=_place(record, record.key("sequence")),
        stream_number=_place(record, record.key("stream_sequence")),
        time=_place(record, time),
        per_second=per_second(time),
        per_day=per_day(time),
        date=date,
        security=(offset, min(size, _WORD)),
        security_rest=(offset + _WORD, size - _WORD) if size > _WORD else _NOWHERE,
    )
