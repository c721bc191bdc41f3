"""Clients and the simulator over real sockets."""

import asyncio
import itertools
import os
import re
import socket
import subprocess
import sys
import threading
import time

import pytest

import tapewire
from gateways import Audit, both_exchanges, both_protocols, credentials, outline
from helpers import ROOT, shared, wait_for
from tapewire import EncodeError, UsageError
from tapewire.gateway import (
    AsyncClient,
    ChannelEnded,
    Client,
    Connected,
    GatewayError,
    LogonRefused,
)
from tapewire.gateway._dialects import find_dialect
from tapewire.simulator import Faults, Simulator
from tapewire.simulator._market import Market

PATIENCE = 240
QUICK = {"backoff": (0.01, 0.2), "connect_timeout": PATIENCE}


def until_ended(client, channels=4):
    while channels:
        batch = client.receive(PATIENCE)
        assert batch
        channels -= sum(type(item) is ChannelEnded for item in batch)
        yield from batch


def every_fault(ticks, **more):
    rare = 20 / ticks
    usual = {"drop": 0.0005, "duplicate": 0.001, "partial_resend": 0.3, "stall_seconds": 0.05}
    return Faults(disconnect=rare, corrupt=rare, stall=rare, **usual, **more)


@both_exchanges
def test_many_ticks_arrive_once_and_in_order_through_every_fault(protocol):
    usual = 50_000 if protocol.startswith("sse") else 200_000
    ticks, audit = int(os.environ.get("TAPEWIRE_GATEWAY_TICKS", usual)), Audit()
    options = {"faults": every_fault(ticks), "snapshot_every": 1000, "channel_heartbeat": 0.2}
    with (
        Simulator(protocol, ticks=ticks, **options) as simulator,
        Client(**simulator.client_options, **QUICK, max_queued=50_000) as client,
    ):
        while protocol == "sse_level2" and audit.ticks + audit.lost < ticks:  # it has no end mark
            batch = client.receive(PATIENCE)
            assert batch
            audit.see(batch)
        audit.see(until_ended(client, 4 * (protocol != "sse_level2")))
    assert (audit.ticks, audit.lost, len(audit.last)) == (ticks, 0, 4)
    for fault in ("drop", "duplicate", "disconnect", "stall", "corrupt", "partial_resend"):
        assert simulator.counts[fault] > 3
    assert client.stats.reconnects > 5


@both_protocols
def test_with_resends_refused_ticks_and_gaps_cover_every_number(protocol):
    ticks, audit = int(os.environ.get("TAPEWIRE_REFUSED_TICKS", "100000")), Audit()
    faults = every_fault(ticks, refuse_resend=1)
    with (
        Simulator(protocol, ticks=ticks, faults=faults, channel_heartbeat=0.2) as simulator,
        Client(**simulator.client_options, **QUICK) as client,
    ):
        audit.see(until_ended(client))
    assert audit.ticks + audit.lost == ticks
    assert audit.lost == client.stats.lost >= simulator.counts["drop"] > 0


@both_protocols
def test_faults_on_demand(protocol):
    with (
        Simulator(protocol, rate=0, channels=1, snapshot_every=0, channel_heartbeat=0.1) as gateway,
        Client(**gateway.client_options, **QUICK, heartbeat=1) as client,
    ):
        ticks = (item for item in client if hasattr(item, "appl_seq_num"))
        expected = Market(protocol, channels=1)
        stall = lambda: gateway.stall(30)  # noqa: E731
        for fault in (gateway.drop, gateway.duplicate, gateway.corrupt, gateway.disconnect, stall):
            fault()
            gateway.play(5)
            assert list(itertools.islice(ticks, 5)) == expected.take(5)
        assert client.stats.reconnects >= 3
        gateway.new_day()
        gateway.play(2)
        assert outline(itertools.islice(ticks, 2)) == [1, 2]
        gateway.announce("N1", b"text", push=False)
        assert next(item for item in client if getattr(item, "news_id", "")).raw_data == b"text"


