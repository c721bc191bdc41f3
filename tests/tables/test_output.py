"""`tapewire decode --to parquet|arrow|csv`."""

import csv
import io
import json
import resource
import signal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import frames as wire
import tapewire
from helpers import tapewire_cli
from table_cases import frames, package, quiet_tables
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary
from tapewire_tools.arrow.files import writing

TICKS = wire.order(1) + wire.trade(2) + wire.order(3, "300750")


def decode(*arguments, data=TICKS, **options):
    return tapewire_cli("decode", "-", "--protocol=szse_binary", *arguments, stdin=data, **options)


def as_csv(table):
    sink = io.BytesIO()
    with writing(sink, table.schema, "csv") as writer:
        for batch in table.to_batches():
            writer.write_batch(batch)
    assert sink.getvalue().startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(sink.getvalue().decode("utf-8-sig"), newline="")))


def test_a_file_for_each_type_and_nothing_replaced_unasked(tmp_path):
    out = tmp_path / "行情" / "day"
    assert decode("--to=parquet", "--out", out).returncode == 0
    assert sorted(path.name for path in out.iterdir()) == ["Order.parquet", "Trade.parquet"]
    before = (out / "Order.parquet").read_bytes()
    assert pq.read_table(out / "Order.parquet") == tapewire.tables(TICKS, "szse_binary")["Order"]

    refused = decode("--to=parquet", "--out", out, data=wire.order(9))
    assert (refused.returncode, (out / "Order.parquet").read_bytes()) == (2, before)
    forced = decode("--to=parquet", "--out", out, "--force", data=wire.order(9))
    assert pq.read_table(out / "Order.parquet")["appl_seq_num"].to_pylist() == [9]
    assert b"Trade.parquet is from an earlier run" in forced.stderr


def test_one_file_holds_one_type(tmp_path):
    refused = decode("--out", tmp_path / "all.csv")
    assert refused.returncode == 2
    assert b"there are Order, Trade" in refused.stderr
    assert not list(tmp_path.iterdir())
    piped = decode("--to=arrow", "--security=300750", "--raw")
    assert pa.ipc.open_file(piped.stdout).read_all()["price"].to_pylist() == [105000]


def test_a_bad_frame_leaves_valid_files_of_the_rows_before(tmp_path):
    data = TICKS + wire.corrupt(wire.order(4)) + wire.order(5)
    result = decode("--to=parquet", "--out", tmp_path, data=data)
    assert (result.returncode, b"wrong checksum" in result.stderr) == (1, True)
    assert pq.read_table(tmp_path / "Order.parquet")["appl_seq_num"].to_pylist() == [1, 3]


def test_a_file_that_cannot_be_written_leaves_no_other(tmp_path):
    def small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    data = wire.HEARTBEAT + wire.order(1) * 20
    result = decode("--to=arrow", "--out", tmp_path, data=data, preexec_fn=small_files)
    assert (result.returncode, b"too large" in result.stderr) == (1, True)
    assert not list(tmp_path.iterdir())


def test_a_password_is_never_written(tmp_path):
    decode("--to=arrow", "--raw", "--out", tmp_path, data=wire.logon())
    written = (tmp_path / "Logon.arrow").read_bytes()
    assert b"GATEWAY" in written
    assert b"hunter2" not in written


def test_csv_has_exact_values():
    [row, _] = as_csv(tapewire.tables(TICKS, "szse_binary")["Order"])
    assert (row["security_id"], row["price"], row["extra"]) == ("000001", "10.5000", "")
    assert row["transact_time"] == "2024-01-02 09:30:00.000+0800"
    [book] = Market(securities=4).snapshots(1)
    [row] = as_csv(tapewire.tables(szse_binary.encode(book), "szse_binary")["Snapshot"])
    prices = [entry["md_entry_px"] for entry in json.loads(row["md_entries"])]
    assert prices == [str(entry.md_entry_px_decimal) for entry in book.md_entries]


def test_text_in_csv_never_becomes_a_formula():
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1", "\u3000＝1", "'quoted"]
    plain = ["深圳，证券", 'a "b", c\nd', "1=1", ""]
    data = b"".join(
        szse_binary.encode(szse_binary.Logout(session_status=-4, text=text))
        for text in formulas + plain
    )
    rows = as_csv(tapewire.tables(data, "szse_binary")["Logout"])
    assert [row["text"] for row in rows] == [f"'{text}" for text in formulas] + plain
    assert rows[0]["session_status"] == "-4"


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("name", ["every_binary", "every_tagvalue"])
def test_every_kind_of_column_goes_into_csv(name, raw):
    for table in quiet_tables(b"".join(frames(name)), package(name), raw=raw, flat=True).values():
        rows = as_csv(table)
        assert [int(row["_index"]) for row in rows] == table["_index"].to_pylist()
        assert list(rows[0]) == table.schema.names


@pytest.mark.parametrize(("name", "magic"), [("one.feather", b"ARROW1"), ("one.PQ", b"PAR1")])
def test_every_suffix_of_a_format_chooses_it(tmp_path, name, magic):
    decode("--type=Order", "--out", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)
