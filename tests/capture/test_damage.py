"""A known feed, whose capture is damaged at random. TAPEWIRE_DAMAGE_SEEDS makes the search deeper.

The oracle knows which bytes of which frame each packet holds, and uses nothing of the reader.
"""

import gzip
import os
import random
import struct
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import pytest

import frames as f
import packets as p
from tapewire import TapewireError
from tapewire._core.protocols import find_codec
from tapewire_tools.capture import reader
from tapewire_tools.scan.messages import Messages
from tapewire_tools.scan.scan import Scan

SEEDS = int(os.environ.get("TAPEWIRE_DAMAGE_SEEDS", "240"))
ONCE_FAILED = [1092, 1141, 1446, 1574, 4362, 5340]
FEEDS = [
    ("szse_binary", "tcp", f.order),
    ("szse_step", "tcp", lambda number: f.step_logout(b"bye %d" % number, number)),
    ("emq_lv2", "tcp", f.sse_tick),
    ("emq_lv2", "udp", f.sse_tick),
]
WORDS = [b"my", b"daily", b"job", b"ran", b"on", b"a", b"PQR", b"=", b"<p>", b"ready!", b"\r\n"]
SECOND = 10**9


@dataclass
class Sent:
    ip: bytes
    pause: int = 10**6  # since the packet before
    stream: object = None  # a connection, or a datagram
    span: range = range(0)  # of the stream's bytes
    cut: int = 0


class Feed:
    def __init__(self, rng, transport, make):
        self.rng, self.make = rng, make
        self.frames = {}  # by stream: each frame and its span
        self.datagrams = set()
        line = self.connections if transport == "tcp" else self.multicast
        numbers = range(1, rng.randint(8, 60))
        self.sent = line(numbers, 0)
        if rng.random() < 0.3:
            self.sent = mixed(rng, self.sent, line(numbers, 1))

    def stream(self, numbers):
        data, spans = b"", []
        for frame in map(self.make, numbers):
            spans.append((frame, range(len(data), len(data) + len(frame))))
            data += frame
        self.frames[len(self.frames)] = spans
        return len(self.frames) - 1, data

    def multicast(self, numbers, line):
        sent, step = [], self.rng.randint(1, 4)
        for at in range(0, len(numbers), step):
            stream, data = self.stream(numbers[at : at + step])
            self.datagrams.add(stream)
            packet = p.udp(data, group=f"239.1.1.{line + 1}")
            sent.append(Sent(packet, stream=stream, span=range(len(data))))
        return sent

    def connections(self, numbers, line):
        rng, sent = self.rng, []
        start, port = rng.randrange(1 << 32), 40000
        starts = [0, *sorted(rng.sample(range(1, len(numbers)), rng.randint(0, 2)))]
        for first, last in zip(starts, [*starts[1:], len(numbers)], strict=True):
            start = rng.choice([start, rng.randrange(1 << 32), (1 << 32) - 100])
            port += rng.random() < 0.3
            hosts = (f"10.0.{line}.1", "10.0.0.2")
            down = {"ports": (9129, port), "hosts": hosts}
            up = {"ports": (port, 9129), "hosts": hosts[::-1]}
            stream, data = self.stream(numbers[first:last])
            pause = rng.choice([2, 600]) * SECOND
            sent.append(Sent(p.tcp(76, flags=p.SYN, **up), pause))
            sent.append(Sent(p.tcp(start - 1, flags=p.SYN | p.ACK, ack=77, **down)))
            at, most = 0, rng.choice([40, 150, 600])
            while at < len(data):
                span = range(at, min(len(data), at + rng.randint(10, most)))
                packet = p.tcp(start + at, data[at : span.stop], ack=77, **down)
                sent.append(Sent(packet, stream=stream, span=span))
                if rng.random() < 0.3:
                    sent.append(Sent(p.tcp(77, ack=start + span.stop, **up)))
                at = span.stop
            if ending := rng.choice([0, p.FIN | p.ACK, p.RST]):
                sent.append(Sent(p.tcp(start + at, flags=ending, ack=77, **down)))
        return sent

    def whole(self, sent):
        """The frames that these packets hold whole, each as often as it was sent."""
        held = defaultdict(set)
        for one in sent:
            held[one.stream].update(one.span[: max(len(one.span) - one.cut, 0)])
        spans = ((stream, *one) for stream, frames in self.frames.items() for one in frames)
        return Counter(frame for stream, frame, span in spans if held[stream].issuperset(span))


