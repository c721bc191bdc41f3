"""`FRAME` and each message's construct, used as a construct user would."""

import contextlib
import importlib
import inspect
import io
import pickle
import pkgutil
import struct
import subprocess
import sys

import construct
import pytest
from construct import Array, GreedyRange, Int8ub, Int16ub, Int32ub, Prefixed, Select, Struct
from hypothesis import given, settings
from hypothesis import strategies as st

import binary_cases
import tapewire
from helpers import ROOT, shared
from snippets import Reader
from tapewire import _support
from tapewire._core.folders import import_folder
from tapewire._core.names import snake
from tapewire._core.protocols import find_package, shipped_protocols
from tapewire_codecs import emq_lv2, intraday, szse_binary, szse_step
from tapewire_codecs.szse_binary.reference import FRAME, HEARTBEAT, ORDER, TRADE


def framed(kind, body):
    head = struct.pack(">II", kind, len(body)) + body
    return head + struct.pack(">I", sum(head) % 256)


ORDER_FRAME = framed(
    300192,
    struct.pack(">Hq3s8s4s", 2011, 1042, b"011", b"000001  ", b"102 ")
    + struct.pack(">qqcqc", 102500, 120000, b"1", 20260105093000120, b"2"),
)
BEAT = framed(3, b"")
KEPT = ROOT / "tests/release/0.1"


class Trickle(io.RawIOBase):
    """Cannot seek, and gives a byte at a time, as a socket may."""

    def __init__(self, data):
        self.left = data

    def read(self, size=-1):
        byte, self.left = self.left[:1], self.left[1:]
        return byte


def test_a_hand_made_frame():
    order = ORDER.parse(ORDER_FRAME)
    assert (order.security_id, order.price, order.extra) == ("000001", 102500, b"")
    assert ORDER.build(order) == FRAME.build(order) == ORDER_FRAME
    assert GreedyRange(ORDER).parse(ORDER_FRAME * 3) == [order] * 3
    assert Select(TRADE, HEARTBEAT, ORDER).parse(ORDER_FRAME) == order
    lazy = Struct("one" / construct.Lazy(ORDER), "next" / FRAME).parse(ORDER_FRAME + BEAT)
    assert (lazy.one(), lazy.next) == (order, szse_binary.Heartbeat())
    assert szse_binary.reference.CODEC.id_of(ORDER_FRAME) == 300192
    assert Struct("one" / FRAME).compile().parse(ORDER_FRAME).one == order


@pytest.mark.parametrize(
    ("data", "kind", "text"),
    [
        (ORDER_FRAME[:-1] + b"\xff", construct.ChecksumError, "byte 61: Order.checksum: wrong"),
        (ORDER_FRAME[:-1], construct.StreamError, "expected 63 bytes, found 62"),
        (b"", construct.StreamError, "expected a whole header, found 0"),
        (framed(300192, b"\0"), construct.StreamError, "byte 10: Order.channel_no"),
        (BEAT, construct.ConstructError, "expected Order, found Heartbeat"),
        (framed(9, b""), construct.ConstructError, "found the undefined type 9"),
        (b"\0\0\0\3\xff\xff\xff\xff", construct.ConstructError, "past the limit"),
    ],
)
def test_an_error_is_ours_and_constructs(data, kind, text):
    with pytest.raises(kind, match=text) as caught:
        Struct("before" / Int16ub, "order" / ORDER).parse(b"ab" + data)
    assert isinstance(caught.value, tapewire.DecodeError)
    assert caught.value.path == "(parsing) -> order"
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_building_refuses_another_type_and_a_value_that_does_not_fit():
    order = ORDER.parse(ORDER_FRAME)
    order.security_id = "123456789"
    for bad, text in [(order, "Order.security_id"), (szse_binary.Heartbeat(), "expected Order")]:
        with pytest.raises(construct.ConstructError, match=text) as caught:
            Array(1, ORDER).build([bad])
        assert isinstance(caught.value, tapewire.EncodeError)


@pytest.mark.parametrize("name", shipped_protocols())
@settings(max_examples=5)
@given(data=st.data())
def test_frames_compose_in_every_encoding(name, data):
    package = find_package(name)
    messages = data.draw(st.lists(package.strategies.MESSAGES, min_size=3, max_size=3))
    frames, any_frame = list(map(package.encode, messages)), package.reference.FRAME
    own = getattr(package.reference, snake(type(messages[0]).__name__).upper())
    outer = Struct("a" / own, "b" / Prefixed(Int32ub, Array(2, any_frame)), "c" / Int8ub)
    pair = frames[1] + frames[2]
    whole = frames[0] + len(pair).to_bytes(4) + pair + b"\7"
    values = {"a": messages[0], "b": messages[1:], "c": 7}
    assert outer.build(values) == whole
    assert outer.parse(whole) == values
    stream = Trickle(whole)
    assert own.parse_stream(stream) == messages[0]
    assert stream.left == whole[len(frames[0]) :]


