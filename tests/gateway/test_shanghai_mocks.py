"""The Shanghai clients against servers made of plain sockets and hand-made bytes."""

import asyncio
import contextlib
import socket
import struct
import threading

import pytest

from gateways import outline
from level2_frames import data_frame, frame
from tapewire import UsageError
from tapewire.gateway import AsyncClient, ChannelEnded, Client, Gap, LogonRefused
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._session import Credentials

PATIENCE = 30


@contextlib.contextmanager
def serving(*scripts):
    """A port that gives each connection to the next script. A script's failure fails the test."""
    failures = []

    def run():
        try:
            for script in scripts:
                with listener.accept()[0] as stream:
                    stream.settimeout(PATIENCE)
                    script(stream)
        except Exception as error:
            failures.append(error)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield listener.getsockname()[1]
            thread.join(PATIENCE)
        finally:
            assert not failures


def take(client, enough):
    items = []
    while not enough(items):
        batch = client.receive(PATIENCE)
        assert batch
        items += batch
    return items


class Mdgw:
    """One connection of IS120."""

    def __init__(self, stream):
        self.stream, self.sent, self.received = stream, 0, 0

    def send(self, kind, body=b""):
        self.sent += 1
        data = struct.pack(">4sQQI", kind, 20260105093000000, self.sent, len(body)) + body
        self.stream.sendall(data + struct.pack(">I", sum(data) % 256))

    def read(self):
        head = self.stream.recv(24, socket.MSG_WAITALL)
        kind, time, number, size = struct.unpack(">4sQQI", head)
        rest = self.stream.recv(size + 4, socket.MSG_WAITALL)
        self.received += 1
        assert (number, len(str(time))) == (self.received, 17)
        assert int.from_bytes(rest[-4:]) == sum(head + rest[:-4]) % 256
        return kind, rest[:-4]

    def expect(self, wanted):
        kind, body = self.read()
        while kind == b"S003" != wanted:
            kind, body = self.read()
        assert kind == wanted
        return body

    def log_on(self, interval=30):
        names = b"VSS".ljust(32), b"MDGW".ljust(32)
        assert self.expect(b"S001") == b"".join(names) + b"\0\x3c0.61    "
        self.send(b"S001", b"".join(names[::-1]) + struct.pack(">H8s", interval, b"0.61    "))
        return self

    def log_out(self):
        assert self.expect(b"S002") == bytes(4) + b" " * 256
        self.send(b"S002", bytes(4) + b" " * 256)

    def ticks(self, *numbers):
        for number in numbers:
            start = 13, 100, number, b"MD217", b"019001  ", 93000000, b"F", 10_000_000, 5000
            trade = b" " * 36 + struct.pack(">QBQ", 500_000, 1, 0)
            self.send(b"M201", struct.pack(">BHQ5s8sIcQQ", *start) + trade)

    def resend(self, first, last, sent, status):
        assert struct.unpack(">HBQQ", self.expect(b"P002")[:19]) == (100, 1, first, last)
        self.ticks(*range(first, sent + 1))
        self.send(b"P002", struct.pack(">HBQQB", 100, 1, first, sent, status) + b" " * 32)


@pytest.mark.parametrize("on_live", [False, True])
def test_binary_recovers_by_the_rules_of_its_text(on_live):
    def resends(gateway):
        gateway.resend(3, 202, 0, 5)  # busy
        gateway.resend(3, 202, 100, 2)
        gateway.resend(101, 300, 300, 1)
        gateway.resend(301, 352, 349, 2)
        gateway.resend(351, 352, 0, 3)
        gateway.log_out()

    def live(stream):
        gateway = Mdgw(stream).log_on()
        gateway.ticks(1, 2, 2, 1, 350)
        gateway.send(b"P001", struct.pack(">BHQc", 13, 100, 352, b"Y"))
        resends(gateway) if on_live else gateway.log_out()

    second = [] if on_live else [lambda stream: resends(Mdgw(stream).log_on())]
    with serving(live) as port, serving(*second) as other:
        options = {"protocol": "sse_binary", "resend_port": port if on_live else other}
        with Client("127.0.0.1", port, heartbeat=60, **options) as client:
            items = take(client, lambda items: items and type(items[-1]) is ChannelEnded)
    assert outline(items) == ["Connected", *range(1, 351), (351, 352), "ChannelEnded"]
    assert "no permission" in items[-2].reason
    assert (items[1].price_decimal, items[1].order_qty_decimal) == (100, 5)
    assert (client.stats.recovered, client.stats.duplicates, client.stats.conflicts) == (347, 2, 0)


