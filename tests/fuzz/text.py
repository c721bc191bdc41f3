"""JSON Lines and CSV. An input is a protocol's number, options, and a frame."""

from array import array

from agreement import resealed, resized
from cases import load_cases
from comparison import Option, unpack
from harness import exact, fuzz, work_folder
from tapewire import UsageError
from tapewire_tools.arrow.batcher import Batcher
from tapewire_tools.capture.blocks import Block
from tapewire_tools.scan.messages import Messages
from text_agreement import assert_csv_agrees, assert_lines_agree

CASES = [case for case in load_cases(work_folder(), "binary", "tagvalue") if case.codec.engine]
MASKED = FLAT = Option.FILTERED


def check(data: bytes) -> None:
    (codec, _), options, frame = unpack(data, CASES)
    frame = resealed(codec, resized(codec, frame) if codec.traits.has_layouts else frame)
    if (message := codec.engine.decode(exact(frame))) is None:
        return
    raw = bool(options & Option.RAW)
    messages = [message, *Messages(codec).contents(message)]
    assert_lines_agree(codec, messages, raw=raw, masked=bool(options & MASKED))
    if options & Option.COLUMNS:
        batcher = Batcher(codec, raw=raw, flat=bool(options & FLAT), frames=True)
        ends = memoryview(array("q", [len(frame), 2 * len(frame)]))
        try:
            due = batcher.add_datagrams(Block(frame * 2, ends, ends, ends, ends))[0]
            due += batcher.flush()
        except UsageError:  # a test spec whose flat names clash on purpose
            return
        for _, batch in due:
            assert_csv_agrees(batch)


SEED_OPTIONS = [0, Option.COLUMNS, Option.RAW | MASKED, 0]
seeds = (
    bytes([number, SEED_OPTIONS[index % len(SEED_OPTIONS)]]) + frame
    for number, case in enumerate(CASES)
    for index, frame in enumerate(case.frames)
)
fuzz(check, seeds)
