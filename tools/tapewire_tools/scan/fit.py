"""Notices when frames decode and yet mean little: all of unknown types, or mostly `extra`."""

from collections.abc import Sequence
from typing import Any

from tapewire._core.codec import Codec
from tapewire._core.messages import UnknownMessage
from tapewire._core.words import counted

from .consumer import Run
from .report import Reporter
from .verifier import Verifier

_SAMPLE_BYTES = 1 << 10  # at least, of the first take, the second, the fourth and so on
_KEPT = 8  # datagrams or frames, in which to look for the cause
_LONGEST_HEADER = 64
_IDS_NAMED = 5


class Fit:
    """Decodes a sample of what the consumer took, or all of it until a known type turns up."""

    def __init__(self, codec: Codec, verifier: Verifier) -> None:
        self._codec, self._verifier = codec, verifier
        self._takes = self._known = self._unknown = self._bytes = self._extra = 0
        self._ids: dict[object, None] = {}  # the first unknown ones
        self._kept: list[bytes] = []

    def examine(self, run: Run, at: int, end: int) -> None:
        self._takes += 1
        if self._known and self._bytes > _SAMPLE_BYTES and self._takes.bit_count() > 1:
            return
        block, enough = run.block, at + _SAMPLE_BYTES
        while at < end and (not self._known or at < enough):
            stop = min(end, block.ends[run.piece_at(at)]) if run.datagrams else end
            frames, reached = self._codec.decode_many(block.data, at, stop, run.datagrams)
            if reached == at:
                return
            if len(self._kept) < _KEPT:
                self._kept.append(block.data[at:reached])
            self._count(frames)
            self._bytes += reached - at
            at = reached

    def _count(self, frames: list[Any]) -> None:
        for frame in frames:
            if isinstance(frame, UnknownMessage):
                self._unknown += 1
                if len(self._ids) <= _IDS_NAMED:
                    self._ids[frame.id] = None
            else:
                self._known += 1
                if isinstance(extra := getattr(frame, "extra", None), bytes):
                    self._extra += len(extra)

    def tell(self, reporter: Reporter, file: str) -> None:
        name = self._codec.name
        if self._unknown and not self._known:
            ids = [*map(repr, self._ids)]
            listed = ", ".join(ids[:_IDS_NAMED]) + ", ..." * (len(ids) > _IDS_NAMED)
            cause = self._cause() or "the spec may lack them, or be of another protocol or version"
            reporter.failure(
                f"{file}: no frame is of a known type: {name} defines none of the "
                f"{counted(self._unknown, 'frames')} read (type {listed}); {cause}"
            )
        elif self._extra and 2 * self._extra >= self._bytes:
            cause = self._cause() or "the spec may lack fields, or be of another version"
            reporter.remark(
                f"{file}: {self._extra / self._bytes:.0%} of the bytes examined lie beyond the "
                f"fields of {name}, and are kept as `extra`; {cause}",
                doubt=True,
            )

    def _cause(self) -> str | None:
        if set(self._ids) and set(self._ids) <= set(dict(self._codec.model.frame.opaque)):
            return "the spec gives only their sizes"
        return likely_cause(self._codec, self._verifier, self._kept)


def likely_cause(codec: Codec, verifier: Verifier, samples: Sequence[bytes]) -> str | None:
    """Why datagrams or frames that are not the protocol's may nearly be."""
    for start in range(1, _LONGEST_HEADER + 1):
        rests = [data[start:] for data in samples if data[start:]]
        fits = sum(verifier.known_at(rest) and bool(verifier.datagram_fit(rest)) for rest in rests)
        if 2 * fits > len(samples):
            return (
                f"known frames start {counted(start, 'bytes')} into each datagram or frame, so "
                "there may be a packet header that the spec does not declare"
            )
    marks, at = codec.framing.marks, codec.framing.mark_offset
    turned = tuple(mark[::-1] for mark in marks if mark[::-1] not in marks)
    if 2 * sum(data.startswith(turned, at) for data in samples) > len(samples):
        return "the types are known in the other byte order, so `byte_order` may be wrong"
    return None
