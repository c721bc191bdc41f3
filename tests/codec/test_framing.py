"""Measuring and cutting, on frames made by hand."""

import struct
import subprocess
import sys

import pytest

from tapewire import DecodeError
from tapewire._core.decoder import Cutter
from tapewire._core.protocols import find_codec

HEARTBEAT = struct.pack(">III", 3, 0, 3)
STEP = b"8=FIXT.1.1\x019=5\x0135=0\x0110=241\x01"
OWN_LENGTH = struct.pack("<8xBH", 61, 300).ljust(300, b"\0")
FRAMES = [("szse_binary", HEARTBEAT, 3), ("szse_step", STEP, "0"), ("emq_lv2", OWN_LENGTH, 61)]
each_framing = pytest.mark.parametrize(
    ("name", "frame", "code"), FRAMES, ids=[name for name, _, _ in FRAMES]
)


@each_framing
def test_a_reader_is_led_to_the_size_without_reading_past_the_frame(name, frame, code):
    framing, held = find_codec(name).framing, 0
    while not (size := framing.frame_size(frame[:held])):
        needed = framing.needed(frame[:held])
        assert held < needed <= len(frame)
        held = needed
    assert (size, framing.id_of(frame)) == (len(frame), code)
    assert frame[framing.mark_offset :].startswith(tuple(framing.marks))


@pytest.mark.parametrize(
    ("name", "good", "bad", "text"),
    [
        ("szse_binary", HEARTBEAT, HEARTBEAT[:-1] + b"\4", r"byte 8: .*expected 3, found 4"),
        ("szse_step", STEP, STEP.replace(b"241", b"240"), r"byte 20: .*expected 241, found 240"),
    ],
)
def test_checksums(name, good, bad, text):
    framing = find_codec(name).framing
    assert framing.checksum_fault(good) is None
    with pytest.raises(DecodeError, match=text):
        raise framing.checksum_fault(bad)


@each_framing
def test_a_stream_is_cut_alike_wherever_its_chunks_end(name, frame, code):
    stream = frame * 3 + frame[:-1]
    for step in (1, 7, len(frame), len(stream)):
        cutter = Cutter(find_codec(name))
        chunks = [stream[at : at + step] for at in range(0, len(stream), step)]
        assert [one for chunk in chunks for one in cutter.feed(chunk)] == [frame] * 3
        assert cutter.restart() == frame[:-1]
        assert list(cutter.feed(frame)) == [frame]


def test_a_bad_length_is_placed_in_the_stream_after_the_good_frames():
    cutter = Cutter(find_codec("szse_binary"))
    assert list(cutter.feed(HEARTBEAT)) == [HEARTBEAT]
    frames = cutter.feed(HEARTBEAT + struct.pack(">II", 3, 2**31))
    assert next(frames) == HEARTBEAT
    with pytest.raises(DecodeError, match=r"byte 28: .*past the limit"):
        next(frames)


def test_a_cut_frame_is_an_error_only_where_no_bytes_can_follow():
    codec = find_codec("szse_binary")
    assert codec.cut(HEARTBEAT, 0, 10) == (b"", 12)
    for ending in ({"datagram": True}, {"final": True}):
        with pytest.raises(DecodeError, match=r"cut short \(expected 12 bytes, found 10\)"):
            codec.cut(HEARTBEAT, 0, 10, **ending)


def test_measuring_needs_no_construct():
    code = "import sys, tapewire._core.framing; sys.exit('construct' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