@both_protocols
def test_the_asyncio_client(protocol):
    async def main(options):
        audit, ended = Audit(), 0
        async with AsyncClient(**options, **QUICK) as client:
            async for item in client:
                assert item == Connected()
                break
            while ended < 4:  # cancelled again and again
                try:
                    async with asyncio.timeout(0.002):
                        async for batch in client.batches():
                            audit.see(batch)
                            ended += sum(type(item) is ChannelEnded for item in batch)
                except TimeoutError:
                    pass
            waiting = asyncio.create_task(drain(client))
            await asyncio.sleep(0.05)
        await waiting
        return audit

    async def drain(client):
        return [item async for item in client]

    faults = every_fault(100_000)
    with Simulator(protocol, ticks=20_000, faults=faults, channel_heartbeat=0.2) as simulator:
        audit = asyncio.run(asyncio.wait_for(main(simulator.client_options), PATIENCE))
    assert (audit.ticks, audit.lost) == (20_000, 0)


def test_leaving_a_loop_loses_nothing():
    with Simulator(ticks=3000) as simulator, Client(**simulator.client_options) as client:
        audit = Audit()
        for _ in range(100):
            audit.see(itertools.islice(client, 7))
        audit.see(until_ended(client))
    assert audit.ticks == 3000


@both_protocols
def test_a_busy_consumer_keeps_its_session_in_bounded_memory(protocol):
    audit = Audit()
    with (
        Simulator(protocol, ticks=30_000) as simulator,
        Client(**simulator.client_options, heartbeat=2, max_queued=2000) as client,
    ):
        wait_for(lambda: client.stats.pauses)
        time.sleep(5)
        assert 2000 <= client.stats.queue_depth < 4000
        audit.see(until_ended(client))
    assert (audit.ticks, client.stats.reconnects, client.stats.gaps) == (30_000, 0, 0)


def test_a_slow_reader_is_cut_off_and_then_recovers_every_tick():
    audit, options = Audit(), {"rate": 100_000, "backlog_bytes": 100_000, "snapshot_every": 20}
    with (
        Simulator(ticks=150_000, channel_heartbeat=0.2, **options) as simulator,
        Client(**simulator.client_options, **QUICK, max_queued=100) as client,
    ):
        wait_for(lambda: simulator.counts["slow_readers"])
        audit.see(until_ended(client))
    assert (audit.ticks, audit.lost) == (150_000, 0)
    assert client.stats.reconnects


@both_protocols
def test_a_wrong_password_is_an_error_that_does_not_show_it(protocol):
    with Simulator(protocol, password="right") as simulator:
        options = simulator.client_options | {"password": "mistaken"}
        with pytest.raises(LogonRefused, match=r"127.0.0.1:\d+: .*invalid credentials") as caught:
            Client(**options).connect()
        with pytest.raises(LogonRefused):
            asyncio.run(AsyncClient(**options).connect())
    assert "mistaken" not in str(caught.value)
    assert simulator.counts == {"refused_logons": 2}


def test_nobody_listens():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(GatewayError, match=r"no logon within 0\.3 s: Connection refused"):
            Client(port=unused.getsockname()[1], resend_port=None, connect_timeout=0.3).connect()


def test_another_thread_can_close_and_nothing_is_left_open():
    descriptors = len(os.listdir("/proc/self/fd"))
    with Simulator(rate=0) as simulator, Client(**simulator.client_options) as client:
        closer = threading.Timer(0.2, client.close)
        closer.start()
        assert outline(client) == ["Connected"]
        closer.join()
    assert len(os.listdir("/proc/self/fd")) <= descriptors
    wait_for(lambda: not any(t.name == "tapewire-gateway" for t in threading.enumerate()))


