"""Messages that are kept, read in full, or read for their best prices, beside databento-dbn.

To compare with an earlier release, run the "every field" row's function under that release.
"""

import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import databento_dbn as dbn
from common import best_rates, binary_stream, chunks_of, report, snapshots, struct_loop, ticks

from binary import COUNT, decode_mbo, decode_ticks, keep_mbo, keep_ticks, mbo_stream
from tapewire_codecs import szse_binary

BOOKS = 20_000


def read_every_field(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_binary.Decoder()
    order = szse_binary.Order
    for chunk in chunks:
        for tick in decoder.feed(chunk):
            _ = tick.channel_no, tick.appl_seq_num, tick.md_stream_id, tick.transact_time
            _ = tick.security_id, tick.security_id_source
            if type(tick) is order:
                _ = tick.price, tick.order_qty, tick.side, tick.ord_type
            else:
                _ = tick.bid_appl_seq_num, tick.offer_appl_seq_num
                _ = tick.last_px, tick.last_qty, tick.exec_type
    return count


def best_prices(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_binary.Decoder()
    for chunk in chunks:
        for book in decoder.feed(chunk):
            _ = book.security_id, book.orig_time, book.bid_px_1, book.ask_px_1
    return count


def every_entry(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_binary.Decoder()
    for chunk in chunks:
        for book in decoder.feed(chunk):
            for entry in book.md_entries:
                _ = entry.md_entry_type, entry.md_entry_px, entry.md_entry_size
    return count


def mbp_stream(books: Sequence[Any]) -> bytes:
    """The same ten levels as databento's MBP-10 records, which have no statistics or queues."""

    def level(book: Any, number: int) -> Any:
        names = "bid_px", "ask_px", "bid_size", "ask_size"
        return dbn.BidAskPair(*(getattr(book, f"{name}_{number}") or 0 for name in names))

    records = (
        dbn.MBP10Msg(
            publisher_id=1,
            instrument_id=int(book.security_id),
            ts_event=book.orig_time,
            price=book.last_px or 0,
            size=0,
            action=dbn.Action.ADD,
            side=dbn.Side.BID,
            depth=0,
            ts_recv=book.orig_time,
            levels=[level(book, number) for number in range(1, 11)],
        )
        for book in books
    )
    return b"".join(map(bytes, records))


def dbn_decoder() -> Any:
    return dbn.DBNDecoder(has_metadata=False, input_version=dbn.DBN_VERSION)


def best_by_levels(chunks: Sequence[bytes], count: int) -> int:
    decoder = dbn_decoder()
    for chunk in chunks:
        for record in decoder.write_and_decode(chunk):
            top = record.levels[0]
            _ = record.instrument_id, record.ts_event, top.bid_px, top.ask_px
    return count


def best_by_name(chunks: Sequence[bytes], count: int) -> int:
    decoder = dbn_decoder()
    for chunk in chunks:
        for record in decoder.write_and_decode(chunk):
            _ = record.instrument_id, record.ts_event, record.bid_px_00, record.ask_px_00
    return count


def bytes_each(feed: Callable[[bytes], Iterable[Any]], chunks: Sequence[bytes]) -> float:
    """What a kept message takes, with its place in the list."""
    tracemalloc.start()
    kept = [message for chunk in chunks for message in feed(chunk)]
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / len(kept)


def main() -> None:
    messages, books = ticks(COUNT), snapshots(BOOKS // 10) * 10
    data = binary_stream(messages)
    chunks, mbo = chunks_of(data), chunks_of(mbo_stream(messages))
    book_chunks = chunks_of(binary_stream(books))
    mbp = chunks_of(mbp_stream(books[: BOOKS // 10]) * 10)
    del messages, books
    streamed = {
        "Decoder, three fields": lambda: decode_ticks(chunks, COUNT),
        "Decoder, every field": lambda: read_every_field(chunks, COUNT),
        "struct loop": lambda: struct_loop(data),
        "DBNDecoder": lambda: decode_mbo(mbo, COUNT),
    }
    report("Streamed ticks", best_rates(streamed), "struct loop", "DBNDecoder")
    kept = {"Decoder": lambda: keep_ticks(chunks), "DBNDecoder": lambda: keep_mbo(mbo)}
    report("Kept ticks", best_rates(kept), "DBNDecoder")
    ours = bytes_each(szse_binary.Decoder().feed, chunks)
    theirs = bytes_each(dbn_decoder().write_and_decode, mbo)
    print(f"\nA kept tick takes {ours:.0f} bytes, and a kept record {theirs:.0f}.")
    best = {
        "Decoder, bid_px_1": lambda: best_prices(book_chunks, BOOKS),
        "Decoder, every entry": lambda: every_entry(book_chunks, BOOKS),
        "DBNDecoder, levels[0]": lambda: best_by_levels(mbp, BOOKS),
        "DBNDecoder, bid_px_00": lambda: best_by_name(mbp, BOOKS),
    }
    report("Snapshots", best_rates(best), "DBNDecoder, levels[0]", "DBNDecoder, bid_px_00")
    sizes = (sum(map(len, one)) // BOOKS for one in (book_chunks, mbp))
    print("\nA snapshot averages {} bytes, and an MBP-10 record has {}.".format(*sizes))


if __name__ == "__main__":
    main()
