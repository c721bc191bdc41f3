"""Binary frames made by hand with struct, so that the codec is not its own witness."""

import copy
import dataclasses
import datetime as dt
import decimal
import itertools
import pickle
import random
import struct
import tracemalloc
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from frames import szse as frame
from tapewire import DecodeError, EncodeError, UsageError
from tapewire._core import decoder
from tapewire_codecs import emq_lv2, szse_binary_2014
from tapewire_codecs import szse_binary as sz

pytestmark = pytest.mark.usefixtures("either_codec")


def order_body(number=7, security=b"000001  ", side=b"1", time=20260105093000120):
    values = 2011, number, b"011", security, b"102 ", 104500, 30000, side, time, b"2"
    return struct.pack(">Hq3s8s4sqqcqc", *values)


ORDER = frame(300192, order_body())


def status_frame(count, items=b""):
    return frame(
        390013, struct.pack(">qH8s4s8sI", 0, 1, b"000001  ", b"102 ", b" " * 8, count) + items
    )


def test_an_order():
    order = sz.decode(ORDER)
    assert (order.channel_no, order.appl_seq_num, order.security_id) == (2011, 7, "000001")
    assert (order.price, str(order.price_decimal)) == (104500, "10.4500")
    assert order.side is sz.Side.BUY and order.side == "1"
    shanghai = ZoneInfo("Asia/Shanghai")
    assert order.transact_time_datetime == dt.datetime(2026, 1, 5, 9, 30, 0, 120000, shanghai)
    assert sz.encode(order) == ORDER
    assert sz.decode(bytearray(ORDER)) == sz.decode(memoryview(ORDER)) == order


def test_messages_are_ordinary_dataclasses():
    order = sz.decode(ORDER)
    assert pickle.loads(pickle.dumps(order)) == copy.deepcopy(order) == order
    assert dataclasses.replace(order, price=1) != order
    assert repr(order).startswith("Order(channel_no=2011, appl_seq_num=7, md_stream_id=MDStreamID.")
    with pytest.raises(AttributeError):
        order.prcie = 1
    match order:
        case sz.Order(side=sz.Side.BUY, price=price):
            assert price == 104500
        case _:
            pytest.fail("it did not match")


def test_a_decimal_is_exact_whatever_the_context():
    with decimal.localcontext(prec=2):
        assert sz.decode(ORDER).price_decimal == Decimal("10.45")


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (0, None),
        (-1, None),
        (20260230093000000, None),
        (20161231235960500, "2017-01-01 00:00:00.5"),
    ],
)
def test_odd_times(time, expected):
    moment = sz.decode(frame(300192, order_body(time=time))).transact_time_datetime
    assert (moment and str(moment)[:21]) == expected


@pytest.mark.parametrize(
    ("wire", "text"),
    [
        (b" 1 2\t   ", " 1 2\t"),
        (b"0001\0\0\0\0", "0001"),
        (b"\xff\xe4\xb8     ", "\udcff\udce4\udcb8"),
    ],
)
def test_text_loses_only_its_padding(wire, text):
    order = sz.decode(frame(300192, order_body(security=wire)))
    assert order.security_id == text
    assert sz.encode(order) == frame(300192, order_body(security=wire.replace(b"\0", b" ")))


def test_what_the_spec_does_not_know_is_kept():
    longer, unknown = frame(300192, order_body(side=b"Z") + b"new"), frame(777, b"abc")
    order = sz.decode(longer)
    assert (order.side, type(order.side), order.extra) == ("Z", str, b"new")
    assert sz.decode(unknown) == sz.UnknownMessage(id=777, data=unknown)
    assert [sz.encode(sz.decode(data)) for data in (longer, unknown)] == [longer, unknown]


BAD_FRAMES = {
    "checksum": (ORDER[:-1] + b"\0", 59, "Order", "checksum", ORDER[-1], 0),
    "short body": (frame(300192, order_body()[:30]), 33, "Order", "price", "8 bytes", 5),
    "count": (
        status_frame(2**32 - 1, bytes(4)),
        38,
        "SecurityStatus",
        "switches",
        "at least 17179869180 more bytes",
        4,
    ),
    "limit": (
        b"\0\0\0\3\xff\xff\xff\xff",
        4,
        None,
        "body_length",
        "12 to 67108864 bytes",
        2**32 + 11,
    ),
}


