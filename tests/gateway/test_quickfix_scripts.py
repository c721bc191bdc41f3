"""QuickFIX's acceptance scripts for FIXT, run against the simulator's STEP acceptor."""

import re
import socket
import time

import pytest

from gateways import credentials
from helpers import shared
from tapewire.gateway._dialects import find_dialect
from tapewire.simulator import Simulator

NAMES = {"sender_comp_id": "TW50SP2", "target_comp_id": "ISLD", "password": ""}
FRAME = re.compile(rb"8=FIXT\.1\.1\x019=(\d+)\x01(.*?\x01)10=(\d{3})\x01", re.S)
APPLY = """11a_NewSeqNoGreater 11b_NewSeqNoEqual 13b_UnsolicitedLogoutMessage
    1a_ValidLogonWithCorrectMsgSeqNum 1d_InvalidLogonLengthInvalid 1d_InvalidLogonWrongBeginString
    1e_NotLogonMessage 2a_MsgSeqNumCorrect 2c_MsgSeqNumTooLow 2e_PossDupAlreadyReceived
    2e_PossDupNotReceived 2i_BeginStringValueUnexpected 4a_NoDataSentDuringHeartBtInt
    4b_ReceivedTestRequest 7_ReceiveRejectMessage"""

# All that the acceptor says after its Logon, and why the session ends.
DIFFER = {
    "10_MsgSeqNumGreater": (["35=5|34=2"], "too high: expected 2, found 10"),
    "1a_ValidLogonMsgSeqNumTooHigh": (["35=5|34=2"], "the peer logged out"),
    "2b_MsgSeqNumTooHigh": (["35=5|34=2"], "too high: expected 5, found 10"),
    "2d_GarbledMessage": (["35=5|34=2"], "bad frame"),
    "2m_BodyLengthValueNotCorrect": (["35=5|34=2"], "BodyLength"),
    "3b_InvalidChecksum": (["35=5|34=2"], "wrong checksum"),
    "3c_GarbledMessage": (["35=5|34=2"], "bad frame"),
    "8_OnlyAdminMessages": (
        [
            *(f"35=0|34={number}|112=HELLO" for number in (2, 3, 4)),
            "35=4|34=1|123=N|36=5",
            "35=0|34=5|112=HELLO",
            "35=5|34=6",
        ],
        "too low: expected 7, found 5",
    ),
}


def script(name):
    lines = shared(f"data/quickfix-scripts/{name}.def").read_bytes().splitlines()
    return [line for line in lines if line and not line.startswith(b"#")]


def completed(line):
    """An `I` line as a frame."""
    text = line[1:].replace(b"<TIME>", time.strftime("%Y%m%d-%H:%M:%S", time.gmtime()).encode())
    begin, body = text.split(b"\x01", 1)
    body, checksum = re.fullmatch(rb"(.*?\x01)(10=\d+\x01)?", body).groups()
    length = b"" if body.startswith(b"9=") else b"9=%d\x01" % len(body)
    frame = begin + b"\x01" + length + body
    return frame + (checksum or b"10=%03d\x01" % (sum(frame) % 256))


def tags(frame, ignored=("9", "10", "52", "58", "789", "1409")):
    pairs = (field.split("=", 1) for field in frame.decode().split("\x01")[:-1])
    return {tag: value for tag, value in pairs if tag not in ignored}


def checked(found):
    assert len(found[2]) == int(found[1])
    assert sum(found[0][:-7]) % 256 == int(found[3])
    return found[0]


def next_frame(stream):
    """Nothing if the connection is closed."""
    data = b""
    while not (found := FRAME.fullmatch(data)):
        if not (byte := stream.recv(1)):
            assert not data
            return b""
        data += byte
    return checked(found)


