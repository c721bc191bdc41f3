"""Many captures into a dataset, on this machine and on a Dask cluster."""

import datetime as dt
import os
import signal
import subprocess
import sys
import time

import duckdb
import pandas as pd
import polars as pl
import pytest
from distributed import Client, LocalCluster

import frames as wire
import packets
from helpers import tapewire_cli
from tapewire import UsageError
from tapewire_tools.archive import convert
from tapewire_tools.archive.convert import Job
from tapewire_tools.archive.dataset import Dataset
from tapewire_tools.archive.plan import find_captures, plan
from tapewire_tools.archive.run import run

DAY = 10**9  # in YYYYMMDDhhmmssSSS


def orders(first, count, day=0):
    return b"".join(wire.order(n, time=wire.TIME + day * DAY) for n in range(first, first + count))


def numbers(out):
    query = "select appl_seq_num from read_parquet(?) order by 1"
    return [row[0] for row in duckdb.execute(query, [f"{out}/Order/*/*.parquet"]).fetchall()]


def folders(out):
    return sorted({str(path.parent.relative_to(out)) for path in out.glob("*/*=*/*")})


def convert_all(captures, out, force=False, **options):
    job = Job(out=out, **{"protocol": "szse_binary"} | options)
    work = plan(job, find_captures([captures], out), force=force)
    return list(run(job, work.pending, threads=2, scheduler=None))


@pytest.fixture
def captures(tmp_path):
    folder = tmp_path / "captures"
    (folder / "later").mkdir(parents=True)
    (folder / "day.bin").write_bytes(orders(0, 3) + wire.trade(3) + orders(3, 2, day=1))
    (folder / "later" / "day.bin").write_bytes(orders(5, 2, day=1) + wire.HEARTBEAT)
    return folder


def test_partitions_open_in_three_readers_and_a_second_run_does_nothing(captures, tmp_path):
    out = tmp_path / "dataset"
    command = "decode", captures, "--protocol=szse_binary", "--out", out
    assert b"9 rows written, 2 captures converted" in tapewire_cli(*command).stderr
    assert folders(out) == [
        "Heartbeat/date=1970-01-01",
        "Order/date=2024-01-02",
        "Order/date=2024-01-03",
        "Trade/date=2024-01-02",
    ]
    third = pl.scan_parquet(out / "Order").filter(pl.col("date") == dt.date(2024, 1, 3)).collect()
    assert sorted(third["appl_seq_num"]) == [3, 4, 5, 6]
    assert sorted(pd.read_parquet(out / "Order")["appl_seq_num"]) == numbers(out) == [*range(7)]
    assert len(pd.read_parquet(out / "Heartbeat")) == 1
    assert b"0 captures converted; 2 already there" in tapewire_cli(*command).stderr


@pytest.mark.parametrize("raw", [False, True])
def test_dates_are_local_and_fall_back_on_the_capture_time(tmp_path, raw):
    stream = wire.order(1, time=20240102000000000) + wire.order(2, time=0) + wire.HEARTBEAT
    (tmp_path / "a.pcap").write_bytes(packets.pcap(packets.segments(stream, 1000)))
    convert_all(tmp_path / "a.pcap", tmp_path / "out", raw=raw)
    # The capture is from 22:13 on 14 November in UTC.
    assert folders(tmp_path / "out") == [
        "Heartbeat/date=2023-11-15",
        "Order/date=2023-11-15",
        "Order/date=2024-01-02",
    ]


def test_more_dates_than_open_files(tmp_path, monkeypatch):
    monkeypatch.setattr(convert, "_OPEN_FILES", 2)
    (tmp_path / "a.bin").write_bytes(b"".join(orders(n, 1, day=n % 5) for n in range(20)))
    convert_all(tmp_path / "a.bin", tmp_path / "out")
    assert numbers(tmp_path / "out") == [*range(20)]


def test_moved_changed_and_deleted_files_give_no_row_twice(captures, tmp_path):
    out = captures / "dataset"
    convert_all(captures, out)
    (captures / "later").rename(captures / "moved")
    assert convert_all(captures, out) == []

    next(out.glob("Order/date=2024-01-02/*")).unlink()
    assert len(convert_all(captures, out)) == 1
    assert numbers(out) == [*range(7)]

    (captures / "moved" / "day.bin").write_bytes(orders(5, 4, day=2))
    with pytest.raises(UsageError, match="has changed since it was converted"):
        convert_all(captures, out)
    convert_all(captures, out, force=True)
    assert numbers(out) == [*range(9)]


def test_a_dataset_keeps_its_settings_and_its_protocol(captures, tmp_path):
    convert_all(captures / "day.bin", tmp_path / "out")
    with pytest.raises(UsageError, match="was made with raw false, not true"):
        convert_all(captures, tmp_path / "out", raw=True)
    [entry] = convert_all(captures, tmp_path / "out", protocol="szse_binary_2016")
    assert not entry.complete
    assert "the dataset's Order is szse_binary" in entry.problems[0]
    assert numbers(tmp_path / "out") == [*range(5)]


def test_a_bad_capture_stops_alone_and_is_tried_again(captures, tmp_path):
    (captures / "bad.bin").write_bytes(orders(7, 1) + wire.corrupt(orders(8, 1)) + orders(9, 1))
    out = tmp_path / "out"
    result = tapewire_cli("decode", captures, "--protocol=szse_binary", "--out", out, "--jobs=2")
    assert result.returncode == 1
    assert b"bad.bin: byte 122" in result.stderr
    assert numbers(out) == [*range(8)]
    assert len(convert_all(captures, out, on_error="skip")) == 1
    assert numbers(out) == [*range(8), 9]


def test_a_run_that_is_cut_off_while_publishing_resumes(captures, tmp_path, monkeypatch):
    record = Dataset._record

    def cut_off(self, entry):
        if entry.complete:
            raise OSError("the disk is full")
        record(self, entry)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(Dataset, "_record", cut_off)
        convert_all(captures, tmp_path / "out")
    assert len(convert_all(captures, tmp_path / "out")) == 2
    assert numbers(tmp_path / "out") == [*range(7)]


def test_a_dask_cluster_with_a_worker_killed_midway(tmp_path):
    captures, out, marker = tmp_path / "captures", tmp_path / "out", tmp_path / "victim"
    captures.mkdir()
    for number in range(6):
        (captures / f"{number}.bin").write_bytes(orders(number * 50, 50, day=number % 2))

    def stall_after_first_write(marker):
        """So that the kill surely falls in the middle of a file."""
        from tapewire_tools.archive.convert import _Parts

        write = _Parts.write

        def stalling(self, folder, batch):
            write(self, folder, batch)
            try:
                os.symlink(str(os.getpid()), marker)
            except FileExistsError:
                return
            time.sleep(300)

        _Parts.write = stalling

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path / "dask",
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(stall_after_first_write, marker)
        workers = set(client.run(os.getpid).values())
        options = "--protocol=szse_binary", "--out", out, "--scheduler", cluster.scheduler_address
        command = [sys.executable, "-m", "tapewire", "decode", captures, *options]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as job:
            try:
                deadline = time.monotonic() + 200
                while not marker.is_symlink():
                    assert job.poll() is None and time.monotonic() < deadline
                    time.sleep(0.05)
                victim = int(os.readlink(marker))
                assert victim in workers
                assert list(out.glob("_tapewire/staging/*/*/*"))
                os.kill(victim, signal.SIGKILL)
                _, errors = job.communicate(timeout=200)
            finally:
                job.kill()
    assert job.returncode == 0, errors
    assert numbers(out) == [*range(300)]
    assert not list(out.glob("_tapewire/staging/*"))
