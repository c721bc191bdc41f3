import random
from collections import deque

import pytest

from multicast.support import number_of, tick
from random_specs import package_of
from tapewire import DecodeError, UsageError
from tapewire._core.protocols import find_codec
from tapewire.multicast import Event, Packet, TimeSource
from tapewire.multicast._framing import DatagramCutter
from tapewire_codecs import emq_lv2


def frame(*datagrams, protocol=emq_lv2):
    out = deque()
    cutter = DatagramCutter(find_codec(protocol), out, lines=1, hold_ns=1)
    cutter.feed([Packet(data, 0, TimeSource.USER, 0, ("", 0)) for data in datagrams], 1)
    return list(out)


def summary(*datagrams):
    return [item.kind if type(item) is Event else number_of(item) for item in frame(*datagrams)]


def test_a_datagram_may_hold_several_messages_and_a_heartbeat():
    assert summary(tick(1) + tick(2) + tick(2, 162, 16) + tick(3, 23)) == [1, 2, 3]


def test_a_type_without_a_struct_uses_up_its_number():
    assert summary(tick(1, 21, 376), tick(2, 25, 96), tick(3, 21, 376)) == [1, 2, 3]


def test_an_unknown_type_does_not_disturb_the_count():
    assert summary(tick(1), tick(999, 7, 20), tick(2)) == [1, 999, 2]


def test_messages_before_a_cut_are_kept():
    first, cut = frame(tick(1) + tick(2)[:40])
    assert first.data == tick(1)
    assert str(cut.error) == ("byte 72: the frame is cut short (expected 72 bytes, found 40)")


@pytest.mark.parametrize("bad", [b"", b"short", tick(2)[:71], tick(2, 61, 96)])
def test_a_malformed_message_is_reported_and_then_missing(bad):
    assert summary(tick(1), bad, tick(3)) == [1, "malformed", "gap", 3]


def test_a_later_version_may_lengthen_a_message_that_states_its_length():
    def bond_tick(number, size, stated):
        return tick(number, 61, 9) + stated.to_bytes(2, "little") + bytes(size - 11)

    sent = bond_tick(1, 96, 96), bond_tick(2, 104, 104), bond_tick(3, 104, 105)
    assert summary(*sent) == [1, 2, "malformed"]


def test_it_accepts_exactly_what_the_codec_does():
    chance = random.Random(3)
    for message_type in range(256):
        for size in (8, 16, 72, 80, 96, 151, 376, 440):
            data = bytearray(chance.randbytes(size + 3))
            data[8:11] = message_type, *chance.choice([size, size + 1]).to_bytes(2, "little")
            data, decoded, refused = bytes(data[:size]), [], False
            try:
                decoded.extend(emq_lv2.Decoder().feed_datagram(data))
            except DecodeError:
                refused = True
            items = frame(data)
            assert [emq_lv2.decode(item.data) for item in items if type(item) is Packet] == [
                message for message in decoded if "Heartbeat" not in type(message).__name__
            ]
            assert (
                any(type(item) is Event and item.kind == "malformed" for item in items) == refused
            )


@pytest.mark.parametrize("pad", [b" ", b"\0"])
def test_a_text_id_is_followed_with_either_padding(tmp_path, pad):
    spec = {
        "protocol": "lettered",
        "encoding": "binary",
        "byte_order": "little",
        "frame": {"header": {"number": "u32", "kind": {"type": "char(2)", "role": "id"}}},
        "messages": {"Tick": {"id": "T", "keys": {"stream_sequence": "number"}}},
    }
    sent = [number.to_bytes(4, "little") + b"T" + pad for number in (1, 3)]
    _, gap, _ = frame(*sent, protocol=package_of(spec, tmp_path))
    assert (gap.kind, gap.first, gap.last) == ("gap", 2, 2)


def test_a_protocol_without_stream_numbers_is_refused():
    with pytest.raises(UsageError, match="stream_sequence"):
        frame(protocol="szse_binary")


@pytest.mark.parametrize("seed", range(3))
def test_runs_give_what_single_datagrams_give(seed):
    chance = random.Random(seed)
    numbers, datagrams = [(1 << 32) - 5_000] * 2, []
    while len(datagrams) < 70_000:
        line = numbers[1] < numbers[0] - 300 or (numbers[1] <= numbers[0] and chance.random() < 0.6)
        numbers[line] += chance.choices([0, 2, -3], [30, 1, 1])[0]
        for _ in range(chance.randint(1, 100)):
            number = numbers[line] % (1 << 32)
            data = tick(number, 23 + number % 2)
            if chance.random() < 0.001:
                data = chance.choice([data[:-1], data[:-1] + b"x", tick(number, 123, 16)])
            datagrams.append(Packet(data, 0, TimeSource.USER, int(line), ("", 0)))
            numbers[line] += 1
    results = []
    for size in (1, 256):
        out = deque()
        cutter = DatagramCutter(find_codec(emq_lv2), out, lines=2, hold_ns=1)
        for start in range(0, len(datagrams), size):
            cutter.feed(datagrams[start : start + size], 1)
        results.append([str(item) if type(item) is Event else item for item in out])
    assert results[0] == results[1]
