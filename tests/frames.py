"""Frames packed by hand from the documents' layouts, apart from the codecs."""

import struct

TIME = 20240102093000000


def szse(kind, body):
    frame = struct.pack(">II", kind, len(body)) + body
    return frame + struct.pack(">I", sum(frame) % 256)


def tagged(body, begin=b"FIXT.1.1"):
    frame = b"8=%b\x019=%d\x01%b" % (begin, len(body), body)
    return frame + b"10=%03d\x01" % (sum(frame) % 256)


def order(number, security="000001", channel=2011, time=TIME):
    fields = (channel, number, b"011", security.encode().ljust(8), b"102 ", 105000, 10000)
    return szse(300192, struct.pack(">Hq3s8s4sqq", *fields) + struct.pack(">cqc", b"1", time, b"2"))


def trade(number, *, as_in_2014=False):
    references = struct.pack(">qq", 1234567, 1234568)
    middle = references + b"011" if as_in_2014 else b"011" + references
    end = struct.pack(">8s4sqqcq", b"000002  ", b"102 ", 105000, 10000, b"F", TIME)
    return szse(300191, struct.pack(">Hq", 2011, number) + middle + end)


def logon(sender=b"VSS"):
    names = sender.ljust(20) + b"GATEWAY".ljust(20)
    return szse(1, names + struct.pack(">i", 3) + b"hunter2".ljust(16) + b"1.02".ljust(32))


def channel_heartbeat(last, channel=2011):
    return szse(390095, struct.pack(">HqH", channel, last, 0))


HEARTBEAT = szse(3, b"")


def sse_tick(sequence, index=None, channel=1):
    """East Money's type 62."""
    from tapewire_codecs import emq_lv2

    layout = emq_lv2._codec.model.by_name["SseTick"].offsets
    frame = bytearray(72)
    values = {
        "sequence": struct.pack("<I", sequence),
        "tick_index": struct.pack("<I", sequence if index is None else index),
        "channel_num": struct.pack("<H", channel),
        "symbol": b"600000",
        "tick_time": struct.pack("<I", 9300000),
        "tick_type": b"A",
    }
    for name, data in values.items():
        frame[layout[name] : layout[name] + len(data)] = data
    frame[8] = 62
    return bytes(frame)


def step_logout(text=b"bye", number=1):
    head = b"35=5\x0149=A\x0156=B\x0134=%d\x0152=20240102-01:30:00.000\x01" % number
    return tagged(head + b"1409=4\x0158=%b\x01" % text)


def corrupt(frame, at=20):
    return frame[:at] + bytes([frame[at] ^ 0x40]) + frame[at + 1 :]
