"""Both clients against the test server, over sockets on 127.0.0.1."""

import asyncio
import dataclasses
import logging
import os
import queue
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import ROOT
from rowset_frames import INT, RESULT, STRING, frame, reply, table
from tapewire import DecodeError, UsageError
from tapewire._core.names import snake
from tapewire._core.protocols import find_codec
from tapewire.intraday import NoReply, OutcomeUnknown, Refused, Server, TraderAlert
from tapewire_codecs import intraday as it

KEY = b"a key for tests"
FUNCTIONS = find_codec(it).model.calls.functions
ORDER = {
    "tradeaccountid": 1,
    "side": it.Side.CASH_BUY,
    "symbol": "000001",
    "cname": "平安银行",
    "exchange": "SZ",
    "entrustprice": Decimal("10.25"),
    "entrustamount": 100,
}


def new_server():
    server = Server(password_key=KEY)
    server.add_user("trader", "hunter2", userid=7)
    server.add_user("管理员", "口令", userid=1, admin=True)
    server.handler(it.QueryFundsRequest)(lambda r: it.QueryFundsReply(usablemoney=r.tradeaccountid))
    return server


def client_of(server, kind=it.Client, **options):
    return kind(server.host, server.port, password_key=KEY, **options)


@pytest.fixture
def server():
    with new_server() as server:
        yield server


@pytest.fixture
def client(server):
    with client_of(server) as client:
        client.login(usercode="trader", password="hunter2")
        yield client


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
@settings(max_examples=4)
@given(data=st.data())
def test_every_function_makes_a_round_trip(function, data):
    method, names = snake(function.name), [f.name for f in function.request.fields if f.cell]
    login = {"usercode": "管理员", "password": "口令"}
    request_class, reply_class = (getattr(it, m.name) for m in (function.request, function.reply))
    with new_server() as server:
        arguments, expected, seen = login, it.LoginReply(retcode=0, userid=1), []
        if function.kind != "login":
            request = data.draw(it.strategies.BY_CLASS[request_class])
            arguments = {name: getattr(request, name) for name in names}
            expected = data.draw(it.strategies.BY_CLASS[reply_class])
            expected = dataclasses.replace(expected, retcode=0, return_code=0, status=0)
            server.handler(request_class)(lambda request: seen.append(request) or expected)

        async def with_asyncio():
            async with client_of(server, it.AsyncClient) as client:
                await client.login(**login)
                return await getattr(client, method)(**arguments)

        with client_of(server) as client:
            client.login(**login)
            replies = [getattr(client, method)(**arguments), asyncio.run(with_asyncio())]
    assert replies == [dataclasses.replace(expected, serial=2, reply_to=2, user=1)] * 2
    if function.kind != "login":
        assert seen == [request_class(serial=2, user=1, **arguments)] * 2


def answer_in_reverse(server, count):
    """Each request is held until that for the next account has been answered."""
    done, order = {n: asyncio.Event() for n in range(count)}, []

    @server.handler(it.QueryPositionsRequest)
    async def positions(request):
        number = request.tradeaccountid
        if number + 1 < count:
            await done[number + 1].wait()
        done[number].set()
        order.append(number)
        return it.QueryPositionsReply(rows=[it.Position(tradeaccountid=number)])

    return order


def test_replies_out_of_order_with_asyncio(server):
    order = answer_in_reverse(server, 50)

    async def main():
        async with client_of(server, it.AsyncClient) as client:
            await client.login(usercode="trader", password="hunter2")
            calls = (client.query_positions(tradeaccountid=n) for n in range(50))
            return await asyncio.gather(*calls)

    assert [one.rows[0].tradeaccountid for one in asyncio.run(main())] == list(range(50))
    assert order == list(reversed(range(50)))


def test_replies_out_of_order_with_threads(server, client):
    order = answer_in_reverse(server, 4)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda n: client.query_positions(tradeaccountid=n), range(4)))
    assert [one.rows[0].tradeaccountid for one in replies] == [0, 1, 2, 3] == order[::-1]


