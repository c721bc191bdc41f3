"""Each distinct tick that was sent is delivered once, or is inside a reported gap."""

import contextlib
import os
import random
import struct
from collections import Counter, deque

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from multicast.support import order, order_of, tick
from tapewire._core.forks import ForkGuard
from tapewire._core.protocols import find_codec
from tapewire.multicast import Packet, TimeSource
from tapewire.multicast._framing import DatagramCutter
from tapewire.multicast._mailbox import Mailbox, Taker

MS, SECOND = 1_000_000, 1_000_000_000
NIGHT = 16 * 3600 * SECOND


class Wire:
    """From datagrams to the iterating consumer, with no sockets and a clock of its own."""

    def __init__(self, lines=1):
        self.out, self.now, self.events, self.got = deque(), 10 * SECOND, [], []
        self.cutter = DatagramCutter(find_codec("emq_lv2"), self.out, lines=lines, hold_ns=20 * MS)
        self.mailbox, self.interruptions = Mailbox(ForkGuard("test")), 0
        self.mailbox.bounded = False

    def send(self, *datagrams, line=0):
        packets = [Packet(data, 0, TimeSource.USER, line, ("", 0)) for data in datagrams]
        self.cutter.feed(packets, self.now)
        return self.wait(10_000)

    def beat(self, number, line=0):
        return self.send(tick(number, 123, 16), line=line)

    def wait(self, duration):
        self.now += duration
        self.cutter.merger.expire(self.now)
        return self

    def _unless_interrupted(self, item):
        if self.interruptions:
            self.interruptions -= 1
            raise KeyboardInterrupt
        return item

    def _on_event(self, event):
        self.events.append(self._unless_interrupted(event))

    def take(self):
        self.mailbox.put("stream", list(self.out))
        self.out.clear()
        taker = Taker(self.mailbox, self._unless_interrupted, 0, self._on_event)
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                for packet in taker:
                    self.got.append(packet.data)
                return self

    def result(self):
        self.wait(2 * SECOND).take()
        told = [(event.kind, event.first, event.last) for event in self.events]
        return [order_of(data)[2] for data in self.got], told, self.cutter.merger.missing


def orders(first, last, shift=0, **more):
    return [order(index + shift, index, **more) for index in range(first, last + 1)]


def span(first, last):
    return list(range(first, last + 1))


def snapshot(number, index):
    return tick(number, 21, 31) + struct.pack("<qq", 0, index).ljust(345, b"\0")


def test_a_message_is_late_however_long_it_took():
    wire = Wire().send(*orders(1, 2), *orders(4, 40_000)).wait(5 * SECOND).send(order(3, 3))
    got, told, missing = wire.send(order(40_001, 40_001)).result()
    assert (got[-2:], told, missing) == ([3, 40_001], [("gap", 3, 3), ("late", 3, 3)], 0)


def test_loss_just_after_a_restart_is_counted():
    wire = Wire().send(*orders(1, 100)).send(*orders(104, 105, -100))
    assert wire.result()[1:] == ([("restart", 100, 4), ("gap", 1, 3)], 3)


def test_a_heartbeat_alone_shows_a_restart_and_its_loss():
    wire = Wire().send(*orders(1, 100)).beat(3)
    assert wire.result()[1:] == ([("restart", 100, 4), ("gap", 1, 3)], 3)


def test_after_a_heartbeat_of_a_new_count_the_same_bytes_are_no_copies():
    wire = Wire().send(*orders(1, 3)).beat(0).send(*orders(1, 3))
    assert wire.result() == ([1, 2, 3] * 2, [("restart", 3, 1)], 0)


@pytest.mark.parametrize("stale", [0, 2, 99])
def test_a_stale_heartbeat_is_no_restart(stale):
    wire = Wire().send(*orders(1, 100)).beat(stale).send(order(101, 101))
    assert wire.result() == (span(1, 101), [], 0)


def test_a_message_that_the_restart_overtook_belongs_to_the_old_count():
    wire = Wire().send(*orders(1, 98), order(100, 100), *orders(1, 2, day=6))
    got, told, missing = wire.send(order(99, 99), order(100, 100), order(3, 3, day=6)).result()
    assert (got[-5:], missing) == ([100, 1, 2, 99, 3], 0)
    assert [kind for kind, _, _ in told] == ["gap", "restart", "late", "duplicate"]


