"""`tapewire.batches` and `tapewire.tables` as a user calls them."""

import sys
import threading
from array import array
from decimal import Decimal

import pyarrow as pa
import pytest

import frames as wire
import packets
import tapewire
from table_cases import package
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_codecs import emq_lv2, szse_binary, szse_step
from tapewire_tools.arrow.batcher import Batcher
from tapewire_tools.capture.blocks import Block
from tapewire_tools.scan.consumer import Run


def test_the_schema_of_an_order():
    table = tapewire.tables(wire.order(7), "szse_binary")["Order"]
    assert [f"{field.name}: {field.type}" for field in table.schema] == [
        "_index: int64",
        "_capture_time: timestamp[ns, tz=UTC]",
        "channel_no: uint16",
        "appl_seq_num: int64",
        "md_stream_id: string",
        "security_id: string",
        "security_id_source: string",
        "price: decimal128(19, 4)",
        "order_qty: decimal128(19, 2)",
        "side: string",
        "transact_time: timestamp[ms, tz=Asia/Shanghai]",
        "ord_type: string",
        "extra: binary",
    ]
    assert table.schema.metadata == {
        b"tapewire.format": b"1",
        b"tapewire.protocol": b"szse_binary",
        b"tapewire.message": b"Order",
        b"tapewire.values": b"typed",
    }
    assert b'"1": "buy"' in table.schema.field("side").metadata[b"tapewire.codes"]
    [row] = table.to_pylist()
    assert (row["security_id"], row["price"], row["side"]) == ("000001", Decimal("10.5"), "1")
    assert row["transact_time"].isoformat() == "2024-01-02T09:30:00+08:00"
    assert row["_capture_time"] is row["extra"] is None


def test_raw_keeps_wire_integers_and_says_what_they_mean():
    table = tapewire.tables(wire.order(7), "szse_binary", raw=True)["Order"]
    assert (table["price"][0].as_py(), table["transact_time"][0].as_py()) == (105000, wire.TIME)
    assert table.schema.field("price").metadata == {b"tapewire.scale": b"4"}