def test_binary_retries_a_mild_refusal_and_keeps_the_gateways_interval():
    def refuse(status):
        def script(stream):
            (gateway := Mdgw(stream)).expect(b"S001")
            gateway.send(b"S002", struct.pack(">I", status) + "拒绝".encode("gbk").ljust(256))

        return script

    def accept(stream):
        gateway = Mdgw(stream).log_on(interval=1)
        stream.settimeout(20)  # well short of the 60 s that the client asked for
        assert gateway.expect(b"S003") == b""
        gateway.ticks(1)
        gateway.log_out()

    options = {"protocol": "sse_binary", "resend_port": None, "heartbeat": 60}
    # To Shenzhen, 5 would mean a wrong password.
    with serving(refuse(5), accept) as port, Client("127.0.0.1", port, **options) as client:
        take(client, lambda items: 1 in outline(items))
    with serving(refuse(1001)) as port, pytest.raises(LogonRefused, match="拒绝") as refusal:
        Client("127.0.0.1", port, **options).connect()
    assert refusal.value.status == 1001


def fast(number):
    """A FAST integer that is not negative, with room for its sign."""
    groups = [number >> shift & 0x7F for shift in range(number.bit_length() // 7 * 7, -1, -7)]
    return bytes([*groups[:-1], groups[-1] | 0x80])


def ticks(template, category, channel, *numbers):
    """Each has its template, number, channel, security and time, and nothing else."""
    start = (b"\xde" if template == 3209 else b"\xfc") + fast(template)
    rest = fast(channel) + b"60003\xb1" + fast(9535063 + 1)
    return data_frame(
        template, b"".join(start + fast(n) + rest for n in numbers), category=category
    )


def read_tags(stream):
    data = b""
    while data[-8:-4] != b"\x0110=":
        byte = stream.recv(1)
        assert byte
        data += byte
    tags = dict(field.split("=") for field in data.decode().split("\x01")[:-1])
    assert (tags["8"], tags["49"], tags["56"], tags["34"]) == ("STEP.1.0.0", "VSS", "VDE", "0")
    assert int(tags["9"]) == len(data) - data.index(b"35=") - 7
    assert (int(tags["10"]), len(tags["52"])) == (sum(data[:-7]) % 256, 17)
    return tags


def vde(*frames):
    def script(stream):
        logon = read_tags(stream)
        assert (logon["35"], logon["98"], logon["108"]) == ("A", "0", "30")
        stream.sendall(frame("A", b"98=0\x01108=0\x01") + frame("UA1202", b"") + b"".join(frames))
        assert read_tags(stream)["35"] == "5"

    return script


def rebuild(asked, *frames):
    def script(stream):
        tags = read_tags(stream)  # with no Logon before it
        assert (tags["35"], tags["10075"]) == ("UA1201", "3")
        assert tuple(int(tags[tag]) for tag in ("10142", "10077", "10073", "10074")) == asked
        stream.sendall(b"".join(frames))

    return script


def result(status):
    return frame("UA1201", b"10076=%d\x01" % status)


def test_level2_rebuilds_a_thousand_ticks_on_each_connection():
    def stock(first, last):
        return ticks(5803, 9, 3, *range(first, last + 1))

    rebuilds = [
        rebuild((9, 3, 3, 1002), stock(3, 1002), result(1), frame("5", b"58=done\x01")),
        rebuild((9, 3, 1003, 2002), stock(1003, 1500), result(2)),
        rebuild((9, 3, 1501, 2399), result(1), stock(1501, 2000)),  # the order is only inferred
        rebuild((9, 3, 2001, 2399), stock(2001, 2390)),  # it breaks off
        rebuild((9, 3, 2391, 2399), result(3)),
    ]
    others = frame("UA5302", b"95=2\x0196=hi\x01"), data_frame(5815, b"\x80", category=9)
    live = vde(*others, ticks(5803, 9, 3, 1, 2, 2, 2400))
    with serving(live) as port, serving(*rebuilds) as other:
        options = {"protocol": "sse_level2", "resend_port": other, "heartbeat": 30}
        with Client("127.0.0.1", port, **options) as client:
            items = take(client, lambda items: 2400 in outline(items[-1:]))
            assert client.checkpoint.channels == {3: (20260114, 2401)}
    first = ["Connected", "UnknownMessage", "ChannelIndexFrame"]
    assert outline(items) == [*first, *range(1, 2391), (2391, 2399), 2400]
    assert (items[3].security_id, items[3].tick_time) == ("600031", 9535063)


def test_level2_counts_bonds_and_after_hours_trades_apart():
    async def receive(**options):
        items = []
        async with AsyncClient(protocol="sse_level2", heartbeat=30, **options) as client:
            while len(items) < 8:
                batch = await client.receive(PATIENCE)
                assert batch
                items += batch
        return items[1:]

    live = vde(ticks(5803, 9, 3, 1), ticks(3901, 39, 801, 1, 3), ticks(3209, 57, 3, 1, 3))
    bonds = rebuild((39, 801, 2, 2), ticks(3901, 39, 801, 2), result(1))
    with serving(live) as port, serving(bonds, rebuild((57, 3, 2, 2), result(3))) as other:
        items = asyncio.run(receive(port=port, resend_port=other))
    assert [item.tick_index for item in items if hasattr(item, "tick_index")] == [1, 2, 3]
    assert [item.trade_index for item in items if hasattr(item, "trade_index")] == [1, 3]
    assert [(gap.channel_no, gap.first) for gap in items if type(gap) is Gap] == [(570_003, 2)]


def missummed(data):
    return data[:-4] + b"%03d\x01" % (int(data[-4:-1]) ^ 1)


def test_level2_takes_wrong_checksums_on_both_ports_only_when_told_to():
    first, second, third = (missummed(ticks(5803, 9, 3, number)) for number in (1, 2, 3))
    options = {"protocol": "sse_level2", "heartbeat": 30}
    with (
        serving(vde(first, third)) as port,
        serving(rebuild((9, 3, 2, 2), second, missummed(result(1)))) as other,
        Client("127.0.0.1", port, resend_port=other, verify=False, **options) as client,
    ):
        assert outline(take(client, lambda items: 3 in outline(items))) == ["Connected", 1, 2, 3]
    with (
        serving(vde(first)) as port,
        Client("127.0.0.1", port, resend_port=None, **options) as client,
    ):
        assert "wrong checksum" in take(client, lambda items: items[1:])[1].reason


@pytest.mark.parametrize("step", [1, 50, 1000])
@pytest.mark.parametrize("bad", [b"8=FIX.4.4\x019=5\x01", data_frame(5803, b"\xc0", category=9)])
def test_unverified_level2_still_ends_at_a_bad_frame_after_the_good_ones(step, bad):
    names = Credentials(sender_comp_id="VSS", target_comp_id="VDE", password="", verify=False)
    options = {"initiator": True, "is_resend": True, "wall_clock": lambda: 0}
    session = find_dialect("sse_level2").session(names, 0, **options)
    data = missummed(ticks(5803, 9, 3, 1)) + missummed(ticks(5803, 9, 3, 2)) + bad
    reads = (session.receive(data[at : at + step], 0) for at in range(0, len(data), step))
    assert [tick.biz_index for read in reads for tick in read] == [1, 2]
    assert session.ending.reason.startswith("bad frame")


@pytest.mark.parametrize("protocol", ["szse_binary", "szse_step", "sse_binary"])
def test_other_protocols_are_always_verified(protocol):
    with pytest.raises(UsageError, match="always verified"):
        Client(protocol=protocol, verify=False)
