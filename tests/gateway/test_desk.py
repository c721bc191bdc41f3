"""Interruptions, forks, pins, checkpoints and slow consumers, over real sockets."""

import asyncio
import gc
import itertools
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import tapewire
from gateways import Audit, both_protocols, outline
from helpers import ROOT, tapewire_cli, wait_for
from tapewire import UsageError
from tapewire.gateway import AsyncClient, Checkpoint, Client, GatewayError
from tapewire.simulator import Simulator


def by_hand(protocol="szse_binary", **options):
    return Simulator(protocol, rate=0, channels=1, snapshot_every=0, **options)


def ticks(items, count):
    return outline(itertools.islice((i for i in items if hasattr(i, "appl_seq_num")), count))


@pytest.mark.parametrize("script", ["gateway_interrupts.py 60", "gateway_failover.py 20000 3"])
def test_the_large_checks_in_small(script):
    command = [sys.executable, *script.split()]
    result = subprocess.run(command, cwd=ROOT / "benchmarks", capture_output=True, timeout=400)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize("by_batch", [False, True])
def test_an_exception_at_any_call_loses_nothing_or_ends_the_feed(by_batch):
    """No handler raises it, so it cannot be held back."""

    def strike(frame, event, _):
        if event in ("call", "c_return") and "tapewire" in frame.f_code.co_filename:
            countdown[0] -= 1
            if not countdown[0]:
                raise TimeoutError

    outcomes = set()
    with by_hand(resend_port=None) as simulator:
        for place in range(1, 70):
            with Client(**simulator.client_options, start="live") as client:
                client.receive()
                feed, got, countdown = client.batches() if by_batch else iter(client), [], [place]
                simulator.play(3)
                time.sleep(0.005)
                try:
                    sys.setprofile(strike)
                    for item in feed:
                        got += [item]
                        break
                except TimeoutError:
                    pass
                finally:
                    sys.setprofile(None)
                simulator.play(1)
                rest = itertools.chain(got, feed)
                try:
                    seen = ticks(itertools.chain.from_iterable(rest) if by_batch else rest, 4)
                except GatewayError:
                    outcomes.add("error")
                    continue
                assert seen == list(range(4 * place - 3, 4 * place + 1))
                outcomes.add("whole")
    assert outcomes == {"error", "whole"}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("by_batch", [False, True])
def test_a_timed_out_anext_does_not_end_the_feed(by_batch):
    async def main():
        async with AsyncClient(**simulator.client_options, announcements=False) as client:
            feed = client.batches() if by_batch else aiter(client)
            await anext(feed)
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(feed), 0.01)
            simulator.play(1)
            return await anext(feed)

    with by_hand() as simulator:
        item = asyncio.run(main())
    assert outline(item if by_batch else [item]) == [1]


def test_a_checkpoint_stands_after_the_last_item_taken():
    with by_hand() as simulator:
        with Client(**simulator.client_options) as client:
            began = time.time_ns()
            simulator.play(50)
            assert ticks(client, 20) == list(range(1, 21))
            assert began < client.time_ns < time.time_ns()
        assert client.checkpoint == Checkpoint({2011: (20260105, 21)})
        with Client(**simulator.client_options, start=client.checkpoint) as client:
            simulator.play(1)
            assert ticks(client, 31) == list(range(21, 52))


def test_names_are_resolved_at_each_attempt(monkeypatch):
    asked, resolve = [], socket.getaddrinfo

    def look_up(host, *arguments, **options):
        asked.append(host)
        if host == "gone.invalid":
            raise socket.gaierror("no such name")
        return resolve("127.0.0.1", *arguments, **options)

    with by_hand(resend_port=None) as simulator:
        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        options = simulator.client_options | {"backoff": (0.01, 0.01)}
        with pytest.raises(GatewayError, match="cannot find the host"):
            Client(**options | {"host": "gone.invalid"}).connect()
        with Client(**options | {"host": ["gone.invalid", "here.invalid"]}) as client:
            simulator.disconnect()
            wait_for(lambda: client.stats.reconnects)
    assert asked[1:] == ["gone.invalid", "here.invalid"] * 2


def test_the_resend_port_has_its_own_credentials():
    own = {"sender_comp_id": "RESEND", "password": "other"}
    with by_hand(resend_port=None) as live, by_hand(**own) as other:
        other.play(3)
        live.play(2)
        options = live.client_options | {"resend_port": other.resend_port}
        with Client(**options, resend_credentials=own) as client:
            live.play(1)
            assert ticks(client, 3) == [1, 2, 3]


def test_an_abandoned_connection_is_reset():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        client = Client(port=listener.getsockname()[1], resend_port=None, connect_timeout=0.1)
        with pytest.raises(GatewayError):
            client.connect()
        with listener.accept()[0] as stream, pytest.raises(ConnectionResetError):
            stream.recv(4096), stream.recv(4096)


def test_a_steady_slow_consumer_is_buffered():
    with by_hand(resend_port=None) as simulator, Client(**simulator.client_options) as client:
        simulator.play(30_000)
        taken = 0
        while not (depth := client.stats.queue_depth) or taken + depth < 30_000:
            taken += len(client.receive(0))
            time.sleep(0.02)
    assert taken < 25_000


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_is_refused_and_leaves_the_session_alone():
    cpus = os.sched_getaffinity(0)
    with by_hand() as simulator, Client(**simulator.client_options, cpu_id=max(cpus)) as client:
        if not (child := os.fork()):
            refused = 0
            try:
                for use in (client.receive, lambda: simulator.play(1), lambda: simulator.counts):
                    try:
                        use()
                    except UsageError:
                        refused += 1
                client.close()
                simulator.close()
            finally:
                os._exit(refused + (os.sched_getaffinity(0) == cpus))
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 4
        simulator.play(2)
        assert (ticks(client, 2), client.stats.reconnects) == ([1, 2], 0)


def test_pins_end_in_any_order_and_with_a_client_that_is_dropped():
    cpus = os.sched_getaffinity(0)
    with by_hand() as one, by_hand() as two:
        first = Client(**one.client_options, cpu_id=min(cpus))
        second = Client(**two.client_options, cpu_id=max(cpus))
        first.connect()
        second.connect()
        first.close()
        assert os.sched_getaffinity(0) == {max(cpus)}
        del second
        gc.collect()
        wait_for(lambda: os.sched_getaffinity(0) == cpus and not two._gateway.peers)


@both_protocols
def test_a_recording_that_was_cut_is_continued(protocol, tmp_path):
    path, audit = tmp_path / "day", Audit()
    with by_hand(protocol, channel_heartbeat=0.01) as simulator:
        simulator.play(300)
        simulator.announce("A1", b"text")
        options = "connect", "--protocol", protocol, "--record", path, "--resume"
        options += "--port", simulator.port, "--resend-port", simulator.resend_port
        assert tapewire_cli(*options, "--count", 200).returncode == 0
        path.write_bytes(path.read_bytes()[:-5])
        result = tapewire_cli(*options, "--count", 250)
        assert (result.returncode, b"ends inside a frame" in result.stderr) == (0, True)
        audit.see(messages := list(tapewire.read(path, protocol)))
        assert audit.ticks == 300
        assert sum(getattr(message, "news_id", "") == "A1" for message in messages) == 1
        path.write_text("someone's notes")
        assert (tapewire_cli(*options).returncode, path.read_text()) == (2, "someone's notes")
