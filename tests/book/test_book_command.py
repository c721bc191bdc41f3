"""`tapewire book`, on the simulator's market, and the guide."""

import contextlib

import pyarrow.parquet as pq
import pytest

from book import depth_picture
from helpers import ROOT, tapewire_cli
from snippets import Reader
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary


@pytest.fixture(scope="module")
def messages():
    return Market(seed=3, securities=4, snapshot_every=20).take(3000)


def saved(folder, messages):
    (folder / "day.bin").write_bytes(b"".join(map(szse_binary.encode, messages)))
    return folder / "day.bin"


def test_verify_passes_a_whole_file_and_fails_one_that_lacks_a_trade(tmp_path, messages):
    snapshots = [one for one in messages if isinstance(one, szse_binary.Snapshot)]
    ticks = [one for one in messages if not isinstance(one, szse_binary.Snapshot)]
    result = tapewire_cli("book", saved(tmp_path, snapshots + ticks), "--verify")
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout.decode().split()[-4:] == ["all", *[str(len(snapshots))] * 2, "100.00%"]

    trade = next(one for one in ticks[1000:] if getattr(one, "exec_type", "") == "F")
    ticks.remove(trade)
    result = tapewire_cli("book", saved(tmp_path, ticks + snapshots), "--verify")
    shown = result.stdout.decode()
    assert (result.returncode, shown.count("100.00%")) == (1, 3)
    assert f"The first difference is in {trade.security_id}.SZ" in shown
    line = next(line for line in shown.splitlines() if line.startswith("num_trades"))
    _, theirs, ours, mark = line.split()
    assert (int(theirs) > int(ours), mark) == (True, "differs")

    result = tapewire_cli("book", saved(tmp_path, ticks), "--verify")
    assert (result.returncode, b"nothing was verified" in result.stderr) == (1, True)


def test_a_table_goes_to_a_file_or_a_folder_and_replaces_nothing(tmp_path, messages):
    file, out = saved(tmp_path, messages), tmp_path / "books.parquet"
    assert tapewire_cli("book", file, "--security", "000002", "--out", out).returncode == 0
    rows = pq.read_table(out).to_pydict()
    assert (set(rows["security_id"]), set(rows["reliable"])) == ({"000002"}, {True})
    assert tapewire_cli("book", file, "--out", out).returncode == 2
    result = tapewire_cli("book", file, "--security", "7", "--out", f"{tmp_path}/new/")
    assert b"no tick is about 7" in result.stderr
    assert pq.read_table(tmp_path / "new/Book.parquet").num_rows == 0


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--verify --levels 5", "cannot go with --levels"),
        ("--interval soon", "not an interval"),
        ("--levels 0", "from 1 to 1000"),
        ("--out x.jsonl", "books are written as"),
        ("--out x.xlsx", "nothing is written as .xlsx"),
        ("--out day.bin --force", "day.bin"),
        ("--protocol sse_binary", "no stock ticks"),
    ],
)
def test_mistakes(tmp_path, messages, flags, said):
    result = tapewire_cli("book", saved(tmp_path, messages[:9]), *flags.split(), cwd=tmp_path)
    assert (result.returncode, said in result.stderr.decode()) == (2, True), result.stderr


def test_the_guide_works_as_written(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    with contextlib.closing(Reader(tmp_path)) as reader:
        assert reader.follow(ROOT / "docs/guides/books.md") >= 3


def test_the_guides_picture_is_current():
    assert depth_picture.PICTURE.read_text(encoding="utf-8") == depth_picture.draw()
