"""Text files as people save them give the same result, or a message that names the cause."""

import io
import json
import os
import warnings

import pytest

import tapewire
from helpers import ROOT, tapewire_cli
from tapewire._core.text import NotText, decode_text, text_lines
from tapewire.lv2._config_file import read_channels
from tapewire_codecs import szse_binary, szse_step
from tapewire_gen.importers import import_file
from tapewire_gen.load import load
from tapewire_tools.cli.inputs import split_commas
from tapewire_tools.cli.sessions import read_password
from tapewire_tools.jsonl.writer import dump_line

SPEC = """protocol: saved
encoding: binary
byte_order: little
frame: {header: {kind: {type: u8, role: id}, size: {type: u16, role: body_length}}}
messages:
  Order:
    id: 1
    doc: {en: The gateway’s “order”, zh: 委托（限价）}
    fields:
      venue: {type: char(16), default: XSHE}
"""
TEMPLATES = """<?xml version="1.0" encoding="UTF-8"?>
<templates><template name="Tick" id="4201">
  <uInt32 name="ChannelNo" id="10201"><copy/></uInt32>
  <string name="Memo" id="58" charset="unicode"><default value="无"/></string>
</template></templates>
"""
LOGOUT = szse_binary.Logout(session_status=4, text="会话结束")
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "gbk": lambda text: text.replace("\n", "\r\n").encode("gbk"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
}


@pytest.fixture(params=SAVINGS)
def saved(request, tmp_path):
    def save(text):
        path = tmp_path / "行情 文件.txt"
        path.write_bytes(SAVINGS[request.param](text))
        return path

    return save


class Trickle(io.BytesIO):
    def read1(self, _):
        return self.read(1)


def test_a_spec(saved):
    (order,) = load(saved(SPEC)).messages
    assert (order.doc.zh, order.fields[-1].default) == ("委托（限价）", "XSHE")


def test_a_channel_file(saved):
    path = ROOT / "examples/lv2_channels.yaml"
    assert read_channels(saved(path.read_text() + "# 深圳行情\n")) == read_channels(path)


@pytest.mark.parametrize("stream", [io.BytesIO, Trickle])
def test_lines(saved, stream):
    data = saved('{"a": 1}\n{"b": "会话结束"}\n{"c": 3}').read_bytes()
    lines = [line for _, line in text_lines(stream(data), "file") if line.strip()]
    assert lines == ['{"a": 1}', '{"b": "会话结束"}', '{"c": 3}']


def test_a_hex_dump(saved):
    text = "报文如下：\n" + szse_binary.encode(LOGOUT).hex("\n", -16) + "\n"
    assert list(tapewire.read(saved(text), "szse_binary")) == [LOGOUT]


@pytest.mark.parametrize("space", ["\t", "\xa0", "\u3000"])
def test_offsets_in_a_hex_dump_are_not_data_whatever_the_spaces(space):
    frame = szse_binary.encode(LOGOUT)
    lines = [f"{at:08x}  {frame[at : at + 16].hex(' ')}\n" for at in range(0, len(frame), 16)]
    dump = "".join(lines).replace(" ", space).encode()
    assert list(tapewire.read(dump, "szse_binary")) == [LOGOUT]


def test_securities_in_full_width_digits():
    assert split_commas(["０００００１，000002、000003"]) == ["000001", "000002", "000003"]


def test_fast_templates(saved):
    assert "default, initial: 无" in import_file(saved(TEMPLATES), protocol="saved").text()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("<copy/>", "＜copy/＞", "full-width less-than"), ('"4201"', "“4201”", "quotation mark")],
)
def test_a_lookalike_in_templates_is_named(tmp_path, old, new, named):
    (tmp_path / "fast.xml").write_bytes(TEMPLATES.replace(old, new).encode())
    with pytest.raises(tapewire.SpecError, match=named):
        import_file(tmp_path / "fast.xml")


@pytest.mark.parametrize("separator", ["|", "\1"])
def test_a_log(saved, separator):
    header = {"sender_comp_id": "A", "target_comp_id": "B", "sending_time": "20260105-01:30:00"}
    sent = [szse_step.Logout(**header, msg_seq_num=n, text="会话结束") for n in (1, 2)]
    frames = [szse_step.encode(one).decode().replace("\1", separator) for one in sent]
    with warnings.catch_warnings(action="error"):
        read = tapewire.read(saved("".join(f"收到 {one}\n" for one in frames)), "szse_step")
        assert list(read) == sent


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_a_log_counts_its_lines(ending):
    log = ending.join([b"one", b"two", b"8=FIXT.1.1|9=5|35=0|10=000|", b""])
    with pytest.raises(tapewire.DecodeError, match="checksum") as caught:
        list(tapewire.read(log, "szse_step"))
    assert caught.value.line == 3


