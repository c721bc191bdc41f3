"""Bytes that look like another kind of input by chance."""

import random

import pytest

import frames as wire
import packets
import tapewire


@pytest.mark.parametrize("protocol", [None, "emq_lv2"])
def test_noise_of_a_known_type_and_size_is_not_the_feed(protocol):
    chance, noise = random.Random(2), [b"\xff" * 151 * 5]
    for kind, size in [(25, 96), (26, 80), (28, 200), (62, 72)] * 20:
        noise.append(chance.randbytes(8) + bytes([kind]) + chance.randbytes(size - 9))
    others = [packets.udp(data, port=6000 + n) for n, data in enumerate(noise)]
    undescribed = packets.udp(bytes(8) + b"\x19" + bytes(87), port=5001)
    capture = packets.pcap([*others, packets.udp(wire.sse_tick(1)), undescribed])
    names = [type(message).__name__ for message in tapewire.read(capture, protocol)]
    assert names == ["SseTick", "UnknownMessage"]


@pytest.mark.parametrize("stand_in", [b"\\u0001", b"%01", b"<1>", b"<01>"])
def test_a_log_whose_separator_has_digits_is_no_hex_dump(stand_in):
    lines = (wire.step_logout(b"1", n).replace(b"\x01", stand_in) for n in (1, 2))
    log = b"".join(b"09:30 <%b>\n" % line for line in lines)
    assert [message.msg_seq_num for message in tapewire.read(log, "szse_step")] == [1, 2]
