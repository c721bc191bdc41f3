import ctypes
import itertools
import os
import random
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from helpers import needs, wait_for
from multicast.support import GROUP, OTHER_GROUP, PORT, add_cable, ip, resources, send
from tapewire import UsageError
from tapewire.multicast import Line, Receiver, TimeSource, Tuning
from tapewire.multicast._portable import receive_time
from tapewire.multicast._reader import HAS_NATIVE

LINE = Line(GROUP, PORT, interface="lo")
both_readers = pytest.mark.parametrize("portable", [False, True], ids=["native", "portable"])


def take(receiver, count):
    return list(itertools.islice(receiver.packets(timeout=30), count))


def test_the_native_reader_is_built():
    assert HAS_NATIVE


@both_readers
def test_datagrams_of_every_size_survive_many_laps_of_the_ring(network, portable):
    chance = random.Random(1)
    with Receiver(LINE, tuning=Tuning(rx_pkt_num=1, portable=portable)) as receiver:
        for _ in range(300):
            sent = [chance.randbytes(chance.choice([0, 1, 72, 1473, 65507])) for _ in range(3)]
            sender = send(sent)
            got = take(receiver, 3)
            assert [(each.data, each.sender) for each in got] == [(data, sender) for data in sent]


@both_readers
def test_the_time_is_the_kernels_and_says_so(network, portable):
    with Receiver(LINE, tuning=Tuning(portable=portable, busy_poll=True)) as receiver:
        # The kernel starts stamping a moment after it is first asked to.
        wait_for(lambda: send([b"x"]) and take(receiver, 1)[0].time_source is TimeSource.KERNEL)
        before = time.time_ns()
        send([b"x"])
        after = time.time_ns()
        assert before <= take(receiver, 1)[0].time_ns <= after


def test_the_cards_time_is_preferred():
    def stamps(*values):
        return [(socket.SOL_SOCKET, 37, struct.pack("6l", *values))]

    assert receive_time(stamps(5, 6, 0, 0, 7, 8)) == (7_000_000_008, "hardware")
    assert receive_time(stamps(5, 6, 0, 0, 0, 0)) == (5_000_000_006, "kernel")
    assert receive_time([])[1] == "user"


def test_the_native_reader_prefers_the_cards_time(network, tmp_path):
    needs("cc")
    card = tmp_path / "card.so"
    source = Path(__file__).with_name("stamping_card.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", card, source, "-ldl"], check=True)
    script = (
        "from multicast.support import *; from tapewire.multicast import *\n"
        "with Receiver(Line(GROUP, PORT, interface='lo')) as receiver:\n"
        "    send([b'x']); print(*next(iter(receiver))[1:3])"
    )
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {card}"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=source.parents[1],
        env=os.environ | {"LD_PRELOAD": preloaded},
        timeout=60,
    )
    assert printed == b"7000000008 hardware\n"


def test_no_cross_talk_between_groups_interfaces_or_sources(network):
    add_cable()
    ip("address add 10.9.0.2/24 dev near")
    lines = {
        LINE: [b"lo"],
        Line(OTHER_GROUP, PORT, interface="127.0.0.1"): [b"other group"],
        Line(GROUP, PORT, interface="near"): [b"first", b"second"],
        Line(GROUP, PORT, interface="10.9.0.2", source="10.9.0.2"): [b"second"],
    }
    with Receiver(*lines) as receiver:
        send([b"unicast"], group="127.0.0.1")
        send([b"lo"])
        send([b"other group"], group=OTHER_GROUP)
        send([b"first"], address="10.9.0.1")
        send([b"second"], address="10.9.0.2")
        got = take(receiver, 5) + list(receiver.packets(timeout=0.2))
    for index, expected in enumerate(lines.values()):
        assert sorted(packet.data for packet in got if packet.line == index) == expected


@both_readers
def test_the_kernel_shows_both_threads_pinned(network, portable):
    def allowed():
        return {
            thread.name.split()[0]: line.split()[1]
            for thread in threading.enumerate()
            for line in Path(f"/proc/self/task/{thread.native_id}/status").read_text().splitlines()
            if line.startswith("Cpus_allowed_list")
        }

    low, high = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))
    free = allowed()["MainThread"]
    for rx, handle in [(low, high), (high, low), (-1, -1)]:
        tuning = Tuning(rx_cpu_id=rx, handle_cpu_id=handle, portable=portable)
        with Receiver(LINE, tuning=tuning, on_packet=print):
            assert allowed() == {
                "MainThread": free,
                "tapewire-rx": free if rx < 0 else str(rx),
                "tapewire-handle": free if handle < 0 else str(handle),
            }


def test_the_native_reader_reads_while_the_gil_is_held(network):
    holding_the_gil = ctypes.PyDLL(None)
    script = (
        "import time; from multicast.support import send\n"
        "for _ in range(40): send([b'x'] * 25); time.sleep(0.01)"
    )
    command = f'cd "{Path(__file__).parents[1]}" && "{sys.executable}" -c "{script}"'
    with Receiver(LINE, tuning=Tuning(receive_buffer=200_000)) as receiver:  # room for about 500
        assert holding_the_gil.system(command.encode()) == 0
        assert len(take(receiver, 1000)) == 1000


