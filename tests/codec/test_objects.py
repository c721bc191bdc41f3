"""A decoded message makes its integers and groups late, and a user cannot tell."""

import copy
import dataclasses
import gc
import pickle
import random
import sys
import tracemalloc
from unittest import mock

import pytest

from agreement import assert_engine_agrees, damaged, resealed, resized
from flat_agreement import assert_unread_agrees
from tapewire import DecodeError
from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary as sz

ORDER = next(one for one in Market().take(20) if isinstance(one, sz.Order))
BOOK = Market(securities=4).snapshots(1)[0]


def decoded(message):
    return sz.decode(sz.encode(message))


@pytest.mark.parametrize("message", [ORDER, BOOK])
@pytest.mark.parametrize(
    "through",
    [
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        dataclasses.asdict,
        repr,
        sz.encode,
        type,
        pickle.dumps,
        lambda one: pickle.loads(pickle.dumps(one)),
        lambda one: object.__getattribute__(one, "channel_no"),
    ],
)
def test_a_decoded_message_acts_as_a_built_one(message, through):
    if through is pickle.dumps:  # equal texts need not be one object
        assert pickle.loads(through(decoded(message))).__getstate__() == message.__getstate__()
    else:
        assert through(decoded(message)) == through(message)


@pytest.mark.parametrize("power", [0, 8, 30, 61, 62, 63])
def test_integers_at_each_edge(power):
    for number in (2**power - 1, 2**power, -(2**power), -(2**power) - 1):
        if -(2**63) <= number < 2**63:
            frame = sz.reference.CODEC.encode(dataclasses.replace(ORDER, price=number))
            assert (sz.decode(frame).price, sz.encode(sz.decode(frame))) == (number, frame)


def test_assigning_deleting_and_matching():
    order = decoded(ORDER)
    order.price += 1
    match decoded(order):
        case sz.Order(price=price):
            assert price == ORDER.price + 1
    del order.order_qty
    for attempt in (getattr, delattr):
        with pytest.raises(AttributeError, match="order_qty"):
            attempt(order, "order_qty")
    with pytest.raises(TypeError, match="doesn't apply"):
        sz.Order.price.__get__(BOOK)
    with mock.patch.object(sz.Order, "price", 5):
        assert order.price == 5
    assert order.price == ORDER.price + 1


def test_a_group_is_one_list_whose_edits_are_encoded():
    book = decoded(BOOK)
    assert type(book.md_entries) is list and book.md_entries is book.md_entries
    book.md_entries[0].md_entry_px = 1
    book.md_entries[1].orders.append(9)
    del book.md_entries[2:]
    first, second = sz.reference.CODEC.decode(sz.encode(book)).md_entries
    assert (first.md_entry_px, second.orders[-1]) == (1, 9)


@pytest.mark.parametrize("slots", [False, True])
def test_a_subclass_may_add_and_repeat_fields(slots):
    @dataclasses.dataclass(kw_only=True, slots=slots)
    class Tagged(sz.Order):
        price: int
        tag: object

    values = dataclasses.asdict(ORDER)
    before = sys.getrefcount(Tagged)
    mine = Tagged(**values, tag=None)
    mine.tag = mine.order_qty = mine
    assert mine.price == ORDER.price
    del mine, values["price"]
    gc.collect()
    assert sys.getrefcount(Tagged) == before
    with pytest.raises(TypeError, match="price"):
        Tagged(**values, tag=None)


def test_a_message_may_be_given_another_class():
    class Mine(sz.Snapshot):
        __slots__ = ()

    plain = type("Plain", sz.Snapshot.__bases__, {"__slots__": sz.Snapshot.__slots__})
    for cls in (Mine, plain):
        book = decoded(BOOK)
        book.__class__ = cls
        assert (book.orig_time, book.md_entries) == (BOOK.orig_time, BOOK.md_entries)


def test_a_long_chain_of_messages_is_freed():
    head = None
    for _ in range(100_000):
        head, rest = sz.Order.__new__(sz.Order), head
        head.price = rest
    del rest
    references = sys.getrefcount(sz.Order)  # each message has one
    del head
    assert references - sys.getrefcount(sz.Order) > 99_000


def test_a_message_outlives_its_buffer_and_its_engine():
    frame = sz.encode(BOOK)
    data, codec = bytearray(frame * 1000), Codec(find_codec(sz).plan, sz.__name__)
    tracemalloc.start()
    book = codec.engine.decode_many(data, 0, len(data), False, len(data))[0][500]
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    data[:] = bytes(len(data))
    del codec, data
    gc.collect()
    assert (book.ask_px_1, book) == (BOOK.ask_px_1, BOOK)
    assert held < 4 * len(frame)


def test_a_bad_group_fails_when_it_is_decoded(monkeypatch):
    codec, chooser, refused = find_codec(sz), random.Random(0), 0
    short = dataclasses.replace(BOOK, md_entries=[e for e in BOOK.md_entries if e.orders])
    for _ in range(300):
        frame = resealed(codec, resized(codec, damaged(sz.encode(short), chooser)))
        if (expected := assert_engine_agrees(codec, frame)) is None:
            refused += 1
        elif isinstance(expected, sz.Snapshot) and codec.engine.decode(frame):
            assert_unread_agrees(codec, frame, expected)
    assert 20 < refused < 280
    frame, items = sz.encode(short), sum(1 + len(e.orders) for e in short.md_entries)
    monkeypatch.setattr(limits, "GROUP_ITEMS", items)
    assert Codec(codec.plan, codec.package).engine.decode(frame) == short
    monkeypatch.setattr(limits, "GROUP_ITEMS", items - 1)
    with pytest.raises(DecodeError):
        Codec(codec.plan, codec.package).decode(frame)


def test_an_unread_group_is_encoded_with_the_specs_padding():
    frame = sz.encode(BOOK)
    at = frame.index(b"0 ", sz.layouts.Snapshot.total_value_trade.offset + 12)
    padded = resealed(find_codec(sz), frame[:at] + b"0\0" + frame[at + 2 :])
    assert sz.encode(sz.decode(padded)) == frame