def test_ticks_that_a_restarted_sender_repeats_or_skips():
    assert Wire().send(*orders(1, 50), *orders(41, 60, -40)).result()[::2] == (span(1, 60), 0)
    got, told, missing = Wire().send(*orders(1, 50), *orders(56, 60, -55)).result()
    assert (got, told[-1], missing) == (span(1, 50) + span(56, 60), ("gap", 51, 55), 5)


@pytest.mark.parametrize(
    ("pause", "later", "lost"),
    [
        (MS, orders(61, 70, -20), 40),  # the ticks run on through a restart
        (SECOND, orders(41, 50, -20), 20),  # and its loss is as long as the old count
        (SECOND, orders(16, 30, 5), 0),  # some are sent again under the next numbers
        (MS, [order(n, n - 25, day=6) for n in span(31, 40)], 5),  # the ticks begin anew
        (NIGHT, orders(21, 30, day=6), 20),
        (NIGHT, orders(31, 40, day=6), 30),
        (NIGHT, [tick(30, 123, 16), *orders(31, 40, day=6)], 30),
        (NIGHT, [tick(3, 123, 16), *orders(4, 13, day=6)], 3),
        (SECOND, orders(31, 40), 10),  # only a gap
    ],
)
def test_a_new_count_that_has_overtaken_the_old(pause, later, lost):
    got, _, missing = Wire().send(*orders(1, 20)).wait(pause).send(*later).result()
    assert (len(got), missing) == (30, lost)


def test_a_stream_with_only_some_of_the_ticks_has_lost_none():
    wire = Wire().send(*(order(n, 9 * n, 2011 + n % 3) for n in span(1, 20))).wait(SECOND)
    wire.send(*(order(n, 9 * n, 2011 + n % 3) for n in span(22, 30)))
    assert wire.result()[1:] == ([("gap", 21, 21)], 1)


@pytest.mark.parametrize("pause", [MS, NIGHT])
def test_a_fail_over_while_a_new_count_is_held_keeps_its_loss(pause):
    wire = Wire(2).send(*orders(1, 20)).wait(SECOND).wait(pause).send(*orders(3, 9, day=6))
    got, _, missing = wire.send(*orders(10, 12, -9, day=6), line=1).result()
    assert (got[20:], missing) == (span(3, 12), 2)


@pytest.mark.parametrize("pause", [0, 100 * MS])
def test_a_line_first_heard_after_a_restart_may_still_be_in_the_old_count(pause):
    wire = Wire(2).send(*orders(1, 40), *orders(1, 5, day=6)).wait(pause)
    got, _, missing = wire.send(*orders(1, 40), *orders(9, 20, day=6), line=1).result()
    assert (got, missing) == (span(1, 40) + span(1, 5) + span(9, 20), 3)


@pytest.mark.parametrize("shift", [1, 500, -900])
@pytest.mark.parametrize("lead", [-5, 0, 5])
def test_lines_numbered_apart_fill_each_others_gaps(shift, lead):
    wire = Wire(2)
    for index in range(990, 1110):
        for line, each in enumerate([index, index + lead]):
            if 1000 <= each <= 1100 and each not in (1050, 1060 + line * 10):
                wire.send(order(each + line * shift, each), line=line)
    got, told, missing = wire.result()
    assert (got, missing) == (span(1000, 1049) + span(1051, 1100), 1)
    assert [kind for kind, _, _ in told] == ["mismatch", "gap"]


def test_lines_that_agreed_may_drift_apart():
    wire = Wire(2).send(*orders(1, 20)).send(*orders(1, 20), line=1).wait(SECOND)
    wire.send(*orders(22, 30, -1), line=1).send(*orders(21, 30))
    assert sorted(wire.result()[0]) == span(1, 30)


@pytest.mark.parametrize("before", [20, 40_000])
@pytest.mark.parametrize("pause", [0, 5 * SECOND])
@pytest.mark.parametrize("make", [order, snapshot])
def test_a_standby_line_that_counts_from_1_takes_over(make, pause, before):
    wire = Wire(2).send(*(make(n, n) for n in span(1, before))).wait(30 * MS + pause)
    standby = [make(n, before + n) for n in span(1, 30)]
    got, _, missing = wire.beat(0, line=1).send(*standby, line=1).result()
    assert (wire.got[before:], len(got), missing) == (standby, before + 30, 0)


def test_snapshots_of_lines_numbered_apart_come_once():
    wire = Wire(2)
    for n in span(1, 50):
        wire.send(snapshot(n, n)).send(snapshot(n + 500, n), line=1).wait(5 * MS)
    wire.result()
    assert sorted(data[4:] for data in wire.got) == [snapshot(0, n)[4:] for n in span(1, 50)]


