"""Tag=value frames. An input is a protocol's number, options, and a frame."""

from agreement import resealed
from cases import load_cases
from comparison import SEED_OPTIONS, Option, compare, unpack
from harness import fuzz, work_folder

CASES = load_cases(work_folder(), "tagvalue")
VALUES = "GBK UTF-8 latin1 -0 .5 9223372036854775808 18446744073709551616 20240229-23:59:60.123456"


def check(data: bytes) -> None:
    (codec, frames), options, frame = unpack(data, CASES)
    if not options & Option.UNSEALED:
        frame = resealed(codec, frame)
    compare(codec, frame, frames[len(frame) % len(frames)], options)


seeds = (
    bytes([number, SEED_OPTIONS[index % len(SEED_OPTIONS)]]) + frame
    for number, case in enumerate(CASES)
    for index, frame in enumerate(case.frames)
)
tags = {field.tag for case in CASES for one in case.codec.model.records for field in one.fields}
words = [b"\x01%d=" % tag for tag in sorted(filter(None, tags))]
fuzz(check, seeds, [*words, *VALUES.encode().split()])