def test_a_timeout_leaves_an_order_unknown_and_sent_once(server):
    orders, late, release = [], queue.Queue(), asyncio.Event()

    @server.handler(it.PlaceOrderRequest)
    async def place(request):
        orders.append(request)
        await release.wait()

    server.handler(it.QueryOpenOrdersRequest)(lambda request: release.set())
    server.handler(it.QueryLogRequest)(lambda request: b"")
    with client_of(server, on_late_reply=late.put) as client:
        client.login(usercode="trader", password="hunter2")
        with pytest.raises(OutcomeUnknown, match=r"PlaceOrder .* unknown: no reply") as caught:
            client.place_order(**ORDER, timeout=0.05)
        with pytest.raises(NoReply, match="QueryLog"):
            client.query_log(logindex=0, timeout=0.05)
        assert client.query_open_orders().rows == []
        assert late.get(timeout=20).reply_to == caught.value.request.serial
    assert orders == [caught.value.request] and orders[0].userid == 7


def test_a_disconnect_in_mid_order(server, client):
    orders = []
    server.handler(it.PlaceOrderRequest)(lambda order: orders.append(order) or server.disconnect())
    with pytest.raises(OutcomeUnknown, match="connection"):
        client.place_order(**ORDER)
    assert (client.connected, client.user) == (False, None)
    with pytest.raises(NoReply, match="nothing was sent"):
        client.place_order(**ORDER)
    client.connect()
    client.login(usercode="trader", password="hunter2")
    assert client.query_funds(tradeaccountid=3).usablemoney == 3
    assert len(orders) == 1


def test_cancelling_and_closing_with_asyncio(server):
    release = asyncio.Event()
    server.handler(it.PlaceOrderRequest)(lambda request: held())
    server.handler(it.CancelOrderRequest)(lambda request: b"")
    server.handler(it.QueryOpenOrdersRequest)(lambda request: release.set())

    async def held():
        await release.wait()

    async def main():
        late = asyncio.Queue()
        async with client_of(server, it.AsyncClient, on_late_reply=late.put) as client:
            await client.login(usercode="trader", password="hunter2")
            order = asyncio.create_task(client.place_order(**ORDER))
            cancel = asyncio.create_task(client.cancel_order(tradeaccountid=1, entrustno="1"))
            await asyncio.sleep(0)
            order.cancel()
            await client.query_open_orders()
            assert type(await asyncio.wait_for(late.get(), 20)) is it.PlaceOrderReply
        with pytest.raises(OutcomeUnknown, match="the client was closed"):
            await cancel

    asyncio.run(main())


def exchange(server, *frames):
    """The server's replies to raw frames, up to its closing or one for each."""
    decoder, replies = it.Decoder(), []
    with socket.create_connection((server.host, server.port), timeout=20) as peer:
        peer.sendall(b"".join(frames))
        while len(replies) < len(frames) and (data := peer.recv(65536)):
            replies += decoder.feed(data)
    return replies


def test_a_call_before_login(server):
    orders = []
    server.handler(it.PlaceOrderRequest)(orders.append)
    with client_of(server) as client:
        with pytest.raises(UsageError, match="log in before PlaceOrder"):
            client.place_order(**ORDER)
        with pytest.raises(Refused, match="wrong user or password"):
            client.login(usercode="trader", password="hunter3")
        assert client.user is None
    [refusal] = exchange(
        server, it.encode(it.PlaceOrderRequest(serial=9, user=7, userid=7, **ORDER))
    )
    assert (refusal.reply_to, refusal.retcode, refusal.comment) == (9, -1, "log in first")
    assert orders == []


def test_functions_for_administrators(server, client):
    settled = []
    server.handler(it.SettleRequest)(settled.append)
    with pytest.raises(Refused, match="Settle is for administrators"):
        client.settle(servertype=it.ServerType.ALL)
    client.login(usercode="管理员", password="口令")
    client.settle(servertype=it.ServerType.ALL)
    assert [request.user for request in settled] == [1]


