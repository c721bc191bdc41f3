"""Tables hold the reference codec's values, with the engine and without."""

import datetime as dt
import io
import random
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import frames as wire
import packets
import tapewire
from helpers import shared
from table_cases import PROTOCOLS, built, check_tables, frames, package, plain_rows, quiet_tables
from tapewire._core.checksums import CHECKSUMS
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary
from tapewire_tools.arrow.columns import ColumnBuilder
from tapewire_tools.arrow.files import writing
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan

both_builders = pytest.mark.parametrize("engine", [True, False], ids=["engine", "fallback"])
REAL = [
    ("emq-lv2/sh_bondtick.pcap", "emq_lv2"),
    ("emq-lv2/sh_tickmerge.pcap", "emq_lv2"),
    ("emq-lv2/sz_bondtick.pcap", "emq_lv2"),
    ("emq-lv2/sz_idx.pcap", "emq_lv2"),
    ("szse-binary/ticks-20200423.bin", "szse_binary"),
    ("szse-step/gateway-2015.dat", "szse_step_2015"),
]


def by_reference(data, name):
    codec = find_codec(package(name))
    with Scan(data, package(name)) as scan:
        reference = Messages(Codec(codec.plan, codec.package, engine=False))
        return [message for batch in scan.run(reference) for message in batch], codec.model


def as_parquet(table, path):
    with path.open("wb") as sink, writing(sink, table.schema, "parquet") as writer:
        for batch in table.to_batches():
            writer.write_batch(batch)
    return path


@pytest.fixture(params=[True, False], ids=["vectors", "portable"])
def both_loops(request, monkeypatch):
    monkeypatch.setattr(ColumnBuilder, "vectors", request.param)


@pytest.mark.parametrize("name", ["awkward", "every_binary", "emq_lv2", "szse_binary"])
def test_portable_loops(name, monkeypatch):
    monkeypatch.setattr(ColumnBuilder, "vectors", False)
    compare_builders(b"".join(frames(name)), name)


@pytest.mark.parametrize("seed", range(6))
def test_long_runs_of_ticks_with_an_odd_one_among_them(seed, both_loops):
    """The fast loops assume that a code's length, a minute and a frame's size stay as they are."""
    rng = random.Random(seed)
    ticks = [wire.order(n) if rng.random() < 0.6 else wire.trade(n) for n in range(600)]
    odd = [
        wire.order(1, security="00700"),
        wire.order(2, security="10000001"),
        wire.order(3, security="平安"),
        wire.order(4, time=wire.TIME + 100_000),
        wire.order(5, time=0),
        wire.corrupt(wire.order(6)),
        wire.corrupt(wire.trade(7), at=73),
        wire.szse(300192, wire.order(8)[8:-4] + b"more"),
        wire.szse(300192, wire.order(9)[8:-5]),
        wire.szse(999, b"unknown"),
    ]
    for frame in rng.sample(odd, seed * 2):
        ticks.insert(rng.randrange(20, len(ticks)), frame)
    data = b"".join(ticks)
    compare_builders(data, "szse_binary")
    compare_builders(packets.pcap(packets.segments(data, 1448)), "szse_binary", raw=True)
    compare_builders(packets.pcap(map(packets.udp, ticks)), "szse_binary", types="Order")


def test_a_late_fault_takes_back_rows_that_were_gathered(both_loops):
    books = [szse_binary.encode(one) for one in Market(securities=4).snapshots(40)]
    books[25] = wire.szse(300111, books[25][8:-9])
    table = compare_builders(b"".join(books), "szse_binary")["Snapshot"]
    assert table.num_rows == 39


@pytest.mark.parametrize("name", PROTOCOLS)
def test_every_type_of_every_protocol(name):
    data = b"".join(frames(name))
    messages, model = by_reference(data, name)
    for raw in (False, True):
        tables, nulled, _ = built(data, name, engine=True, raw=raw)
        check_tables(tables, messages, model, raw=raw)
        others, other_nulled, _ = built(data, name, engine=False, raw=raw)
        check_tables(others, messages, model, raw=raw)
        assert nulled == other_nulled
        assert not (raw and nulled)
    plain = {one.name for one in model.messages if all(f.kind != "fast" for f in one.fields)}
    assert plain <= tables.keys()


@pytest.mark.parametrize(("file", "name"), REAL)
def test_real_captures(file, name):
    path = shared(f"data/{file}")
    check_tables(built(path, name, engine=True)[0], *by_reference(path, name))


