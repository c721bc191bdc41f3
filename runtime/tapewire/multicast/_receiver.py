"""One stream, from its sockets to the caller."""

import contextlib
import dataclasses
import logging
import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Self

from .._core import limits
from .._core.cpu import UNPINNED, start_pinned
from .._core.errors import TapewireError, UsageError
from .._core.protocols import ProtocolLike, find_codec
from ._events import Event, EventKind, EventLog
from ._framing import DatagramCutter
from ._host import Finding, check_streams
from ._packet import Packet
from ._reader import Reader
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
        self._watch = Watch(len(lines), tuning.silence, 0)
        self._watch_due_ns = self._log_due_ns = 0
        self._delivered = self._gaps = 0
        self._totals: Counter[EventKind] = Counter()
        self._tap: Callable[[list[Packet]], None] | None = None  # sees datagrams as they came
        self._reader: Reader | None = None
        self._handler: threading.Thread | None = None
        self._taking = threading.Lock()
        self._started = self._halted = False

    def check_host(self) -> list[Finding]:
        """What about this host would keep the stream out, or make it lose datagrams."""
        return check_streams([(self._lines, self._tuning)])

    def start(self) -> None:
        """Join the lines. Whatever is sent after this returns is received or counted as lost."""
        if self._started:
            raise UsageError("a receiver starts only once; make a new one")
        self._watch = Watch(len(self._lines), self._tuning.silence, time.monotonic_ns())
        self._reader = Reader(self._lines, self._tuning, self._name)
        self._started = True
        if self._on_packet:
            name, cpu_id = f"tapewire-handle {self._name}", self._tuning.handle_cpu_id
            try:
                self._handler = start_pinned(
                    self._handle, cpu_id, name=name, option="handle_cpu_id"
                )
            except BaseException:
                self._halt(drain=False)
                self._finish()
                raise

    def stop(self, *, drain: bool = False) -> None:
        """Leave the lines. It may be called again, from any thread, and from a callback.

        What is received but not yet delivered is reported as unread, or with `drain` delivered.
        Except from a callback, it returns when the last callback has.
        """
        self._halt(drain)
        if reader := self._reader:
            reader.stop()
        if self._on_packet:
            if self._handler and not in_handler_thread():
                self._handler.join()
        elif self._halted and not self._taking.locked():  # if locked, the taker will finish
            self._finish()

    def _halt(self, drain: bool) -> None:
        if reader := self._reader:
            if not drain:
                self._halted = True
            reader.ring.stop()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def __iter__(self) -> Iterator[Packet]:
        return self.packets()

    def packets(self, *, timeout: float | None = None) -> Iterator[Packet]:
        """Yield packets until stopped, or until none has come for `timeout` seconds."""
        if self._on_packet or not self._started:
            raise UsageError("to iterate over a receiver, start it, and give it no on_packet")
        return self._iterate(math.inf if timeout is None else timeout)

    @property
    def stats(self) -> Stats:
        """The totals at this moment. Any thread may ask."""
        reader, totals = self._reader, self._totals
        counts = reader.counts() if reader else self._watch.counts
        sequencer = self._cutter.sequencer if self._cutter else None
        drops = [each for each in counts.kernel_drops if each is not None]
        lines = (
            LineStats(
                received=received,
                kernel_drops=counts.kernel_drops[line],
                missed=sequencer.lines[line].missed if sequencer else 0,
                silent=self._watch.silent[line],
            )
            for line, received in enumerate(counts.received)
        )
        return Stats(
            received=sum(counts.received),
            delivered=self._delivered,
            missing=sequencer.missing if sequencer else 0,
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
            unread=totals[EventKind.UNREAD],
            lines=tuple(lines),
        )

    def _handle(self) -> None:
        _this_thread.handles = True
        pending, on_packet = self._pending, self._on_packet
        assert on_packet
        with contextlib.suppress(_ReadFailed):  # it has been reported as an event
            while self._refill(_LONGEST_WAIT):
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

    def _iterate(self, timeout: float) -> Iterator[Packet]:
        pending, deadline = self._pending, time.monotonic() + timeout
        while True:
            before = self._delivered
            while pending and not self._halted:
                try:
                    item = pending.popleft()
                except IndexError:  # another thread has just stopped the receiver
                    break
                if isinstance(item, Event):
                    self._report(item)
                else:
                    self._delivered += 1
                    yield item
            if self._delivered != before:
                deadline = time.monotonic() + timeout
            wait = max(0.0, min(_LONGEST_WAIT, deadline - time.monotonic()))
            if not self._refill(wait) or not (wait or pending):
                return

    def _refill(self, wait: float) -> bool:
        """Wait for more to deliver. False once the receiver has finished."""
        with self._taking:
            reader = self._reader
            if reader is None:
                return False
            try:
                more = not self._halted and self._take(reader, wait)
            except Exception as error:  # such as no memory; a feed must not just go quiet
                if not in_handler_thread():
                    raise
                reader.error, self._halted, more = error, True, False
        if not self._halted and (more or self._pending):
            return True
        self._finish()
        if reader.error:
            raise _ReadFailed(f"{self._name}: receiving has ended: {reader.error}")
        return False

    def _take(self, reader: Reader, wait: float) -> bool:
        """Move what the ring holds to `_pending`. False if nothing more will come."""
        cutter = self._cutter
        batch = reader.ring.take(_BATCH, wait)
        if batch is None:
            if cutter:
                cutter.sequencer.flush()
            return False
        datagrams, read_ns, drained_ns = batch
        if self._tap:
            self._tap(datagrams)
        if cutter:
            cutter.feed(datagrams, read_ns)
            cutter.sequencer.expire(drained_ns)
        else:
            self._pending.extend(datagrams)
        now_ns = time.monotonic_ns()
        if now_ns >= self._watch_due_ns:
            self._watch_due_ns = now_ns + _WATCH_NS
            self._pending.extend(self._watch.compare(reader.counts(), now_ns))
            if now_ns >= self._log_due_ns:
                self._log_due_ns = now_ns + _SECOND_NS
                self._log.end_second()
        return True

    def _finish(self) -> None:
        """Account for all that is left, and let the ring's memory go."""
        with self._taking:
            reader = self._reader
            if reader is None:
                return
            reader.stop()
            if self._cutter:
                self._cutter.sequencer.flush()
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

    def _report(self, event: Event) -> None:
        line = event.line if len(self._lines) > 1 else None
        event = dataclasses.replace(event, stream=self._name, line=line)
        self._totals[event.kind] += event.count
        self._gaps += event.kind is EventKind.GAP
        self._log.write(event)
        if self._on_event is None:
            return
        try:
            self._on_event(event)
        except BaseException as error:
            if not in_handler_thread() and not isinstance(error, Exception):
                raise  # Ctrl-C
            self._totals[EventKind.HANDLER_ERROR] += 1
            self._log.write(Event(EventKind.HANDLER_ERROR, stream=self._name, error=error))


class _ReadFailed(TapewireError):
    """The system refused to go on reading."""
