"""What a value means: its scale, time format, flag codes, markers and bits."""

from __future__ import annotations

import re
import zoneinfo
from dataclasses import replace
from typing import TYPE_CHECKING

from tapewire._core.model import Bits, Doc, Field
from tapewire._core.times import LARGEST, time_kind
from tapewire._core.values import integer_range

from ..names import check_name
from ..spec.shape import BitsShape, TypeShape

if TYPE_CHECKING:
    from .scope import Scope


def with_meaning(scope: Scope, field: Field, shape: TypeShape) -> Field:
    problems = scope.problems
    for key in ("scale", "markers", "bits"):
        if key in shape.given and field.kind != "int":
            reason = f"{key!r} needs an integer type, not {field.type_name}"
            problems.abandon(shape.key_at(key), reason)
    if shape.scale is not None:
        field = replace(field, scale=shape.scale)
    if shape.time or shape.zone:
        field = _with_time(scope, field, shape)
    if shape.flag:
        false = scope.code(field, shape.flag.false, shape.flag.at("false"))
        true = scope.code(field, shape.flag.true, shape.flag.at("true"))
        if false == true:
            problems.abandon(shape.at("flag"), "a flag needs two different codes")
        if field.kind == "int" and {false, true} != {0, 1}:
            # True == 1 in Python, so another code for it could not be told from an unknown 1.
            problems.abandon(shape.at("flag"), "an integer flag's codes are 0 and 1; use an enum")
        field = replace(field, flag=(false, true))
    if "markers" in shape.given:
        markers = []
        for name, text in shape.markers.items():
            check_name("label", name, shape.key_at("markers", name), problems)
            markers.append((name, int(scope.code(field, text, shape.at("markers", name)))))
        field = replace(field, markers=tuple(markers))
    if "bits" in shape.given:
        field = replace(field, bits=_all_bits(scope, field, shape))
    if "terminated" in shape.given and not (
        scope.traits.has_layouts and field.kind == "text" and field.size
    ):
        problems.abandon(shape.key_at("terminated"), "'terminated' is for char(N) in a binary spec")
    for key in ("secret", "unicode", "terminated"):
        if key in shape.given:
            field = replace(field, **{key: getattr(shape, key)})

    meanings = {
        "a scale": field.scale is not None,
        "a time": field.time,
        "an enum": field.enum,
        "a flag": field.flag,
        "bits": field.bits,
    }
    stated = [name for name, present in meanings.items() if present]
    if len(stated) > 1:
        problems.abandon(shape.at(), f"a value cannot be both {stated[0]} and {stated[1]}")
    return field


def _with_time(scope: Scope, field: Field, shape: TypeShape) -> Field:
    time, place = shape.time or field.time, shape.at("time")
    if time is None:
        scope.problems.abandon(shape.key_at("zone"), "'zone' needs 'time'")
    if field.kind != ("text" if time == "utc_timestamp" else "int"):
        scope.problems.abandon(place, f"the type {field.type_name} cannot hold a {time} time")
    if time in LARGEST and LARGEST[time] not in integer_range(field):
        scope.problems.abandon(place, f"the type {field.type_name} is too small for {time}")
    zone = shape.zone or field.zone
    if shape.zone:
        if time_kind(time) != "datetime":
            scope.ignore(shape, "zone", f"{time} is not a date with a time")
        try:
            zoneinfo.ZoneInfo(shape.zone)
        except (KeyError, ValueError, OSError):
            known = zoneinfo.available_timezones()
            scope.problems.unknown(shape.at("zone"), "time zone", shape.zone, known)
    return replace(
        field, time=time, zone=(zone or "UTC") if time_kind(time) == "datetime" else None
    )


def _all_bits(scope: Scope, field: Field, shape: TypeShape) -> tuple[Bits, ...]:
    found: list[Bits] = []
    taken = 0
    for name, entry in shape.bits.items():
        check_name("label", name, shape.key_at("bits", name), scope.problems)
        with scope.problems.carry_on():
            bits = _bits(scope, field, name, entry)
            mask = (1 << bits.width) - 1 << bits.low
            if mask & taken:
                scope.problems.abandon(entry.at("bits"), f"the bits of {name!r} are already used")
            taken |= mask
            found.append(bits)
    return tuple(found)


def _bits(scope: Scope, field: Field, name: str, shape: BitsShape) -> Bits:
    span = re.fullmatch(r"([0-9]{1,2})(?: *- *([0-9]{1,2}))?", shape.bits)
    low, high = sorted((int(span[1]), int(span[2] or span[1]))) if span else (0, 99)
    if high >= field.size * 8:
        reason = f"expected a bit from 0 to {field.size * 8 - 1} or a range such as 4-7"
        scope.problems.abandon(shape.at("bits"), f"{reason}, found {shape.bits!r}")
    enum = scope.type_named(shape.type, shape.at("type")).enum if shape.type else None
    if shape.type and not (enum and enum.kind == "int"):
        scope.problems.abandon(shape.at("type"), "the type of bits is an enum of integers")
    doc = Doc(shape.doc.en, shape.doc.zh) if shape.doc else enum.doc if enum else Doc()
    return Bits(name=name, low=low, width=high - low + 1, enum=enum, doc=doc)
