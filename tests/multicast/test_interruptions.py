"""Real signals at any moment lose nothing, and the totals count what the consumer got."""

import os
import random
import signal
import sys
import threading
import time
import warnings

import pytest

from helpers import wait_for
from multicast.support import GROUP, OTHER_GROUP, PORT, number_of, send, tick
from multicast.test_forks import in_child
from tapewire import TapewireError, UsageError, lv2
from tapewire.multicast import Line, Receiver, Tuning

SIGNALS = int(os.environ.get("TAPEWIRE_SIGNALS", "100"))
LINE, SMALL = Line(GROUP, PORT, interface="lo"), Tuning(rx_pkt_num=4)


def started(*groups):
    api = lv2.QuoteApiLv2(log_level="fatal")
    common = {"quote_type": "sse_tick", "eth_name": "lo", "multicast_port": PORT, "rx_pkt_num": 4}
    api.set_channel_config([lv2.EMQConfigLv2(multicast_ip=group, **common) for group in groups])
    api.start()
    return api


def interrupted(items, stop):
    """Take all of one iterator while it is fed, and hit by SIGINT. Gives the numbers sent too."""
    armed, caught, got, sent = False, 0, [], []

    def interrupt(*_):
        nonlocal armed
        if armed:
            armed = False
            raise KeyboardInterrupt

    def feed():
        chance, deadline = random.Random(1), time.monotonic() + 100
        while caught < SIGNALS and time.monotonic() < deadline:
            first = sent[-1] + 2 if sent else 1
            sent.extend(range(first, first + 20))
            send(map(tick, sent[-20:]))
            time.sleep(chance.random() / 1000)
        stop(drain=True)

    # The timer strikes without the GIL, so at any point of the taker's work.
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.0037)
    feeder = threading.Thread(target=feed)
    feeder.start()
    while True:
        try:
            armed = True
            for item in items:
                got += (item,)
            armed = False
            break
        except KeyboardInterrupt:
            caught += 1
    signal.setitimer(signal.ITIMER_REAL, 0)
    feeder.join()
    assert caught >= SIGNALS
    return got, sent


def test_signals_cost_no_packet_message_row_or_gap(network):
    def check(numbers, sent, stats):
        assert numbers == sent
        assert {event.first for event in events} == set(range(1, sent[-1])) - set(sent)
        assert (stats.delivered, stats.unread) == (len(sent), 0)
        events.clear()

    events = []
    with Receiver(LINE, protocol="emq_lv2", tuning=SMALL, on_event=events.append) as receiver:
        got, sent = interrupted(iter(receiver), receiver.stop)
    check(list(map(number_of, got)), sent, receiver.stats)
    with started(GROUP) as api:
        got, sent = interrupted(api.messages(on_event=events.append), api.stop)
    check([message.sequence for message in got], sent, api.stats["sse_tick"])
    with started(GROUP) as api:
        send([tick(0)])
        next(api.batches(interval=0.001))  # which does the imports
        api.stop()
        api.start()
        got, sent = interrupted(api.batches(interval=0.001, on_event=events.append), api.stop)
    rows = [row for _, batch in got for row in batch.to_pylist()]
    check([row["sequence"] for row in rows], sent, api.stats["sse_tick"])
    assert [row["_index"] for row in rows] == list(range(len(sent)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGUSR1])
def test_a_signal_in_the_middle_of_a_batch_waits_or_ends_the_stream(network, number):
    before = signal.signal(number, signal.default_int_handler)
    with Receiver(LINE, tuning=SMALL) as receiver:
        receiver._tap = lambda datagrams: datagrams and signal.raise_signal(number)
        packets = receiver.packets(timeout=5)
        send([b"x"])
        with pytest.raises(KeyboardInterrupt):
            next(packets)
        if number == signal.SIGINT:
            assert next(packets).data == b"x"
        else:
            with pytest.raises(TapewireError, match="has ended: KeyboardInterrupt"):
                next(packets)
    signal.signal(number, before)


def test_an_interruption_on_the_way_to_a_batch_does_not_end_the_iterator(network):
    def strike(frame, event, argument):
        if event == "call":
            raise KeyboardInterrupt

    with Receiver(LINE, tuning=SMALL) as receiver:
        packets = receiver.packets(timeout=5)
        for data in b"a", b"b":
            send([data])
            with pytest.raises(KeyboardInterrupt):
                sys.setprofile(strike)
                next(packets)
            assert next(packets).data == data


def test_iterators_share_a_batch_until_closed_stopped_or_forked(network):
    def refused():
        with pytest.raises(UsageError, match="before a fork"):
            next(second)

    with Receiver(LINE, tuning=SMALL) as receiver:
        send(map(tick, range(1, 11)))
        wait_for(lambda: receiver.stats.received == 10)
        first, second = iter(receiver), iter(receiver)
        assert [number_of(next(each)) for each in (first, second, first)] == [1, 2, 3]
        first.close()
        assert (number_of(next(second)), list(first)) == (4, [])
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            assert in_child(refused)()
    assert (list(second), receiver.stats.delivered, receiver.stats.unread) == ([], 4, 6)


def test_what_nobody_took_is_unread(network):
    with started(GROUP, OTHER_GROUP) as api:
        send(map(tick, range(1, 51)))
        wait_for(lambda: api.stats["sse_tick"].received == 50)
        next(api.messages())
        send([tick(1), tick(1, 23)[:9], tick(2, 23)], group=OTHER_GROUP)
        wait_for(lambda: api.stats["sse_tick_2"].malformed)
        api.stop(drain=True)
        assert next(api.batches())[0] == "SzeTickOrder"  # and the other type is left
    assert [(each.delivered, each.unread) for each in api.stats.values()] == [(1, 49), (1, 1)]
    events = []
    with Receiver(LINE, tuning=SMALL, on_event=events.append) as receiver:
        send([b"x"] * 50)
        wait_for(lambda: receiver.stats.received == 50)
        next(receiver.packets(timeout=0))
    assert (receiver.stats.delivered, receiver.stats.unread) == (1, 49)
    assert [(event.kind, event.count) for event in events] == [("unread", 49)]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_is_refused_at_once_and_may_make_its_own(network):
    def work():
        uses = [packets.__next__, messages.__next__, api.messages, api.batches, api.start]
        for use in [*uses, receiver.packets, lambda: receiver.stats, lambda: api.stats]:
            with pytest.raises(UsageError, match="before a fork"):
                use()
        receiver.stop()
        api.release()
        with unstarted:
            send([tick(1)])
            assert next(unstarted.packets(timeout=5)).data == tick(1)

    unstarted = Receiver(LINE, tuning=SMALL)
    with Receiver(LINE, tuning=SMALL) as receiver, started(GROUP) as api:
        packets, messages = receiver.packets(timeout=5), api.messages(timeout=5)
        assert in_child(work)()
        assert (next(packets).data, next(messages).sequence) == (tick(1), 1)
