"""One day in several files, a dataset's captures known by content, and what --out names."""

import gzip
import json
import shutil
from itertools import pairwise

import pyarrow.parquet as pq
import pytest

import frames as wire
import packets
import tapewire
from helpers import ROOT, tapewire_cli
from tapewire import LossWarning, UsageError
from tapewire_codecs import emq_lv2
from tapewire_tools.archive.convert import Job
from tapewire_tools.archive.plan import find_captures, plan
from tapewire_tools.archive.run import run
from tapewire_tools.cli.destination import destination

HEADER = 24  # of a pcap file


def rotated(count, *cuts):
    """A connection's orders in pcap files, with a frame across each cut."""
    sent = packets.segments(b"".join(wire.order(n) for n in range(1, count + 1)), 100)
    whole = packets.pcap(sent)
    ends = [HEADER, *(len(packets.pcap(sent[:cut])) for cut in cuts), len(whole)]
    return [whole[:HEADER] + whole[a:b] for a, b in pairwise(ends)]


def ticks(numbers, line=1):
    return packets.pcap([packets.udp(wire.sse_tick(n), group=f"239.1.1.{line}") for n in numbers])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "captures").mkdir()
    return tmp_path / "captures"


def update(folder, force=False, **options):
    """How many captures were converted, and the dataset's tick numbers."""
    job = Job(out=folder.parent / "ticks", **options)
    work = plan(job, find_captures([folder], job.out), force=force)
    entries = list(run(job, work.pending, threads=1, scheduler=None))
    rows = [row for path in job.out.glob("[A-Z]*/*/*") for row in pq.read_table(path).to_pylist()]
    return len(entries), sorted(row.get("tick_index") or row["appl_seq_num"] for row in rows)


def test_rotated_files_beside_strays(folder):
    for name, data in zip(("day.pcap9", "day.pcap10"), rotated(10, 3), strict=True):
        (folder / name).write_bytes(data)
    numbers = [*range(1, 11)]
    assert [m.appl_seq_num for m in tapewire.read(sorted(folder.iterdir()))] == numbers
    (folder / "notes.txt").write_text("Captured on the second switch.\n")
    with pytest.warns(LossWarning, match=r"notes\.txt is passed over"):
        assert tapewire.tables(folder)["Order"]["appl_seq_num"].to_pylist() == numbers
    result = tapewire_cli("decode", folder)
    assert [json.loads(line)["appl_seq_num"] for line in result.stdout.splitlines()] == numbers
    assert b"notes.txt is passed over" in result.stderr
    result = tapewire_cli("stats", *folder.glob("day*"), "--check", "--json")
    assert (result.returncode, json.loads(result.stdout)["messages"]) == (0, 10)
    assert update(folder) == (1, numbers)


def test_a_dataset_takes_in_rotated_files_as_they_come(folder):
    first, second, third = rotated(20, 3, 8)
    (folder / "morning").write_bytes(first)
    assert update(folder) == (1, [1, 2, 3, 4])
    (folder / "noon").write_bytes(second)
    assert update(folder) == (1, [*range(1, 13)])
    assert update(folder) == (0, [*range(1, 13)])
    (folder / "morning").unlink()  # its rows must stay, so the next file cannot be joined
    (folder / "evening").write_bytes(third)
    assert update(folder) == (1, [*range(1, 13), *range(14, 21)])


@pytest.mark.parametrize("count", [10, 2000])
def test_a_capture_that_was_finished_packed_renamed_or_copied(folder, count):
    numbers = [*range(1, count + 1)]
    (folder / "day.part").write_bytes(ticks(numbers[: count // 2]))
    assert update(folder) == (1, numbers[: count // 2])
    (folder / "day.pcap.gz").write_bytes(gzip.compress(ticks(numbers)))
    assert update(folder) == (1, numbers)
    (folder / "day.part").unlink()
    (folder / "day.pcap.gz").unlink()
    for name in ("renamed", "copy"):
        (folder / name).write_bytes(ticks(numbers))
        assert update(folder) == (0, numbers)


def test_lines_in_files_of_their_own(folder):
    (folder / "a.pcap").write_bytes(ticks([1, 2, 4], line=1))
    (folder / "b.pcap").write_bytes(ticks([1, 3, 4], line=2))
    assert update(folder, unique=True) == (1, [1, 2, 3, 4])
    with pytest.raises(UsageError, match="was made with unique true"):
        update(folder)


@pytest.mark.parametrize("change", ["none", "renamed", "repacked"])
def test_a_dataset_of_the_last_release_resumes(tmp_path, change):
    shutil.copytree(ROOT / "tests/release/dataset-0.1", tmp_path, dirs_exist_ok=True)
    folder = tmp_path / "captures"
    plain, packed = folder / "monday.pcap", folder / "tuesday.pcap.gz"
    if change == "renamed":
        plain.rename(folder / "1")
        packed.rename(folder / "2")
    elif change == "repacked":
        (folder / "monday.pcap.gz").write_bytes(gzip.compress(plain.read_bytes()))
        plain.unlink()
    assert update(folder) == (0, [1, 2, 3, 4, 5])
    (folder / "wednesday.pcap").write_bytes(ticks([6], line=2))
    assert update(folder)[1] == [1, 2, 3, 4, 5, 6]


def test_a_message_is_filed_under_its_own_date(folder):
    record = emq_lv2._codec.model.by_name["SseBondTick"]
    date = {"quote_date_year": 2026, "quote_date_month": 1, "quote_date_day": 5}
    frame = bytearray(record.fixed_size)
    for name, value in {
        "message_type": record.id,
        "message_len": len(frame),
        "tick_index": 1,
        **date,
    }.items():
        at, size = record.offsets[name], record.by_name[name].size
        frame[at : at + size] = value.to_bytes(size, "little")
    (folder / "day.pcap").write_bytes(packets.pcap([packets.udp(bytes(frame))]))
    assert update(folder, protocol="emq_lv2", since="2026-01-05") == (1, [1])
    assert (folder.parent / "ticks/SseBondTick/date=2026-01-05").is_dir()


def test_a_masked_log(tmp_path):
    (tmp_path / "log").write_bytes(wire.step_logout(b"secret").replace(b"secret", b"***") + b"\n")
    [message] = tapewire.read(tmp_path / "log", "szse_step", verify=False)
    assert message.text == "***"
    assert tapewire_cli("decode", tmp_path / "log", "--protocol=szse_step", "--no-verify").stdout


@pytest.mark.parametrize(
    ("out", "to", "expected"),
    [
        ("day/", None, ("parquet", True)),
        ("day", "csv", ("csv", True)),
        ("day", None, ("jsonl", False)),
        ("day.CSV", None, ("csv", False)),
        ("day.xlsx", None, "nothing is written as .xlsx"),
        ("day.csv.gz", "csv", "nothing is written as .gz"),
        ("day.csv", "parquet", "named like csv"),
        ("day/", "jsonl", "is a folder"),
    ],
)
def test_what_out_names(tmp_path, out, to, expected):
    if isinstance(expected, str):
        with pytest.raises(UsageError, match=expected):
            destination(f"{tmp_path}/{out}", to, several=False, dataset=False)
    else:
        found = destination(f"{tmp_path}/{out}", to, several=False, dataset=False)
        assert (found.to, found.is_folder) == expected


@pytest.mark.parametrize("flag", ["--floats", "--names", "--force", "--frames"])
def test_a_flag_without_effect_is_named(flag):
    assert flag.encode() in tapewire_cli("decode", "-", flag, stdin=wire.order(1)).stderr
