"""Senders and probes that share no code with the product."""

import os
import socket
import struct
import subprocess
import threading

GROUP, OTHER_GROUP, PORT = "233.57.1.101", "233.57.1.102", 37101


def send(payloads, group=GROUP, port=PORT, address="127.0.0.1"):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((address, 0))
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(address))
        for payload in payloads:
            sender.sendto(payload, (group, port))
        return sender.getsockname()


def tick(number, message_type=62, size=72):
    return struct.pack("<IIB", number, 0, message_type).ljust(size, b"\0")


def number_of(packet):
    return int.from_bytes(packet.data[:4], "little")


def ip(*commands):
    for command in commands:
        subprocess.run(["ip", *command.split()], check=True)


def add_cable():
    """Two interfaces of this namespace, plugged into each other."""
    ip(
        "link add name near type veth peer name far",
        "address add 10.9.0.1/24 dev near",
        "link set dev near up",
        "link set dev far up",
    )


def resources():
    return sorted(os.listdir("/proc/self/fd")), sorted(each.name for each in threading.enumerate())


def order(number, index, channel=2011, day=5):
    """A Shenzhen order: `number` is the stream's, and `index` the exchange's in its channel."""
    head = struct.pack("<IIBBB9sB", number, 0, 23, 1, 0, b"000001", 101)
    when = 20260100093000000 + day * 10**9
    return head + struct.pack("<QHqiIQcc15x", when, channel, index, 11, 10**5, 100, b"1", b"2")


def order_of(data):
    when, channel, index = struct.unpack_from("<QHq", data, 21)
    return when // 10**9 % 100, channel, index
