"""Finds frames to explain, bad ones included, in a file or in pasted text."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.codec import Codec
from tapewire._core.decoder import Cutter
from tapewire._core.errors import DecodeError, TapewireError, UsageError
from tapewire._core.protocols import find_codec, shipped_protocols
from tapewire._support.messages import UnknownMessage
from tapewire_gen.annotate import explain

from ..capture import hexdump
from ..capture.blocks import Block, Flow, Loss
from ..capture.reader import Capture
from ..capture.source import Input
from ..scan import logs
from ..scan.detect import Detector

_PASTED_TAGS = re.compile(rf"\b8=[A-Z][.0-9A-Z]*?({logs.STAND_INS}|[^0-9A-Z])9=[0-9]")
_WHOLE = re.compile(rb"\x0110=[0-9]{3}\x01\Z")
_GUESS_BYTES = 1 << 16


class Found(NamedTuple):
    data: bytes
    flow: Flow
    packet: int  # that holds its last byte; in a log, its line
    offset: int  # in its stream or datagram


def file_or_pasted(words: Sequence[str]) -> Input:
    """The path that the words name, or else the text that they are."""
    text = " ".join(words)
    if text == "-" or os.path.exists(text):
        return text
    if tags := _PASTED_TAGS.search(text):
        # A full stop or a space also occurs inside values, so it counts only before a tag.
        ending = re.escape(tags[1]) + r"(?=[0-9]+=|\s*$)"
        return os.fsencode(re.sub(ending, "\x01", text) + "\n")
    data = os.fsencode(text)
    if re.fullmatch(r"(\s*[0-9A-Fa-f]{2})+\s*", text):
        return bytes.fromhex(text)
    if hexdump.recognise(data) and not re.search(r"/|\.[a-z]+\Z", text.split()[0]):
        return data
    raise UsageError(f"{text[:80]!r} is not a file, nor hex, nor a tag=value message")


class Frames:
    """Iterate over it once, for each frame in capture order."""

    def __init__(self, capture: Capture, protocol: str | None, charset: str | None) -> None:
        self.guessed = False  # the protocol was chosen on bytes that hold no good frame
        self._flows: Sequence[Flow] = capture.flows
        self._events: Iterator[Block | Loss] = iter(capture)
        self._mixed = capture.has_packets
        named = find_codec(protocol) if protocol else None
        head = capture.source.head
        may_be_log = not self._mixed and (not named or named.traits.may_be_log)
        if may_be_log and (logs.is_log(head) or _is_one_line(head)):
            self._flows, self._events = [Flow("log")], logs.Log(head).read(self._events)
        self.codec = (named or self._detect(capture)).with_charset(charset)

    def _detect(self, capture: Capture) -> Codec:
        name = capture.name
        detector = Detector(capture, self._events, self._flows)
        try:
            codec = detector.detect()[0]
        except (UsageError, DecodeError):
            raise
        except TapewireError:
            events = detector.events()
            first = next(events, None)
            start = first.data[: first.ends[0]] if isinstance(first, Block) else b""
            guess = _guess(name, start[:_GUESS_BYTES])
            if not guess or not first:
                raise
            self.guessed, self._events = True, (e for part in ([first], events) for e in part)
            return guess
        self._events = detector.events()
        return codec

    def __iter__(self) -> Iterator[Found]:
        frames = self._cut()
        return self._of_our_flows(frames) if self._mixed else frames

    def is_bad(self, found: Found) -> bool:
        return self._decoded(found) is None

    def _decoded(self, found: Found) -> object:
        try:
            if found.flow.transport != "udp":
                self.codec.cut(found.data, 0, len(found.data), final=True)
            return self.codec.decode(found.data)
        except DecodeError:
            return None

    def _of_our_flows(self, frames: Iterable[Found]) -> Iterator[Found]:
        """A flow counts from its first good frame on, with the bad one that began it, if any."""
        proven: set[Flow] = set()
        doubtful: dict[Flow, Found] = {}
        for found in frames:
            if found.flow not in proven:
                if isinstance(self._decoded(found), UnknownMessage | None):
                    if len(doubtful) < limits.EXPLAIN_DOUBTFUL_FLOWS:
                        doubtful.setdefault(found.flow, found)
                    continue
                proven.add(found.flow)
                if found.flow in doubtful and found.flow.from_start:
                    yield doubtful[found.flow]
            yield found
        if not proven:
            yield from doubtful.values()

    def _cut(self) -> Iterator[Found]:
        streams: dict[int, _Stream] = defaultdict(lambda: _Stream(self.codec))
        for event in self._events:
            if isinstance(event, Loss):
                if event.flow is not None and event.head:
                    yield Found(event.head, self._flows[event.flow], event.packet, 0)
                elif event.flow in streams and event.kind != "early":
                    yield from streams[event.flow].rest(self._flows[event.flow])
                    streams[event.flow].offset += event.size
                continue
            for piece, index in enumerate(event.flows):
                flow, data = self._flows[index], event.data[event.start(piece) : event.ends[piece]]
                if flow.transport == "log":
                    # The log reader ends each message with SOH, which would make a cut value whole.
                    data = data if _WHOLE.search(data) else data.removesuffix(b"\x01")
                    yield Found(data, flow, event.packets[piece], 0)
                    continue
                stream = _Stream(self.codec) if flow.transport == "udp" else streams[index]
                yield from stream.feed(data, flow, event.packets[piece])
                if stream.lost and flow.transport == "raw":
                    return
        for index, stream in streams.items():
            yield from stream.rest(self._flows[index])


class _Stream:
    """Cuts by the stated sizes alone. After a bad size it tries again with the next packet."""

    def __init__(self, codec: Codec) -> None:
        self._cutter = Cutter(codec)
        self._packet = 0
        self.offset = 0
        self.lost = False

    def feed(self, data: bytes, flow: Flow, packet: int) -> Iterator[Found]:
        self._packet = packet
        try:
            for frame in self._cutter.feed(data, datagram=flow.transport == "udp"):
                yield self._found(frame, flow)
        except DecodeError:
            self.lost = True
            yield from self.rest(flow)

    def rest(self, flow: Flow) -> Iterator[Found]:
        if data := self._cutter.restart():
            yield self._found(data, flow)

    def _found(self, data: bytes, flow: Flow) -> Found:
        self.offset += len(data)
        return Found(data, flow, self._packet, self.offset - len(data))


def _is_one_line(head: bytes) -> bool:
    """A pasted message whose length is wrong, which the log reader would not claim."""
    return bool(re.fullmatch(rb"[ -~]*8=[A-Z][ -~]*\x019=[\x01 -~\x80-\xff]*\n", head))


def _guess(name: str, data: bytes) -> Codec | None:
    """The shipped protocol that makes most of a frame that none of them can decode."""
    readings = []
    for codec in map(find_codec, shipped_protocols()):
        result = explain(codec, data)
        if result.message:
            odd = sum(
                bool(span.problem) or span.path in ("(unread)", "(extra)") for span in result.spans
            )
            layout = [(span.path, span.size) for span in result.spans]
            # A protocol that refuses the very first byte is no rival to one that reads on.
            refused = bool(result.failure and not result.failure.offset)
            readings.append(((odd, refused), codec, layout))
    best = [reading for reading in readings if reading[0] == min(r[0] for r in readings)]
    if any(layout != best[0][2] for _, _, layout in best):
        names = " or ".join(codec.name for _, codec, _ in best)
        raise UsageError(f"{name} may be {names}: choose one with --protocol")
    return best[0][1] if best else None
