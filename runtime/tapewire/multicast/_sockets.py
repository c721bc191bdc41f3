"""Opening multicast sockets, and asking the kernel about them."""

import contextlib
import socket
import struct
import sys

from .._core.errors import UsageError
from ._interfaces import ANY, LINUX, Interface, find_interface
from ._settings import Line

# Linux's numbers, which the socket module lacks.
SO_TIMESTAMPING = 37
_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55
_MCAST_JOIN_SOURCE_GROUP, _IP_MULTICAST_ALL = 46, 49
_RX_HARDWARE, _RX_SOFTWARE, _REPORT_SOFTWARE, _REPORT_HARDWARE = 4, 8, 16, 64
_MEMINFO = struct.Struct("32xI")  # the ninth counter is the drops

_IP_ADD_SOURCE_MEMBERSHIP = 15 if sys.platform == "win32" else 70  # Windows; macOS and the BSDs


def open_line(line: Line, receive_buffer: int) -> socket.socket:
    """A non-blocking socket that gets this line's datagrams and no others."""
    interface = find_interface(line.interface)
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        receiver.setblocking(False)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        grow_buffer(receiver, receive_buffer)
        if LINUX:
            # Or it would also get this group from every interface on which anyone has joined it.
            receiver.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            with contextlib.suppress(OSError):  # packets then say that their time is the reader's
                stamps = _RX_HARDWARE | _RX_SOFTWARE | _REPORT_SOFTWARE | _REPORT_HARDWARE
                receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING, stamps)
        # Bound to the group, it gets no other traffic to the port. Windows does not allow that.
        receiver.bind((ANY if sys.platform == "win32" else line.group, line.port))
        receiver.setsockopt(socket.IPPROTO_IP, *_membership(line, interface))
    except OSError as error:
        receiver.close()
        raise UsageError(f"cannot join {line}: {error.strerror}") from error
    return receiver


def _membership(line: Line, interface: Interface) -> tuple[int, bytes]:
    if line.source is None:
        return socket.IP_ADD_MEMBERSHIP, _request(line.group, interface)
    if LINUX:
        addresses = (
            struct.pack("H2x4s120x", socket.AF_INET, socket.inet_aton(address))
            for address in (line.group, line.source)
        )
        return _MCAST_JOIN_SOURCE_GROUP, struct.pack("I0P", interface.number) + b"".join(addresses)
    parts = (line.group, line.source, interface.address)
    return _IP_ADD_SOURCE_MEMBERSHIP, b"".join(map(socket.inet_aton, parts))


def _request(group: str, interface: Interface) -> bytes:
    request = socket.inet_aton(group) + socket.inet_aton(interface.address)
    return request + struct.pack("i", interface.number) if LINUX else request


def grow_buffer(receiver: socket.socket, size: int) -> int:
    """Ask for a receive buffer, and return how much of it was granted."""
    for option in (_SO_RCVBUFFORCE, socket.SO_RCVBUF) if LINUX else (socket.SO_RCVBUF,):
        with contextlib.suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, option, size)
            break
    granted = receiver.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
    return granted // 2 if LINUX else granted  # Linux doubles it for its own bookkeeping


def kernel_drops(receiver: socket.socket) -> int | None:
    """Datagrams that reached the socket and were dropped, where the system tells."""
    if LINUX:
        with contextlib.suppress(OSError, struct.error):
            counters = receiver.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
            return int(_MEMINFO.unpack(counters)[0])
    return None


def open_sender(interface_name: str, ttl: int) -> socket.socket:
    """A socket whose multicast leaves by that interface alone, whatever the routes say."""
    interface = find_interface(interface_name)
    choice = _request(ANY, interface) if LINUX else socket.inet_aton(interface.address)
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, choice)
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
    except OSError as error:
        sender.close()
        raise UsageError(f"cannot send on {interface_name}: {error.strerror}") from error
    return sender