@both_readers
def test_a_full_ring_accounts_for_every_datagram(network, portable):
    events = []
    tuning = Tuning(spsc_size=1, portable=portable)
    with Receiver(LINE, tuning=tuning, on_event=events.append) as receiver:
        for start in range(0, 3000, 100):
            send(b"%d" % number for number in range(start, start + 100))
            wait_for(lambda: receiver.stats.received == start + 100)  # noqa: B023
        receiver.stop(drain=True)
        assert [int(packet.data) for packet in receiver] == list(range(1024))
    assert [(event.kind, event.count) for event in events] == [("overflow", 1976)]
    assert (receiver.stats.delivered, receiver.stats.overflows) == (1024, 1976)


@both_readers
def test_what_arrived_just_before_the_stop_is_accounted_for(network, portable):
    for _ in range(10):
        with Receiver(LINE, tuning=Tuning(portable=portable, rx_pkt_num=1)) as receiver:
            send([b"x"] * 150)
        assert receiver.stats.unread == 150


def test_kernel_drops_are_counted_even_at_the_tail(network):
    script = (
        "import os, signal; from multicast.support import send\n"
        f"os.kill({os.getpid()}, {signal.SIGSTOP})\n"
        f"try: send([b'x'] * 5000)\nfinally: os.kill({os.getpid()}, {signal.SIGCONT})"
    )
    events = []
    with Receiver(LINE, tuning=Tuning(receive_buffer=4096), on_event=events.append) as receiver:
        subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[1], check=True)
        wait_for(lambda: (stats := receiver.stats).received + stats.kernel_drops == 5000)
    dropped = sum(event.count for event in events if event.kind == "kernel_drop")
    assert dropped == receiver.stats.kernel_drops > 0


def test_silence_and_its_end_are_reported(network):
    events = []
    tuning = Tuning(silence=0.05)
    with Receiver(LINE, tuning=tuning, on_packet=id, on_event=events.append) as receiver:
        wait_for(lambda: events)
        assert receiver.stats.lines[0].silent
        send([b"x"])
        wait_for(lambda: len(events) > 1)
    assert [event.kind for event in events[:2]] == ["silent", "resumed"]


def test_callbacks_that_raise_do_not_stop_the_feed_or_flood_the_log(network, caplog):
    def fail(item):
        raise SystemExit

    with Receiver(LINE, on_packet=fail, on_event=fail) as receiver:
        send([b"x"] * 200)
        wait_for(lambda: receiver.stats.handler_errors == 400)
    assert "a callback raised SystemExit()" in caplog.text
    assert "more handler_error events" in caplog.text
    assert len(caplog.records) < 200


@both_readers
def test_stopping_leaks_nothing_however_it_is_done(network, portable):
    before, tuning = resources(), Tuning(portable=portable, rx_pkt_num=1)

    def stop_at_once(packet):
        wait_for(lambda: inside.stats.received == 5)
        inside.stop()

    inside = Receiver(LINE, tuning=tuning, on_packet=stop_at_once)
    inside.start()
    send([b"x"] * 5)
    wait_for(lambda: resources() == before)
    inside.stop()
    assert (inside.stats.delivered, inside.stats.unread) == (1, 4)

    with Receiver(LINE, tuning=tuning) as iterated:
        stopper = threading.Timer(0.05, iterated.stop)
        stopper.start()
        assert list(iterated) == []
        stopper.join()
    with Receiver(LINE, tuning=tuning) as signalled:
        signal.signal(signal.SIGALRM, lambda *_: signalled.stop())
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        assert list(signalled) == []
    with pytest.raises(UsageError, match="handle_cpu_id is 60000"):
        Receiver(LINE, tuning=Tuning(handle_cpu_id=60_000), on_packet=id).start()
    with pytest.raises(UsageError, match="no interface 'eth9'; choose one of lo"):
        Receiver(LINE, Line(GROUP, PORT, interface="eth9"), tuning=tuning).start()
    assert resources() == before


def test_a_failure_of_the_handler_thread_itself_is_reported(network):
    def run_out(datagrams):
        raise MemoryError

    before, events = resources(), []
    receiver = Receiver(LINE, on_packet=id, on_event=events.append)
    receiver._tap = run_out
    receiver.start()
    wait_for(lambda: resources() == before)
    assert [event.kind for event in events] == ["failed"]


def test_the_interpreter_exits_with_a_receiver_running(network):
    script = (
        "from tapewire.multicast import *\n"
        f"Receiver(Line({GROUP!r}, {PORT}, interface='lo'), on_packet=print).start()"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Line("10.0.0.1", 1, interface="lo"), "not a multicast address"),
        (lambda: Line(GROUP, 70_000, interface="lo"), "port must be"),
        (lambda: Line(GROUP, 1, interface="lo", source=GROUP), "not a host's"),
        (lambda: Tuning(spsc_size=0), "spsc_size must be"),
        (lambda: Tuning(hold=float("nan")), "hold must be"),
        (lambda: Receiver(), "from 1 to 8"),
        (lambda: Receiver(LINE, LINE), "twice"),
        (lambda: Receiver(LINE, tuning=Tuning(handle_cpu_id=0)), "on_packet"),
        (lambda: iter(Receiver(LINE)), "start it"),
    ],
)
def test_mistakes_are_refused(make, words):
    with pytest.raises(UsageError, match=words):
        make()
