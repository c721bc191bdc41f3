"""The text that the engine writes is the Python writers' text."""

import dataclasses
import io
import json
import os
import random
import subprocess
import sys

import pyarrow as pa
import pytest

from agreement import damaged, resealed
from fuzz.cases import examples
from random_specs import package_of, random_binary_spec, random_step_spec
from table_cases import PROTOCOLS, frames, package
from tapewire._core import times
from tapewire._core._engine import JsonLines, write_csv
from tapewire._core.codec import Codec
from tapewire._core.messages import UnknownMessage
from tapewire._core.protocols import find_codec
from tapewire._core.values import format_scaled
from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary
from tapewire_tools.arrow import csv_engine
from tapewire_tools.arrow.batcher import Batcher, each_batch
from tapewire_tools.jsonl import lines
from tapewire_tools.jsonl.writer import dump_line
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan
from text_agreement import assert_csv_agrees, assert_lines_agree, refuse

SZSE = find_codec(szse_binary)
ZONES = ["UTC", "Asia/Shanghai", "America/New_York", "Australia/Lord_Howe", "Africa/Monrovia"]
# Clocks change in New York (twice) and Lord Howe; Monrovia leaves -00:44:30; and the years end.
MOMENTS = [0, 1772953200, 1793512800, 1775314800, 63593070, 4102444800, 253402300799]
EDGES = sorted({n + step for p in range(20) for n in (10**p, 2 ** (p + 45)) for step in (-1, 0, 1)})
LETTERS = "a1 ,\"'\\\t\r\n\0\x1f\x7f\x85\xa0\xa1é\u07ff\u0800\u200b\u3000\ufeff=+-@＝＠（平😀"


def texts(letters, count=3000):
    chooser = random.Random(0)
    return ["".join(chooser.choices(letters, k=chooser.randrange(5))) for _ in range(count)]


def check_frames(codec, good):
    chooser = random.Random(0)
    tried = [*good, *(resealed(codec, damaged(frame, chooser)) for frame in good * 3)]
    decoded = {frame: one for frame in tried if (one := codec.engine.decode(frame)) is not None}
    assert len(decoded) >= len(set(good))
    contents = Messages(codec).contents
    messages = [*decoded.values(), *(one for frame in decoded.values() for one in contents(frame))]
    for raw in False, True:
        assert_lines_agree(codec, messages, raw=raw)
        assert_lines_agree(codec, messages, raw=raw, masked=True)
        data = b"".join(decoded)
        with Scan(data, sys.modules[codec.package], on_error="skip", notify=len) as scan:
            batches = list(each_batch(Batcher(codec, raw=raw, flat=not raw, frames=True), scan))
        assert batches
        for _, batch in batches:
            assert_csv_agrees(batch)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_good_and_damaged_frames(name):
    codec = find_codec(package(name))
    if codec.engine:
        check_frames(codec, frames(name)[:120])
    else:
        line = lines.json_lines(codec)([codec.decode(frames(name)[0])])
        assert json.loads(line)["_type"] in codec.model.by_name


@pytest.mark.parametrize("seed", range(int(os.environ.get("TAPEWIRE_RANDOM_SPECS", 2))))
@pytest.mark.parametrize("invent", [random_binary_spec, random_step_spec])
def test_random_specs(invent, seed, tmp_path):
    made = package_of({**invent(seed), "protocol": f"text_{invent.__name__}_{seed}"}, tmp_path)
    codec = find_codec(made)
    drawn = [one for kind in made.strategies.BY_CLASS.values() for one in examples(kind)]
    check_frames(codec, list(map(codec.encode, drawn)))


def spelled(node, values):
    return JsonLines(node, refuse).render(values).splitlines()


def test_numbers_of_every_length_at_every_scale():
    numbers = [n for n in (*EDGES, *(-n for n in EDGES)) if -(2**63) <= n < 2**64]
    assert spelled(lines._Node("plain"), numbers) == [b"%d" % n for n in numbers]
    wide = [*numbers, 10**38 - 1, 1 - 10**38]
    data = pa.py_buffer(b"".join(n.to_bytes(16, "little", signed=True) for n in wide))
    for scale in range(39):
        expected = [f'"{format_scaled(n, scale)}"'.encode() for n in numbers]
        assert spelled(lines._Node("scaled", scale), numbers) == expected
        column = pa.Array.from_buffers(pa.decimal128(38, scale), len(wide), [None, data])
        assert_csv_agrees(in_every_place(column))


def test_strings_in_json():
    values = texts(LETTERS + "\udc80\udcff")
    values += ["x" * place + chr(code) + "y" for place in range(18) for code in range(128)]
    found = JsonLines(lines._Node("plain"), refuse).render(values)
    assert found == b"".join(map(dump_line, values))


def in_every_place(column):
    """At the top, in a list and in a struct, and with an offset."""
    column = pa.concat_arrays([column[:1], column, pa.nulls(1, column.type)])
    lists = pa.ListArray.from_arrays([0, *range(len(column))], column)
    structs = pa.StructArray.from_arrays([column, lists], ['名"', "b"], mask=lists.is_null())
    return pa.RecordBatch.from_arrays([column, lists, structs], ["a", "b", "c"]).slice(1)


