"""Whatever happens, in whatever order: each number once, as its tick or inside a gap."""

from collections import defaultdict

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from gateways import PROTOCOLS, SHANGHAI, Audit, Rig, both_exchanges, content, place
from tapewire.gateway import ChannelEnded, Conflict, Gap, NewDay
from tapewire.simulator import Faults
from tapewire.simulator._market import DAY, Market

ports = st.sampled_from(["live", "resend"])


class Weather(RuleBasedStateMachine):
    """Unless it is `harsh`, a resend can always succeed in the end, so no tick may be lost."""

    def __init__(self, protocol, harsh):
        super().__init__()
        self.protocol, self.harsh, self.rig = protocol, harsh, None

    @initialize(seed=st.integers(0, 99), max_held=st.sampled_from([0, 5, 10_000]))
    def start(self, seed, max_held):
        self.rig = Rig(
            self.protocol,
            channels=4,
            seed=seed,
            max_held=max_held,
            resend_on_live=self.protocol == "sse_binary" and seed % 3 == 0,
            history=20 if self.harsh and seed % 2 else 10**6,
            resend_timeout=15 if self.harsh else 10**6,
        ).started()
        self.audit, self.published, self.ended, self.blows = Audit(), {}, set(), 0

    def may_strike_resend(self):
        # Five failures in a row make the client give up, and one blow can cause two.
        self.blows += 1
        return self.harsh or self.blows <= 2

    @rule(
        count=st.integers(1, 40),
        fault=st.sampled_from([None, "drop", "drop", "duplicate", "corrupt", "disconnect"]),
    )
    def publish(self, count, fault):
        for tick in self.rig.play(count, fault):
            self.published[place(tick)] = tick

    @rule(size=st.sampled_from([1, 7, 100, 1000, 10**6]), seconds=st.sampled_from([0, 0.1, 0.5]))
    def carry(self, size, seconds):
        self.rig.step(seconds if self.harsh or size > 100 else 0, size)

    @rule(seconds=st.sampled_from([1, 4, 20]))
    def wait(self, seconds):
        self.rig.run(seconds)

    @rule(port=ports)
    def cut(self, port):
        if port == "live" or self.may_strike_resend():
            self.rig.cut(getattr(self.rig.feed, port))

    @rule(port=ports, seconds=st.sampled_from([1, 10]))
    def stall(self, port, seconds):
        if (peer := self.rig.gateway.active(port)) and (port == "live" or self.may_strike_resend()):
            peer.stalled_until = self.rig.now + seconds

    @rule(port=ports)
    def plug_or_unplug(self, port):
        if port == "live" or self.harsh:
            self.rig.unplugged ^= {port}

    @rule(partial=st.sampled_from([0, 1]), bad=st.sampled_from([0, 0.1, 1]))
    def change_resends(self, partial, bad):
        bad *= self.harsh
        faults = Faults(partial_resend=partial, refuse_resend=bad, corrupt=bad / 10)
        self.rig.gateway.faults = faults

    @invariant()
    def every_number_once_and_in_order(self):
        items, self.rig.items = self.rig.items, []
        self.audit.see(items)
        for item in items:
            assert self.harsh or not isinstance(item, Gap)
            if place(item):
                assert content(item) == self.published[place(item)]
            elif isinstance(item, ChannelEnded):
                self.ended.add(item.channel_no)

    def teardown(self):
        if not self.rig:
            return
        self.rig.unplugged.clear()
        self.rig.gateway.end_channels(self.rig.now)
        channels = {channel for channel, _ in self.published}
        if self.protocol == "sse_level2":
            return self.finish_without_heartbeats(channels)
        for _ in range(300):
            self.rig.run(2)
            self.every_number_once_and_in_order()
            if self.ended == channels:
                break
        assert self.ended == channels
        assert self.audit.ticks + self.audit.lost == len(self.published)
        assert (self.rig.feed.stats.lost, self.rig.feed.stats.held) == (self.audit.lost, 0)

    def finish_without_heartbeats(self, channels):
        """Only a tick makes a channel known, and only a rebuild that works shows its tail."""
        self.rig.gateway.faults = Faults()
        self.rig.run(40)
        self.every_number_once_and_in_order()
        for _ in range(20 if self.harsh or not channels <= set(self.audit.last) else 0):
            self.publish(40, None)
            channels |= {channel for channel, _ in self.published}
            self.rig.run(20)
            self.every_number_once_and_in_order()
            if channels <= set(self.audit.last):
                break
        for _ in range(300):
            if self.audit.ticks + self.audit.lost == len(self.published):
                break
            self.rig.run(2)
            self.every_number_once_and_in_order()
        assert self.audit.ticks + self.audit.lost == len(self.published)
        assert (self.rig.feed.stats.lost, self.rig.feed.stats.held) == (self.audit.lost, 0)


