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
