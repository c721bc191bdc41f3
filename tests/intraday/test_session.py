"""The client's logic, with no socket and a clock that the test moves."""

import pytest

from rowset_frames import DOUBLE, INT, RESULT, frame, reply, table
from tapewire import DecodeError, EncodeError, UsageError
from tapewire._core.protocols import find_codec
from tapewire.intraday import NoReply, OutcomeUnknown, Refused, TraderAlert
from tapewire.intraday._session import BadFrame, LateReply, Session
from tapewire_codecs import intraday as it

LOGIN = it.LoginRequest(usercode="a", password=bytes(8))
CANCEL = it.CancelOrderRequest(userid=7, tradeaccountid=1, entrustno="1")
FUNDS = it.QueryFundsRequest(userid=7, tradeaccountid=1)
OK = [["0", ""]]


@pytest.fixture
def clock():
    return [0.0]


@pytest.fixture
def session(clock):
    session = Session(find_codec(it), lambda: clock[0])
    session.send(LOGIN, 20)
    list(session.receive(reply(150001, RESULT, OK, user=7)))
    return session


def answer(session, data):
    [event] = session.receive(data)
    return event.result


@pytest.mark.parametrize(("header", "user"), [(9, 9), (0, 12)])
def test_the_user_is_the_headers_or_else_the_columns(header, user):
    session = Session(find_codec(it), float)
    session.send(LOGIN, 20)
    answer(session, reply(150001, [("UserID", INT)], [["12"]], user=header))
    sent = it.decode(session.send(FUNDS, 20)[1])
    assert (sent.serial, sent.user, sent.channel, FUNDS.serial) == (2, user, 0, 0)


@pytest.mark.parametrize(
    ("rows", "options", "kind", "code", "comment"),
    [
        ([["-1", "甲"]], {}, Refused, -1, "甲"),
        ([], {"code": -2, "message": "乙"}, Refused, -2, "乙"),
        ([["-8", "甲"]], {"code": -1, "message": "乙"}, TraderAlert, -8, "甲"),
        ([], {"code": -8, "message": "乙"}, TraderAlert, -8, "乙"),
        ([["-1", "甲"]], {"status": 3}, Refused, -1, "甲"),
    ],
)
def test_a_failure_in_either_home(session, rows, options, kind, code, comment):
    session.send(CANCEL, 20)
    error = answer(session, reply(200018, RESULT, rows, to=2, **options))
    assert (type(error), error.retcode, error.comment) == (kind, code, comment)
    assert str(error) == f"CancelOrder was refused with {code}: '{comment}'"


@pytest.mark.parametrize(
    ("body", "header", "for_a_query"),
    [
        (table(RESULT, OK, code=-1), {}, Refused),
        (table(RESULT, OK), {"status": 3}, NoReply),
        (table(RESULT, OK), {"user": 8}, DecodeError),
        (table(RESULT, [["ok", ""]]), {}, DecodeError),
        (None, {}, DecodeError),
    ],
    ids=["homes disagree", "transport", "another user", "malformed", "no body"],
)
def test_a_doubtful_reply_is_no_success_and_no_refusal_of_a_command(
    session, body, header, for_a_query
):
    for request, kind in ((CANCEL, OutcomeUnknown), (FUNDS, for_a_query)):
        serial, _ = session.send(request, 20)
        assert type(answer(session, frame(request.ID, body, reply_to=serial, **header))) is kind


def test_deadlines_and_late_replies(session, clock):
    session.send(CANCEL, 20)
    session.send(FUNDS, 5)
    clock[0] = 4.999
    assert (list(session.expire()), session.deadline) == ([], 5)
    clock[0] = 5
    assert [(serial, type(error)) for serial, error in session.expire()] == [(3, NoReply)]
    clock[0] = 20
    [(_, error)] = session.expire()
    assert (type(error), error.request.serial, session.deadline) == (OutcomeUnknown, 2, None)
    assert not isinstance(error, NoReply)
    [late] = session.receive(reply(200018, RESULT, OK, to=2))
    assert isinstance(late, LateReply) and late.reply.reply_to == 2


def test_only_the_right_function_and_serial_end_a_call(session):
    session.send(CANCEL, 20)
    stream = b"".join(
        [
            reply(200017, RESULT, OK, to=2),
            reply(202101, [("Price", DOUBLE)], [["1.5"], [""]], to=2),
            frame(202101, b"bad"),
            reply(200018, RESULT, [["3", ""]], to=2),
        ]
    )
    late, push, bad, outcome = (e for byte in stream for e in session.receive(bytes([byte])))
    assert (type(late), type(bad), outcome.result.retcode) == (LateReply, BadFrame, 3)
    assert push.rows == [{"price": 1.5}, {"price": None}]


def test_serials_wrap_past_zero_and_those_in_flight(session):
    session._serial = 0
    assert session.send(FUNDS, 20)[0] == 1
    session._serial = 2**32 - 2
    assert [session.send(FUNDS, 20)[0] for _ in range(2)] == [2**32 - 1, 2]


def test_a_request_that_is_refused_here_is_not_in_flight(session):
    with pytest.raises(EncodeError):
        session.send(it.CancelOrderRequest(userid=7, tradeaccountid=1, entrustno="1" * 51), 20)
    with pytest.raises(UsageError, match="not a request"):
        session.send(it.CancelOrderReply(), 20)
    assert session.end("gone") == []
    with pytest.raises(UsageError, match="log in before QueryFunds"):
        session.send(FUNDS, 20)
