"""Binary frames. An input is a protocol's number, options, and a frame."""

from cases import load_cases
from comparison import SEED_OPTIONS, Option, compare
from harness import fuzz, work_folder

from agreement import resealed, resized

CASES = load_cases(work_folder(), "binary")


def check(data: bytes) -> None:
    if len(data) < 2:
        return
    (codec, frames), options, frame = CASES[data[0] % len(CASES)], data[1], data[2:]
    if not options & Option.UNSEALED:
        frame = resealed(codec, resized(codec, frame))
    compare(codec, frame, frames[len(frame) % len(frames)], options)


seeds = (
    bytes([number, SEED_OPTIONS[index % len(SEED_OPTIONS)]]) + frame
    for number, case in enumerate(CASES)
    for index, frame in enumerate(case.frames)
)
fuzz(check, seeds)
