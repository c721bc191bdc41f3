"""The plan loader. An input is a protocol's number, edits to its plan, and a frame.

The engine may refuse the plan. If it does not, nothing that it is then given may crash it.
"""

import contextlib
import functools
import marshal
import struct
from typing import Any

from agreement import resealed
from cases import load_cases
from comparison import run_of
from harness import exact, fuzz, work_folder
from tapewire._core import limits
from tapewire._core._engine import Builder, Engine
from tapewire._core.charsets import charset_named
from tapewire._core.codec import Codec
from tapewire._support.messages import UnknownMessage
from tapewire_tools.arrow.descriptions import describe
from tapewire_tools.arrow.schema import tables_of

# Large plans are slow to load, and have nothing that the small ones lack.
CASES = [case for case in load_cases(work_folder(), "binary", "tagvalue") if len(case.frames) < 40]
EDIT = struct.Struct("<HBBH")  # the place, the kind of edit, a key and a value
MOST_EDITS = 4
KEYS = """by cases charset checksum checksum_from codes const count digits encoding enum fields flag
header id id_kind id_offset id_size initial item key kind length_bias length_offset length_size
length_tag max_size name opaque operator optional parts prefix record role scale signed size tag
templates trailer unicode""".split()  # noqa: SIM905
WORDS = """int float text bytes decimal group switch fast id body_length frame_length checksum const
charset constant default copy increment delta tail item message template sum8 xor8 crc32 binary
tagvalue little gbk -1.25 NaN 1E+999 6162 中文 \udc80""".split()  # noqa: SIM905
NUMBERS = [*range(-1, 11), 18, 19, -255, 255, 2**16, 2**30, 2**31, 2**32 - 1, 2**63, 2**64 - 1]
VALUES = [*NUMBERS, *WORDS, "", None, True, False, 1.5, [], {}, [0, 1], ["Y", "N"], [[1, 9]]]


def places(node: Any) -> list[tuple[Any, Any]]:
    """Each value in a plan, as what holds it and its key there."""
    found = []
    for key in node if isinstance(node, dict) else range(len(node)):
        found.append((node, key))
        if isinstance(node[key], dict | list):
            found += places(node[key])
    return found


def copied(value: Any) -> Any:
    return marshal.loads(marshal.dumps(value, 2))  # this version shares no parts


def edited(plan: Any, edits: bytes) -> Any:
    plan = copied(plan)
    everywhere = places(plan)
    for place, kind, name, value in EDIT.iter_unpack(edits):
        holder, key = everywhere[place % len(everywhere)]
        donor, donor_key = everywhere[value % len(everywhere)]
        if kind & 1 and isinstance(holder, dict):
            key = KEYS[name % len(KEYS)]
        with contextlib.suppress(LookupError, TypeError):  # an earlier edit took the place away
            match kind >> 1 & 7:
                case 0:
                    del holder[key]
                case 1:
                    holder[key] += value % 17 - 8
                case 2:
                    holder[key] = copied(donor[donor_key])
                case 3:
                    holder[key] = copied(donor[key])
                case 4:
                    holder[key] += [copied(donor)]
                case _:
                    holder[key] = copied(VALUES[value % len(VALUES)])
    return plan


@functools.lru_cache(1000)
def slotted(name: str, slots: tuple[str, ...]) -> type:
    return type(name, (), {"__slots__": slots})


def classes_for(plan: Any) -> dict[str, type]:
    """Classes that match the edited plan, as the loader would refuse most edits otherwise."""
    classes = {}
    with contextlib.suppress(AttributeError, LookupError, TypeError, ValueError):
        for record in plan["records"]:
            fields = record.get("fields", ())
            slots = [field["name"] for field in fields if field.get("role") in (None, "charset")]
            if record.get("kind") == "message":
                slots += ["extra", "tag_order"][: 1 + (plan["encoding"] == "tagvalue")]
            classes[record["name"]] = slotted(record["name"], tuple(slots))
    return classes


def read_all(value: Any) -> None:
    """What was decoded must never fail when it is read."""
    for name in getattr(value, "__slots__", ()):
        read_all(getattr(value, name))
    for item in value if isinstance(value, list) else ():
        read_all(item)


@functools.cache
def described(codec: Codec) -> tuple[object, ...]:
    return describe(codec, tuple(tables_of(codec, raw=False).values()), None)


def build_columns(codec: Codec, engine: Engine, frames: list[bytes], vectors: bool) -> None:
    """The tables are those of the plan as it was, so the builder must check them against it."""
    try:
        builder = Builder(engine, described(codec), lambda text, charset: text, vectors)
    except ValueError:
        return
    for frame in filter(None, frames):
        block, stop, _ = run_of([frame] * 9, datagrams=True)
        builder.add(block.data, block.ends, block.times, 0, stop, 0, True, 0)
    for number in range(len(described(codec))):
        builder.take(number)


def check(data: bytes) -> None:
    end = 2 + MOST_EDITS * EDIT.size
    if len(data) < end:
        return
    codec, frames = CASES[data[0] % len(CASES)]
    plan = edited(codec.plan, data[2 : 2 + (1 + data[1] % MOST_EDITS) * EDIT.size])
    members = {enum.name: {} for enum in codec.model.enums}
    try:
        engine = Engine(
            plan, classes_for(plan), members, UnknownMessage, charset_named, limits.GROUP_ITEMS
        )
    except ValueError:
        return
    frames = [*frames, data[end:], resealed(codec, data[end:])]
    for frame in frames:
        for message in engine.decode_many(exact(frame), 0, len(frame), data[1] & 4 > 0, 4096)[0]:
            if again := engine.encode(message):
                engine.decode(exact(again))
            read_all(message)
    if data[1] & 8:
        build_columns(codec, engine, frames, data[1] & 16 > 0)


seeds = (
    bytes([number, options]) + EDIT.pack(97 * options, 2, 0, 8) * MOST_EDITS + case.frames[-1]
    for number, case in enumerate(CASES)
    for options in (0, 8)
)
fuzz(check, seeds)
