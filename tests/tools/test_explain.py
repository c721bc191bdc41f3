import json
import random
import struct

import pytest
from hypothesis import given, settings

from frames import szse, tagged
from helpers import shared, tapewire_cli
from packets import pcap, segments, udp
from tapewire import DecodeError
from tapewire._core import limits
from tapewire._core.protocols import find_codec
from tapewire_codecs import emq_lv2, sse_binary, szse_binary, szse_step
from tapewire_gen.annotate import explain
from tapewire_gen.annotate.values import raw_text, wire_value

ORDER = szse(
    300192,
    struct.pack(
        ">Hq3s8s4sqqcqc",
        *(2011, 7, b"011", b"000001  ", b"102 ", 43100, 120000, b"1", 20200423093000120, b"2"),
    ),
)
HEADER = b"49=A\x0156=B\x0134=1\x0152=20200423-01:30:00.000\x01"
LOGON = szse(1, b"A".ljust(20) + b"B".ljust(20) + bytes(4) + b"hunter2".ljust(48))
STEP_LOGON = tagged(b"35=A\x01" + HEADER + b"98=0\x01108=3\x01554=hunter2\x011137=9\x011408=X\x01")


def by_path(result):
    return {span.path: span for span in result.spans}


def covers(result, data):
    position = 0
    for span in result.spans:
        assert span.offset == position and span.size >= 0
        assert span.data in (None, data[position : position + span.size])
        assert all(text.isprintable() for text in (span.raw, span.meaning, span.problem))
        position += span.size
    assert position == result.size <= len(data)
    assert bool(result.failure) == any(span.problem for span in result.spans)


def test_an_order():
    result = explain(find_codec(szse_binary), ORDER + b"next")
    assert (result.message, result.size, result.failure) == ("Order", 63, None)
    assert [(s.offset, s.size, s.path, s.raw, s.meaning) for s in result.spans][7:] == [
        (33, 8, "price", "43100", "4.3100"),
        (41, 8, "order_qty", "120000", "1200.00"),
        (49, 1, "side", '"1"', "buy"),
        (50, 8, "transact_time", "20200423093000120", "2020-04-23T09:30:00.120+08:00"),
        (58, 1, "ord_type", '"2"', "limit"),
        (59, 4, "checksum", str(ORDER[-1]), "correct"),
    ]


def test_a_cut_frame_keeps_its_start():
    result = explain(find_codec(szse_binary), ORDER[:45])
    assert by_path(result)["price"].meaning == "4.3100"
    last = result.spans[-1]
    assert (last.path, last.size, last.problem) == (
        "order_qty",
        4,
        "the bytes end inside this field",
    )
    assert str(result.failure) == (
        "byte 45: Order.order_qty: the frame is cut short (expected 63 bytes, found 45)"
    )


def test_a_short_body_still_has_its_checksum_read():
    spans = by_path(explain(find_codec(szse_binary), szse(300192, ORDER[8:45])))
    assert "ends inside" in spans["order_qty"].problem
    assert spans["checksum"].meaning == "correct"


def test_an_unknown_type_shows_its_frame():
    result = explain(find_codec(szse_binary), szse(77, b"abc"))
    assert [span.path for span in result.spans] == ["msg_type", "body_length", "(body)", "checksum"]
    assert (result.message, result.failure) == (None, None)


def test_fast_down_to_the_presence_bits():
    # ChannelStatistics: the second item leaves out its phase, which is copied from the first.
    body = bytes.fromhex("c0 17bc 85 81 82" + "e0 3031b0 84 d4" + "c0 3034b0 80")
    frame = tagged(b"35=UA004\x01" + HEADER + b"10201=1\x0195=17\x0196=" + body + b"\x01")
    result = explain(find_codec(szse_step), frame)
    spans, item = by_path(result), "messages[0].md_stream_ids[1]"
    assert result.failure is None
    assert spans["messages[0] (template id)"].meaning == "ChannelStatistics"
    presence = spans[f"{item} (presence map)"]
    assert (presence.raw, presence.meaning) == ("1000000", "set: md_stream_id")
    assert spans[f"{item}.stock_num"].raw == "null"
    copied = spans[f"{item}.trading_phase_code"]
    assert (copied.size, copied.raw, copied.note) == (0, '"T"', "copy, bit 2 clear")
    cut = explain(find_codec(szse_step), frame[: frame.index(body) + 14])
    assert cut.failure.field == f"{item}.md_stream_id"