@pytest.mark.parametrize("name", APPLY.split())
def test_scripts_that_apply(name):
    lines = script(f"A-applies/{name}")
    with Simulator("szse_step", rate=0, **NAMES) as simulator:
        for line in lines:
            if line == b"iCONNECT":
                stream = socket.create_connection(("127.0.0.1", simulator.port), 60)
            elif line == b"eDISCONNECT":
                assert next_frame(stream) == b""
                stream.close()
            elif line.startswith(b"I"):
                # The exchange asks for its version too, which a stock Logon does not have.
                version = b"\x011408=STEP1.20_SZ_1.11\x011137="
                stream.sendall(completed(line.replace(b"\x011137=", version)))
            else:
                assert tags(next_frame(stream)) == tags(line[1:])


def acceptor():
    dialect = find_dialect("szse_step")
    return dialect.session(credentials(**NAMES), 0, initiator=False, wall_clock=time.time)


def said(session):
    routine = ("8", "9", "10", "49", "52", "56", "58", "1409")
    frames = [tags(checked(found), routine) for found in FRAME.finditer(session.outgoing)]
    session.outgoing.clear()
    return ["|".join(f"{tag}={value}" for tag, value in frame.items()) for frame in frames]


@pytest.mark.parametrize("name", DIFFER)
def test_scripts_that_end_otherwise_under_lfixt(name):
    session = acceptor()
    for line in script(f"C-differs/{name}"):
        if line.startswith(b"I"):
            session.receive(completed(line), 0)
    expected_next = 6 if name.startswith("1a") else 2
    answers, reason = DIFFER[name]
    assert said(session) == [f"35=A|34=1|98=0|108=30|789={expected_next}|1137=9", *answers]
    assert reason in session.ending.reason


def test_silence_brings_a_logout_and_never_a_test_request():
    logon, heartbeat, *_ = (line for line in script("C-differs/6_SendTestRequest") if line[0] == 73)
    session, heard = acceptor(), []
    session.receive(completed(logon), 0)
    said(session)
    for second in range(1, 40):
        session.tick(second)
        heard += [(second, frame) for frame in said(session)]
        if second == 6:
            session.receive(completed(heartbeat), second)
    assert heard == [(6, "35=0|34=2"), (12, "35=0|34=3"), (18, "35=0|34=4"), (19, "35=5|34=5")]
    assert session.ending


def exchange(*messages):
    session, delivered = acceptor(), []
    for message in messages:
        kind, rest = message.split("|", 1)
        text = f"I8=FIXT.1.1|{kind}|49=TW50SP2|56=ISLD|52=<TIME>|{rest}|".replace("|", "\x01")
        delivered += session.receive(completed(text.encode()), 0)
    return said(session), delivered, session.ending


LOGON = "35=A|34=1|98=0|108=30|1137=9"


def test_a_logon_that_is_no_reset_sets_both_numbers():
    assert exchange("35=A|34=7|98=0|108=30|789=20|1137=9", "35=1|34=8|112=X")[0] == [
        "35=A|34=20|98=0|108=30|789=8|1137=9",
        "35=0|34=21|112=X",
    ]


def test_a_gap_fill_moves_on_and_a_reset_cannot_go_back():
    answers, _, ending = exchange(LOGON, "35=4|34=2|123=Y|36=9", "35=4|34=1|36=3", "35=0|34=9")
    assert (answers[1:], ending) == (["35=3|34=2|45=1|371=36|372=4|373=5"], None)


def test_an_unknown_type_uses_up_its_number():
    _, [unknown], ending = exchange(LOGON, "35=UZ9|34=2", "35=0|34=3")
    assert (unknown.id, ending) == ("UZ9", None)


@pytest.mark.parametrize(
    "logon",
    [f"35=A|34={'9' * 18}|98=0|108=30|1137=9", f"35=A|34=1|98=0|108=30|789={'9' * 18}|1137=9"],
)
def test_numbers_that_cannot_go_on_end_the_session(logon):
    assert exchange(logon, "35=1|34=2|112=X")[2]
