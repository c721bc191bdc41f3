"""The engine against its own callers: kept objects, threads, wrong types and wrong plans."""

import contextlib
import copy
import dataclasses
import gc
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapewire import DecodeError, EncodeError, SpecError, UsageError
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_codecs import sse_binary, szse_binary, szse_step


def stream_of(package, messages):
    if package is szse_binary:
        return b"".join(map(package.encode, messages))
    header = {"sender_comp_id": "A", "target_comp_id": "B", "msg_seq_num": 1, "sending_time": "0"}
    runs = [messages[start : start + 20] for start in range(0, len(messages), 20)]
    return b"".join(
        package.encode(package.TickFrame(**header, channel_no=1, messages=run)) for run in runs
    )


def ticks_in(package, stream):
    for message in package.Decoder().feed(stream):
        yield from getattr(message, "messages", [message])


@pytest.mark.parametrize("package", [szse_binary, szse_step])
def test_reuse_never_touches_what_the_program_holds(package):
    expected, chooser = Market(package, seed=3).take(30_000), random.Random(0)
    messages, values, addresses = {}, {}, set()
    for index, tick in enumerate(ticks_in(package, stream_of(package, expected))):
        assert tick == expected[index]
        addresses.add(id(tick))
        roll = chooser.random()
        if roll < 0.05:
            messages[index] = tick
        elif roll < 0.15:
            values[index] = tick.appl_seq_num, tick.transact_time, tick.security_id
        elif roll < 0.2:  # what the program leaves in a message must not show in a later one
            tick.appl_seq_num, tick.channel_no = object(), -(2**70)
            del tick.security_id
    assert all(tick == expected[index] for index, tick in messages.items())
    for index, held in values.items():
        tick = expected[index]
        assert held == (tick.appl_seq_num, tick.transact_time, tick.security_id)
    assert len(addresses) < len(expected) / 4


def test_a_cycle_through_a_group_is_collected():
    class Witness:
        def __del__(self):
            collected.append(True)

    collected = []
    snapshot = szse_binary.decode(szse_binary.encode(Market(securities=4).snapshots(1)[0]))
    snapshot.md_entries += [snapshot, Witness()]
    del snapshot
    gc.collect()
    assert collected


def test_a_decoder_shared_by_threads_cannot_crash():
    stream = stream_of(
        szse_binary,
        Market().take(
            3000,
        ),
    ) + szse_binary.encode(szse_binary.Logout(session_status=4, text="再见"))
    decoder, counts = szse_binary.Decoder(), []

    def work():
        for start in range(0, len(stream), 997):
            with contextlib.suppress(DecodeError, BufferError, ValueError):
                counts.append(len(list(decoder.feed(stream[start : start + 997]))))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    threads = [threading.Thread(target=work) for _ in range(4)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert sum(counts) > 0
    assert len(list(szse_binary.Decoder().feed(stream))) == 3001


def test_a_buffer_cannot_be_resized_under_the_engine():
    class Meddler:
        def __del__(self):
            try:
                data.clear()
            except BufferError:
                refused.append(True)

    engine, refused = Codec(find_codec("szse_binary").plan, szse_binary.__name__).engine, []
    data = bytearray(stream_of(szse_binary, Market().take(10)))
    # The engine drops this value while it fills the message again, with the buffer in hand.
    engine.decode_many(data, 0, len(data), False, 8192)[0][0].security_id = Meddler()
    messages, stop = engine.decode_many(data, 0, len(data), False, 8192)
    assert (refused, len(messages), stop) == ([True], 10, len(data))


@pytest.mark.parametrize("package", [szse_binary, szse_step])
def test_threads_with_a_decoder_each_share_one_engine(package):
    streams = [stream_of(package, Market(package, seed=seed).take(2000)) for seed in range(4)]
    expected = [list(map(repr, ticks_in(package, stream))) for stream in streams]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda one: list(map(repr, ticks_in(package, one))), streams))
    finally:
        sys.setswitchinterval(interval)
    assert found == expected


