import gzip
import random

import pyarrow
import pytest

import packets as p
from helpers import shared
from readings import content, run
from tapewire import DecodeError, UsageError
from tapewire_tools.capture.blocks import Block, Loss
from tapewire_tools.capture.reader import Capture

# Runs of one byte make dumps print `*`; the end looks like hex in a text column.
DATA = random.Random(3).randbytes(96) + bytes(80) + b"8=FIX|35=A|     ab cd 12"


def zstd(data):
    return pyarrow.compress(data, "zstd", asbytes=True)


@pytest.mark.parametrize("compress", [gzip.compress, zstd])
def test_compressed_members_and_captures(compress):
    large = DATA * 20_000
    assert content(compress(large) + compress(DATA)) == large + DATA
    assert content(compress(p.pcap([p.udp(DATA)]))) == DATA


@pytest.mark.parametrize("compress", [gzip.compress, zstd])
def test_a_cut_compressed_file_gives_what_it_has(compress):
    data = random.Random(4).randbytes(600_000)
    *blocks, loss = Capture(compress(data)[:-50_000])
    found = b"".join(block.data for block in blocks)
    assert len(found) > 500_000 and data.startswith(found)
    assert isinstance(loss, Loss) and "cut short" in loss.reason


def test_damaged_and_endless_compression():
    with pytest.raises(DecodeError, match="gzip data is damaged"):
        content(gzip.compress(DATA)[:-8] + bytes(8))
    with pytest.raises(DecodeError, match="zstd data is damaged"):
        content(zstd(DATA)[:4] + b"\xff" * 40)
    data = DATA
    for _ in range(6):
        data = gzip.compress(data)
    with pytest.raises(DecodeError, match="layers"):
        content(data)


@pytest.mark.parametrize(
    "command",
    [
        "xxd",
        "xxd -a",
        "xxd -p",
        "xxd -u -g1",
        "xxd -c32 -g4",
        "xxd -i",
        "hexdump -C",
        "od -Ax -tx1",
    ],
)
@pytest.mark.parametrize("size", [17, 24, 176, len(DATA)])
def test_dumps_by_real_tools(command, size):
    assert content(run(command, DATA[:size])) == DATA[:size]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_dumps_as_people_save_them(encoding, newline, tmp_path):
    text = "# 报文：\n\n" + run("xxd", DATA).decode()
    (tmp_path / "行情.txt").write_bytes(text.replace("\n", newline).encode(encoding))
    assert content(tmp_path / "行情.txt") == DATA


@pytest.mark.parametrize("separator", ["", " ", ":"])
def test_plain_hex_on_one_long_line(separator):
    data = DATA * 8000
    assert content((data.hex(separator) if separator else data.hex()).encode()) == data


def test_wiresharks_dumps(tmp_path):
    (tmp_path / "in").write_bytes(p.pcap([p.udp(DATA), p.udp(b"second")]))
    dump = run(f"tshark -r {tmp_path}/in -x", b"")
    found = Capture(dump).datagrams(pytest.fail)
    assert [(d.time, d.payload) for d in found] == [(None, DATA), (None, b"second")]
    (tmp_path / "in").write_bytes(p.pcap(p.segments(DATA, 70)))
    assert content(run(f"tshark -r {tmp_path}/in -qz follow,tcp,hex,0", b"")) == DATA


@pytest.mark.parametrize(
    ("name", "lines", "size", "start"),
    [
        ("szse-binary-notes-2016.txt", 8, 52, b"\0\0\0\1\0\0\0\x5cVSS"),
        ("szse-step-session.txt", 10, 128, b"8=FIXT.1.1\x019=104"),
    ],
)
def test_annotated_dumps_of_the_protocol_notes(name, lines, size, start):
    found = content(b"\n".join(shared(f"sources/{name}").read_bytes().split(b"\n")[:lines]))
    assert found.startswith(start) and len(found) == size


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("00 01 02 03\n04 O5 06 07", "line 2 .* 'O' is not a hex digit"),
        ("00 01 02 03\n04 5 06 07", "line 2 .* odd number"),
        ("00 01 02 03\n04 5", "line 2 .* odd number"),
        ("0000  00 01 02 03 04 05 06 07  0g", "'g' is not a hex digit"),
        ("00，01，02，03", "full-width"),
        ("0000  00 01\n0004  04 05", "offset is 4 where 2 is due"),
        ("0000  00 01\n*\nffffffff00  04 05", "stands for over"),
        ("0000000 0100 0302\n0000004", "byte order"),
        ("00000000: 64636261 68676665  abcdefgh", "xxd -e"),
    ],
)
def test_a_slip_in_a_dump_is_an_error(text, cause):
    with pytest.raises(DecodeError, match=cause):
        content(text.encode())


def test_what_is_not_a_dump_is_a_raw_stream():
    log = b"20240102\n8=FIX.4.4|9=5|35=0|10=163|\n"
    assert content(log) == log
    assert list(Capture(b"")) == []
    assert list(Capture(DATA)) == [Block.of(DATA)]


def test_misuse():
    with pytest.raises(UsageError, match="zip archive"):
        Capture(b"PK\x03\x04" + DATA)
    with pytest.raises(UsageError, match="no ports"):
        Capture(DATA, ports=[1])