def mixed(rng, one, other):
    turns = [iter(one)] * len(one) + [iter(other)] * len(other)
    rng.shuffle(turns)
    return list(map(next, turns))


def other_traffic(rng):
    text = b"HTTP/1.1 200 OK\r\n\r\n" + b" ".join(rng.choices(WORDS, k=rng.randint(20, 300)))
    sent = [p.udp(rng.randbytes(rng.randint(1, 200)), 53) for _ in range(rng.randint(0, 5))]
    sent += [p.udp(text[: rng.choice([72, 96, 200])], 1900)]
    for port, data in ((80, text), (443, rng.randbytes(900))):
        sent += [p.tcp(999, flags=p.SYN, ports=(port, 7))] * rng.randint(0, 1)
        sent += p.segments(data, rng.choice([96, 1400]), ports=(port, 7))
    return list(map(Sent, sent))


def damaged(rng, feed):
    """The packets as captured, and whether any of the feed's were dropped or cut."""
    sent, harmed = list(feed.sent), rng.random() < 0.6
    for _ in range(rng.randint(0, 4)):
        at = rng.randrange(len(sent) - 1)
        one, following = sent[at : at + 2]
        if one.span and one.stream not in feed.datagrams:
            if rng.random() < 0.5:
                sent.insert(at, one)
            elif following.stream == one.stream:
                sent[at : at + 2] = following, one
    for _ in range(harmed * rng.randint(1, 4)):
        at = rng.randrange(len(sent))
        if sent[at].span and rng.random() < 0.3:
            sent[at] = replace(sent[at], cut=rng.randint(1, len(sent[at].span)))
        elif len(sent) > 4:
            gone = sent.pop(at)
            if at < len(sent):
                sent[at] = replace(sent[at], pause=sent[at].pause + gone.pause)
    if rng.random() < 0.5:
        sent = mixed(rng, sent, other_traffic(rng))
    return sent, harmed


def files(rng, sent):
    records, time = [], p.EPOCH
    wrap = rng.choice([lambda one: p.ethernet("0800", one)] * 10 + list(p.WRAPPINGS.values()))
    for one in sent:
        time += one.pause
        frame = wrap(one.ip)
        size = len(frame) - one.cut
        head = struct.pack("<4I", *divmod(time // 1000, 10**6), size, len(frame))
        records.append(head + frame[:size])
    cuts = sorted(rng.randint(0, len(records)) for _ in range(rng.choice([0, 0, 1, 3])))
    spans = zip([0, *cuts], [*cuts, len(records)], strict=True)
    parts = [p.pcap([]) + b"".join(records[start:stop]) for start, stop in spans]
    if rng.random() < 0.3:
        return b"".join(parts)
    rng.shuffle(parts)
    return [gzip.compress(part, 1) if rng.random() < 0.2 else part for part in parts]


def read(capture, protocol):
    codec, found = find_codec(protocol), Counter()
    with Scan(capture, protocol, on_error="skip", notify=lambda text: None) as scan:
        try:
            for messages in scan.run(Messages(codec, frames=True)):
                found.update(map(codec.encode, messages))
        except TapewireError as error:
            assert "holds no" in str(error)
            return found, [str(error)]
    return found, scan.report.problems


def check(seed, monkeypatch):
    rng = random.Random(seed)
    protocol, transport, make = FEEDS[seed % len(FEEDS)]
    feed = Feed(rng, transport, make)
    sent, harmed = damaged(rng, feed)
    capture, whole = files(rng, sent), feed.whole(sent)
    found, problems = read(capture, protocol)
    assert not found - whole, f"seed {seed}: rows that the file does not hold"
    assert found == whole or problems, f"seed {seed}: rows are lost without a word"
    assert harmed or (found, problems) == (whole, []), f"seed {seed}: a sound capture"
    assert problems or not any(one.cut for one in sent if one.stream in feed.datagrams), seed
    if seed % 3 == 0:
        with monkeypatch.context() as patch:
            patch.setattr(reader, "fast_path", None)
            assert read(capture, protocol) == (found, problems), f"seed {seed}: without C"


@pytest.mark.parametrize("part", range(4))
def test_no_row_is_invented_and_none_is_lost_without_a_word(part, monkeypatch):
    for seed in [*range(SEEDS * part // 4, SEEDS * (part + 1) // 4), *ONCE_FAILED[part::4]]:
        check(seed, monkeypatch)
