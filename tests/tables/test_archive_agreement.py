"""The files of a dataset must agree in their columns, and must not double each other's rows."""

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import frames as wire
import packets
from tapewire_tools.archive.convert import Job
from tapewire_tools.cli.archive_output import write_dataset


def orders(numbers, **options):
    return b"".join(wire.order(n, **options) for n in numbers)


@pytest.fixture
def add(tmp_path, capsys):
    def add(name, data, force=False, **options):
        (tmp_path / "in").mkdir(exist_ok=True)
        (tmp_path / "in" / name).write_bytes(data)
        job = Job(out=tmp_path / "out", **options)
        write_dataset(job, [str(tmp_path / "in")], threads=1, scheduler=None, force=force)
        return " ".join(capsys.readouterr().err.split())

    return add


@pytest.mark.parametrize("to", ["parquet", "arrow"])
def test_the_same_ticks_in_other_bytes_are_named(add, to):
    assert "doubled" not in add("a.bin", orders(range(1, 6)), to=to)
    assert "doubled" not in add("b.bin", orders(range(6, 9)), to=to)
    assert "doubled" not in add("c.bin", orders(range(1, 6), channel=2012), to=to)
    said = add("d.pcapng", packets.pcapng(packets.segments(orders(range(7, 12)), 99)), to=to)
    assert said.count("doubled") == 1 and "b.bin and " in said and "d.pcapng hold some" in said


def test_new_files_keep_to_the_columns_of_the_old(add, tmp_path):
    add("b.bin", orders([1, 2]))
    folder = tmp_path / "out" / "Order"
    (old,) = folder.glob("*/*")
    pq.write_table(pq.ParquetFile(old).read().drop_columns(["ord_type"]), old)
    add("a.bin", orders([3]))
    assert "Order is written without ord_type" in add("c.bin", orders([4]))
    shapes = {
        pd.read_parquet(folder).shape,
        pl.scan_parquet(folder).collect().shape,
        duckdb.sql(f"select * from '{folder}/*/*.parquet'").df().shape,
    }
    assert shapes == {(4, 13)}
    assert "without" not in add("c.bin", orders([4]), force=True)
    assert pl.scan_parquet(folder).collect()["ord_type"].to_list() == ["2"] * 4