def test_refusals(server, client):
    @server.handler(it.PlaceOrderRequest)
    def place(request):
        raise Refused(-request.entrustamount, "可用资金不足")

    for amount, kind in ((8, TraderAlert), (7, Refused)):
        with pytest.raises(Refused) as caught:
            client.place_order(**{**ORDER, "entrustamount": amount})
        assert (type(caught.value), caught.value.comment) == (kind, "可用资金不足")
    with pytest.raises(Refused, match="QueryLog has no handler"):
        client.query_log(logindex=0)
    server.handler(it.QueryLogRequest)(lambda request: it.SettleReply())
    with pytest.raises(Refused, match="the handler failed"):
        client.query_log(logindex=0)


def test_a_malformed_table_costs_its_own_call_alone(server, client):
    def malformed(request):
        return frame(request.ID, table(RESULT, [["0"]]), reply_to=request.serial)

    server.handler(it.PlaceOrderRequest)(malformed)
    server.handler(it.QueryLogRequest)(malformed)
    with pytest.raises(OutcomeUnknown, match="runs past the end of the cells"):
        client.place_order(**ORDER)
    with pytest.raises(DecodeError, match="QueryLogReply: a cell of row 1"):
        client.query_log(logindex=0)
    assert client.query_funds(tradeaccountid=3).usablemoney == 3


def test_bytes_that_are_no_frame_end_the_connection(server, client):
    good = reply(200013, RESULT, [["0", ""]], to=2)
    server.handler(it.QueryLogRequest)(lambda request: good + b"\xff" * 34)
    assert client.query_log(logindex=0).rows == []
    with pytest.raises(NoReply, match="not frames"):
        client.query_log(logindex=0)


def test_the_server_answers_a_malformed_request_and_drops_a_lost_stream(server):
    malformed = frame(150001, table([("usercode", STRING), ("x", INT)], [["trader"]]))
    [refusal] = exchange(server, malformed, b"\xff" * 34)
    assert refusal.retcode == -1 and "runs past" in refusal.comment


def test_pushes_reach_a_handler_which_may_fail_or_call(server, caplog):
    seen = queue.Queue()

    def on_push(push):
        seen.put((push.function, push.rows, client.query_funds(tradeaccountid=5).usablemoney))
        raise RuntimeError("a fault of the user's")

    rows = [{"cname": "平安银行", "price": Decimal("10.25"), "amount": 100, "blob": b"\1"}]
    with client_of(server, on_push=on_push) as client:
        server.push(202100, rows)  # before the login
        client.login(usercode="trader", password="hunter2")
        server.push(202101, rows)
        server.push(202102, [])
        assert [seen.get(timeout=20) for _ in "12"] == [(202101, rows, 5), (202102, [], 5)]
    assert caplog.text.count("a handler failed") == 2


def test_nothing_logs_a_password_and_no_thread_is_left(caplog):
    caplog.set_level(logging.DEBUG)
    before = set(threading.enumerate())
    with new_server() as server, client_of(server) as client:
        client.login(usercode="trader", password="hunter2")
        server.push(202101, [{"password": "hunter2"}])
        client.query_funds(tradeaccountid=1)
    assert "pushes of 202101 are dropped" in caplog.text
    assert "hunter2" not in caplog.text + repr(vars(client)) + repr(vars(server))
    assert set(threading.enumerate()) <= before


def test_mistakes_in_setting_up(server):
    with it.Client(server.host, server.port) as client:
        with pytest.raises(UsageError, match="pass password_key"):
            client.login(usercode="trader", password="hunter2")
        with pytest.raises(UsageError, match="already connected"):
            client.connect()
        with pytest.raises(UsageError, match="a timeout is"):
            client.query_funds(tradeaccountid=1, timeout=0)
    with pytest.raises(UsageError, match="cannot listen"):
        Server(password_key=KEY, port=server.port).start()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(NoReply, match="cannot connect"):
            it.Client(*deaf.getsockname()).connect()


def test_the_example():
    command = [sys.executable, "-X", "dev", ROOT / "examples/intraday_account.py"]
    result = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONUTF8": "1"})
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout.decode().splitlines() == [
        "alert: 可用资金不足",
        "funds: 89750.000000",
        "cancelling: 1 平安银行 1000",
        "funds: 100000.000000",
    ]
