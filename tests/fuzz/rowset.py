"""The rowset encoding, all in Python. An input is a protocol's number, options and a frame."""

import dataclasses

import atheris

from harness import fuzz, work_folder

with atheris.instrument_imports(include=["tapewire"]):
    from agreement import reference_outcome, resealed, resized
    from cases import load_cases
    from tapewire import EncodeError
    from tapewire._core.codec import Codec
    from tapewire._support import rowset, rowset_body, rowset_cells  # noqa: F401
    from tapewire._support.messages import UnknownMessage
    from tapewire_tools.jsonl.reader import JsonReader
    from tapewire_tools.jsonl.writer import JsonWriter, dump_line

CASES = load_cases(work_folder(), "table")
WORDS = "- + . e E-9 1e400 nan inf 0x1 1_0 == AAAA 00 9223372036854775808 ４"


def with_body_length(codec: Codec, frame: bytes) -> bytes:
    start = codec.model.frame.header_size
    size = len(frame) - start - 4 - codec.model.frame.trailer_size
    if size < 0:
        return frame
    return frame[:start] + size.to_bytes(4, codec.model.byte_order) + frame[start + 4 :]


def check(data: bytes) -> None:
    if len(data) < 2:
        return
    codec, options, frame = CASES[data[0] % len(CASES)].codec, data[1], data[2:]
    if not options & 1:
        frame = resealed(codec, resized(codec, with_body_length(codec, frame)))
    size, message = reference_outcome(codec, frame, False)
    if message is None:
        return
    assert codec.encode(message) == frame[:size], message
    if isinstance(message, UnknownMessage):
        return
    raw = bool(options & 2)
    line = dump_line(JsonWriter(codec, raw=raw).to_object(message))
    tidy = dataclasses.replace(message, as_sent=None)
    try:
        again = codec.encode(tidy)
    except EncodeError:  # a peer may send more than the spec lets us send
        return
    assert dataclasses.replace(codec.decode(again), as_sent=None) == tidy, tidy
    JsonReader(codec, raw=raw).from_line(line.decode())


seeds = (
    bytes([number, index & 2]) + frame
    for number, case in enumerate(CASES)
    for index, frame in enumerate(case.frames)
)
fuzz(check, seeds, WORDS.encode().split())
