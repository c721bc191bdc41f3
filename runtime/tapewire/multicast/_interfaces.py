"""Finding a network interface by its name or by one of its addresses."""

import array
import ipaddress
import socket
import struct
import sys
from typing import NamedTuple

from .._core.errors import UsageError

LINUX = sys.platform == "linux"
LOOPBACK = "127.0.0.1"
ANY = "0.0.0.0"

_SIOCGIFCONF, _SIOCGIFFLAGS = 0x8912, 0x8913
_IFREQ_BYTES = 16 + struct.calcsize("LLHBBB0L")
_MOST_ADDRESSES = 4096


class Interface(NamedTuple):
    """On Linux the name and index are known, and elsewhere only the address."""

    name: str = ""
    number: int = 0
    address: str = ANY


def find_interface(text: str) -> Interface:
    try:
        address = str(ipaddress.IPv4Address(text))
    except ValueError:
        address = None
    if not LINUX:
        if address is None:
            raise UsageError(f"on this system, give the interface {text!r} by its IPv4 address")
        return Interface(address=address)
    addresses = _addresses()
    name = addresses.get(address, "") if address else text
    try:
        return Interface(name, socket.if_nametoindex(name), address or ANY)
    except (OSError, ValueError):
        known = [name for _, name in socket.if_nameindex()] + list(addresses)
        raise UsageError(
            f"this host has no interface {text!r}; choose one of {', '.join(known)}"
        ) from None


def interface_flags(name: str) -> int:
    """Linux's IFF_ bits."""
    reply = _ask(_SIOCGIFFLAGS, name.encode().ljust(_IFREQ_BYTES, b"\0"))
    return int.from_bytes(reply[16:18], sys.byteorder)


def _addresses() -> dict[str, str]:
    """Each IPv4 address of this host, with the name of its interface."""
    table = array.array("B", bytes(_IFREQ_BYTES * _MOST_ADDRESSES))
    reply = _ask(_SIOCGIFCONF, struct.pack("iP", len(table), table.buffer_info()[0]))
    filled = table.tobytes()[: struct.unpack("iP", reply)[0]]
    return {
        socket.inet_ntoa(address): label.split(b"\0")[0].split(b":")[0].decode(errors="replace")
        for label, address in struct.iter_unpack(f"16s4x4s{_IFREQ_BYTES - 24}x", filled)
    }


def _ask(request: int, argument: bytes) -> bytes:
    import fcntl

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        return fcntl.ioctl(probe, request, argument)
