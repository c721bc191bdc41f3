"""The work of `tapewire listen`: several streams into one printout or one recording."""

import contextlib
import itertools
import logging
import operator
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.forks import ForkGuard
from tapewire.multicast import Event, EventKind, Line, Packet, Receiver, Tuning
from tapewire.multicast._framing import has_stream_sequence
from tapewire.multicast._group import start_all, stop_all
from tapewire.multicast._mailbox import Mailbox, Taker

from ..capture.recorder import Recorder
from .inputs import tell
from .sessions import StopSignal
from .text_output import renderer

Streams = Mapping[str, tuple[Sequence[Line], Tuning]]

_TICK = 0.05
_PRINTED_AT_ONCE = 256
_DATA = operator.attrgetter("data")


class Listener:
    def __init__(self, streams: Streams, codec: Codec | None, seconds: float | None) -> None:
        self._streams = streams
        self._codec = codec
        self._seconds = seconds
        self._receivers: dict[str, Receiver] = {}
        self._stop = StopSignal()
        self._faulty = False

    def record(self, recorder: Recorder) -> None:
        receivers = self._prepare()
        for receiver in receivers:
            recorder.follow(receiver)
        with contextlib.closing(recorder), self._running(lambda: stop_all(receivers, drain=True)):
            while not recorder.done and not self._stop.due:
                time.sleep(_TICK)
        tell(f"recorded {recorder.count} datagrams")
        if recorder.error:
            raise recorder.error

    def print(self, *, listing: bool, raw: bool, count: int | None) -> None:
        assert self._codec
        sink, mailbox = sys.stdout.buffer, Mailbox(ForkGuard("listener"))
        render = renderer(self._codec, sink, listing=listing, raw=raw)
        receivers = self._prepare()
        for receiver in receivers:
            receiver._post_to(mailbox)
        left = wanted = sys.maxsize if count is None else count
        with self._running(lambda: stop_all(receivers)):
            while left and (mailbox.senders or mailbox.entries):
                if self._stop.due and mailbox.senders:
                    stop_all(receivers, drain=not self._stop.received)
                mailbox.peek(time.monotonic() + _TICK, self._on_event)
                if not (messages := self._take_together(mailbox, min(left, _PRINTED_AT_ONCE))):
                    waiting: Taker[Packet] = Taker(mailbox, None, 0, self._on_event)
                    packets = itertools.islice(waiting, _PRINTED_AT_ONCE)
                    messages = list(itertools.islice(self._decode(packets), left))
                left -= len(messages)
                if messages:
                    sink.write(render(messages))
                    sink.flush()
                    messages.clear()  # so that the engine can fill them again
        tell(f"printed {wanted - left} messages")

    def report(self) -> bool:
        """Print the totals, and return whether all was received whole."""
        for name, receiver in self._receivers.items():
            stats = receiver.stats
            tell(f"{name}: {stats}")
            if stats.missing or stats.kernel_drops or stats.overflows or stats.malformed:
                self._faulty = True
        return not self._faulty

    def _take_together(self, mailbox: Mailbox, most: int) -> list[Any]:
        """The waiting packets' messages if each holds one good frame. Otherwise it takes none."""
        engine, entries = self._codec and self._codec.engine, mailbox.entries
        # By index, since an iterator would fail if a handler thread put more meanwhile.
        packets: list[Any] = list(map(entries.__getitem__, range(min(most, len(entries)))))
        if not engine or set(map(type, packets)) != {Packet}:
            return []
        messages = list(map(engine.decode, map(_DATA, packets)))
        if not all(messages):
            return []
        times = [()] * len(packets)
        deque(itertools.starmap(entries.popleft, times), maxlen=0)
        for stream, count in Counter(itertools.starmap(mailbox.streams.popleft, times)).items():
            mailbox.taken[stream] += count
        return messages

    def _decode(self, packets: Iterator[Packet]) -> Iterator[Any]:
        assert self._codec
        decoder = sys.modules[self._codec.package].Decoder()
        for packet in packets:
            try:
                yield from decoder.feed_datagram(packet.data)
            except DecodeError as error:
                self._faulty = True
                tell(f"malformed datagram from {packet.sender[0]}: {error}")

    def _prepare(self) -> list[Receiver]:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("tapewire: %(message)s"))
        logger = logging.Logger("tapewire.listen", logging.INFO)
        logger.addHandler(handler)
        codec = self._codec
        protocol = (
            sys.modules[codec.package] if codec and has_stream_sequence(codec.model) else None
        )
        self._receivers = {
            name: Receiver(
                *lines,
                protocol=protocol,
                tuning=tuning,
                on_packet=lambda packet: None,
                on_event=self._on_event,
                name=name,
                logger=logger,
            )
            for name, (lines, tuning) in self._streams.items()
        }
        return list(self._receivers.values())

    def _on_event(self, event: Event) -> None:
        if event.kind is EventKind.FAILED:
            self._faulty = True
            self._stop.also_after(0)

    @contextlib.contextmanager
    def _running(self, stop: Callable[[], None]) -> Iterator[None]:
        self._stop.also_after(self._seconds)
        start_all(list(self._receivers.values()))
        try:
            lines = (str(line) for lines, _ in self._streams.values() for line in lines)
            tell(f"listening to {', '.join(lines)}")
            yield
        finally:
            stop()
