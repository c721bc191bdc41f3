"""The sockets around a Gateway."""

from __future__ import annotations

import contextlib
import selectors
import socket
import time
from dataclasses import dataclass

from .._core.errors import UsageError
from .._core.forks import ForkGuard
from ..gateway._session import LOGOUT_SECONDS
from ._gateway import Gateway, Peer

_READ, _WRITE = selectors.EVENT_READ, selectors.EVENT_WRITE
_MAX_CONNECTIONS = 64


@dataclass
class _Connection:
    socket: socket.socket
    events: int = _READ
    close_at: float | None = None
    half_closed: bool = False


class Server:
    """Only `wait` and `wake` may be called without the owner's lock."""

    def __init__(self, gateway: Gateway, host: str, ports: dict[str, int]) -> None:
        self.ports: dict[str, int] = {}
        self.guard = ForkGuard("simulator")
        self._gateway = gateway
        self._connections: dict[Peer, _Connection] = {}
        self._resources = contextlib.ExitStack()
        self._selector = self._resources.enter_context(selectors.DefaultSelector())
        self._bell, self._ringer = map(self._resources.enter_context, socket.socketpair())
        self._ringer.setblocking(False)
        self._selector.register(self._bell, _READ)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        for name, port in ports.items():
            try:
                listener = socket.create_server((host, port), family=family)
            except OSError as error:
                self._resources.close()
                cause = str(error.strerror).partition(" (while")[0]
                raise UsageError(f"cannot open the {name} port on {host}:{port}: {cause}") from None
            self._resources.enter_context(self.guard.hold(listener)).setblocking(False)
            self._selector.register(listener, _READ, name)
            self.ports[name] = listener.getsockname()[1]

    @property
    def idle(self) -> bool:
        return not self._connections

    def wait(self, seconds: float) -> list[selectors.SelectorKey]:
        return [key for key, events in self._selector.select(seconds) if events & _READ]

    def wake(self) -> None:
        with contextlib.suppress(OSError):
            self._ringer.send(b"!")

    def read(self, ready: list[selectors.SelectorKey]) -> None:
        for key in ready:
            assert isinstance(key.fileobj, socket.socket)
            if isinstance(key.data, Peer):
                self._read(key.data)
            elif key.data:
                self._accept(key.fileobj, key.data)
            else:
                self._bell.recv(4096)

    def write(self) -> None:
        now = time.monotonic()
        for peer, connection in list(self._connections.items()):
            try:
                self._write(peer, connection, now)
            except OSError as error:
                self._hang_up(peer, str(error.strerror))

    def close(self) -> None:
        for peer in list(self._connections):
            self._hang_up(peer, "the simulator stopped")
        self._resources.close()

    def _accept(self, listener: socket.socket, port: str) -> None:
        try:
            stream, _ = listener.accept()
        except OSError:
            return
        if len(self._connections) >= _MAX_CONNECTIONS:
            stream.close()
            return
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer = self._gateway.accept(port, time.monotonic())
        self._connections[peer] = _Connection(self.guard.hold(stream))
        self._selector.register(stream, _READ, peer)

    def _read(self, peer: Peer) -> None:
        try:
            data = self._connections[peer].socket.recv(65_536)
        except BlockingIOError:
            return
        except OSError as error:
            self._hang_up(peer, str(error.strerror))
            return
        if data:
            self._gateway.receive(peer, data, time.monotonic())
        else:
            self._hang_up(peer, "the client closed the connection")

    def _write(self, peer: Peer, connection: _Connection, now: float) -> None:
        outgoing, stalled = peer.session.outgoing, now < peer.stalled_until
        if outgoing and not stalled:
            with contextlib.suppress(BlockingIOError):
                del outgoing[: connection.socket.send(outgoing)]
        self._gateway.check_backlog(peer)
        if peer.session.ending:
            connection.close_at = connection.close_at or now + LOGOUT_SECONDS
            if now >= connection.close_at:
                self._hang_up(peer, "")
                return
            if not outgoing and not connection.half_closed:
                # Closing outright could reset the connection and destroy the unread Logout.
                connection.half_closed = True
                connection.socket.shutdown(socket.SHUT_WR)
        has_more = outgoing or (peer.answers and peer.session.active)
        events = _READ | _WRITE if has_more and not stalled else _READ
        if events != connection.events:
            connection.events = events
            self._selector.modify(connection.socket, events, peer)

    def _hang_up(self, peer: Peer, reason: str) -> None:
        stream = self._connections.pop(peer).socket
        self._selector.unregister(stream)
        stream.close()
        self._gateway.hang_up(peer, reason)
