"""Orders that were given up, dead connections and forks, against a server of bare sockets."""

import asyncio
import contextlib
import ctypes
import queue
import signal
import socket
import struct
import sys

import pytest

from intraday.test_clients import KEY, ORDER, client_of, new_server
from multicast.test_forks import in_child
from tapewire import UsageError
from tapewire.intraday import NoReply, OutcomeUnknown
from tapewire_codecs import intraday as it

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs socket filters and fork"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]
ATTACH_FILTER, DETACH_FILTER = 26, 27


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


def accept(listener, client):
    client._connection.session.user = 7  # as after a login
    peer, _ = listener.accept()
    peer.settimeout(5)
    return peer


@contextlib.contextmanager
def deaf(peer):
    """The peer's own socket drops every packet, as a dead network would."""
    keep_nothing = ctypes.create_string_buffer(struct.pack("HBBI", 6, 0, 0, 0))
    program = struct.pack("HP", 1, ctypes.addressof(keep_nothing))
    peer.setsockopt(socket.SOL_SOCKET, ATTACH_FILTER, program)
    yield
    peer.setsockopt(socket.SOL_SOCKET, DETACH_FILTER, 0)


def assert_nothing_comes(peer):
    peer.settimeout(0.7)  # beyond the next retransmission
    with pytest.raises((TimeoutError, ConnectionResetError)):
        peer.recv(1)


@pytest.mark.parametrize("closes", [True, False])
def test_an_order_that_timed_out_on_its_way_is_not_sent_later(listener, closes):
    reasons = queue.SimpleQueue()
    client = it.Client(*listener.getsockname(), on_disconnect=reasons.put)
    with client, accept(listener, client) as peer:
        with deaf(peer):
            with pytest.raises(OutcomeUnknown):
                client.place_order(**ORDER, timeout=0.05)
            if closes:
                client.close()
            else:
                assert "given up" in reasons.get(timeout=5)
        assert_nothing_comes(peer)
    assert reasons.empty()


def test_nor_is_one_that_was_cancelled(listener):
    async def main():
        lost = asyncio.Event()
        client = it.AsyncClient(*listener.getsockname(), on_disconnect=lambda _: lost.set())
        async with client:
            with accept(listener, client) as peer:
                with deaf(peer):
                    with pytest.raises(TimeoutError):
                        await asyncio.wait_for(client.place_order(**ORDER), 0.05)
                    await asyncio.wait_for(lost.wait(), 5)
                assert_nothing_comes(peer)

    asyncio.run(main())


def test_an_order_that_reached_the_server_costs_no_connection(listener):
    with it.Client(*listener.getsockname()) as client, accept(listener, client):
        with pytest.raises(OutcomeUnknown):
            client.place_order(**ORDER, timeout=0.4)
        assert client.connected


def test_keepalive_finds_a_dead_peer_and_a_clean_close_is_no_reset(listener):
    reasons = queue.SimpleQueue()
    client = it.Client(*listener.getsockname(), keepalive=1, on_disconnect=reasons.put)
    with client, accept(listener, client) as peer, deaf(peer):
        assert "timed out" in reasons.get(timeout=10)
        assert not client.connected
    with client, accept(listener, client) as peer:
        client.close()
        assert peer.recv(1) == b""


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
def test_ctrl_c_at_any_moment_leaves_a_working_client_that_sends_nothing_twice():
    seen, before = [], signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with new_server() as server, client_of(server, on_late_reply=id) as client:
            server.handler(it.PlaceOrderRequest)(lambda request: seen.append(request.entrustamount))
            client.login(usercode="trader", password="hunter2")
            for turn in range(1, 100):
                with contextlib.suppress(KeyboardInterrupt):
                    signal.setitimer(signal.ITIMER_REAL, turn * 1e-5)
                    client.place_order(**ORDER | {"entrustamount": turn})
                    signal.setitimer(signal.ITIMER_REAL, 0)
                assert client.query_funds(tradeaccountid=turn).usablemoney == turn
                seen.append(-turn)  # the order may not come after the query
    finally:
        signal.signal(signal.SIGALRM, before)
    assert seen == sorted(set(seen), key=lambda turn: (abs(turn), turn < 0))


def test_a_child_is_refused_and_leaves_the_parents_session_alone():
    def work():
        assert not client.connected
        for use in client.query_open_orders, client.connect, server.disconnect, server.start:
            with pytest.raises(UsageError, match="before a fork"):
                use()
        client.close()
        server.close()
        with it.Client(server.host, server.port, password_key=KEY) as own:
            own.login(usercode="trader", password="hunter2")

    with new_server() as server, client_of(server) as client:
        client.login(usercode="trader", password="hunter2")
        assert in_child(work)()
        assert client.query_funds(tradeaccountid=3).usablemoney == 3
    with pytest.raises(NoReply):
        client.connect()
