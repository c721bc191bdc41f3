"""Tells a true frame from bytes that happen to look like one."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.messages import UnknownMessage

from . import evidence

_CHAIN = 3  # frames in a row, where one alone proves too little
_CONVINCING_SIZE = 32  # a shorter frame, checksum and all, can turn up among small numbers
_CONVINCING_CHECKS = 2
_TELLING_BYTES = 4  # of type, constants and checksum: with fewer, chance matches are common
_GUESSED_SIZE = 4096  # the most to wait for on the word of a frame of unknown type
_UNKNOWN_RUN = 64  # frames of unknown type that a chain may pass through
# Odds against chance, in bits: enough where a frame is due, and enough anywhere.
_PROOF_AT_BOUNDARY, _PROOF = 22, 44
_ENDS_WITH_PACKET = 6
_TEXT = re.compile(rb"[\t\n\r -~]*")
_TEXT_HEAD = 24


class Boundary(NamedTuple):
    """A place where a frame is likely to start, such as the start of a segment."""

    offset: int
    certain: bool = False  # the start of the stream, or the end of the frame before
    unchecked: bool = False  # a believable header will do, so that a bad frame there is counted


class _Incomplete(Exception):
    """More bytes are needed to tell. The argument is the offset up to which."""


@dataclass
class _Tally:
    """What some frames in a row say for and against a protocol without a checksum."""

    outcomes: list[bool | None] = field(default_factory=list)
    known: int = 0  # frames, those of opaque types included
    defined: int = 0
    bits: float = 0  # that chance would have to get right: types, constants and exact lengths
    starts_as_text: bool = False  # where the protocol's frames hold binary numbers
    is_text: bool = True

    @property
    def clean(self) -> bool:
        return 4 * self.outcomes.count(False) <= self.outcomes.count(True)

    @property
    def convincing(self) -> bool:
        return self.outcomes.count(True) >= _CONVINCING_CHECKS and self.clean and not self.is_text

    @property
    def plausible(self) -> bool:
        contradicted = self.outcomes.count(False) > self.outcomes.count(True)
        return bool(self.known) and not contradicted and not self.starts_as_text


class Verifier:
    """With `trust`, the user has named the protocol and the port, so less evidence will do."""

    def __init__(self, codec: Codec, *, trust: bool = False) -> None:
        self._codec, self._trust = codec, trust
        self._model, frame = codec.model, codec.model.frame
        self._framing = framing = codec.framing
        self.has_checksum = framing.has_checksum
        self._budget = 16 * limits.RESYNC_FRAME_BYTES
        marks, self._mark_offset = framing.marks, framing.mark_offset
        self._mark = re.compile(b"|".join(map(re.escape, marks)))
        self._mark_end = self._mark_offset + len(marks[0])
        fixed = (f.size for f in frame.header + frame.trailer if f.role in ("const", "checksum"))
        self._redundancy = len(marks[0]) + sum(fixed)  # bytes that chance must get right
        self._type_bits = 8 * self._redundancy - math.log2(len(marks))
        self._has_lengths = framing.header_length() is not None
        kinds = {one.kind for record in self._model.messages for one in record.fields}
        self._is_binary = not kinds <= {"text", "bytes"}

    def intact(self, frame: bytes) -> bool:
        """Whether a checksum vouches for a frame, whatever its body holds."""
        # A run of zeros sums to zero.
        return self.has_checksum and not self._framing.checksum_fault(frame) and any(frame)

    def known_at(self, data: bytes, at: int = 0) -> bool:
        return self._known(data, at, len(data))

    def datagram_fit(self, data: bytes) -> int | None:
        """0 if it is not of this protocol, 1 if its types and sizes fit, 2 if it surely is.

        None if only its lengths fit, as with types that the spec does not define yet.
        """
        at, tally = 0, _Tally()
        try:
            while at < len(data):
                known = self._known(data, at, len(data))
                if not known and not self._has_lengths:
                    break
                frame, size = self._codec.cut(data, at, len(data), final=True)
                if self.has_checksum and (known or not self.intact(frame)):
                    return 2 * self.intact(frame)
                if known:
                    self._weigh(frame, tally)
                at += size
        except DecodeError:
            pass
        if at < len(data) or not data:
            return int(tally.convincing or tally.bits >= _PROOF)
        if tally.convincing or tally.bits >= _PROOF_AT_BOUNDARY:
            return 2
        return int(tally.plausible) if tally.known else None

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
        tally, link, unknown, first = _Tally(), 0, 0, at
        borrows = False  # whether the first frame has nothing but those after it to speak for it
        while link < _CHAIN:
            if at == stop and (final or packet):
                break
            known = self._known(data, at, stop)
            try:
                size = self._codec.frame_size(data, at, stop)
            except DecodeError:
                # Without lengths, an undefined type hides what follows. It is reported in its turn.
                if self._has_lengths or not (boundary and tally.convincing):
                    return False
                break
            if size and known and boundary and boundary.unchecked and at == first:
                return True
            due = boundary and at == first
            largest = self._framing.max_size if due else limits.RESYNC_FRAME_BYTES
            if size > (largest if known else _GUESSED_SIZE):
                return False
            if not size or at + size > stop:
                if final and link >= (1 if self.has_checksum else 2):
                    break
                if boundary and tally.bits >= _PROOF_AT_BOUNDARY:
                    break
                raise _Incomplete(at + size if size else stop + 1)
            following = at + size + self._mark_end <= stop and not self.has_checksum
            if following and not (boundary or link or self._known(data, at + size, stop)):
                return False  # found out far sooner than by decoding
            if not boundary and size > _GUESSED_SIZE:
                if size > self._budget:  # so that crafted bytes cannot make the search quadratic
                    return False
                self._budget -= size
            if not self._sound(data[at : at + size], tally, known=known):
                return False
            if at == first and not (boundary and boundary.certain):
                borrows = not tally.defined or not (tally.plausible if boundary else tally.clean)
            anchored = boundary and (due or self.has_checksum)
            long = self.has_checksum and size >= _CONVINCING_SIZE and self._redundancy >= 6
            if known and (long or (anchored and self._redundancy >= _TELLING_BYTES)):
                return True
            at += size
            if known or self.has_checksum:
                link += 1
            elif (unknown := unknown + 1) > (_UNKNOWN_RUN if boundary else _CHAIN):
                break
        if self.has_checksum:
            return True
        if not (self._known(data, first, stop) or (boundary and boundary.certain)):
            # In mid-frame, some number may well lead to a true frame, and pass for a length.
            return self._trust and not tally.known and at == stop
        if tally.known and self._redundancy >= _TELLING_BYTES:
            return True
        bits = tally.bits + _ENDS_WITH_PACKET * (at == stop)
        if bits >= (_PROOF_AT_BOUNDARY if boundary else _PROOF):
            return True
        if borrows and tally.defined:  # a byte in mid-frame may be a type of just the right size
            return False
        if tally.convincing:
            return True
        if not boundary or not (boundary.certain or self._trust):
            return False
        if not tally.known:  # lengths that chain up, on the port that the user named
            return self._trust
        return tally.plausible and (tally.defined > 0 or link == _CHAIN or self._trust)

    def _sound(self, frame: bytes, tally: _Tally, *, known: bool) -> bool:
        if self.has_checksum:
            return self.intact(frame)
        try:
            if known:
                self._weigh(frame, tally)
            else:
                self._codec.decode(frame)  # for its constants
        except DecodeError:
            return False
        return True

    def _weigh(self, frame: bytes, tally: _Tally) -> None:
        message = self._codec.decode(frame)
        text = _TEXT.match(frame) if self._is_binary else None
        printable = text.end() if text else 0
        if not tally.known:
            tally.starts_as_text = printable >= min(len(frame), _TEXT_HEAD)
        tally.is_text &= printable == len(frame)
        tally.known += 1
        if isinstance(message, UnknownMessage):
            return
        tally.defined += 1
        outcomes = evidence.checks(self._model, message)
        exact = not getattr(message, "extra", None)
        # Bytes left over may only mean a newer version, so they neither prove nor contradict.
        tally.outcomes += outcomes if exact else outcomes[:-1]
        if any(frame) and (self._has_lengths or self._redundancy > 1):
            tally.bits += self._type_bits + 8 * min(self._model.frame.length_size, 2) * exact