@pytest.mark.parametrize("name", ["szse_binary", "emq_lv2", "awkward", "awkward_little"])
def test_fields_pasted_into_a_struct_read_and_write_the_same(name):
    """There construct's own Array, Switch and the rest run, with nothing of ours round them."""
    protocol, package, _ = binary_cases.case(name)
    for record, message, frame in binary_cases.samples(name):
        pasted = Struct(*getattr(package.reference, snake(record.name).upper()).subcons)
        body = frame[: len(frame) - protocol.frame.trailer_size - len(message.extra)]
        values = pasted.parse(body)
        assert all(values[one.name] == getattr(message, one.name) for one in record.stored_fields)
        assert pasted.build(values) == body


def test_an_item_on_its_own():
    unit = emq_lv2.reference.SZE_PRICE_QUANTITY_UNIT
    assert unit.sizeof() == 12
    assert [one.quantity for one in Array(2, unit).parse(struct.pack("<IQIQ", 1, 2, 3, 4))] == [
        2,
        4,
    ]
    with pytest.raises(construct.ConstructError, match=r"price: -1 is outside"):
        unit.build(emq_lv2.SzePriceQuantityUnit(price=-1, quantity=0))


def test_only_a_frame_without_a_length_has_a_size():
    frame = emq_lv2.reference.SZE_SNAP
    _, _, sample = next(one for one in binary_cases.samples("emq_lv2") if one[0].name == "SzeSnap")
    assert frame.sizeof() == len(sample)
    with pytest.raises(construct.SizeofError):
        ORDER.sizeof()


def test_an_undefined_type_is_kept_as_decode_keeps_it():
    assert GreedyRange(FRAME).parse(framed(9, b"ab") + BEAT)[0].data == framed(9, b"ab")
    datagram = bytes(8) + b"\xee" + bytes(20)
    assert emq_lv2.reference.FRAME.parse(datagram) == emq_lv2.decode(datagram)


def test_a_charset_is_given_as_to_decode():
    body = "35=5\x0149=a\x0156=b\x0134=1\x0152=20260105-01:30:00.000\x0158=退出\x01".encode("gbk")
    head = b"8=FIXT.1.1\x019=%d\x01%b" % (len(body), body)
    frame = head + b"10=%03d\x01" % (sum(head) % 256)
    logout = szse_step.reference.LOGOUT.parse(frame, charset="gbk")
    assert logout.text == "退出"
    assert szse_step.reference.FRAME.build(logout, charset="gbk") == frame


def test_a_part_that_needs_its_frame_says_so_even_in_a_greedy_range():
    for part in (szse_step.reference.ORDER, intraday.reference.POSITION):
        with pytest.raises(tapewire.UsageError, match="use the message that holds it"):
            GreedyRange(part).parse(b"\x80")


@pytest.mark.parametrize("name", ["kept_binary", "kept_step", "kept_table"])
def test_the_messages_of_a_released_package_are_whole_frames_too(name):
    package = import_folder(KEPT / "packages" / name)
    data = (KEPT / f"recordings/{name}.bin").read_bytes()
    messages = list(package.Decoder().feed(data))
    own = [getattr(package.reference, snake(type(one).__name__).upper()) for one in messages]
    assert construct.Sequence(*own).parse(data) == messages
    assert construct.Sequence(*own).build(messages) == data


@pytest.mark.parametrize(
    ("name", "file", "count"),
    [
        ("szse_binary", "szse-binary/ticks-20200423.bin", 212),
        ("szse_step_2015", "szse-step/gateway-2015.dat", 300),
    ],
)
def test_real_streams(name, file, count):
    package, data = find_package(name), shared(f"data/{file}").read_bytes()
    frames = GreedyRange(package.reference.FRAME)
    messages = frames.parse(data)
    assert len(messages) == count
    assert messages == list(package.Decoder().feed(data))
    assert frames.build(messages) == b"".join(map(package.encode, messages))
    # Some of the client's STEP frames lack a template id, which is written on encoding.
    assert frames.parse(frames.build(messages)) == messages
    assert name != "szse_binary" or frames.build(messages) == data


def test_no_class_of_ours_takes_a_name_of_constructs():
    for found in pkgutil.iter_modules(_support.__path__):
        module = importlib.import_module(f"{_support.__name__}.{found.name}")
        ours = [cls for _, cls in inspect.getmembers(module, inspect.isclass)]
        names = {cls.__name__ for cls in ours if cls.__module__ == module.__name__}
        assert names & set(construct.__all__) == set(), module.__name__


def test_a_type_checker_knows_what_parse_returns(tmp_path):
    (tmp_path / "use.py").write_text(
        "from tapewire_codecs.szse_binary import reference as sz\n"
        "reveal_type(sz.ORDER.parse(b''))\n"
        "sz.FRAME.parse(b'').price\n"
        "sz.ORDER.build(sz.TRADE.parse(b''))\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "use.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'Revealed type is "tapewire_codecs.szse_binary.messages.Order"' in report
    assert 'Item "Logon" of' in report
    assert 'incompatible type "Trade"; expected "Order"' in report


def test_the_guide(tmp_path):
    with contextlib.closing(Reader(tmp_path)) as reader:
        assert reader.follow(ROOT / "docs/guides/construct.md") == 3