@both_exchanges
@pytest.mark.parametrize("harsh", [False, True])
def test_any_order_of_faults(protocol, harsh):
    examples = settings().max_examples * (2 if protocol in SHANGHAI else 4)
    options = settings(max_examples=examples, stateful_step_count=60)
    run_state_machine_as_test(lambda: Weather(protocol, harsh), settings=options)


class Desk(RuleBasedStateMachine):
    """Two gateways, new days, wrong dates, and a process that is interrupted and restarted.

    The consumer takes part of what is ready, so a restart falls between any two items.
    """

    rig = None

    @initialize(seed=st.integers(0, 99), protocol=st.sampled_from(PROTOCOLS + SHANGHAI))
    def start(self, seed, protocol):
        self.rig = Rig(protocol, channels=2, seed=seed, resend_ports=[True, True]).started()
        self.audit, self.day, self.sent, self.got, self.gaps = Audit(), DAY, [], [], []
        self.days = defaultdict(lambda: DAY)
        self.position, self.taken = self.rig.feed.recovery.position(), []
        self.open_the_day()

    def open_the_day(self):
        self.publish(30, None)
        self.rig.run(6)
        self.take(10**6)

    @rule(count=st.integers(1, 20), fault=st.sampled_from([None, "drop", "duplicate", "corrupt"]))
    def publish(self, count, fault):
        self.sent += [(self.day, tick) for tick in self.rig.play(count, fault)]

    @precondition(lambda self: self.rig.protocol in PROTOCOLS)
    @rule(count=st.sampled_from([1, 1, 2, 9]), by=st.sampled_from([-10_000, 1, 10_000]))
    def misdate(self, count, by):
        self.sent += [(self.day, tick) for tick in self.rig.misdate(count, self.day + by)]
        self.publish(20, None)
        self.rig.run(8)
        self.take(10**6)

    @rule(seconds=st.sampled_from([0.1, 0.3, 2]))
    def wait(self, seconds):
        self.rig.run(seconds)

    @rule(port=ports)
    def fail_over(self, port):
        self.rig.cut(getattr(self.rig.feed, port))

    @rule(count=st.sampled_from([1, 7, 10**6]))
    def take(self, count):
        items, self.rig.items = self.rig.items[:count], self.rig.items[count:]
        self.taken += items
        if not self.rig.items:
            self.rig.items = self.rig.feed.take()
        if not self.rig.items:
            self.position, self.taken = self.rig.feed.recovery.position(), []
        self.audit.see(items)
        for item in items:
            if place(item):
                self.got.append((self.days[place(item)[0]], content(item)))
            elif isinstance(item, NewDay):
                self.days[item.channel_no] = item.day
            elif isinstance(item, Gap):
                self.gaps.append((self.days[item.channel_no], item))
            assert not (isinstance(item, Conflict) and item.message)

    @rule()
    def restart(self):
        self.rig.restart(self.rig.feed.recovery.checkpoint(self.position, self.taken))
        self.rig.items = []
        self.take(0)

    @rule(missed=st.sampled_from([0, 3, 200]))
    def new_day(self, missed):
        self.settle()
        self.day += 1
        for gateway in self.rig.gateways:
            gateway.store.channels.clear()
            gateway.day = self.day
        self.rig.market = Market(self.rig.protocol, securities=4, channels=2, day=self.day)
        self.publish(missed, "drop")
        self.open_the_day()

    def settle(self):
        self.rig.run(12)
        if self.rig.protocol == "sse_level2":  # a new session asks for each channel's tail anew
            self.fail_over("live")
            self.rig.run(8)
        self.take(10**6)

    def teardown(self):
        if self.rig:
            self.settle()
            in_order = lambda pair: (pair[0], *place(pair[1]))  # noqa: E731
            assert sorted(self.got, key=in_order) == sorted(self.sent, key=in_order)
            # A heartbeat has no date, so one of the new day may be taken for a loss in the old.
            for day, gap in self.gaps:
                assert (day, gap.channel_no, gap.first) not in map(in_order, self.sent)


def test_each_distinct_tick_is_delivered_once():
    options = settings(max_examples=2 * settings().max_examples, stateful_step_count=20)
    run_state_machine_as_test(Desk, settings=options)