def test_a_frame_has_the_time_of_the_packet_that_completes_it():
    data = b"".join(wire.order(n) for n in range(40))
    capture = packets.pcap(packets.segments(data, 100), nano=True, step=3)
    times = tapewire.tables(capture, "szse_binary")["Order"]["_capture_time"].cast(pa.int64())
    assert times.to_pylist() == [packets.EPOCH + (63 * n + 62) // 100 * 3 for n in range(40)]


def test_rows_before_a_bad_frame_come_before_the_error():
    data = wire.order(1) + wire.trade(2) + wire.corrupt(wire.order(3)) + wire.order(4)
    found = []
    with pytest.raises(tapewire.DecodeError, match="wrong checksum"):
        for name, batch in tapewire.batches(data, "szse_binary"):
            found.append((name, batch["appl_seq_num"].to_pylist()))
    assert found == [("Order", [1]), ("Trade", [2])]
    reader = tapewire.batches(data, "szse_binary", on_error="skip", types="Order")
    with pytest.warns(tapewire.LossWarning):
        assert [batch["appl_seq_num"].to_pylist() for _, batch in reader] == [[1, 4]]
    assert reader.report.bad_frames == 1


def test_a_type_that_is_asked_for_and_absent_gives_an_empty_table():
    with pytest.warns(tapewire.LossWarning, match="no message of type Snapshot"):
        tables = tapewire.tables(wire.order(1), types=["Order", "Snapshot"], flat=True)
    assert tables["Snapshot"].num_rows == 0
    assert "ask_size_10" in tables["Snapshot"].schema.names


@pytest.mark.filterwarnings("ignore:.*repeated ticks")
def test_batches_that_are_kept_are_not_overwritten(tmp_path):
    path = tmp_path / "ticks.bin"
    path.write_bytes(b"".join(wire.order(n, f"{n:06}") for n in range(1000)) * 300)
    kept = [batch for n, (_, batch) in enumerate(tapewire.batches(path)) if n % 2 == 0]
    assert len(kept) > 1
    for batch in kept:
        numbers = [index % 1000 for index in batch["_index"].to_pylist()]
        assert batch["appl_seq_num"].to_pylist() == numbers
        assert batch["security_id"].to_pylist() == [f"{n:06}" for n in numbers]


def test_many_types_share_one_bound_on_memory():
    kinds = [record for record in find_codec(szse_binary).model.messages if record.fixed_size]
    round_ = b"".join(wire.szse(one.id, bytes(one.fixed_size - 8)) for one in kinds)
    block, bound = Block.of(round_ * 50), 1 << 17
    batcher, taken = Batcher(find_codec(szse_binary), batch_bytes=bound), 0
    for _ in range(60):
        due, _ = batcher.take(Run(block, len(block.data), datagrams=False), 0)
        taken += sum(batch.num_rows for _, batch in due)
        sizes, held = batcher._builder.sizes()
        assert sum(sizes.values()) <= 5 * bound
        assert held <= 16 * bound
    assert taken + sum(batch.num_rows for _, batch in batcher.flush()) == 3000 * len(kinds)


def test_other_threads_run_while_columns_are_built():
    block = Block.of(wire.order(1) * 200_000)
    builder = Batcher(find_codec(szse_binary))._builder
    go, refused = threading.Event(), []

    def intrude():
        go.wait()
        try:
            builder.sizes()
        except RuntimeError as error:
            refused.append(str(error))

    interval, other = sys.getswitchinterval(), threading.Thread(target=intrude)
    sys.setswitchinterval(100)  # so that the other runs only when the GIL is given up
    try:
        other.start()
        go.set()
        for _ in range(200):
            if other.is_alive():
                builder.add(Run(block, len(block.data), datagrams=False), 0, 0)
                builder.take("Order")
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert refused == ["the builder is in use by another thread"]


def test_a_frame_that_the_engine_declines_keeps_its_place():
    batcher = Batcher(find_codec(szse_binary))
    add = batcher._builder.add
    batcher._builder.add = lambda run, at, index: (
        (at, index) if at == 63 else add(run._replace(stop=at + 63), at, index)
    )
    run, at, found = Run(Block.of(b"".join(map(wire.order, range(3)))), 189, False), 0, []
    while at < run.stop:
        due, at = batcher.take(run, at)
        found += due
    table = pa.Table.from_batches(batch for _, batch in found + batcher.flush())
    assert table["appl_seq_num"].to_pylist() == table["_index"].to_pylist() == [0, 1, 2]


def test_datagrams_with_receive_times():
    datagrams = [wire.sse_tick(1) + wire.sse_tick(2), wire.sse_tick(3)[:40], wire.sse_tick(4)]
    columns = ([144, 184, 256], [10, 20, 30], [0] * 3, [0] * 3)
    block = Block(b"".join(datagrams), *(memoryview(array("q", one)) for one in columns))
    batcher = Batcher(find_codec(emq_lv2))
    assert batcher.add_datagrams(block) == ([], [(1, 0)])
    [(_, batch)] = batcher.flush()
    assert batch["sequence"].to_pylist() == [1, 2, 4]
    assert batch["_capture_time"].cast(pa.int64()).to_pylist() == [10, 10, 30]


def step_frame(cls, messages):
    header = {"sender_comp_id": "A", "target_comp_id": "B", "sending_time": "20260105-01:30:00"}
    return szse_step.encode(cls(**header, msg_seq_num=9, channel_no=1, messages=messages))


def test_frames_point_at_their_fast_messages():
    ticks = Market("szse_step", snapshot_every=0).take(5)
    data = step_frame(szse_step.TickFrame, ticks[:2]) + step_frame(szse_step.TickFrame, ticks[2:])
    assert "TickFrame" not in tapewire.tables(data, "szse_step")
    frames = tapewire.tables(data, "szse_step", frames=True)["TickFrame"]
    assert (frames["_index"].to_pylist(), frames["messages"].to_pylist()) == ([0, 2], [2, 3])


@pytest.mark.parametrize("protocol", ["szse_binary", "szse_step"])
def test_the_flat_view_of_snapshots(protocol):
    books = Market(protocol, seed=2, securities=4).snapshots(12)
    books[3].md_entries = books[3].md_entries[::-2]  # out of order, with levels missing
    books[4].md_entries = []
    data = (
        step_frame(szse_step.SnapshotFrame, books)
        if protocol == "szse_step"
        else b"".join(map(szse_binary.encode, books))
    )
    table = tapewire.tables(data, protocol, flat=True)["Snapshot"]
    assert "md_entries" not in table.schema.names
    assert table.schema.metadata[b"tapewire.view"] == b"flat"
    assert table["ask_size_10"].null_count < 12
    for book, row in zip(books, table.to_pylist(), strict=True):
        entries = {(one.md_entry_type, one.md_price_level or 0): one for one in book.md_entries}
        last = entries.get(("2", 0))
        assert row["last_px"] == (last and last.md_entry_px_decimal)
        for side, code in ("bid", "0"), ("ask", "1"):
            for level in range(1, 11):
                entry = entries.get((code, level))
                assert row[f"{side}_px_{level}"] == (entry and entry.md_entry_px_decimal)
                assert row[f"{side}_size_{level}"] == (entry and entry.md_entry_size_decimal)


def test_the_flat_view_by_position_and_within_a_switch():
    codec = package("every_binary")
    levels = [codec.Level(side=side, px=px, token=0) for side, px in [(2, 1), (1, 2), (2, 3)]]
    more = [codec.Level(side=1, px=px, token=0) for px in (4, 5, 6)]
    details = [
        codec.Book(levels=levels),
        codec.Note(text="a", sizes=[1, 2]),
        codec.Book(levels=more),
    ]
    chosen = [codec.Chosen(kind_of=k, detail=d) for k, d in zip((1, 2, 4), details, strict=True)]
    table = tapewire.tables(b"".join(map(codec.encode, chosen)), codec, flat=True, raw=True)
    assert table["Chosen"].drop_columns(["_index", "_capture_time", "extra"]).to_pydict() == {
        "kind_of": [1, 2, 4],
        "bid_px_1": [2, None, 4],
        "bid_px_2": [None, None, 5],
        "first_px": [1, None, 4],
        "note_text": [None, "a", None],
        "note_sizes": [None, [1, 2], None],
    }
