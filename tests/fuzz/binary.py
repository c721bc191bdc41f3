"""Binary frames. An input is a protocol's number, options, and a frame."""

import importlib

from agreement import resealed, resized
from cases import load_cases
from comparison import SEED_OPTIONS, Option, compare, unpack
from harness import exact, fuzz, work_folder
from views_agreement import assert_views_agree

CASES = load_cases(work_folder(), "binary")


def check(data: bytes) -> None:
    (codec, frames), options, frame = unpack(data, CASES)
    if not options & Option.UNSEALED:
        frame = resealed(codec, resized(codec, frame))
    layout = codec.model.frame
    type_at = slice(layout.id_offset, layout.id_offset + layout.id_size)
    alike = [one for one in frames if one[type_at] == frame[type_at]] or frames
    neighbour = alike[sum(frame) % len(alike)]
    compare(codec, frame, neighbour, options)
    if not options & Option.COLUMNS:
        data = exact(neighbour + frame if options & Option.AMONG_OTHERS else frame)
        layouts = importlib.import_module(f"{codec.package}.layouts")
        assert_views_agree(layouts, data.toreadonly() if options & Option.RAW else data)


seeds = (
    bytes([number, SEED_OPTIONS[index % len(SEED_OPTIONS)]]) + frame
    for number, case in enumerate(CASES)
    for index, frame in enumerate(case.frames)
)
fuzz(check, seeds)