def test_a_c_header(saved):
    text = "struct Order {\n  uint32_t price; // 委托价格\n  uint32_t size;\n};\n"
    draft = import_file(saved(text), protocol="saved").text()
    assert "委托价格" in draft and "size:" in draft


def test_a_password(saved):
    assert read_password(saved("s3cret 口令\n")) == "s3cret 口令"


@pytest.mark.parametrize("text", ["s3cret \r\n", "“s3cret”", "s3cret\u3000", "\ts3cret"])
def test_a_password_with_a_slip_is_refused_and_not_shown(tmp_path, text):
    (tmp_path / "password").write_bytes(text.encode())
    with pytest.raises(tapewire.UsageError, match="starts or ends with") as caught:
        read_password(tmp_path / "password")
    assert "s3cret" not in str(caught.value)


def test_joined_files_have_marks_in_the_middle():
    data = "a\n".encode("utf-8-sig") * 2
    assert list(text_lines(io.BytesIO(data), "file")) == [(1, "a"), (2, "a")]
    assert decode_text(data) == "a\na\n"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("a\n茅台\n".encode("gbk"), "'茅台' in GBK .* byte-order mark"),
        ("平安银行\n".encode("gbk") + "平安银行\n".encode(), "this line is UTF-8 and others"),
        ("a\rMüller\r".encode("cp1252"), "not UTF-8, UTF-16 or GBK"),
        ("上\n".encode("utf-16") + b"\0\xd8a\0", "not UTF-8, UTF-16 or GBK"),
    ],
)
def test_doubtful_encodings_are_not_guessed(data, reason):
    with pytest.raises(NotText, match=reason) as caught:
        decode_text(data)
    assert caught.value.line == 2


@pytest.mark.parametrize("text", ["5 µs ±½", "ação", "Лоди", "é̵ 平安"])
def test_other_utf8_is_not_taken_for_gbk(text):
    assert decode_text(text.encode()) == text


def test_our_own_json_is_never_doubtful():
    value = {"text": "茅台".encode("gbk").decode()}
    assert json.loads(decode_text(dump_line(value))) == value


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("XSHE", "“XSHE”", "left double quotation mark"),
        ("XSHE", "“深圳”", "left double quotation mark"),
        ("XSHE", "XSHE\u3000", "ideographic space"),
        ("XSHE", "\xa0XSHE", "no-break space"),
        ("XSHE", "XS\u200bHE", "zero width space"),
        ("XSHE", "０００００", "full-width digit zero"),
        ("id: 1", "id: １", "full-width digit one"),
        ("    id", "\xa0\xa0\xa0\xa0id", "no-break space"),
        ("    id", "\u3000\u3000id", "ideographic space"),
        ("encoding: ", "encoding:\xa0", "no-break space"),
    ],
)
def test_a_lookalike_in_a_spec_is_named(tmp_path, old, new, named):
    (tmp_path / "spec.yaml").write_bytes(SPEC.replace(old, new).encode())
    with pytest.raises(tapewire.SpecError, match=named):
        load(tmp_path / "spec.yaml")


@pytest.mark.parametrize(("written", "value"), [('"“X”"', "“X”"), ("万科Ａ", "万科Ａ")])
def test_a_lookalike_that_is_meant_stays(tmp_path, written, value):
    (tmp_path / "spec.yaml").write_bytes(SPEC.replace("XSHE", written).encode())
    assert load(tmp_path / "spec.yaml").messages[0].fields[-1].default == value


@pytest.mark.parametrize("command", [["explain"], ["decode"], ["decode", "--to", "table"]])
def test_a_locale_without_chinese(tmp_path, command):
    (tmp_path / "行情.bin").write_bytes(szse_binary.encode(LOGOUT))
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    result = tapewire_cli(*command, tmp_path / "行情.bin", "--protocol", "szse_binary", env=plain)
    assert result.returncode == 0
    assert "会话结束".encode() in result.stdout or rb"\u4f1a\u8bdd" in result.stdout