def test_cells_of_every_kind():
    floats = [0.0, -0.0, 0.1, 1e16, 1e21, 1e-7, 123456789012.0, float("nan"), float("-inf")]
    for column in (
        pa.array(texts(LETTERS)),
        pa.array([b"", b"=\xff"]),
        pa.array([True, False] * 9),
        pa.array(floats, pa.float32()),
        pa.array(floats, pa.float64()),
        pa.array([-128, 127], pa.int8()),
        pa.array([0, 2**64 - 1], pa.uint64()),
        pa.array([0, 86_399_999_999_999], pa.duration("ns")),
        pa.array([-719162, -1, 0, 20458, 2932896], pa.date32()),
        pa.array([0, 1, 60_000, 86_399_999], pa.time32("ms")),
        pa.array([0, 1, 86_399_999_999], pa.time64("us")),
        pa.array([2**63 - 1, 1 - 2**63], pa.timestamp("ns", "UTC")),
    ):
        assert_csv_agrees(in_every_place(column))


def test_a_cell_that_could_run_stays_text():
    sink, cells = io.BytesIO(), ["=1+1", " \u200b＠x", "'a", "a=1", "平=1", '"']
    assert csv_engine.write_rows(pa.record_batch([cells], ["a"]), sink.write)
    expected = ['"\'=1+1"', '"\' \u200b＠x"', "\"''a\"", '"a=1"', '"平=1"', '""""']
    assert sink.getvalue().decode().splitlines() == expected


@pytest.mark.parametrize("zone", ZONES)
def test_times_round_a_change_of_offset(zone):
    seconds = [moment + step for moment in MOMENTS for step in range(-3700, 3700, 113)]
    seconds += [moment + step for moment in MOMENTS for step in range(-61, 62)]
    local = (times.to_iso(second, "unix_s", zone) for second in seconds)
    digital = [int("".join(filter(str.isdigit, text[:19]))) for text in local if text]
    digital += [n + step for n in digital[::7] for step in (1, 40, 3000, 10_000)]
    odd = [*EDGES[:-1], -1, 20260230093000]
    wholes = {"u": seconds, "m": [n % 90_000 for n in seconds], "Y": digital}
    wholes["h"] = [n % 10**6 for n in digital]
    cases = {
        layout: [n * 10**digits + n % 7 * 10**digits // 7 for n in wholes[layout[0]]] + odd
        for layout, digits in times.FRACTION_DIGITS.items()
    }
    cases["YYYYMMDD"] = [n // 10**6 for n in digital] + odd
    cases = {name: [n for n in values if n < 2**64] for name, values in cases.items()}
    cases["utc_timestamp"] = [
        f"{d[:8]}-{d[8:10]}:{d[10:12]}:{d[12:]}{'.1234567890'[: n % 12]}"
        for n, d in enumerate(map(str, digital))
    ] + ["", "00000000-00:00:00", "２0260105-09:30:00"]
    for layout, values in cases.items():
        expected = [dump_line(times.to_iso(value, layout, zone) or value)[:-1] for value in values]
        assert spelled(lines._Node("time", lines._times(layout, zone)), values) == expected, layout
    for unit, per_second in ("ms", 10**3), ("us", 10**6):
        counts = [n * per_second + n % 1000 for n in seconds[::3]]
        assert_csv_agrees(in_every_place(pa.array(counts, pa.timestamp(unit, zone))))


def test_python_writes_the_messages_that_the_engine_declines():
    ticks = Market("szse_binary", seed=1).take(3)
    odd = [
        dataclasses.replace(ticks[0], appl_seq_num=value) for value in (2**70, 1.5, True, [1], None)
    ]
    messages = [*ticks, *odd, UnknownMessage(id=7, data=b"\xff"), *ticks]
    without_engine = Codec(SZSE.plan, SZSE.package, engine=False)
    assert lines.json_lines(SZSE)(messages) == lines.json_lines(without_engine)(messages)
    declined = lines.engine_lines(SZSE, lambda message: b"?\n", raw=False, masked=False)
    assert declined(messages).splitlines().count(b"?") == 4
    del ticks[1].appl_seq_num
    with pytest.raises(AttributeError, match="appl_seq_num"):
        lines.json_lines(SZSE)(ticks)


def test_a_terminal_gets_nothing_that_it_could_obey():
    found = lines.json_lines(SZSE, terminal=True)([UnknownMessage(id="\x7f\x9b平", data=b"")] * 2)
    line = '{"_type":"UnknownMessage","_id":"\\u007f\\u009b平","data":""}\n'
    assert found.decode() == line * 2


def test_buffers_that_are_too_short_are_refused():
    cells = csv_engine._Cells
    for column in (
        cells("signed", 0, 2, values=bytes(15), width=8),
        cells("signed", 0, 1, values=bytes(8), width=8),
        cells("signed", 7, 2, validity=b"\xff", values=bytes(9), width=1),
        cells("hex", 0, 2, values=bytes(8) + b"\2\0\0\0", data=b"a"),
        cells("list", 0, 2, values=bytes(8) + b"\2\0\0\0", children=(cells("null", 0, 1),)),
        cells("other", 0, 2),
    ):
        with pytest.raises(ValueError, match="description"):
            write_csv(cells("struct", 0, 2, children=(column,)), len)


def test_json_lines_need_no_pyarrow(tmp_path):
    (tmp_path / "in").write_bytes(b"".join(frames("szse_binary")))
    command = ["-X", "importtime", "-m", "tapewire", "decode", "--protocol", "szse_binary", "in"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.count(b"\n") == len(frames("szse_binary"))
    assert b"pyarrow" not in done.stderr