def test_tags_after_a_bad_one_are_shown():
    frame = tagged(b"35=5\x01" + HEADER.replace(b"34=1", b"34=x") + b"7=?\x0158=\x1b[2J\xff\x01")
    spans = by_path(explain(find_codec(szse_step), frame))
    assert "not a number" in spans["msg_seq_num"].problem
    assert spans["(unknown tag)"].note == "tag 7"
    assert spans["text"].raw == r'"\x1b[2J\xff"'


def values_of(record, message, path=""):
    """Each plain value of a decoded message, by its path."""
    for field in record.stored_fields:
        value, here = getattr(message, field.name), f"{path}.{field.name}".lstrip(".")
        if value is None or field.secret:
            continue
        if field.kind == "switch":
            yield from values_of(field.case_for(getattr(message, field.by)).record, value, here)
        elif field.kind not in ("group", "fast"):
            yield here, raw_text(wire_value(field, value))
        for index, item in enumerate(value if field.kind in ("group", "fast") else ()):
            if field.item:
                yield f"{here}[{index}]", raw_text(wire_value(field.item, item))
            else:
                inner = field.record or next(t for t in field.templates if t.id == item.ID)
                yield from values_of(inner, item, f"{here}[{index}]")


def agrees_with_the_decoder(codec, frame):
    result, message = explain(codec, frame), codec.decode(frame)
    covers(result, frame)
    spans = by_path(result)
    assert result.failure is None and "(unread)" not in spans
    for path, raw in values_of(codec.model.by_name[type(message).__name__], message):
        assert spans[path].raw == raw


def survives_damage(codec, frame, chance):
    for _ in range(6):
        at = chance.randrange(len(frame))
        changed = frame[:at] + bytes([chance.randrange(256)]) + frame[at + 1 :]
        for data in (frame[:at], changed, frame[:at] + frame[at + 1 :]):
            result = explain(codec, data)
            covers(result, data)
            try:
                codec.decode(data[: result.size])
            except DecodeError:
                assert result.failure
            else:
                assert not result.failure


@pytest.mark.parametrize("package", [szse_binary, sse_binary, emq_lv2, szse_step])
def test_every_message_type(package):
    codec, chance = find_codec(package), random.Random(1)

    def check(message):
        frame = codec.encode(message)
        agrees_with_the_decoder(codec, frame)
        survives_damage(codec, frame, chance)

    for strategy in package.strategies.BY_CLASS.values():
        settings(max_examples=3)(given(strategy)(check))()


def test_real_gateway_frames():
    codec, data = (
        find_codec("szse_step_2015"),
        shared("data/szse-step/gateway-2015.dat").read_bytes(),
    )
    chance = random.Random(1)
    for _ in range(75):
        size = codec.frame_size(data, 0, len(data))
        agrees_with_the_decoder(codec, data[:size])
        survives_damage(codec, data[:size], chance)
        data = data[size:]


@pytest.mark.parametrize(("package", "frame"), [(szse_binary, LOGON), (szse_step, STEP_LOGON)])
def test_a_password_is_masked_however_the_frame_is_cut(package, frame):
    damaged = [frame[:size] for size in range(len(frame) + 1)]
    if package is szse_step:
        damaged += [frame[:at] + frame[at + 1 :] for at in range(len(frame))]
    else:
        damaged += [frame[:7] + bytes([size]) + frame[8:] for size in range(256)]
    for data in damaged:
        result = explain(find_codec(package), data)
        shown = repr(result.spans) + str(result.failure)
        assert "hun" not in shown and "ter2" not in shown, data
    assert by_path(explain(find_codec(package), frame))["password"].raw == "***"


