"""Puts IP fragments together again."""

import heapq
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

from tapewire._core import limits

from .network import UDP, Fragment, IpPacket

_OVERHEAD = 256  # the memory that holding a fragment takes, beyond its bytes
_REMEMBERED = 4096
_PAUSE = 10**7  # nanoseconds; the fragments of one datagram are sent back to back


def _fails_checksum(addresses: bytes, datagram: bytes) -> bool:
    words = int.from_bytes(addresses + datagram + bytes(len(datagram) % 2))
    return any(datagram[6:8]) and (words + UDP + len(datagram)) % 0xFFFF != 0


@dataclass
class _Partial:
    first: IpPacket  # the fragment of lowest offset
    packet: int
    time: int  # of the latest fragment
    parts: dict[int, bytes] = field(default_factory=dict)  # by offset
    received: int = 0
    size: int | None = None
    only_echoes: bool = True  # it has nothing but copies of fragments that were used already
    _reached: int = 0  # how far the parts go without a hole
    _beyond: list[int] = field(default_factory=list)  # a heap of the offsets after that hole
    _hopeless: bool = False  # the parts disagree

    def add(self, offset: int, part: bytes) -> bytes | None:
        """The whole payload, if this part completes it."""
        self.parts[offset] = part
        self.received += len(part)
        heapq.heappush(self._beyond, offset)
        while self._beyond and self._beyond[0] <= self._reached:
            start = heapq.heappop(self._beyond)
            self._reached = max(self._reached, start + len(self.parts[start]))
        if self._hopeless or self.size is None or self._reached < self.size:
            return None
        data = self._join()
        self._hopeless = data is None
        return data

    def _join(self) -> bytes | None:
        data = bytearray()
        for offset, part in sorted(self.parts.items()):
            shared = data[offset : offset + len(part)]
            if offset > len(data) or not part.startswith(shared):
                return None
            data += part[len(shared) :]
        return bytes(data) if len(data) == self.size else None


class Fragments:
    """`give_up` is told of each datagram that stays incomplete: a fragment, and its packet."""

    def __init__(self, give_up: Callable[[IpPacket, int], None]) -> None:
        self._give_up = give_up
        self._partials: OrderedDict[tuple[int, bytes, int], _Partial] = OrderedDict()
        self._used: OrderedDict[int, None] = OrderedDict()
        self._held = 0

    def add(self, ip: IpPacket, fragment: Fragment, packet: int, time: int) -> IpPacket | None:
        """The whole packet, if this fragment completes it."""
        self.expire(packet)
        key = (ip.protocol, ip.addresses, fragment.identity)
        partial = self._partials.get(key)
        if partial and abs(time - partial.time) > limits.FRAGMENT_SECONDS * 10**9:
            self._drop(key)
            partial = None
        if partial and (known := partial.parts.get(fragment.offset)) is not None:
            if known == ip.payload:
                return None
            self._drop(key)  # the id has come round again
            partial = None
        if partial is None:
            partial = self._partials[key] = _Partial(ip, packet, time)
        paused, partial.time = abs(time - partial.time) > _PAUSE, time
        if fragment.offset == 0:
            partial.first = ip
        if not fragment.more:
            partial.size = fragment.offset + len(ip.payload) + ip.missing
        partial.only_echoes &= hash((key, fragment.offset, ip.payload)) in self._used
        self._held += len(ip.payload) + _OVERHEAD
        if (data := partial.add(fragment.offset, ip.payload)) is None:
            if partial.received > 2 * 0xFFFF:  # overlaps that will never agree
                self._drop(key)
            return None
        if paused and ip.protocol == UDP and _fails_checksum(ip.addresses, data):
            self._drop(key)  # the earlier fragments were another datagram's
            return self.add(ip, fragment, packet, time)
        self._remove(key)
        for offset, part in partial.parts.items():
            self._used[hash((key, offset, part))] = None
        while len(self._used) > _REMEMBERED:
            self._used.popitem(last=False)
        return IpPacket(ip.protocol, ip.addresses, data, 0)

    def expire(self, packet: int) -> None:
        while self._partials:
            key, oldest = next(iter(self._partials.items()))
            recent = packet - oldest.packet <= limits.FRAGMENT_PACKETS
            if recent and self._held <= limits.FRAGMENT_BYTES:
                return
            self._drop(key)

    def finish(self) -> None:
        for key in list(self._partials):
            self._drop(key)

    def _remove(self, key: tuple[int, bytes, int]) -> _Partial:
        partial = self._partials.pop(key)
        self._held -= partial.received + _OVERHEAD * len(partial.parts)
        return partial

    def _drop(self, key: tuple[int, bytes, int]) -> None:
        partial = self._remove(key)
        if not partial.only_echoes:
            self._give_up(partial.first, partial.packet)
