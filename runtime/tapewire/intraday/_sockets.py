"""The client's socket: it notices a dead peer, and sends nothing once it is given up."""

import asyncio
import contextlib
import socket
import struct
import sys
from typing import Any

from .._core.forks import ForkGuard

_PROBES = 3
_LONGEST_IDLE = 32_767  # that Linux takes
_LINGER = struct.Struct("HH" if sys.platform == "win32" else "ii")
_SIOCOUTQ, _SIOCOUTQNSD = 0x5411, 0x894B


async def connect(host: str, port: int, keepalive: float | None, guard: ForkGuard) -> socket.socket:
    loop, failure = asyncio.get_running_loop(), OSError("the name has no address")
    if isinstance(port, int) and not 0 <= port <= 65535:  # the resolver would wrap it
        raise OverflowError("the port must be from 0 to 65535")
    for family, kind, number, _, address in await loop.getaddrinfo(
        host, port, type=socket.SOCK_STREAM
    ):
        try:
            with contextlib.ExitStack() as opened:
                stream = guard.hold(opened.enter_context(socket.socket(family, kind, number)))
                stream.setblocking(False)
                discard_on_close(stream, True)
                if keepalive is not None:
                    _keep_alive(stream, keepalive)
                await loop.sock_connect(stream, address)
                opened.pop_all()
                return stream
        except OSError as error:
            failure = error
    raise failure


def _keep_alive(stream: socket.socket, seconds: float) -> None:
    stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    seconds = min(seconds, _LONGEST_IDLE)
    idle = max(1, int(seconds / 2))
    for name, value in [
        ("TCP_KEEPIDLE", idle),
        ("TCP_KEEPALIVE", idle),  # as macOS calls it
        ("TCP_KEEPINTVL", max(1, idle // _PROBES)),
        ("TCP_KEEPCNT", _PROBES),
        ("TCP_USER_TIMEOUT", max(1, int(seconds * 1000))),  # no probes go while data is unanswered
    ]:
        with contextlib.suppress(AttributeError, OSError):
            stream.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def discard_on_close(stream: Any, discard: bool) -> None:
    """Otherwise the kernel goes on sending after a close, and even after the process has died."""
    with contextlib.suppress(OSError):
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.pack(discard, 0))


def backlog(transport: asyncio.Transport, *, in_flight: bool) -> int:
    """Bytes written but not sent, and with `in_flight` those not acknowledged, as far as known."""
    size = transport.get_write_buffer_size()
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError, ValueError):
            request = _SIOCOUTQ if in_flight else _SIOCOUTQNSD
            answer = fcntl.ioctl(transport.get_extra_info("socket"), request, bytes(4))
            size += int.from_bytes(answer, sys.byteorder)
    return size