def test_rows_are_bounded(monkeypatch):
    monkeypatch.setattr(limits, "EXPLAIN_SPANS", 4)
    for package, frame in ((szse_binary, ORDER), (szse_step, STEP_LOGON)):
        result = explain(find_codec(package), frame)
        covers(result, frame)
        assert len(result.spans) == 5 and "limit" in result.spans[-1].note


def run(*arguments, **options):
    result = tapewire_cli("explain", *arguments, "--json", **options)
    return result.returncode, json.loads(result.stdout)


def test_the_published_dumps():
    status, binary = run(shared("sources/szse-binary-notes-2016.txt"))
    assert (status, binary["protocol"], binary["message"]) == (1, "szse_binary", "Logon")
    assert [span["raw"] for span in binary["spans"][2:5]] == ['"VSS"', '"N000058Q0003"', "10"]
    assert "Logon.password: the frame is cut short" in binary["failure"]
    status, step = run(shared("sources/szse-step-session.txt"))
    assert (status, step["message"], step["spans"][-1]["meaning"]) == (0, "Logon", "correct")


@pytest.mark.parametrize("separator", ["|", "^A", "."])
def test_pasted_tags(separator):
    status, result = run(STEP_LOGON.decode().replace("\x01", separator))
    assert (status, result["message"], result["size"]) == (0, "Logon", len(STEP_LOGON))


def test_a_pasted_value_that_is_cut_is_not_shown_as_whole():
    status, result = run("8=FIXT.1.1|9=60|35=A|108=3")
    assert (status, result["spans"][-1]["field"], result["spans"][-1]["raw"]) == (
        1,
        "heart_bt_int",
        "",
    )


def test_pasted_hex_as_a_table():
    result = tapewire_cli("explain", *ORDER[:-1].hex(" ").split(), "00")
    lines = [" ".join(line.split()) for line in result.stdout.decode().splitlines()]
    assert result.returncode == 1
    assert "33 00 00 00 00 00 00 a8 5c price 43100 4.3100" in lines
    assert lines[-1] == f"^^ wrong: {ORDER[-1]} is due"


def test_choosing_a_frame():
    stream = ORDER + LOGON + ORDER[:-1] + b"\0" + ORDER
    options = ("-", "--protocol", "szse_binary")
    assert run(*options, "--frame", 2, stdin=stream)[1]["message"] == "Logon"
    _, bad = run(*options, "--bad", stdin=stream)
    assert (bad["frame"], bad["offset"]) == (3, len(ORDER + LOGON))
    beyond = tapewire_cli("explain", *options, "--frame", 5, stdin=stream)
    assert (beyond.returncode, beyond.stderr) == (
        2,
        b"tapewire: <stdin> holds 4 szse_binary frames\n",
    )


def test_a_bad_frame_across_segments_among_other_traffic():
    stream = ORDER * 2 + ORDER[:-1] + b"\0" + ORDER
    capture = pcap([udp(b"not a frame at all"), *segments(stream, 50)])
    _, bad = run("-", "--bad", stdin=capture)
    assert (bad["protocol"], bad["frame"], bad["packet"], bad["offset"]) == (
        "szse_binary",
        3,
        5,
        126,
    )


def test_a_packet_of_a_real_capture():
    _, result = run(shared("data/emq-lv2/sh_tickmerge.pcap"), "--packet", 65)
    assert (result["protocol"], result["spans"][0]["raw"]) == ("emq_lv2", "43350232")


def test_a_cut_trade_is_not_guessed_between_versions():
    result = tapewire_cli("explain", szse(300191, bytes(66))[:40].hex())
    assert result.returncode == 2 and b"szse_binary_2014" in result.stderr


def test_neither_a_file_nor_bytes():
    result = tapewire_cli("explain", "20200423.pcap")
    assert result.returncode == 2 and b"is not a file" in result.stderr
