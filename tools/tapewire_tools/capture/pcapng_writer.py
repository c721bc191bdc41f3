"""Writes UDP datagrams as pcapng, with nanosecond times, for Wireshark and for our own reader."""

import functools
import ipaddress
import struct
from typing import BinaryIO

from tapewire._core.errors import UsageError

from .blocks import Address


def _block(kind: int, body: bytes) -> bytes:
    padding = -len(body) % 4
    size = len(body) + padding + 12
    return struct.pack("<II", kind, size) + body + struct.pack(f"<{padding}xI", size)


# A section, and one Ethernet interface that counts time in units of 10**-9 seconds.
FILE_HEADER = _block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + _block(
    1, struct.pack("<HHIHHB3xI", 1, 0, 0, 9, 1, 9, 0)
)


def untimed_packet(frame: bytes) -> bytes:
    return _block(3, struct.pack("<I", len(frame)) + frame)


class PcapngWriter:
    """Each datagram is one write, so a file that is cut short is good up to the cut.

    A socket does not show the Ethernet and IP headers, so they are made up from the addresses.
    The caller opens, flushes and closes the stream.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        stream.write(FILE_HEADER)

    def write(self, time: int, source: Address, destination: Address, payload: bytes) -> None:
        """Add a datagram that was received `time` nanoseconds after 1970 began."""
        frame = _headers(source, destination, len(payload)) + payload
        record = struct.pack("<5I", 0, time >> 32, time & 0xFFFFFFFF, len(frame), len(frame))
        self._stream.write(_block(6, record + frame))


@functools.lru_cache(maxsize=1024)
def _headers(source: Address, destination: Address, size: int) -> bytes:
    sender, receiver = ipaddress.ip_address(source[0]), ipaddress.ip_address(destination[0])
    if sender.version != receiver.version:
        raise UsageError(f"{sender} and {receiver} are of different IP versions")
    if size > (65507 if receiver.version == 4 else 65527):
        raise UsageError(f"{size} bytes do not fit in a UDP datagram")
    addresses = sender.packed + receiver.packed
    udp = struct.pack(">4H", source[1], destination[1], size + 8, 0)
    if receiver.version == 6:
        mac = b"\x33\x33" + receiver.packed[-4:]
        network = struct.pack(">HIHBB", 0x86DD, 6 << 28, size + 8, 17, 1) + addresses
    else:
        mac = b"\x01\x00\x5e" + (int(receiver) & 0x7FFFFF).to_bytes(3)
        start = struct.pack(">HHHHBB", 0x4500, size + 28, 0, 0x4000, 1, 17)
        checksum = -int.from_bytes(start + addresses) % 0xFFFF  # the ones' complement sum
        network = b"\x08\x00" + start + checksum.to_bytes(2) + addresses
    return (mac if receiver.is_multicast else bytes(6)) + bytes(6) + network + udp
