"""STEP 1.02, on the real frames of 1.00 with the one list that it adds to a snapshot."""

import pytest

import tapewire
from helpers import shared
from tapewire import DecodeError
from tapewire_codecs import szse_step, szse_step_2015, szse_step_2017

START, END = 20201229100000000, 20201229100500000


def stop_bit(number):
    return bytes(number >> shift & 0x7F | 0x80 * (not shift) for shift in range(49, -1, -7))


def with_ending(frame, ending):
    head, _, rest = frame.partition(b"\x0195=")
    body = rest.partition(b"\x0196=")[2][:-8] + ending
    tags = b"35=" + head.partition(b"\x0135=")[2] + b"\x0195=%d\x0196=%b\x01" % (len(body), body)
    data = b"8=FIXT.1.1\x019=%d\x01%b" % (len(tags), tags)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def test_it_has_the_ticks_of_2015_and_snapshots_of_its_own(tmp_path):
    real = list(
        szse_step_2015.Decoder().feed(shared("data/szse-step/gateway-2015.dat").read_bytes())
    )
    ticks = [szse_step_2015.encode(one) for one in real if one.ID in ("UA201", "UA202")]
    assert ticks and [szse_step_2017.encode(szse_step_2017.decode(one)) for one in ticks] == ticks
    old = next(one for one in real if one.ID == "W")
    del old.messages[1:]
    old.messages[0].md_entries = []  # their codes are made up, and would weigh on detection
    snapshot = with_ending(szse_step_2015.encode(old), b"\x82" + stop_bit(START) + stop_bit(END))
    (period,) = szse_step_2017.decode(snapshot).messages[0].complex_event_times
    assert (period.complex_event_start_time, period.complex_event_end_time) == (START, END)
    for other in (szse_step, szse_step_2015):
        with pytest.raises(DecodeError):
            other.decode(snapshot)
    (tmp_path / "feed").write_bytes(b"".join([*ticks, snapshot]))
    assert tapewire.read(tmp_path / "feed").protocol == "szse_step_2017"