@pytest.mark.parametrize("case", BAD_FRAMES)
def test_a_bad_frame_raises_after_the_good_ones(case):
    data, offset, *details = BAD_FRAMES[case]
    decoder, good = sz.Decoder(), []
    tracemalloc.start()
    with pytest.raises(DecodeError) as caught:
        for chunk in (ORDER * 200, ORDER * 100 + data + ORDER):
            good.extend(decoder.feed(chunk))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    error = caught.value
    assert (len(good), error.offset) == (300, 300 * len(ORDER) + offset)
    assert [error.message, error.field, error.expected, error.found] == details
    assert peak < 20_000_000
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_the_stream_goes_on_after_a_frame_of_known_length():
    decoder = sz.Decoder()
    with pytest.raises(DecodeError, match="wrong checksum"):
        list(decoder.feed(BAD_FRAMES["checksum"][0] + ORDER))
    assert list(decoder.feed(ORDER)) == [sz.decode(ORDER)] * 2
    decoder.close()


def test_a_lost_stream_stays_lost():
    decoder = sz.Decoder()
    for chunk in (BAD_FRAMES["limit"][0], ORDER, b""):
        with pytest.raises(DecodeError, match=r"byte 4: body_length: .* past the limit"):
            list(decoder.feed(chunk))


def test_a_length_allocates_nothing():
    decoder = sz.Decoder()
    tracemalloc.start()
    assert list(decoder.feed(struct.pack(">II", 390012, 60_000_000))) == []
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


@pytest.mark.parametrize("size", [1, 7, 8, 62])
def test_a_cut_frame(size):
    decoder = sz.Decoder()
    assert len(list(decoder.feed(ORDER + ORDER[:size]))) == 1
    with pytest.raises(DecodeError, match="byte 63: the frame is cut short") as caught:
        decoder.close()
    assert caught.value.found == size
    with pytest.raises(DecodeError, match="byte 0: the frame is cut short"):
        sz.decode(ORDER[:size])


def test_decode_takes_exactly_one_frame():
    with pytest.raises(DecodeError, match="byte 63: bytes follow the frame"):
        sz.decode(ORDER * 2)
    with pytest.raises(DecodeError, match="cut short"):
        sz.decode(b"")


def test_messages_that_were_not_taken_are_not_lost():
    decoder, frames = sz.Decoder(), [frame(300192, order_body(n)) for n in range(1000)]
    decoder.feed(b"".join(frames[:300]))
    older = decoder.feed(b"".join(frames[300:600]))
    numbers = [next(older).appl_seq_num for _ in range(5)]
    with pytest.raises(UsageError, match="still waiting"):
        decoder.close()
    newer = decoder.feed(b"".join(frames[600:]))
    numbers += [next(newer).appl_seq_num for _ in range(400)]
    numbers += [order.appl_seq_num for order in (*older, *newer)]
    assert numbers == list(range(1000))


def test_the_caller_may_reuse_its_buffer():
    decoder, chunk = sz.Decoder(), bytearray(ORDER)
    messages = decoder.feed(chunk)
    chunk.clear()
    assert list(messages) == [sz.decode(ORDER)]


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("channel_no", 65536, "65536 is outside 0 to 65535"),
        ("channel_no", -1, "-1 is outside 0 to 65535"),
        ("price", 2**63, "is outside"),
        ("price", 10.45, "expected the wire's integer, found float"),
        ("price", Decimal("10"), "expected the wire's integer, found Decimal"),
        ("price", None, "expected the wire's integer, found None"),
        ("security_id", "000001.SZ", "9 bytes of utf-8 do not fit in 8"),
        ("security_id", "平安银", "9 bytes of utf-8 do not fit in 8"),
        ("security_id", 1, "expected str, found int"),
        ("security_id", "\ud800", "character 1 cannot be written in utf-8"),
        ("extra", "text", "expected bytes, found str"),
    ],
)
def test_a_value_that_does_not_fit(field, value, reason):
    with pytest.raises(EncodeError, match=f"^Order.{field}: .*{reason}"):
        sz.encode(dataclasses.replace(sz.decode(ORDER), **{field: value}))


