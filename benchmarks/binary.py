"""Binary decoding and encoding, beside a hand-written struct loop and databento-dbn."""

import struct
from collections.abc import Sequence
from typing import Any

import databento_dbn as dbn
from common import best_rates, binary_stream, chunks_of, report, snapshots, struct_loop, ticks

from tapewire_codecs import emq_lv2, szse_binary

COUNT = 300_000
SLOW_COUNT = 3_000  # for construct


def decode_ticks(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_binary.Decoder()
    for chunk in chunks:
        for tick in decoder.feed(chunk):
            _ = tick.appl_seq_num, tick.security_id, tick.transact_time
    decoder.close()
    return count


def mbo_stream(messages: Sequence[Any]) -> bytes:
    """The same ticks as databento's market-by-order records."""
    records = []
    for tick in messages:
        is_order = isinstance(tick, szse_binary.Order)
        record = dbn.MBOMsg(
            publisher_id=1,
            instrument_id=int(tick.security_id),
            ts_event=tick.transact_time,
            order_id=tick.appl_seq_num,
            price=tick.price if is_order else tick.last_px,
            size=tick.order_qty if is_order else tick.last_qty,
            action=dbn.Action.ADD if is_order else dbn.Action.TRADE,
            side=dbn.Side.BID,
            ts_recv=tick.transact_time,
        )
        records.append(bytes(record))
    return b"".join(records)


def decode_mbo(chunks: Sequence[bytes], count: int) -> int:
    decoder = dbn.DBNDecoder(has_metadata=False, input_version=dbn.DBN_VERSION)
    for chunk in chunks:
        for record in decoder.write_and_decode(chunk):
            _ = record.order_id, record.instrument_id, record.ts_event
    return count


def keep_ticks(chunks: Sequence[bytes]) -> int:
    """A program that holds on to its messages leaves the engine none to reuse."""
    decoder: Any = szse_binary.Decoder()
    kept = [tick for chunk in chunks for tick in decoder.feed(chunk)]
    for tick in kept:
        _ = tick.appl_seq_num, tick.security_id, tick.transact_time
    return len(kept)


def keep_mbo(chunks: Sequence[bytes]) -> int:
    decoder = dbn.DBNDecoder(has_metadata=False, input_version=dbn.DBN_VERSION)
    kept = [record for chunk in chunks for record in decoder.write_and_decode(chunk)]
    for record in kept:
        _ = record.order_id, record.instrument_id, record.ts_event
    return len(kept)


def view_layouts(data: bytearray) -> int:
    """The ctypes path frames by hand, and so checks by hand."""
    view, checksum = szse_binary.layouts.view, struct.Struct(">I").unpack_from
    position = count = 0
    while position < len(data):
        tick: Any = view(data, position)
        end = position + 8 + tick.body_length
        if sum(data[position:end]) & 0xFF != checksum(data, end)[0]:
            raise ValueError(f"wrong checksum at byte {end}")
        _ = tick.appl_seq_num, tick.security_id, tick.transact_time
        position = end + 4
        count += 1
    return count


def decode_with_construct(frames: Sequence[bytes]) -> int:
    for frame in frames:
        tick = szse_binary.reference.CODEC.decode(frame)
        _ = tick.appl_seq_num, tick.security_id, tick.transact_time
    return len(frames)


def decode_snapshots(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_binary.Decoder()
    for chunk in chunks:
        for snapshot in decoder.feed(chunk):
            _ = snapshot.orig_time, snapshot.security_id, snapshot.md_entries
    return count


def lv2_datagrams(messages: Sequence[Any]) -> list[bytes]:
    return [
        emq_lv2.encode(
            emq_lv2.SseTick(
                sequence=number,
                tick_index=tick.appl_seq_num,
                channel_num=tick.channel_no,
                symbol=tick.security_id,
                tick_time=tick.transact_time % 10**9 // 10,
                tick_type="A",
                buy_num=tick.appl_seq_num,
                sell_num=0,
                price=getattr(tick, "price", 0) // 10,
                quantity=getattr(tick, "order_qty", 0) * 10,
                trade_value=0,
                side_flag=0,
            )
        )
        for number, tick in enumerate(messages, 1)
    ]


def decode_lv2_stream(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = emq_lv2.Decoder()
    for chunk in chunks:
        for tick in decoder.feed(chunk):
            _ = tick.tick_index, tick.symbol, tick.price
    return count


def decode_lv2_datagrams(datagrams: Sequence[bytes]) -> int:
    decode: Any = emq_lv2.decode
    for datagram in datagrams:
        tick = decode(datagram)
        _ = tick.tick_index, tick.symbol, tick.price
    return len(datagrams)


def encode_all(messages: Sequence[Any]) -> int:
    for message in messages:
        szse_binary.encode(message)
    return len(messages)


def main() -> None:
    messages, books = ticks(COUNT), snapshots(10_000)
    data, datagrams = binary_stream(messages), lv2_datagrams(messages)
    chunks, mbo, writable = chunks_of(data), chunks_of(mbo_stream(messages)), bytearray(data)
    book_chunks, lv2_chunks = chunks_of(binary_stream(books)), chunks_of(b"".join(datagrams))
    frames = [szse_binary.encode(message) for message in messages[:SLOW_COUNT]]
    assert list(szse_binary.Decoder().feed(data)) == messages
    assert keep_mbo(mbo) == struct_loop(data) == COUNT
    for _ in range(10):  # as for the struct loop
        view_layouts(bytearray())
    rates = best_rates(
        {
            "Decoder, orders and trades": lambda: decode_ticks(chunks, COUNT),
            "struct loop": lambda: struct_loop(data),
            "DBNDecoder": lambda: decode_mbo(mbo, COUNT),
            "Decoder, keeping every message": lambda: keep_ticks(chunks),
            "DBNDecoder, keeping every record": lambda: keep_mbo(mbo),
            "ctypes layouts": lambda: view_layouts(writable),
            "construct reference": lambda: decode_with_construct(frames),
            "Decoder, ten-level snapshots": lambda: decode_snapshots(book_chunks, len(books)),
            "Decoder, Lv2 ticks": lambda: decode_lv2_stream(lv2_chunks, COUNT),
            "decode, one Lv2 datagram a call": lambda: decode_lv2_datagrams(datagrams),
            "encode, orders and trades": lambda: encode_all(messages),
        }
    )
    report("Binary", rates, "struct loop", "DBNDecoder")
    entries = sum(len(book.md_entries) for book in books) / len(books)
    size = sum(map(len, book_chunks)) / len(books)
    print(f"\nA snapshot averages {entries:.0f} entries and {size:.0f} bytes.")


if __name__ == "__main__":
    main()
