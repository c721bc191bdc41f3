"""The records of pcap and pcapng files."""

import struct
from abc import ABC, abstractmethod
from array import array
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.errors import DecodeError

from .blocks import NO_TIME

_SECOND = 10**9
_DAY = 86_400  # seconds
# Byte order, and ticks of the time stamp in a second.
_PCAP_MAGIC = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
    b"\x34\xcd\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xcd\x34": (">", 10**6),
}
_MODIFIED_MAGIC = (b"\x34\xcd\xb2\xa1", b"\xa1\xb2\xcd\x34")  # with longer record headers
_PCAP_VERSION_AND_ZONE = (b"\2\0\4\0\0\0\0\0", b"\0\2\0\4\0\0\0\0")
_SECTION_MAGIC = b"\x0a\x0d\x0d\x0a"
_SECTION_ORDER = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _STATISTICS, _PACKET = 1, 2, 3, 5, 6
_DROP_COUNTERS = (5, 7)  # by the interface, and by the operating system
_DROPS_BEFORE = 4  # the option of a packet that counts those lost since the one before


class Packet(NamedTuple):
    link: int
    time: int
    data: bytes
    snapped: int  # bytes that were sent and not captured


class Interface(NamedTuple):
    link: int
    ticks: int = 10**6  # in a second
    epoch: int = 0  # seconds to add
    snap_length: int = 0


