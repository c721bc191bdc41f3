"""FAST bodies. An input is a carrier's number, options, and a body that is put into its frame."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from agreement import resealed
from cases import load_cases
from comparison import SEED_OPTIONS, compare, unpack
from harness import fuzz, work_folder
from tapewire._core.codec import Codec

# Nulls, empty and overlong strings, and the edges of 32 and 64 bits.
WORDS = "80 0080 000080 ff 7fff c0 077f7f7fff 0800000080 0f7f7f7fff 1000000080 7800000080"
WORDS += " 007f7f7f7f7f7f7f7fff 017f7f7f7f7f7f7f7fff 02000000000000000080 7f000000000000000080"


class Carrier(NamedTuple):
    codec: Codec
    frame: bytes
    template: bytes  # the frame, with places for a body's length and the body
    bodies: list[bytes]


def carriers() -> Iterator[Carrier]:
    for codec, frames in load_cases(work_folder(), "tagvalue"):
        found: dict[str, Carrier] = {}
        for frame in frames:
            record = codec.model.by_name[type(codec.decode(frame)).__name__]
            for field in (field for field in record.fields if field.kind == "fast"):
                tags = b"\x01%d=([0-9]+)\x01%d=" % (field.length_tag, field.tag)
                if match := re.search(tags, frame):
                    end = match.end() + int(match[1])
                    parts = frame[: match.start(1)], frame[match.end(1) : match.end()], frame[end:]
                    template = b"%b%%d%b%%b%b" % tuple(one.replace(b"%", b"%%") for one in parts)
                    carrier = found.setdefault(record.name, Carrier(codec, frame, template, []))
                    carrier.bodies.append(frame[match.end() : end])
        yield from found.values()


CARRIERS = list(carriers())


def check(data: bytes) -> None:
    carrier, options, body = unpack(data, CARRIERS)
    frame = resealed(carrier.codec, carrier.template % (len(body), body))
    compare(carrier.codec, frame, carrier.frame, options)


seeds = (
    bytes([number, options]) + body
    for number, carrier in enumerate(CARRIERS)
    for body in carrier.bodies
    for options in SEED_OPTIONS[:2]
)
fuzz(check, seeds, list(map(bytes.fromhex, WORDS.split())))
