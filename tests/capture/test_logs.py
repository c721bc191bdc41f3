import io

import pytest

import frames as f
import tapewire
from helpers import shared
from tapewire import DecodeError, LossWarning
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan

TEXTS = ["one", "a|b ^A c", "再见"]
FRAMES = [f.step_logout(text.encode(), n + 1) for n, text in enumerate(TEXTS)]


def log(frames=FRAMES, separator=b"|", prefix=b"20240102-09:30:00.123 : ", end=b"\n"):
    return b"".join(prefix + frame.replace(b"\x01", separator) + end for frame in frames)


def texts(data, **options):
    return [message.text for message in tapewire.read(data, charset="utf-8", **options)]


@pytest.mark.parametrize("separator", [b"|", b"^A", b"\x01", b"<SOH>", "␁".encode()])
@pytest.mark.parametrize("prefix", [b"", "2024-01-02 09:30:00,123 [收到] ".encode()])
@pytest.mark.parametrize("end", [b"\n", b"\r\n\r\n", b" (sent)\n"])
def test_logs_as_people_keep_them(separator, prefix, end):
    assert texts(log(FRAMES, separator, prefix, end), protocol="szse_step") == TEXTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings(encoding):
    assert texts(log().decode().encode(encoding)) == TEXTS


def test_one_line_and_no_last_separator():
    assert texts(log(prefix=b"", end=b"")[:-1]) == TEXTS


@pytest.mark.parametrize("separator", [b"|", b"^A", b"\x01"])
def test_a_long_log_in_small_reads(separator):
    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(37)

    assert texts(Trickle(log(FRAMES * 100, separator))) == TEXTS * 100


def test_other_lines_are_counted():
    messages = tapewire.read(b"started\n" + log() + b"connection lost\n\n" + log() + b"end")
    assert len(list(messages)) == 6
    assert messages.report.passed_over == {"lines without a message": 3}


@pytest.mark.parametrize(
    "damaged", [FRAMES[0].replace(b"one", b"two"), FRAMES[0][:40], FRAMES[0][5:]]
)
def test_a_damaged_line_is_named_and_can_be_skipped(damaged):
    data = log([FRAMES[0], damaged, FRAMES[2]])
    with pytest.raises(DecodeError, match=r"^<bytes>:2: byte"):
        texts(data)
    with pytest.warns(LossWarning):
        assert texts(data, on_error="skip") == ["one", "再见"]


@pytest.mark.parametrize("separator", [b"\x01", b"^A"])
@pytest.mark.filterwarnings("ignore:.*repeated ticks")  # the recording has them
def test_real_frames_with_fast_bodies(separator):
    from tapewire_codecs import szse_step_2015

    messages = list(tapewire.read(shared("data/szse-step/gateway-2015.dat"), frames=True))[:75]
    data = log(map(szse_step_2015.encode, messages), separator)
    assert list(tapewire.read(data, frames=True)) == messages


@pytest.mark.parametrize(
    "separator", [b"^", b";", b",", b" ", b" | ", b"~", rb"\x01", rb"\001", rb"\u0001", b"[SOH]"]
)
def test_other_separators(separator):
    assert texts(log(FRAMES, separator)) == TEXTS


@pytest.mark.parametrize(("prefix", "end"), [(b"<in>\n  (", b")\n"), (b"[", b"]"), (b"", b",in\n")])
@pytest.mark.parametrize("last", [None, -1])
def test_messages_in_brackets(prefix, end, last):
    assert texts(log([frame[:last] for frame in FRAMES], b"\x01", prefix, end)) == TEXTS


def unverified(data):
    with Scan(data, charset="utf-8", verify=False) as scan:
        return [one.text for messages in scan.run(Messages(scan.codec)) for one in messages]


@pytest.mark.parametrize("separator", [b"|", b"\x01"])
@pytest.mark.parametrize("mask", [b"*", b"*" * 3, b"*" * 90])
def test_masked_values(separator, mask):
    frames = [FRAMES[0].replace(b"one", mask), FRAMES[1][:-4] + b"***\x01", FRAMES[2]]
    data = log(frames, separator, b"")
    with pytest.raises(DecodeError) as raised:
        texts(data, protocol="szse_step")
    assert "--no-verify" in raised.value.__notes__[0]
    assert unverified(data) == [mask.decode(), *TEXTS[1:]]


def test_a_cut_message_is_bad_even_unverified():
    with pytest.raises(DecodeError, match=r"^<bytes>:2: "):
        unverified(log([FRAMES[0], FRAMES[1][:-12], FRAMES[2]]))
