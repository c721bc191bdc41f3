"""The column builder, which works without the GIL, against threads and wrong arguments."""

import contextlib
import random
import threading
from array import array
from concurrent.futures import ThreadPoolExecutor

import pytest

import frames as wire
from table_cases import frames, package
from tapewire._core.protocols import find_codec
from tapewire_tools.arrow import columns
from tapewire_tools.arrow.batcher import Batcher
from tapewire_tools.capture.blocks import Block
from tapewire_tools.scan.consumer import Run

ORDERS = b"".join(map(wire.order, range(2000)))


def new_builder(name="szse_binary"):
    return Batcher(find_codec(package(name)), frames=True)._builder


def run_of(data):
    return Run(Block.of(data), len(data), datagrams=False)


def test_a_builder_shared_by_threads_refuses_or_serves_each():
    builder = new_builder()

    def work(_):
        added = 0
        while added < 20:
            with contextlib.suppress(RuntimeError):
                assert builder.add(run_of(ORDERS), 0, 0) == (len(ORDERS), 2000)
                added += 1
                builder.sizes()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert builder.take("Order")[0]["appl_seq_num"].to_pylist() == [*range(2000)] * 80


def test_builders_in_several_threads_share_their_memory_safely():
    def work(first):
        builder, numbers = new_builder(), list(range(first, first + 500))
        run = run_of(b"".join(map(wire.order, numbers)))
        for _ in range(50):
            builder.add(run, 0, 0)
            assert builder.take("Order")[0]["appl_seq_num"].to_pylist() == numbers

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(0, 4000, 1000)))


@pytest.mark.parametrize("name", ["every_binary", "every_tagvalue", "emq_lv2"])
def test_bytes_that_change_under_the_builder_give_sound_batches(name):
    good = b"".join(frames(name)) * 10
    data, done, builder, rows = bytearray(good), threading.Event(), new_builder(name), 0

    def scribble():
        chooser = random.Random(0)
        while not done.wait(1e-5):
            at = chooser.randrange(len(good))
            for byte in (*chooser.randbytes(50), good[at]):
                data[at] = byte

    with ThreadPoolExecutor(1) as pool:
        scribbling = pool.submit(scribble)
        try:
            for _ in range(20):
                builder.add(run_of(data), 0, 0)
                for table in builder.sizes()[0]:
                    batch, _ = builder.take(table)
                    batch.validate(full=True)
                    rows += batch.num_rows
        finally:
            done.set()
    scribbling.result()
    assert rows


def test_a_callback_can_neither_resize_the_data_nor_use_the_builder(monkeypatch):
    def meddle(*_):
        with pytest.raises(BufferError):
            data.clear()
        with pytest.raises(RuntimeError, match="in use"):
            builder.take("Logout")
        raise KeyboardInterrupt

    monkeypatch.setattr(columns, "_recode", meddle)
    builder, data = new_builder("szse_step"), bytearray(wire.step_logout("再见".encode()) * 100)
    with pytest.raises(KeyboardInterrupt):
        builder.add(run_of(data), 0, 0)
    with pytest.raises(RuntimeError, match="failed before"):  # and so gives no half of a row
        builder.take("Logout")


@pytest.mark.parametrize(
    "wrong",
    [
        {"data": "text"},
        {"data": memoryview(ORDERS)[::2]},
        {"ends": None},
        {"ends": array("q")},
        {"ends": array("q", [5])},
        {"times": b"1234"},
        {"start": -1},
        {"start": len(ORDERS) + 1},
        {"stop": len(ORDERS) + 1},
        {"stop": 2**70},
        {"piece": -1},
        {"piece": 1},
    ],
)
def test_wrong_arguments_are_refused(wrong):
    builder, ends = new_builder()._builder, array("q", [len(ORDERS)])
    good = {"data": ORDERS, "ends": ends, "times": ends, "start": 0, "stop": ends[0], "piece": 0}
    with pytest.raises((TypeError, ValueError, OverflowError, BufferError)):
        builder.add(*(good | wrong).values(), False, 0)
    assert builder.add(*good.values(), False, 0) == (len(ORDERS), 2000)


@pytest.mark.parametrize("datagrams", [False, True])
def test_pieces_out_of_order_keep_to_the_data(datagrams):
    ends = array("q", [-(2**63), len(wire.order(0)), 3, 2**63 - 1, len(ORDERS)])
    reached = new_builder()._builder.add(ORDERS, ends, ends, 0, len(ORDERS), 0, datagrams, 0)
    assert reached == (len(ORDERS), 2000)