class Container(ABC):
    """A file format. Its errors have offsets within the buffer that it was given."""

    name: str

    def __init__(self) -> None:
        self.order = "<"
        self.interfaces: list[Interface] = []
        # For the fast path, of each interface: its link type, and nanoseconds in a tick, or 0.
        self.table = array("q")

    @abstractmethod
    def size(self, buffer: bytes, at: int) -> int:
        """The bytes of the record at `at`, or the bytes needed to tell."""

    @abstractmethod
    def packet(self, record: bytes) -> Packet | None:
        """The packet that a record holds, if it holds one."""

    @abstractmethod
    def describe(self, record: bytes) -> None:
        """Take in what a record says of the capture. Each is given once, in its turn."""

    @property
    def dropped(self) -> int:
        """Packets, by the file's own account."""
        return 0

    def joined_inside(self, buffer: bytes, at: int, end: int) -> int | None:
        """Where another file starts inside a record, as when a cut file was joined to the next."""
        return None

    def ahead(self, buffer: bytes, at: int) -> Iterator[Packet]:
        """The packets that follow at once in the buffer, changing no state."""
        try:
            while (end := at + self.size(buffer, at)) <= len(buffer):
                if joined(buffer, at) or not (packet := self.packet(buffer[at:end])):
                    return
                yield packet
                at = end
        except DecodeError:
            return  # it is raised in its turn

    def _add(self, interface: Interface) -> None:
        if len(self.interfaces) == limits.CAPTURE_INTERFACES:
            raise DecodeError(f"more than {limits.CAPTURE_INTERFACES} interfaces")
        self.interfaces.append(interface)
        plain = not interface.epoch and _SECOND % interface.ticks == 0
        self.table.extend((interface.link, _SECOND // interface.ticks if plain else 0))

    def _damaged(self, reason: str) -> DecodeError:
        return DecodeError(f"the {self.name} file is damaged: {reason}")


class Pcap(Container):
    name = "pcap"
    _header = 16  # the bytes of a record's

    def size(self, buffer: bytes, at: int) -> int:
        if not self.interfaces:
            return 24
        if len(buffer) - at < self._header:
            return self._header
        size: int = struct.unpack_from(self.order + "I", buffer, at + 8)[0]
        if size > limits.PACKET_BYTES:
            raise self._damaged(f"a packet claims {size} bytes")
        return self._header + size

    def joined_inside(self, buffer: bytes, at: int, end: int) -> int | None:
        # A packet may carry a pcap file, so the record after it must have a wild time too.
        if not self.interfaces or end + 4 > len(buffer):
            return None
        now, then = (struct.unpack_from(self.order + "I", buffer, one)[0] for one in (at, end))
        if abs(then - now) <= _DAY or joined(buffer, end):
            return None
        starts = (buffer.find(magic, at + 1, end + 3) for magic in (*_PCAP_MAGIC, _SECTION_MAGIC))
        return next((start for start in starts if start > 0 and joined(buffer, start)), None)

    def packet(self, record: bytes) -> Packet | None:
        if not self.interfaces:
            return None
        link, ticks, _, _ = self.interfaces[0]
        seconds, fraction, captured, sent = struct.unpack_from(self.order + "4I", record)
        time = seconds * _SECOND + fraction * (_SECOND // ticks)
        return Packet(link, time, record[self._header :], max(sent - captured, 0))

    def describe(self, record: bytes) -> None:
        if self.interfaces:
            return
        self.order, ticks = _PCAP_MAGIC[record[:4]]
        (link,) = struct.unpack_from(self.order + "I", record, 20)
        self._add(Interface(link & 0xFFFF, ticks))  # the upper bits describe the FCS
        if record[:4] in _MODIFIED_MAGIC:
            self._header, self.table = 24, array("q")  # which leaves it to the slow path


class Pcapng(Container):
    name = "pcapng"

    def __init__(self) -> None:
        super().__init__()
        self._drops: dict[tuple[int, int], int] = {}  # running totals, by interface and option

    @property
    def dropped(self) -> int:
        # An interface's statistics include what its packets have counted.
        totals: Counter[int] = Counter()
        before: Counter[int] = Counter()
        for (index, code), count in self._drops.items():
            (before if code == _DROPS_BEFORE else totals)[index] += count
        return (totals | before).total()

    def size(self, buffer: bytes, at: int) -> int:
        if len(buffer) - at < 12:
            return 12
        order: str | None = self.order
        if buffer.startswith(_SECTION_MAGIC, at):
            order = _SECTION_ORDER.get(buffer[at + 8 : at + 12])
        if not order:
            raise self._damaged("a section has no byte-order mark")
        size: int = struct.unpack_from(order + "I", buffer, at + 4)[0]
        if size < 12 or size % 4 or size > limits.PACKET_BYTES:
            raise self._damaged(f"a block claims {size} bytes")
        return size

    def packet(self, record: bytes) -> Packet | None:
        if record[4:8] != record[-4:]:
            raise self._damaged("a block's two lengths differ")
        (kind,) = struct.unpack_from(self.order + "I", record)
        if kind == _SIMPLE_PACKET:
            (sent,) = self._unpack("I", record)
            interface = self._interface(0)
            data = record[12:-4][: min(sent, interface.snap_length or sent)]
            return Packet(interface.link, NO_TIME, data, sent - len(data))
        if kind not in (_PACKET, _OLD_PACKET):
            return None
        index, high, low, captured, sent = self._unpack(
            "5I" if kind == _PACKET else "H2x4I", record
        )
        if captured > len(record) - 32:
            raise self._damaged(f"a packet of {captured} bytes is larger than its block")
        link, ticks, epoch, _ = self._interface(index)
        time = (high << 32 | low) * _SECOND // ticks + epoch * _SECOND
        time = time if abs(time) < 1 << 63 else NO_TIME
        return Packet(link, time, record[28 : 28 + captured], max(sent - captured, 0))

    def describe(self, record: bytes) -> None:
        if record.startswith(_SECTION_MAGIC):
            self.order = _SECTION_ORDER[record[8:12]]
            return
        (kind,) = struct.unpack_from(self.order + "I", record)
        if kind in (_PACKET, _OLD_PACKET):
            self._count_drops_before(kind, record)
        elif kind == _STATISTICS:
            self._count_drops(record)
        elif kind == _INTERFACE:
            link, snap_length = self._unpack("H2xI", record)
            ticks, epoch = 10**6, 0
            for code, value in self._options(record[16:-4]):
                if code == 9 and len(value) == 1:
                    ticks = 2 ** (value[0] & 0x7F) if value[0] & 0x80 else 10 ** value[0]
                elif code == 14 and len(value) == 8:
                    (epoch,) = struct.unpack(self.order + "q", value)
            self._add(Interface(link, ticks, epoch, snap_length))

    def _count_drops(self, record: bytes) -> None:
        (index,) = self._unpack("I", record)
        for code, value in self._options(record[20:-4]):
            if code in _DROP_COUNTERS and len(value) == 8 and index < len(self.interfaces):
                (total,) = struct.unpack(self.order + "q", value)  # -1 where it is not known
                self._drops[index, code] = max(self._drops.get((index, code), 0), total)

    def _count_drops_before(self, kind: int, record: bytes) -> None:
        if kind == _OLD_PACKET:
            index, count = self._unpack("Hh", record)
            count = 0 if count == -1 else count & 0xFFFF
        else:
            index, captured = self._unpack("I8xI", record)
            count = sum(
                max(struct.unpack(self.order + "q", value)[0], 0)
                for code, value in self._options(record[28 + captured + -captured % 4 : -4])
                if code == _DROPS_BEFORE and len(value) == 8
            )
        if count:
            self._drops[index, _DROPS_BEFORE] = self._drops.get((index, _DROPS_BEFORE), 0) + count

    def _unpack(self, layout: str, record: bytes) -> tuple[int, ...]:
        if struct.calcsize(self.order + layout) > len(record) - 12:
            raise self._damaged(f"a block of {len(record)} bytes is too short for its type")
        return struct.unpack_from(self.order + layout, record, 8)

    def _interface(self, index: int) -> Interface:
        if index >= len(self.interfaces):
            raise self._damaged(f"a packet is from interface {index}, which is not described")
        return self.interfaces[index]

    def _options(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        at = 0
        while at + 4 <= len(data):
            code, size = struct.unpack_from(self.order + "HH", data, at)
            if code == 0:
                return
            yield code, data[at + 4 : at + 4 + size]
            at += 4 + size + -size % 4


def joined(buffer: bytes, at: int) -> Container | None:
    """The container of a file or section that starts where a record was due, as after `cat`."""
    magic = buffer[at : at + 4]
    if magic == _SECTION_MAGIC or (
        magic in _PCAP_MAGIC and buffer[at + 4 : at + 12] in _PCAP_VERSION_AND_ZONE
    ):
        return recognise(buffer[at : at + 12])
    return None


def recognise(head: bytes) -> Container | None:
    if head[:4] in _PCAP_MAGIC:
        return Pcap()
    if head[:4] == _SECTION_MAGIC and head[8:12] in _SECTION_ORDER:
        return Pcapng()
    return None