def test_an_error_names_the_item():
    status = sz.decode(status_frame(2, struct.pack(">4H", 1, 1, 2, 7)))
    assert [repr(one.security_switch_status) for one in status.switches] == ["True", "7"]
    status.switches[1].security_switch_type = 1 << 16
    with pytest.raises(EncodeError, match=r"SecurityStatus.switches\[1\].security_switch_type: "):
        sz.encode(status)


def test_only_this_protocols_messages_encode():
    class Mine(sz.Order):
        pass

    assert sz.encode(Mine(**dataclasses.asdict(sz.decode(ORDER)))) == ORDER
    with pytest.raises(EncodeError, match="not a message of this protocol"):
        szse_binary_2014.encode(sz.decode(ORDER))
    with pytest.raises(EncodeError, match="not one whole frame of an undefined type"):
        sz.encode(sz.UnknownMessage(id=300192, data=ORDER))


def lv2(kind, size):
    return struct.pack("<IIB", 5, 0, kind).ljust(size, b"\0")


@pytest.mark.parametrize(
    ("parts", "names"),
    [
        ([(23, 72), (24, 72), (23, 72)], "SzeTickOrder SzeTickExe SzeTickOrder"),
        ([(25, 96), (23, 72)], "UnknownMessage SzeTickOrder"),
        ([(25, 104)], "UnknownMessage"),
        ([(23, 72), (200, 33)], "SzeTickOrder UnknownMessage"),
        ([(23, 72)] * 500, " ".join(["SzeTickOrder"] * 500)),
    ],
    ids=["several", "named", "other size", "unnamed", "large"],
)
def test_datagrams(parts, names):
    frames = [lv2(*part) for part in parts]
    messages = list(emq_lv2.Decoder().feed_datagram(b"".join(frames)))
    assert [type(message).__name__ for message in messages] == names.split()
    assert [emq_lv2.encode(message) for message in messages] == frames


def test_a_cut_datagram_does_not_spoil_the_next():
    decoder = emq_lv2.Decoder()
    messages = decoder.feed_datagram(lv2(23, 72) + lv2(24, 50))
    assert next(messages).sequence == 5
    with pytest.raises(DecodeError, match=r"byte 72: .*cut short \(expected 72 bytes, found 50\)"):
        next(messages)
    assert len(list(decoder.feed_datagram(lv2(24, 72)))) == 1


def test_a_stream_cannot_step_over_a_type_of_unknown_size():
    with pytest.raises(DecodeError, match=r"byte 80: .*the type 200 is unknown"):
        list(emq_lv2.Decoder().feed(lv2(23, 72) + lv2(200, 72)))


@pytest.mark.parametrize("seed", range(40))
def test_large_chunks_read_in_place_give_what_copied_ones_do(seed, monkeypatch):
    monkeypatch.setattr(decoder, "IN_PLACE_BYTES", 100)
    monkeypatch.setattr(decoder, "OVERLAP_BYTES", 70)
    chooser = random.Random(seed)
    odd = [frame(777, bytes(900)), BAD_FRAMES["checksum"][0], BAD_FRAMES["count"][0]]
    frames = [frame(300192, order_body(n)) for n in range(60)] + odd * (seed % 3)
    frames += [BAD_FRAMES["limit"][0]] * (seed % 5 == 4)
    chooser.shuffle(frames)
    stream = b"".join(frames)[: -(seed % 2) or None]
    cuts = [0, *sorted(chooser.sample(range(len(stream)), 14)), len(stream)]
    takes = [chooser.choice([0, 1, 3, None, None]) for _ in cuts[1:]]

    def outcome(kind):
        decoder, seen = sz.Decoder(), []
        chunks = [kind(stream[start:stop]) for start, stop in itertools.pairwise(cuts)]
        for chunk, most in itertools.zip_longest([*chunks, *[b""] * 8, None], takes):
            try:
                for message in itertools.islice(decoder.feed(chunk or b""), most):
                    seen.append(sz.encode(message))
                if chunk is None:
                    decoder.close()
            except DecodeError as error:
                seen.append(str(error))
        return seen

    assert outcome(bytes) == outcome(bytearray)
    if seed % 30 == 0:
        assert outcome(bytes) == frames
