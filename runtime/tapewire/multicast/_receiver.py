"""One stream, from its sockets to the caller."""

import dataclasses
import itertools
import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Any, Self

from .._core import limits
from .._core.cpu import UNPINNED, start_pinned
from .._core.errors import TapewireError, UsageError
from .._core.forks import ForkGuard
from .._core.protocols import ProtocolLike, find_codec
from .._core.signals import DeferredSignals
from ._events import Event, EventKind, EventLog
from ._framing import DatagramCutter
from ._host import Finding, check_streams
from ._mailbox import Mailbox
from ._packet import Packet
from ._reader import Reader
from ._relay import Relay
from ._settings import Line, Tuning
from ._watch import LineStats, Stats, Watch

_BATCH = 256
_LONGEST_WAIT = 0.1
_WATCH_NS = 50_000_000
_SECOND_NS = 1_000_000_000

_this_thread = threading.local()


def in_handler_thread() -> bool:
    return hasattr(_this_thread, "handles")


class Receiver:
    """Receives one stream, from one line or from several that carry the same feed.

    Packets go to `on_packet` on a thread of its own, or else to whoever iterates. With a
    `protocol`, each packet is one message, in order and once, and heartbeats are left out.
    Events are logged, and go to `on_event` on the same thread, in their place among the packets.
    """

    def __init__(
        self,
        *lines: Line,
        protocol: ProtocolLike | None = None,
        tuning: Tuning = Tuning(),  # noqa: B008 - it is frozen
        on_packet: Callable[[Packet], object] | None = None,
        on_event: Callable[[Event], object] | None = None,
        name: str | None = None,
        logger: logging.Logger | None = None,
    ) -> None:
        if not 1 <= len(lines) <= limits.LINES or not all(type(each) is Line for each in lines):
            raise UsageError(f"a receiver takes from 1 to {limits.LINES} Line objects")
        if len(set(lines)) < len(lines):
            raise UsageError("a line is given twice")
        if on_packet is None and tuning.handle_cpu_id != UNPINNED:
            raise UsageError("handle_cpu_id pins the thread that calls on_packet, so give that too")
        self._lines = lines
        self._tuning = tuning
        self._on_packet = on_packet
        self._on_event = on_event
        self._name = name or f"{lines[0].group}:{lines[0].port}"
        self._log = EventLog(logger or logging.getLogger("tapewire.multicast"), self._name)
        self._pending: deque[Packet | Event] = deque()
        self._cutter = None
        if protocol is not None:
            hold_ns = int(tuning.hold * _SECOND_NS)
            codec = find_codec(protocol)
            self._cutter = DatagramCutter(codec, self._pending, lines=len(lines), hold_ns=hold_ns)
            self._cutter.merger.dropped = self._dropped
        self._watch = Watch(len(lines), tuning.silence, 0)
        self._watch_due_ns = self._log_due_ns = 0
        self._delivered = self._posted = self._gaps = 0
        self._totals: Counter[EventKind] = Counter()
        self._tap: Callable[[list[Packet]], None] | None = None  # sees datagrams as they came
        self._reader: Reader | None = None
        self._handler: threading.Thread | None = None
        self._started = self._halted = self._fetching = False
        self._guard = ForkGuard("Receiver")
        self._relay = None if on_packet else Relay(self._guard, self._fetch)
        self._mailbox: Mailbox | None = self._relay  # takes the place of the callbacks
        self._taking = threading.RLock()
        self._signals = DeferredSignals()

    def check_host(self) -> list[Finding]:
        """What about this host would keep the stream out, or make it lose datagrams."""
        return check_streams([(self._lines, self._tuning)])

    def start(self) -> None:
        """Join the lines. Whatever is sent after this returns is received or counted as lost."""
        self._guard.claim()
        if self._started:
            raise UsageError("a receiver starts only once; make a new one")
        self._watch = Watch(len(self._lines), self._tuning.silence, time.monotonic_ns())
        self._reader = Reader(self._lines, self._tuning, self._name, self._guard)
        self._started = True
        if self._mailbox:
            self._mailbox.senders.add(self._name)
        if self._relay:
            return
        name, cpu_id = f"tapewire-handle {self._name}", self._tuning.handle_cpu_id
        try:
            self._handler = start_pinned(self._handle, cpu_id, name=name, option="handle_cpu_id")
        except BaseException as error:
            self._halt(drain=False)
            if isinstance(error, Exception):  # and so there is no thread to do it
                self._finish()
            raise

    def stop(self, *, drain: bool = False) -> None:
        """Leave the lines. It may be called again, from any thread, and from a callback.

        What is received but not yet delivered is reported as unread, or with `drain` delivered.
        Except from a callback, it returns when the last callback has.
        """
        if self._guard.inherited:
            return
        self._halt(drain)
        if reader := self._reader:
            reader.stop()
        if self._handler and not in_handler_thread():
            self._handler.join()
        if self._relay:
            with self._taking:
                while self._reader and not self._fetching:
                    self._fetch(0)
                if not drain:
                    self._sweep(self._relay)
        if self._reader is None:
            self._guard.release()

    def _halt(self, drain: bool) -> None:
        if self._guard.inherited:
            return
        if self._mailbox and self._started:
            self._mailbox.bounded = False
        if reader := self._reader:
            if not drain:
                self._halted = True
            reader.ring.stop()

    def _sweep(self, relay: Relay) -> None:
        """End an iteration here and now, with the events that it has not reached."""
        left = list(relay.entries)
        relay.entries.clear()
        relay.recall()
        events = [item for item in left if isinstance(item, Event)]
        unread = self._untaken()
        self._posted -= unread
        if unread:
            swept = self._count(Event(EventKind.UNREAD, count=unread))
            unread += sum(each.count for each in events if each.kind is EventKind.UNREAD)
            events = [each for each in events if each.kind is not EventKind.UNREAD]
            events.append(dataclasses.replace(swept, count=unread))
        for event in events:
            self._tell(event)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def __iter__(self) -> Iterator[Packet]:
        return self.packets()

    def packets(self, *, timeout: float | None = None) -> Iterator[Packet]:
        """Yield packets until stopped, or until none has come for `timeout` seconds."""
        self._guard.check()
        if not (self._relay and self._started):
            raise UsageError("to iterate over a receiver, start it, and give it no on_packet")
        return self._relay.packets(timeout, self._tell)

    @property
    def stats(self) -> Stats:
        """The totals at this moment. Any thread may ask."""
        self._guard.check()
        reader, totals, mailbox = self._reader, self._totals, self._mailbox
        delivered = mailbox.delivered(self._name) if mailbox else self._delivered
        counts = reader.counts() if reader else self._watch.counts
        merger = self._cutter.merger if self._cutter else None
        drops = [each for each in counts.kernel_drops if each is not None]
        lines = (
            LineStats(
                received=received,
                kernel_drops=counts.kernel_drops[line],
                missed=merger.missed(line) if merger else 0,
                silent=self._watch.silent[line],
            )
            for line, received in enumerate(counts.received)
        )
        return Stats(
            received=sum(counts.received),
            delivered=delivered,
            missing=merger.missing if merger else 0,
            gaps=self._gaps,
            late=totals[EventKind.LATE],
            duplicates=totals[EventKind.DUPLICATE],
            mismatches=totals[EventKind.MISMATCH],
            restarts=totals[EventKind.RESTART],
            wraps=totals[EventKind.WRAP],
            kernel_drops=sum(drops) if drops else None,
            overflows=counts.overflows,
            malformed=totals[EventKind.MALFORMED],
            unexpected=totals[EventKind.UNEXPECTED],
            handler_errors=totals[EventKind.HANDLER_ERROR],
            unread=totals[EventKind.UNREAD] + (0 if reader else self._untaken()),
            lines=tuple(lines),
        )

    def _post_to(self, mailbox: Mailbox) -> None:
        """Before the start: packets and events go there, with those of other streams."""
        self._mailbox, self._relay = mailbox, None

    def _dropped(self) -> int:
        counts = self._reader.counts() if self._reader else self._watch.counts
        return counts.overflows + sum(filter(None, counts.kernel_drops))

    def _untaken(self) -> int:
        return self._posted - self._mailbox.delivered(self._name) if self._mailbox else 0

    def _fetch(self, wait: float) -> bool:
        """Do one turn of a handler thread's work on the caller's. True if the ring holds more."""
        with self._taking:
            reader = self._reader
            if reader is None or self._fetching:
                return False
            if wait > 0 and not reader.ring.waiting():
                reader.ring.take(0, wait)
            try:
                self._signals.defer()
                self._fetching = True
                if self._halted or not self._turn(reader, 0):
                    self._finish()
            except BaseException as error:
                if self._fetching:  # from a signal that is not held back, in the middle of a batch
                    reader.error, self._halted = error, True
                raise
            finally:
                self._fetching = False
                self._signals.resume()
            return bool(reader.ring.waiting())

    def _handle(self) -> None:
        _this_thread.handles = True
        pending, on_packet, reader = self._pending, self._on_packet, self._reader
        more = True
        while reader and more and not self._halted:
            try:
                more = self._turn(reader, _LONGEST_WAIT)
            except Exception as error:  # such as no memory; a feed must not just go quiet
                reader.error = error
                break
            if self._mailbox:
                continue
            assert on_packet
            while pending and not self._halted:
                item = pending.popleft()
                if type(item) is not Packet:
                    self._report(item)  # type: ignore[arg-type]
                    continue
                self._delivered += 1
                try:
                    on_packet(item)
                except BaseException as error:
                    self._report(Event(EventKind.HANDLER_ERROR, error=error))
        self._finish()

    def _post(self, mailbox: Mailbox) -> None:
        for kind, alike in itertools.groupby(self._pending, type):
            items: list[Any] = list(alike)
            if kind is Event:
                mailbox.put(self._name, list(map(self._count, items)))
            else:
                self._posted += len(items)
                mailbox.post(self._name, items, self._posted)
        self._pending.clear()

    def _turn(self, reader: Reader, wait: float) -> bool:
        """Move a batch from the ring to `_pending`, or the mailbox. False if it was the last."""
        if batch := reader.ring.take(_BATCH, wait):
            self._sort(reader, *batch)
        elif self._cutter:
            self._cutter.merger.expire(None)
        if self._mailbox and self._pending:
            self._post(self._mailbox)
        return batch is not None

    def _sort(self, reader: Reader, datagrams: list[Packet], read_ns: int, drained_ns: int) -> None:
        if self._tap:
            self._tap(datagrams)
        if cutter := self._cutter:
            cutter.feed(datagrams, read_ns)
            cutter.merger.expire(drained_ns)
        else:
            self._pending.extend(datagrams)
        now_ns = time.monotonic_ns()
        if now_ns >= self._watch_due_ns:
            self._watch_due_ns = now_ns + _WATCH_NS
            self._pending.extend(self._watch.compare(reader.counts(), now_ns))
            if now_ns >= self._log_due_ns:
                self._log_due_ns = now_ns + _SECOND_NS
                self._log.end_second()

    def _finish(self) -> None:
        """Account for all that is left, and let the ring's memory go."""
        reader = self._reader
        if reader is None:
            return
        reader.stop()
        if self._cutter:
            self._cutter.merger.expire(None)
        left = [*self._pending, *self._watch.compare(reader.counts(), time.monotonic_ns())]
        self._pending.clear()
        self._reader = None
        events = [item for item in left if isinstance(item, Event)]
        if unread := len(left) - len(events) + self._watch.counts.waiting:
            events.append(Event(EventKind.UNREAD, count=unread))
        if reader.error:
            events.append(Event(EventKind.FAILED, error=reader.error))
        for event in events:
            self._report(event)
        self._log.end_second()
        if self._mailbox:
            if reader.error:
                reason = (
                    f"{self._name}: receiving has ended: {str(reader.error) or repr(reader.error)}"
                )
                self._mailbox.error = TapewireError(reason)
            self._mailbox.leave(self._name)

    def _report(self, event: Event) -> None:
        event = self._count(event)
        if self._mailbox:
            self._mailbox.put(self._name, [event])
        else:
            self._tell(event)

    def _count(self, event: Event) -> Event:
        line = event.line if len(self._lines) > 1 else None
        event = dataclasses.replace(event, stream=self._name, line=line)
        self._totals[event.kind] += event.count
        self._gaps += event.kind is EventKind.GAP
        self._log.write(event)
        return event

    def _tell(self, event: Event) -> None:
        if self._on_event is None:
            return
        try:
            self._on_event(event)
        except BaseException as error:
            if not in_handler_thread() and not isinstance(error, Exception):
                raise  # Ctrl-C
            self._totals[EventKind.HANDLER_ERROR] += 1
            self._log.write(Event(EventKind.HANDLER_ERROR, stream=self._name, error=error))