@pytest.mark.parametrize("name", PROTOCOLS)
def test_damaged_frames_leave_no_partial_row(name):
    """Bytes are changed under a mended checksum, so that a fault is met in the middle of a row."""
    rng, model = random.Random(7), find_codec(package(name)).model
    damaged = []
    for frame in rng.choices(frames(name), k=120):
        changed = bytearray(frame)
        changed[rng.randrange(len(frame) // 3, len(frame))] = rng.choice(b"\0\x01\x80\xff19=")
        damaged += [mended(changed, model), rng.choice(frames(name))]
    data = packets.pcap(map(packets.udp, [frames(name)[0], *damaged]))
    compare_builders(data, name, frames=True)


def mended(frame, model):
    if model.encoding == "tagvalue":
        frame[-4:-1] = b"%03d" % (sum(frame[:-7]) % 256)
    elif model.frame.checksum:
        end, size = len(frame) - model.frame.trailer_size, model.frame.trailer[0].size
        checksum = CHECKSUMS[model.frame.checksum](bytes(frame[model.frame.checksum_from : end]))
        frame[end : end + size] = checksum.to_bytes(size, model.byte_order)
    return bytes(frame)


def compare_builders(data, name, **options):
    ours, *our_notes = built(data, name, engine=True, **options)
    theirs, *their_notes = built(data, name, engine=False, **options)
    assert ours.keys() == theirs.keys()
    for table in ours:
        assert plain_rows(ours[table]) == plain_rows(theirs[table]), table
    assert our_notes == their_notes
    return ours


@pytest.mark.parametrize("name", ["every_binary", "every_tagvalue", "szse_step"])
def test_small_batches_join_to_the_same_tables(name):
    data = packets.pcap(packets.segments(b"".join(frames(name)), 333), nano=True, step=7)
    whole = compare_builders(data, name, frames=True)
    pieces = built(data, name, engine=True, frames=True, batch_bytes=1)[0]
    assert {n: plain_rows(t) for n, t in pieces.items()} == {
        n: plain_rows(t) for n, t in whole.items()
    }


@pytest.mark.parametrize("name", ["every_binary", "every_tagvalue", "szse_binary", "emq_lv2"])
def test_filters_agree_with_read(name):
    data, model = b"".join(frames(name)), find_codec(package(name)).model
    messages = list(tapewire.read(data, package(name)))
    keys = [model.by_name[type(message).__name__].key("security") for message in messages]
    codes = [str(getattr(m, key.name)) for m, key in zip(messages, keys, strict=True) if key]
    types = sorted({type(message).__name__ for message in messages})
    for options in ({"securities": [*codes[1::7], "absent"]}, {"types": types[::2]}):
        kept = [type(one).__name__ for one in tapewire.read(data, package(name), **options)]
        tables = compare_builders(data, name, **options)
        places = sorted((n, table) for table in tables for n in tables[table]["_index"].to_pylist())
        assert [table for _, table in places] == kept != []
        assert [type(messages[index]).__name__ for index, _ in places] == kept


def times_table(engine, **columns):
    codec = package("every_binary")
    blank = dict.fromkeys(set(codec.Times.__slots__) - {"extra"}, 0)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    data = b"".join(codec.encode(codec.Times(**blank | row)) for row in rows)
    tables, nulled, _ = built(data, "every_binary", engine=engine)
    return tables["Times"], nulled, data


@both_builders
def test_daylight_saving_leap_seconds_and_invalid_times(engine):
    expected = {
        20230312015959999: "2023-03-12T06:59:59.999",
        20230312023000000: "2023-03-12T07:30:00.000",  # never on a clock: the offset before
        20230312030000000: "2023-03-12T07:00:00.000",
        20231105015959999: "2023-11-05T05:59:59.999",  # twice on a clock: the first
        20231105015960000: "2023-11-05T07:00:00.000",
        20231105020000000: "2023-11-05T07:00:00.000",
        20240229235960500: "2024-03-01T05:00:00.500",
        20240229235961000: None,
        20230229000000000: None,
        20230101240000000: None,
        99991231235960000: None,
        -20230101000000000: None,
        0: None,
    }
    table, nulled, _ = times_table(engine, new_york=list(expected))
    moments = table["new_york"].cast(pa.timestamp("ms")).to_pylist()
    assert [m and m.isoformat(timespec="milliseconds") for m in moments] == list(expected.values())
    assert table["new_york"].type == pa.timestamp("ms", "America/New_York")
    assert nulled == {"Times.new_york": 5}


@pytest.mark.parametrize(
    ("name", "per_second", "kind"),
    [
        ("day_seconds", 1, pa.time32("ms")),
        ("day_millis", 10**3, pa.time32("ms")),
        ("day_micros", 10**6, pa.time64("us")),
        ("day_nanos", 10**9, pa.duration("ns")),
    ],
)
@both_builders
def test_counts_since_midnight(name, per_second, kind, engine, both_loops):
    day = 86400 * per_second
    valid = [*range(0, day, day // 300 + 1), *range(day - 20, day)]
    invalid = [day, day + 1, *([-1] if name in ("day_seconds", "day_micros") else [])]
    table, nulled, _ = times_table(engine, **{name: valid + invalid})
    assert table[name].type == kind
    unit = 1000 if per_second == 1 else 1
    assert [cell.value for cell in table[name]] == [n * unit for n in valid] + [None] * len(invalid)
    assert nulled == {f"Times.{name}": len(invalid)}


def test_times_around_every_edge(both_loops):
    rng = random.Random(3)

    def digits(*parts):
        return [int("".join(rng.choice(part.split()) for part in parts)) for _ in range(600)]

    day = "0000 0001 1883 1900 1970 2000 2023 9999 10000", "0100 0229 0312 0402 1001 1105 1118 1231"
    clock = "00 01 02 12 23 24", "00 03 29 30 59 60", "00 57 58 59 60 61"
    edges = [-62135596800, 0, 253402300800, 2**63 // 10**9]

    def near(unit, low, high):
        values = (rng.choice(edges) * unit + rng.randint(-2, 2) for _ in range(600))
        return [min(max(value, low), high) for value in values]

    table, _, data = times_table(
        True,
        new_york=digits(*day, *clock, "000 999"),
        lord_howe=digits(*day, *clock),
        day=digits(*day),
        clock=digits(*clock),
        centi=digits(*clock, "00 99"),
        milli=digits(*clock, "000 999"),
        millis=near(10**3, 0, 2**64 - 1),
        micros=near(10**6, -(2**63), 2**63 - 1),
        nanos=near(10**9, 0, 2**64 - 1),
    )
    check_tables({"Times": table}, *by_reference(data, "every_binary"))


@both_builders
def test_text_is_valid_utf8_in_each_message_charset(engine):
    codec = package("every_tagvalue")
    quotes = [
        codec.Quote(
            sending_time="20230201-01:30:00.123456789",
            message_encoding=charset,
            symbol=symbol,
            price=1,
            total=2,
            password="hunter2",
        )
        for charset, symbol in [("GBK", "平安"), (None, "平安"), (None, "a\udcff"), ("latin1", "é")]
    ]
    table = built(b"".join(map(codec.encode, quotes)), "every_tagvalue", engine=engine)[0]["Quote"]
    assert table["symbol"].to_pylist() == ["平安", "平安", "a\\xff", "é"]
    assert table["sending_time"][0].value == 1675215000123456789
    assert "password" not in table.schema.names


@both_builders
def test_ascii_after_a_broken_character_stays_ascii(engine):
    codec = package("every_tagvalue")
    fields = {"sending_time": "20230201-01:30:00", "price": 1, "total": 2, "password": ""}
    quote = codec.Quote(**fields, message_encoding="GB18030", symbol="z\udcff2B")
    table = built(codec.encode(quote), "every_tagvalue", engine=engine)[0]["Quote"]
    assert table["symbol"].to_pylist() == ["z\\xff2B"]


def test_nulled_values_are_announced():
    data = times_table(True, day=[20230230, 0, 20230228])[2]
    with pytest.warns(tapewire.LossWarning, match="Times.day is null for 1 value with"):
        days = tapewire.tables(data, package("every_binary"))["Times"]["day"]
    assert days.to_pylist() == [None, None, dt.date(2023, 2, 28)]


@pytest.mark.parametrize("name", ["every_binary", "every_tagvalue", "szse_binary", "emq_lv2"])
def test_three_readers_open_every_table(name, tmp_path):
    for kind, table in quiet_tables(b"".join(frames(name)), package(name)).items():
        path = as_parquet(table, tmp_path / f"{kind}.parquet")
        assert plain_rows(pq.read_table(path)) == plain_rows(table)
        assert pq.read_schema(path).metadata == table.schema.metadata
        by_duckdb = duckdb.read_parquet(str(path)).to_arrow_table()
        by_polars, by_pandas = pl.read_parquet(path), pd.read_parquet(path)
        for field in table.schema:
            if pa.types.is_decimal(field.type) or pa.types.is_string(field.type):
                values = table[field.name].to_pylist()
                assert by_duckdb[field.name].to_pylist() == values
                assert by_polars[field.name].to_list() == values
                assert [None if pd.isna(v) else v for v in by_pandas[field.name]] == values
            elif pa.types.is_integer(field.type):
                assert by_duckdb[field.name].to_pylist() == table[field.name].to_pylist()
                assert by_polars[field.name].to_list() == table[field.name].to_pylist()


def test_three_readers_get_the_extremes_exactly(tmp_path):
    codec = package("every_binary")
    first = next(m for m in map(codec.decode, frames("every_binary")) if isinstance(m, codec.Fixed))
    stream = io.BytesIO()
    for first.signed, first.unsigned, first.code in (-(2**63), 0, "A"), (2**63 - 1, 2**64 - 1, "B"):
        first.amount = first.signed
        stream.write(codec.encode(first))
    table = quiet_tables(stream.getvalue(), codec)["Fixed"]
    path = as_parquet(table, tmp_path / "Fixed.parquet")
    for name, texts in {
        "signed": ["-922337203685477.5808", "922337203685477.5807"],
        "unsigned": ["0", "18.446744073709551615"],
        "amount": ["-92233720368547758.08", "9.223372036854775807"],
    }.items():
        exact = list(map(Decimal, texts))
        assert list(pd.read_parquet(path)[name]) == exact
        assert pl.read_parquet(path)[name].to_list() == exact
        assert [row[0] for row in duckdb.read_parquet(str(path)).select(name).fetchall()] == exact
