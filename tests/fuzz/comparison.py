"""Holds the engine to the reference codec: decoding, encoding again, and columns."""

import enum
import functools
from array import array
from collections.abc import Sequence
from itertools import accumulate
from types import SimpleNamespace
from typing import Any, TypeVar

import pyarrow as pa

from agreement import assert_engine_agrees, exactly
from flat_agreement import assert_unread_agrees
from harness import exact
from table_cases import plain_rows
from tapewire import EncodeError, UsageError
from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire_tools.arrow.columns import ColumnBuilder
from tapewire_tools.arrow.drawn import drawn
from tapewire_tools.arrow.flat import flatten
from tapewire_tools.arrow.rows import RowBuilder
from tapewire_tools.arrow.schema import Table, tables_of
from tapewire_tools.capture.blocks import Block
from tapewire_tools.scan.consumer import Run
from tapewire_tools.scan.selection import Selection

T = TypeVar("T")
GROUP_ITEMS = limits.GROUP_ITEMS


class Option(enum.IntFlag):
    """An input starts with seven bits that pick the protocol, and nine bits of options."""

    UNSEALED = 1  # leave the length and checksum as they are
    DATAGRAM = 2
    COLUMNS = 4
    RAW = 8
    FILTERED = 16
    PORTABLE = 32  # no vector instructions
    REPEATED = 64  # enough rows to fill a vector
    AMONG_OTHERS = 128  # between good frames, and in the flat view if there is one
    FEW_ITEMS = 256  # a limit on items that a short input can reach


SEED_OPTIONS = [0, Option.COLUMNS | Option.AMONG_OTHERS, Option.COLUMNS | Option.REPEATED]


def unpack(data: bytes, cases: Sequence[T]) -> tuple[T, int, bytes]:
    first, second = data[:2].ljust(2, b"\0")
    return cases[(first & 127) % len(cases)], first >> 7 << 8 | second, data[2:]


def compare(codec: Codec, frame: bytes, neighbour: bytes, options: int) -> None:
    limits.GROUP_ITEMS = 5 if options & Option.FEW_ITEMS else GROUP_ITEMS
    codec = prepared(codec, limits.GROUP_ITEMS)
    datagram = bool(options & Option.DATAGRAM)
    message = assert_engine_agrees(codec, frame, datagram, buffer=exact(frame))
    if message is not None:
        compare_encoding(codec, message)
        if codec.engine.decode(frame) is not None:  # it may have been only the first frame
            assert_unread_agrees(codec, exact(frame), message)
    if options & Option.COLUMNS and frame:
        runs = [[frame] * (9 if options & Option.REPEATED else 1)]
        if options & Option.AMONG_OTHERS:  # the second run shows what a bad frame left behind
            runs = [[neighbour, *runs[0]], [neighbour, neighbour]]
        compare_columns(codec, runs, options)


@functools.cache
def prepared(codec: Codec, limit: int) -> Codec:
    """A copy for each limit. Its reference codec, which meets a frame many times, remembers."""
    codec = Codec(codec.plan, codec.package)
    slow = codec.reference
    codec.reference = SimpleNamespace(
        frame_size=slow.frame_size, encode=slow.encode, decode=functools.lru_cache(16)(slow.decode)
    )
    return codec


def compare_encoding(codec: Codec, message: Any) -> None:
    frame = codec.engine.encode(message)
    try:
        expected = codec.reference.encode(message)
    except EncodeError:
        assert frame is None, message
        return
    assert frame in (None, expected), message
    assert exactly(codec.engine.decode(exact(expected))) == exactly(message), message


def run_of(pieces: Sequence[bytes], *, datagrams: bool) -> Run:
    ends = array("q", accumulate(map(len, pieces)))
    others = memoryview(array("q", range(len(pieces))))
    block = Block(exact(b"".join(pieces)), memoryview(ends), others, others, others)
    return Run(block, ends[-1], datagrams)


@functools.cache
def views_of(codec: Codec, *, raw: bool) -> dict[str, tuple[Table, Table]]:
    """Each table as it is declared, and as the engine builds it for the flat view."""
    binary = codec.model.traits.has_layouts
    return {n: (one, drawn(one, binary=binary)) for n, one in tables_of(codec, raw=raw).items()}


@functools.cache
def builders(codec: Codec, options: int, *, flat: bool) -> tuple[ColumnBuilder, RowBuilder]:
    filtered = options & Option.FILTERED and any(r.key("security") for r in codec.model.records)
    selection = Selection(codec.model, None, ["0", "9", "99999999"] if filtered else None)
    views = views_of(codec, raw=bool(options & Option.RAW))
    tables, built = ({name: pair[at] for name, pair in views.items()} for at in (0, flat))
    ColumnBuilder.vectors = not options & Option.PORTABLE
    return (
        ColumnBuilder(codec, built, selection, frames=True),
        RowBuilder(codec, tables, selection, frames=True),
    )


def compare_columns(codec: Codec, runs: Sequence[Sequence[bytes]], options: int) -> None:
    flat = bool(options & Option.AMONG_OTHERS) and any(one.flat for one in codec.model.records)
    chosen = options & (Option.RAW | Option.FILTERED | Option.PORTABLE)
    columns, rows = builders(codec, chosen, flat=flat)
    for pieces in runs:
        run, place = run_of(pieces, datagrams=bool(options & Option.DATAGRAM)), (0, 0)
        while place[0] < run.stop and (reached := columns.add(run, *place)) != place:
            place = reached
        # The engine may leave a good frame to the other builder, but never take a bad one.
        assert rows.add(run, 0, 0, place[0]) == place
    names = columns.sizes()[0].keys()
    assert names == rows.sizes()[0].keys()
    for name in names:
        (batch, nulled), (expected, expected_nulled) = columns.take(name), rows.take(name)
        batch.validate(full=True)
        if flat:
            table, built = views_of(codec, raw=bool(options & Option.RAW))[name]
            try:
                expected = flatten(table, expected)
            except UsageError:  # a test spec whose flat names clash on purpose
                continue
            batch = flatten(built, batch)
        assert flat or nulled == expected_nulled, name
        if not batch.equals(expected):  # as with any NaN
            ours, theirs = (plain_rows(pa.table(one)) for one in (batch, expected))
            assert ours == theirs, f"{name}:\n{ours}\n{theirs}"