class Exchange(RuleBasedStateMachine):
    """Loss that nothing follows cannot be known, so a count ends with a tick that arrives."""

    @initialize(
        lines=st.sampled_from([[0], [0, 0], [0, 700], [0, 3], [0, None]]),
        channels=st.integers(1, 2),
        seed=st.integers(0, 999),
    )
    def open(self, lines, channels, seed):
        self.wire, self.chance = Wire(len(lines)), random.Random(seed)
        self.numbers = {line: start for line, start in enumerate(lines) if start is not None}
        self.spare = None in lines
        self.day, self.indexes = 1, dict.fromkeys(range(2011, 2011 + channels), 0)
        self.sent, self.arrived, self.delayed, self.today = {}, set(), [], []
        self._whole_round()

    def _new(self, channel):
        self.indexes[channel] += 1
        self.today.append((self.day, channel, self.indexes[channel]))
        return self.today[-1]

    def _publish(self, ticks, loss=0.0):
        for line in self.chance.sample(list(self.numbers), len(self.numbers)):
            datagrams = []
            for each in ticks:
                self.numbers[line] += 1
                self.sent.setdefault(each, set()).add(self.numbers[line])
                data = order(self.numbers[line], each[2], each[1], each[0])
                if self.chance.random() < loss:
                    self.delayed.append((line, data))
                else:
                    self.arrived.add(each)
                    datagrams.append(data)
                    self.latest = line, data
            self.wire.send(*datagrams, line=line)

    def _whole_round(self):
        self._publish([self._new(channel) for channel in self.indexes])

    def _end_count(self, pause):
        self._whole_round()
        self.wire.wait(pause)
        self.delayed = []

    @rule(count=st.integers(1, 40), loss=st.sampled_from([0, 0.1, 0.6]))
    def trade(self, count, loss):
        channels = self.chance.choices(list(self.indexes), k=count)
        self._publish([self._new(channel) for channel in channels], loss)

    @rule(duration=st.sampled_from([MS, 30 * MS, 2 * SECOND]))
    def pause(self, duration):
        self.wire.wait(duration)

    @rule()
    def heartbeat(self):
        for line, number in self.numbers.items():
            self.wire.beat(number, line)

    @precondition(lambda self: self.delayed)
    @rule()
    def arrive_late(self):
        line, data = self.delayed.pop(self.chance.randrange(len(self.delayed)))
        self.arrived.add(order_of(data))
        self.wire.send(data, line=line)

    @rule()
    def repeat(self):
        self.wire.send(self.latest[1], line=self.latest[0])

    @rule(again=st.integers(0, 3), pause=st.sampled_from([30 * MS, 2 * SECOND]))
    def restart(self, again, pause):
        self._end_count(pause)
        self.numbers = dict.fromkeys(self.numbers, 0)
        self._publish(self.today[max(0, len(self.today) - again) :])
        self._whole_round()

    @rule()
    def new_day(self):
        self._end_count(NIGHT)
        self.day, self.indexes, self.today = self.day + 1, dict.fromkeys(self.indexes, 0), []
        self.numbers = dict.fromkeys(self.numbers, 0)
        self.trade(3, 0.3)
        self._whole_round()

    @precondition(lambda self: self.spare)
    @rule(pause=st.sampled_from([0, 2 * SECOND]), unsent=st.integers(0, 2))
    def fail_over(self, pause, unsent):
        self._end_count(pause)
        for _ in range(unsent):
            self.sent[self._new(2011)] = set()
        self.numbers, self.spare = {1: 0}, False
        self._whole_round()

    @rule(times=st.integers(1, 3))
    def interrupt(self, times):
        self.wire.interruptions = times
        self.wire.take()

    def teardown(self):
        if not hasattr(self, "wire"):
            return
        self._whole_round()
        missing = self.wire.result()[2]
        assert Counter(map(order_of, self.wire.got)) == Counter(self.arrived)
        gaps = [event for event in self.wire.events if event.kind == "gap"]
        lost = self.sent.keys() - self.arrived
        for day, channel, index in lost:
            assert any(
                gap.first <= number <= gap.last
                for gap in gaps
                for number in (
                    [index] if str(channel) in gap.detail else self.sent[day, channel, index]
                )
            )
        assert missing >= len(lost)
        assert self.wire.mailbox.taken["stream"] == len(self.arrived)


TestExchange = Exchange.TestCase
TestExchange.settings = settings(
    max_examples=int(os.environ.get("TAPEWIRE_EXAMPLES", "60")),
    stateful_step_count=15,
    derandomize=True,
)