def test_the_reading_thread_is_pinned_while_connected():
    before = os.sched_getaffinity(0)
    with Simulator(rate=0) as simulator, Client(**simulator.client_options, cpu_id=max(before)):
        assert os.sched_getaffinity(0) == {max(before)}
    assert os.sched_getaffinity(0) == before


def test_a_real_capture_is_served_with_its_own_gap():
    path = shared("data/szse-binary/ticks-20200423.bin")
    with (
        Simulator(messages=tapewire.read(path, "szse_binary")) as simulator,
        Client(**simulator.client_options, start=2830) as client,
    ):
        items = outline(until_ended(client, 1))
    assert [item for item in items if isinstance(item, tuple)] == [(2903, 2999)]
    assert sum(isinstance(item, int) for item in items) == 212


@both_protocols
@pytest.mark.parametrize(
    ("first", "last", "answer"),
    [(2, 0, [2, 3, "Resend"]), (3, 2, ["BusinessReject"]), (9, 9, ["Resend"])],
)
def test_the_simulators_answers(protocol, first, last, answer):
    dialect = find_dialect(protocol)
    session = dialect.session(credentials(password=""), 0, initiator=True, wall_clock=time.time)
    request = dialect.classes["Resend"](
        resend_type=1, channel_no=2011, appl_beg_seq_num=first, appl_end_seq_num=last
    )
    with (
        Simulator(protocol, rate=0, channels=1) as simulator,
        socket.create_connection(("127.0.0.1", simulator.resend_port), PATIENCE) as stream,
    ):
        simulator.play(3)
        stream.sendall(session.outgoing + session.pack([request]))
        messages = []
        while len(messages) < len(answer):
            messages += session.receive(stream.recv(4096), 0)
    assert outline(messages) == answer


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"protocol": "emq_lv2"}, "not a protocol of a gateway"),
        ({"heartbeat": 0}, "heartbeat must be"),
        ({"start": "now"}, "start, unless it is 'live'"),
        ({"start": {2011: 0}}, r"start\[2011\]"),
        ({"port": "9129"}, "port must be"),
        ({"password": "p" * 17}, "Logon.password"),
        ({"cpu_id": 60_000}, "cpu_id is 60000"),
    ],
)
def test_wrong_options(options, words):
    with pytest.raises(UsageError, match=words):
        Client(**options)


def test_the_simulator_blames_the_caller():
    with Simulator(rate=0) as simulator:
        with pytest.raises(UsageError, match=r"live port on 127\.0\.0\.1:\d+: Address already"):
            Simulator(port=simulator.port)
        with pytest.raises(EncodeError, match="news_id"):
            simulator.announce("far too long", b"")
    with pytest.raises(UsageError, match="closed"):
        simulator.play(1)


def test_the_guides_example_in_a_users_project(tmp_path):
    guide = (ROOT / "docs/guides/simulator.md").read_text()
    conftest, test = re.findall(r"```python\n(.*?)```", guide, re.S)[:2]
    (tmp_path / "conftest.py").write_text(conftest)
    (tmp_path / "test_mine.py").write_text(test)
    command = [sys.executable, "-m", "pytest", "-q"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert "1 passed" in result.stdout


@both_protocols
def test_messages_that_the_user_keeps_never_change(protocol):
    with (
        Simulator(protocol, ticks=20_000, snapshot_every=0) as simulator,
        Client(**simulator.client_options) as client,
    ):
        ticks = (item for item in until_ended(client) if hasattr(item, "appl_seq_num"))
        kept = list(itertools.islice(ticks, 0, None, 7))
    assert kept == Market(protocol).take(20_000)[::7]


def test_the_resend_port_follows_the_live_port():
    # A fixed default would fill one gateway's gaps from another gateway on the same host.
    assert Client()._gateways == [("127.0.0.1", 9129, 9130)]
    assert Client(["a", ("b", 7)], 9229)._gateways == [("a", 9229, 9230), ("b", 7, 8)]
