import random
from collections import deque

import pytest

from tapewire._core import limits
from tapewire.multicast import Event, Packet, TimeSource
from tapewire.multicast._sequence import Sequencer

MS, SECOND, TOP = 1_000_000, 1_000_000_000, 1 << 32


class Feed:
    def __init__(self, lines=1):
        self.out = deque()
        self.now = SECOND
        self.sequencer = Sequencer(self.out, lines=lines, bits=32, hold_ns=20 * MS)

    def send(self, *numbers, line=0, day="mon"):
        for number in numbers:
            packet = Packet(f"{number} {day}".encode(), 0, TimeSource.USER, line, ("", 0))
            if self.sequencer.message(number, packet, self.now, hash(packet.data)):
                self.sequencer.conflict(number, packet, self.now, hash(packet.data))
        return self

    def beat(self, number, line=0):
        self.sequencer.heartbeat(number, line, self.now)
        return self

    def wait(self, duration):
        self.now += duration
        self.sequencer.expire(self.now)
        return self

    def take(self):
        items = [
            (item.kind, item.first, item.last)
            if isinstance(item, Event)
            else int(item.data.split()[0])
            for item in self.out
        ]
        self.out.clear()
        return items


@pytest.mark.parametrize(
    ("sent", "seen"),
    [
        ([7, 8, 9], [7, 8, 9]),
        ([1, 2, 6], [1, 2, ("gap", 3, 5), 6]),
        ([1, 2, 3, 2, 3, 4], [1, 2, 3, ("duplicate", 2, 3), 4]),
        ([1, 3, 2, 2, 4], [1, ("gap", 2, 2), 3, ("late", 2, 2), 2, ("duplicate", 2, 2), 4]),
        ([5, 4, 6], [5, ("late", 4, 4), 4, 6]),
        ([TOP - 1, 0, 1], [TOP - 1, ("wrap", None, None), 0, 1]),
        ([TOP - 2, 1], [TOP - 2, ("wrap", None, None), ("gap", TOP - 1, 0), 1]),
        ([43_350_000, 1, 2], [43_350_000, ("restart", 43_350_000, 1), 1, 2]),
        ([3_000_000_000, 1], [3_000_000_000, ("restart", 3_000_000_000, 1), 1]),
    ],
)
def test_one_line(sent, seen):
    assert Feed().send(*sent).take() == seen


def test_an_early_restart_is_not_taken_for_duplicates():
    feed = Feed().send(1, 2, 3).send(1, 2, 4, day="tue")
    assert feed.take() == [1, 2, 3, ("restart", 3, 1), 1, 2, ("gap", 3, 3), 4]


def test_a_step_back_after_a_pause_is_a_restart():
    assert Feed().send(50).wait(5 * SECOND).send(1).take() == [50, ("restart", 50, 1), 1]


def test_one_wild_number_loses_nothing():
    seen = Feed().send(1, 2, 900_000_000, 3, 4).take()
    assert [item for item in seen if isinstance(item, int)] == [1, 2, 900_000_000, 3, 4]


def test_a_late_message_is_no_longer_missing():
    assert Feed().send(1, 5, 3).sequencer.missing == 2


def test_a_heartbeat_shows_loss_at_the_tail_and_takes_no_number():
    feed = Feed().beat(0).send(1).beat(1).beat(1).send(2).beat(4).beat(4).send(5)
    assert feed.take() == [1, 2, ("gap", 3, 4), 5]


def test_the_other_line_fills_a_gap_in_order():
    feed = Feed(2).send(1, 3, 4).send(1, line=1)
    assert feed.take() == [1]
    assert feed.send(2, 3, 4, line=1).take() == [2, 3, 4]
    assert [line.missed for line in feed.sequencer.lines] == [1, 0]


def test_a_gap_on_both_lines_is_reported_without_waiting():
    assert Feed(2).send(1, 3).send(1, 3, line=1).take() == [1, ("gap", 2, 2), 3]


def test_a_dead_line_delays_a_gap_by_the_hold_only():
    feed = Feed(2).send(1).wait(20 * MS).send(3).wait(19 * MS)
    assert feed.take() == [1]
    assert feed.wait(MS).take() == [("gap", 2, 2), 3]
    assert feed.send(1, 2, 3, line=1).take() == [("late", 2, 2), 2]


def test_two_lines_restart_once_and_the_slower_fills_both_sides():
    feed = Feed(2).send(8).send(8, line=1).wait(5 * SECOND).send(2, day="tue")
    feed.send(9, line=1).send(1, 2, 3, line=1, day="tue").send(3, day="tue")
    assert feed.take() == [8, 9, ("restart", 9, 1), 1, 2, 3]


def test_a_line_that_slept_through_a_restart_can_take_over():
    feed = Feed(2).send(1, 2).send(1, line=1).wait(5 * SECOND).send(1, 2, 3, day="tue")
    feed.wait(5 * SECOND).send(4, 5, line=1, day="tue")
    assert feed.take() == [1, 2, ("restart", 2, 1), 1, 2, 3, 4, 5]


def test_a_restart_seen_only_by_a_returning_line_is_not_dropped_as_copies():
    feed = Feed(2).send(1, line=1).send(1, 2, 3, 4).wait(5 * SECOND)
    feed.send(2, 3, line=1, day="tue").wait(SECOND)
    assert feed.take() == [1, 2, 3, 4, ("restart", 4, 2), ("gap", 1, 1), 2, 3]


def test_lines_of_different_feeds_are_reported():
    feed = Feed(2).send(1, 2).wait(20 * MS).send(1, 2, line=1, day="tue")
    assert feed.take() == [1, 2, ("mismatch", 1, 2)]


def test_what_is_held_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "HELD_MESSAGES", 3)
    feed = Feed(2).send(1, line=1).send(1, 3, 4, 5)
    assert feed.take() == [1]
    assert feed.send(6).take() == [("gap", 2, 2), 3, 4, 5, 6]


@pytest.mark.parametrize("seed", range(12))
def test_only_what_every_line_lost_is_missing_and_each_is_reported(seed):
    chance = random.Random(seed)
    lines, first = chance.choice([2, 3]), chance.choice([1, TOP - 700])
    numbers = [(first + index) % TOP for index in range(1500)]
    arrivals = []
    for line in range(lines):
        lag, loss = chance.randrange(15 * MS), chance.choice([0.01, 0.3, 0.7])
        arrivals += [
            (index * 50_000 + lag, line, number)
            for index, number in enumerate(numbers)
            if index in (0, 1499) or chance.random() > loss
        ]
    feed = Feed(lines)
    for time, line, number in sorted(arrivals):
        feed.wait(SECOND + time - feed.now).send(number, line=line)
    arrived = {number for _, _, number in arrivals}
    told = []
    for item in feed.wait(SECOND).take():
        if isinstance(item, int):
            told.append((item, True))
        elif item[0] != "wrap":
            kind, start, end = item
            assert kind == "gap"
            told += [((start + n) % TOP, False) for n in range((end - start) % TOP + 1)]
    assert told == [(number, number in arrived) for number in numbers]
    assert feed.sequencer.missing == 1500 - len(arrived)
