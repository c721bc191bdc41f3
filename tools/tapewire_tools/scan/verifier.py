"""Tells a true frame from bytes that happen to look like one."""

import re
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError

from . import evidence

_CHAIN = 3  # frames in a row, where one alone proves too little
_CONVINCING_SIZE = 32  # a shorter frame, checksum and all, can turn up among small numbers
_CONVINCING_CHECKS = 2
_TELLING_BYTES = 4  # of type, constants and checksum: with fewer, chance matches are common
_GUESSED_SIZE = 4096  # the most to wait for on the word of a frame of unknown type


class Boundary(NamedTuple):
    """A place where a frame is likely to start, such as the start of a segment."""

    offset: int
    certain: bool = False  # the start of the stream, or the end of the frame before
    unchecked: bool = False  # a believable header will do, so that a bad frame there is counted


class _Incomplete(Exception):
    """More bytes are needed to tell. The argument is the offset up to which."""


class Verifier:
    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._model, frame = codec.model, codec.model.frame
        self._framing = framing = codec.framing
        self.has_checksum = framing.has_checksum
        self._budget = 16 * limits.RESYNC_FRAME_BYTES
        marks, self._mark_offset = framing.marks, framing.mark_offset
        self._mark = re.compile(b"|".join(map(re.escape, marks)))
        self._mark_end = self._mark_offset + len(marks[0])
        fixed = (f.size for f in frame.header + frame.trailer if f.role in ("const", "checksum"))
        self._redundancy = len(marks[0]) + sum(fixed)  # bytes that chance must get right

    def intact(self, frame: bytes) -> bool:
        """Whether a checksum vouches for a frame, whatever its body holds."""
        # A run of zeros sums to zero.
        return self.has_checksum and not self._framing.checksum_fault(frame) and any(frame)

    def datagram_fit(self, data: bytes) -> int:
        """0 if it is not of this protocol, 1 if its types and sizes fit, 2 if it surely is."""
        at, outcomes = 0, []
        try:
            while at < len(data) and self._known(data, at, len(data)):
                frame, size = self._codec.cut(data, at, len(data), final=True)
                if self.has_checksum:
                    return 2 * self.intact(frame)
                outcomes += evidence.checks(self._model, self._codec.decode(frame))
                at += size
        except DecodeError:
            pass
        if at and _convincing(outcomes):
            return 2 if at == len(data) else 1
        return int(at == len(data))

    def find(
        self,
        data: bytes,
        start: int,
        stop: int,
        boundary: Boundary,
        *,
        final: bool,
        packet: bool,
        tries: int = -1,
    ) -> tuple[int, int]:
        """The first verified frame, and 0; or where to try again, and the bytes needed from there.

        `final` says that no bytes will follow, and `packet` that a segment ends at `stop`. Where
        almost any bytes look like the start of a frame, it looks at no more than `tries` places.
        """
        at = start
        while at < stop and (tries or self._redundancy >= _TELLING_BYTES):
            tries -= 1
            match = self._mark.search(data, at + self._mark_offset, stop)
            undecided = stop if final else max(at, stop - self._mark_end + 1)
            candidate = match.start() - self._mark_offset if match else undecided
            if at <= boundary.offset < candidate:
                candidate = boundary.offset
            elif not match:
                return candidate, self._mark_end
            self._budget += 64 * (candidate + 1 - at)
            try:
                here = boundary if candidate == boundary.offset else None
                if self._verify(data, candidate, stop, here, final, packet):
                    return candidate, 0
            except _Incomplete as more:
                if not final:
                    return candidate, more.args[0] - candidate
            at = candidate + 1
        return stop, self._mark_end

    def _known(self, data: bytes, at: int, stop: int) -> bool:
        return self._mark.match(data, at + self._mark_offset, stop) is not None

    def _verify(
        self, data: bytes, at: int, stop: int, boundary: Boundary | None, final: bool, packet: bool
    ) -> bool:
        outcomes: list[bool | None] = []
        for link in range(_CHAIN):
            if at == stop and (final or packet):
                break
            known = self._known(data, at, stop)
            try:
                size = self._codec.frame_size(data, at, stop)
            except DecodeError:
                return False
            if size and known and boundary and boundary.unchecked:
                return True
            largest = self._framing.max_size if boundary and not link else limits.RESYNC_FRAME_BYTES
            if size > (largest if known else _GUESSED_SIZE):
                return False
            if not size or at + size > stop:
                if final and link >= (1 if self.has_checksum else 2):
                    break
                raise _Incomplete(at + size if size else stop + 1)
            following = at + size + self._mark_end <= stop and not self.has_checksum
            if following and not (boundary or link or self._known(data, at + size, stop)):
                return False  # found out far sooner than by decoding
            if not boundary and size > _GUESSED_SIZE:
                if size > self._budget:  # so that crafted bytes cannot make the search quadratic
                    return False
                self._budget -= size
            if not self._sound(data[at : at + size], outcomes, known=known or link > 0):
                return False
            long = self.has_checksum and size >= _CONVINCING_SIZE and self._redundancy >= 6
            if known and (long or (boundary and self._redundancy >= _TELLING_BYTES)):
                return True
            at += size
        certain = boundary is not None and boundary.certain
        return (
            self.has_checksum
            or self._redundancy >= _TELLING_BYTES
            or certain
            or _convincing(outcomes)
        )

    def _sound(self, frame: bytes, outcomes: list[bool | None], *, known: bool) -> bool:
        if self.has_checksum:
            return self.intact(frame)
        try:
            outcomes += evidence.checks(self._model, self._codec.decode(frame))
        except DecodeError:
            return False
        return known


def _convincing(outcomes: list[bool | None]) -> bool:
    passed, failed = outcomes.count(True), outcomes.count(False)
    return passed >= _CONVINCING_CHECKS and 4 * failed <= passed