def test_decoding_from_a_finaliser_leaves_the_message_under_way_alone():
    class Intruder:
        def __del__(self):
            inner.extend(engine.decode_many(other, 0, len(other), False, 8192)[0])

    engine, inner = Codec(find_codec("szse_binary").plan, szse_binary.__name__).engine, []
    ticks, other_ticks = Market(seed=1).take(10), Market(seed=2).take(10)
    data, other = stream_of(szse_binary, ticks), stream_of(szse_binary, other_ticks)
    engine.decode_many(data, 0, len(data), False, 8192)[0][0].security_id = Intruder()
    assert engine.decode_many(data, 0, len(data), False, 8192)[0] == ticks
    assert inner == other_ticks


@pytest.mark.parametrize("method", ["feed", "feed_datagram"])
def test_a_buffer_may_change_as_soon_as_it_is_fed(method):
    ticks = Market().take(1000)
    data = bytearray(stream_of(szse_binary, ticks))
    messages = getattr(szse_binary.Decoder(), method)(data)
    first = next(messages)
    data[:] = b"\xff" * 10
    assert [first, *messages] == ticks


@pytest.mark.parametrize("wrong", ["text", None, 3, [1, 2], object()])
def test_feeding_what_is_not_bytes_loses_nothing(wrong):
    ticks, decoder = Market().take(2), szse_binary.Decoder()
    data = stream_of(szse_binary, ticks)
    first = list(decoder.feed(data[:-9]))
    for call in (decoder.feed, decoder.feed_datagram, szse_binary.decode):
        with pytest.raises((TypeError, UsageError)):
            call(wrong)
    assert [*first, *decoder.feed(data[-9:])] == ticks


@pytest.mark.parametrize("span", [(-1, 0), (2, 1), (0, 5), (0, 2**70)])
def test_a_range_outside_the_data(span):
    with pytest.raises((ValueError, OverflowError)):
        find_codec("szse_binary").engine.decode_many(b"1234", *span, False, 1)


WRONG = [
    None,
    True,
    -1,
    2**64,
    10**5000,
    1.5,
    "x" * 300,
    "\ud800",
    b"\x01",
    Decimal("NaN"),
    object(),
]
WRONG += [[], [None], [[]], (1,), {}, ((1, 2),), "MD001 "]


def holders(value):
    """Every record inside a message."""
    if dataclasses.is_dataclass(value):
        yield value
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    for item in value if isinstance(value, list) else ():
        yield from holders(item)


@pytest.mark.parametrize("package", [szse_binary, sse_binary, szse_step])
@given(data=st.data())
def test_a_wrong_type_in_any_field(package, data):
    codec, message = find_codec(package), data.draw(package.strategies.MESSAGES)
    for holder in list(holders(message))[:2]:
        for name in holder.__dataclass_fields__.keys() - {"ID", "_secrets"}:
            original = getattr(holder, name)
            for wrong in [*WRONG, ...]:
                delattr(holder, name) if wrong is ... else setattr(holder, name, wrong)
                try:
                    expected = codec.reference.encode(message)
                except EncodeError:
                    expected = None
                assert codec.engine.encode(message) in (None, expected), name
            setattr(holder, name, original)


def test_a_plan_of_another_version_says_what_to_do():
    plan = {**find_codec("szse_binary").plan, "version": 99}
    with pytest.raises(SpecError, match=r"version 99, .* upgrade tapewire"):
        Codec(plan, szse_binary.__name__)


def record_of(plan, name):
    return next(record for record in plan["records"] if record["name"] == name)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda plan: record_of(plan, "Order")["fields"].pop(), "class Order does not match"),
        (lambda plan: record_of(plan, "Order")["fields"][2].update(name="price"), "not match"),
        (lambda plan: record_of(plan, "Order")["fields"][2].update(size=9), "a wrong size"),
        (lambda plan: record_of(plan, "Order")["fields"][2].update(size=-1), "out of range"),
        (lambda plan: record_of(plan, "Order").update(id=300191), "id is used twice"),
        (lambda plan: plan["frame"].update(length_offset=100), "frame does not add up"),
        (lambda plan: plan["records"].reverse(), "used before it is defined"),
        (lambda plan: plan.update(charset="utf-16"), "charset is unknown"),
    ],
)
def test_a_wrong_plan_is_refused(damage, reason):
    plan = copy.deepcopy(find_codec("szse_binary").plan)
    damage(plan)
    with pytest.raises(SpecError, match=reason):
        Codec(plan, szse_binary.__name__)
