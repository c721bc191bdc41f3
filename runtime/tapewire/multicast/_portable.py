"""The ring and its reader in Python, for systems without the native one. It needs the GIL."""

import contextlib
import queue
import selectors
import socket
import struct
import time
from collections import Counter, deque

from ._interfaces import LINUX
from ._packet import Packet, TimeSource
from ._sockets import SO_TIMESTAMPING

_BATCH = 64
_LAST_PASSES = 256
_LARGEST_DATAGRAM = 65536
_ENTRY_BYTES = 32  # what the native ring spends on each datagram
_STAMPS = struct.Struct("6l")  # seconds and nanoseconds: the kernel's, unused, the card's


def receive_time(controls: list[tuple[int, int, bytes]]) -> tuple[int, TimeSource]:
    for level, kind, data in controls:
        if (level, kind, len(data)) == (socket.SOL_SOCKET, SO_TIMESTAMPING, _STAMPS.size):
            stamps = _STAMPS.unpack(data)
            for index, source in ((4, TimeSource.HARDWARE), (0, TimeSource.KERNEL)):
                if time_ns := stamps[index] * 1_000_000_000 + stamps[index + 1]:
                    return time_ns, source
    return time.time_ns(), TimeSource.USER


def _read_batch(receiver: socket.socket, line: int) -> list[Packet]:
    packets: list[Packet] = []
    controls: list[tuple[int, int, bytes]] = []
    try:
        while len(packets) < _BATCH:
            if LINUX:
                room = socket.CMSG_SPACE(_STAMPS.size)
                data, controls, _, sender = receiver.recvmsg(_LARGEST_DATAGRAM, room)
            else:
                data, sender = receiver.recvfrom(_LARGEST_DATAGRAM)
            packets.append(Packet(data, *receive_time(controls), line, sender))
    except BlockingIOError:
        pass
    return packets


class PortableRing:
    """Each counter has one writer, so there is no lock for a signal handler to run into."""

    def __init__(self, capacity: int, max_entries: int, busy_poll: bool) -> None:
        self._capacity = capacity
        self._max_entries = max_entries
        self._busy_poll = busy_poll
        self._entries: deque[tuple[Packet, int]] = deque()
        self._signals: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._received: Counter[int] = Counter()
        self._written = self._freed = self._overflows = self._drained_ns = 0
        self._stopping = self._finished = False

    def run(self, sockets: tuple[socket.socket, ...], tick_ms: int, /) -> None:
        """Read until stopped, and wake the taker at least once a tick."""
        try:
            with selectors.DefaultSelector() as selector:
                for receiver in sockets:
                    selector.register(receiver, selectors.EVENT_READ)
                while not self._stopping:
                    self._read_once(sockets)
                    selector.select(0 if self._busy_poll else tick_ms / 1000)
            for _ in range(_LAST_PASSES):  # so that what has arrived is accounted for
                if self._read_once(sockets):
                    break
        finally:
            self._finished = True
            self._signals.put(None)

    def _read_once(self, sockets: tuple[socket.socket, ...]) -> bool:
        """A batch from each line. True if that emptied them."""
        started_ns = time.monotonic_ns()
        sizes = [self._put(_read_batch(each, line)) for line, each in enumerate(sockets)]
        if drained := max(sizes) < _BATCH:
            self._drained_ns = started_ns
        if self._signals.empty():
            self._signals.put(None)
        return drained

    def _put(self, batch: list[Packet]) -> int:
        read_ns = time.monotonic_ns()
        for packet in batch:
            self._received[packet.line] += 1
            written = self._written + _ENTRY_BYTES + len(packet.data)
            if written - self._freed > self._capacity or len(self._entries) >= self._max_entries:
                self._overflows += 1
            else:
                self._written = written
                self._entries.append((packet, read_ns))
        return len(batch)

    def take(self, most: int, timeout: float, /) -> tuple[list[Packet], int, int] | None:
        """Wait for datagrams or a tick. None means that the reader has ended and all is taken.

        With a `most` of 0 it only waits, and may be interrupted without harm.

        With the datagrams come two monotonic times: when the last was read, and up to when all
        that arrived has now been taken. Waits are measured by these, so that a stall of either
        thread is never mistaken for a late line.
        """
        if not self._entries and not self._finished:
            with contextlib.suppress(queue.Empty):
                self._signals.get(timeout=timeout)
        finished, drained_ns, waiting = self._finished, self._drained_ns, len(self._entries)
        if finished and not waiting:
            return None
        packets, read_ns = [], drained_ns
        for _ in range(min(waiting, most)):
            packet, read_ns = self._entries.popleft()
            self._freed += _ENTRY_BYTES + len(packet.data)
            packets.append(packet)
        return packets, read_ns, min(drained_ns, read_ns) if waiting > most else drained_ns

    def stop(self) -> None:
        self._stopping = True

    def received(self, line: int, /) -> int:
        """Datagrams read from a line, with those that then overflowed."""
        return self._received[line]

    def overflows(self) -> int:
        return self._overflows

    def waiting(self) -> int:
        return len(self._entries)
