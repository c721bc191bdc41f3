"""What the gateway tests share: an audit of a feed, and a client joined to a gateway in memory."""

import dataclasses
from collections import Counter

import pytest

from tapewire.gateway import Gap, NewDay
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._feed import Feed
from tapewire.gateway._session import Credentials
from tapewire.gateway._settings import Settings
from tapewire.simulator import Faults
from tapewire.simulator._gateway import Gateway
from tapewire.simulator._market import Market

PROTOCOLS = ["szse_binary", "szse_step"]
both_protocols = pytest.mark.parametrize("protocol", PROTOCOLS)
SHANGHAI = ["sse_binary", "sse_level2"]
both_exchanges = pytest.mark.parametrize("protocol", PROTOCOLS + SHANGHAI)
_NUMBERS = {"appl_seq_num": "channel_no", "biz_index": "channel", "tick_index": "channel"}


def place(item):
    """A tick's channel and number, and None for anything else."""
    for number, channel in _NUMBERS.items():
        if hasattr(item, number):
            return getattr(item, channel), getattr(item, number)
    return None


def content(tick):
    """Without the number that Shanghai's Binary gives each frame of a session."""
    return dataclasses.replace(tick, msg_seq_num=0) if hasattr(tick, "msg_seq_num") else tick


def credentials(**changes):
    usual = {"sender_comp_id": "VSS", "target_comp_id": "MDGW", "password": "secret"}
    return Credentials(**usual | changes)


class Audit:
    """Fails unless ticks and gaps together count from 1 on each channel, without a repeat."""

    def __init__(self):
        self.last, self.ticks, self.lost = Counter(), 0, 0

    def see(self, items):
        for item in items:
            if key := place(item):
                assert key[1] == self.last[key[0]] + 1, item
                self.last[key[0]] += 1
                self.ticks += 1
            elif isinstance(item, Gap):
                assert self.last[item.channel_no] + 1 == item.first <= item.last, item
                self.last[item.channel_no] = item.last
                self.lost += item.last - item.first + 1
            elif isinstance(item, NewDay):
                self.last[item.channel_no] = 0


def outline(items):
    """Ticks as their numbers, gaps as pairs, and other events by name."""
    shown = []
    for item in items:
        if key := place(item):
            shown.append(key[1])
        elif isinstance(item, Gap):
            shown.append((item.first, item.last))
        elif type(item).__name__ not in ("ChannelHeartbeat", "Announcement"):
            shown.append(type(item).__name__)
    return shown


class Rig:
    """Both state machines, a network that can be unplugged, and a clock that moves when told."""

    def __init__(self, protocol, *, channels=1, seed=0, history=10**6, logon=None, **settings):
        self.protocol, self.now = protocol, 0.0
        self.dialect = dialect = find_dialect(protocol)
        usual = credentials(password="") if protocol in SHANGHAI else credentials()
        self.settings = Settings(credentials=logon or usual, **settings)
        self.feed = Feed(dialect, self.settings, self.wall)
        options = {"faults": Faults(), "seed": seed, "history": history, "wall_clock": self.wall}
        self.gateways = [Gateway(dialect, usual, **options) for _ in self.settings.resend_ports]
        self.gateway, self.served_by = self.gateways[0], {}
        self.market = Market(protocol, seed=seed, securities=4, channels=channels)
        self.peers, self.unplugged, self.dials, self.items = {}, set(), [], []

    def wall(self):
        return 1_767_576_600 + self.now

    def play(self, count, fault=None):
        return self.publish(self.market.take(count), fault)

    def publish(self, ticks, fault=None):
        for gateway in self.gateways:
            gateway.ordered.extend([fault] * len(ticks) if fault else [])
            gateway.publish(ticks, self.now)
            gateway.ordered.clear()
        return ticks

    def misdate(self, count, day):
        """The next ticks with a wrong date, which the gateways also resend as they are."""
        ticks = self.market.take(count)
        self.publish(ticks, "drop")
        for tick in ticks:
            tick.transact_time = day * 10**9 + tick.transact_time % 10**9
        for gateway in self.gateways:
            if peer := gateway.active("live"):
                peer.session.send(ticks, self.now)
        return ticks

    def restart(self, start):
        """A new client in the place of the old one."""
        for link in list(self.peers):
            self.cut(link)
        self.settings.start = start
        self.feed = Feed(self.dialect, self.settings, self.wall)

    def cut(self, link):
        if link in self.peers:
            self.served_by[link].hang_up(self.peers.pop(link), "cut")
            self.feed.hang_up(link, "cut", self.now)

    def step(self, seconds=0.0, size=1 << 30):
        """Let time pass, then carry up to `size` bytes each way on each connection."""
        self.now += seconds
        for link in self.feed.dial(self.now):
            self.dials.append((link.name, self.now))
            if {link.name, link.gateway} & self.unplugged:
                self.feed.hang_up(link, "unreachable", self.now)
            else:
                self.served_by[link] = self.gateways[link.gateway]
                self.peers[link] = self.served_by[link].accept(link.name, self.now)
        for link, peer in self.peers.items():
            self.served_by[link].receive(peer, _take(link.session.outgoing, size), self.now)
        for gateway in self.gateways:
            gateway.tick(self.now)
        for link, peer in self.peers.items():
            if self.now >= peer.stalled_until and peer.session.outgoing:
                self.feed.receive(link, _take(peer.session.outgoing, size), self.now)
        self.feed.tick(self.now)
        for link, peer in list(self.peers.items()):
            if link.session.ending or (peer.session.ending and not peer.session.outgoing):
                self.cut(link)
        self.items += self.feed.take()

    def run(self, seconds):
        """Returns what the user got meanwhile."""
        before = len(self.items)
        for _ in range(round(seconds * 10)):
            self.step(0.1)
        return self.items[before:]

    def started(self):
        assert outline(self.run(1)) == ["Connected"]
        return self

    def tick_requests(self):
        requests = self.gateway.requests
        resends = (m for m in requests if getattr(m, "resend_type", 0) == 1)
        rebuilds = [(m.begin_id, m.end_id) for m in requests if hasattr(m, "begin_id")]
        return rebuilds or [(m.appl_beg_seq_num, m.appl_end_seq_num) for m in resends]


def _take(buffer, size):
    data = bytes(buffer[:size])
    del buffer[:size]
    return data
