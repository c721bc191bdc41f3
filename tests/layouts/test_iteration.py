"""`layouts.views`: every frame is given or reported, with and without the C extension."""

import contextlib
import copy
import random
import struct

import pytest

import frames as wire
from agreement import damaged, resealed
from binary_cases import NAMES, case, samples
from tapewire import DecodeError, UsageError
from tapewire._core.messages import UnknownMessage
from tapewire._core.protocols import find_codec
from tapewire_codecs import emq_lv2
from tapewire_codecs.szse_binary import layouts as sz
from views_agreement import assert_views_agree, in_python


@pytest.fixture(params=["C", "Python"])
def either(request):
    with contextlib.nullcontext() if request.param == "C" else in_python(sz, emq_lv2.layouts):
        yield


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_ticks_groups_and_unknown_types_come_in_order(either, kind):
    entry = struct.pack(">2sqqHqI2q", b"0 ", 5, 6, 1, 9, 2, 70, 80)
    snapshot, unknown = wire.szse(300111, bytes(65) + b"\0\0\0\1" + entry), wire.szse(77, b"abc")
    buffer = kind(wire.order(7) + snapshot + unknown + wire.trade(8))
    order, book, other, trade = sz.views(buffer)
    assert (order.appl_seq_num, order.security_id, order.price) == (7, b"000001  ", 105000)
    assert list(book.md_entries[0].orders) == [70, 80]
    assert other == UnknownMessage(id=77, data=unknown)
    assert (type(trade), trade.appl_seq_num) == (sz.Trade, 8)
    order.appl_seq_num = 9
    assert sz.view(buffer).appl_seq_num == (9 if kind is bytearray else 7)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (wire.corrupt(wire.order(2)), "wrong checksum"),
        (wire.corrupt(wire.szse(77, bytes(60))), "wrong checksum"),
        (wire.order(2)[:-1], "cut off"),
        (wire.order(2)[:3], "cut off"),
        (wire.szse(300192, b"short"), "too small"),
        (struct.pack(">II", 300192, 2**32 - 1), "impossible"),
    ],
)
def test_a_bad_frame_is_reported_at_its_start_after_the_good_ones(either, bad, reason):
    found = sz.views(wire.order(1) + bad)
    assert next(found).appl_seq_num == 1
    with pytest.raises(DecodeError, match=reason) as caught:
        next(found)
    assert caught.value.offset == 63


def test_offsets(either):
    data = wire.order(1) + wire.order(2)
    assert [one.appl_seq_num for one in sz.views(data, 63)] == [2]
    assert list(sz.views(data, 126)) == list(sz.views(b"")) == []
    for offset in (-1, 127):
        with pytest.raises(UsageError, match="outside"):
            list(sz.views(data, offset))


def test_a_type_of_unknown_size_takes_the_rest_only_of_a_datagram(either):
    data = b"\xee" * 200
    assert [one.data for one in emq_lv2.layouts.views(data, datagram=True)] == [data]
    with pytest.raises(DecodeError, match="so its size is too"):
        list(emq_lv2.layouts.views(data))


@pytest.mark.parametrize("name", NAMES)
def test_c_agrees_with_python(name):
    package, chooser = case(name).codec, random.Random(1)
    layouts, good = package.layouts, [frame for _, _, frame in samples(name)]
    found = [type(one) for one in layouts.views(b"".join(good))]
    assert found == [layouts.BY_ID[record.id] for record, _, _ in samples(name)]
    for frame in good:
        bad = damaged(frame, chooser)
        for data in (bad + frame, bytearray(resealed(find_codec(package), bad) + frame + bad)):
            assert_views_agree(layouts, data)


@pytest.mark.parametrize("first", [sz.view, lambda buffer: next(sz.views(buffer))])
def test_a_view_holds_its_buffer_and_then_lets_go(either, first):
    buffer = bytearray(wire.order(7))
    with memoryview(buffer) as given:
        order = first(given)
    with pytest.raises(BufferError):
        buffer.clear()
    assert copy.deepcopy(order).appl_seq_num == 7
    del order
    buffer.clear()
