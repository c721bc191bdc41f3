"""Follows a stream by its packet numbers for as long as its messages agree with them.

Lines may be numbered apart, and a restarted sender may repeat or skip ticks. So wherever a count
begins, the messages are compared by what they hold. Once that contradicts the numbers, each of the
exchange's channels is put in order by its own. This does no I/O and knows no layout.
"""

import dataclasses
from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple

from .._core import limits
from ._events import Event, EventKind
from ._packet import Packet
from ._sequence import NIGHT_NS, USUAL_LOSS, Sequencer

CHANNELS = 256  # that are put in order; the ticks of any more are only cleared of copies
_WINDOW = limits.DUPLICATE_WINDOW
_FEW = 8
_GLANCE = 256  # messages that are examined where a new count might hide
_BACKLOG = 1_024  # unexamined messages; to go through more on a mere chance would stall the feed
_PAUSE_NS = 500_000_000
_FAR = 256  # no line starts so many numbers from another by chance
Run = Generator[Packet, None, None]


class Identity(NamedTuple):
    """A message's number in the stream, and what it is under any such number."""

    number: int
    content: int  # a digest
    channel: int = 0
    tick: int = 0  # its number in that channel, or 0 if it has none


class Merger:
    """Appends to `out` each message's first copy, and events where they belong among them."""

    def __init__(
        self,
        out: deque[Packet | Event],
        identify: Callable[[bytes], Identity],
        *,
        lines: int,
        bits: int,
        hold_ns: int,
    ) -> None:
        self.stream = Sequencer(out, lines=lines, bits=bits, hold_ns=hold_ns)
        self.wary = 0  # how many more messages must come through `message`, and not as a run
        self.dropped: Callable[[], int] = lambda: 0  # datagrams that this host had no room for
        self._excused = 0  # how many of those a jump has been put down to
        self.unexamined: deque[Packet | Run] = deque(maxlen=_WINDOW)
        self._runs: deque[tuple[int, Run]] = deque()  # each with `_kept` as it was then
        self._kept = self._caught_up = self._pause_ns = 0
        self._out, self._identify = out, identify
        self._lines, self._bits, self._hold_ns = lines, bits, hold_ns
        self._doubted: set[int] = set()
        self._history: deque[tuple[Identity, Packet]] = deque()
        self._seen: dict[int, tuple[Identity, Packet]] = {}  # the history's latest, by content
        self._newest: dict[int, tuple[Identity, Packet]] = {}  # by channel
        self._distinct = True  # whether messages can be told apart by their contents
        self._skips = 0  # of ticks, where the stream's numbers had none
        self._own: list[Sequencer] = []  # for each line, once the numbers are not to be trusted
        self._channels: dict[int, tuple[Sequencer, deque[Packet | Event]]] = {}
        self._said: deque[Packet | Event] = deque()
        self._missing = self._tail = 0
        self._level: set[int] = set()  # the lines that have brought the latest message

    @property
    def missing(self) -> int:
        return self.stream.missing + self._missing + self._tail

    @property
    def _dense(self) -> bool:
        """Whether the stream has all of a channel's ticks, so that their numbers show loss."""
        return self._skips < _FEW or bool(self._channels)

    def missed(self, line: int) -> int:
        return (self._own[line] if self._own else self.stream).lines[line].missed

    def message(self, number: int, packet: Packet, now_ns: int) -> None:
        stream, digest = self.stream, hash(packet.data)
        if self.wary or number != stream.lines[packet.line].due:
            if not self._own and not stream.is_routine(number, packet.line, digest):
                if not self._is_own_loss(number, packet.line):
                    self._doubt(packet.line, _WINDOW)
            elif not self._own and stream.lines[packet.line].due < number <= _WINDOW:
                self._glance()  # a count so short may have been overtaken
            if self.wary:
                self._examine(packet, now_ns)
                return
        if stream.message(number, packet, now_ns, digest):
            self.unplaced(packet, now_ns)
        else:
            self.unexamined.append(packet)

    def unplaced(self, packet: Packet, now_ns: int) -> None:
        """`stream` found that this is no copy of what has its number."""
        self._catch_up()
        self._conflict(self._identify(packet.data), packet, now_ns)

    def keep(self, count: int, run: Run) -> None:
        """`stream` has taken so many messages at once, which may yet be needed as evidence."""
        self._kept += count
        self._runs.append((self._kept, run))
        self.unexamined.append(run)
        while self._kept - self._runs[0][0] > _WINDOW:
            self._runs.popleft()[1].close()

    def heartbeat(self, number: int, line: int, now_ns: int) -> None:
        if not self._own:
            self.stream.heartbeat(number, line, now_ns)
            return
        self._own[line].heartbeat(number, line, now_ns)
        self._hear(line, at_tail=True)

    def expire(self, now_ns: int | None) -> None:
        """As `Sequencer.expire`, or with None, `flush`."""
        if now_ns and now_ns > self._pause_ns:
            self._notice_pause(now_ns)
        if not self._own and now_ns is not None:
            self.stream.expire(now_ns)
            return
        for line, sequencer in enumerate(self._own or [self.stream]):
            sequencer.flush() if now_ns is None else sequencer.expire(now_ns)
            if self._said:
                self._hear(line, at_tail=True)
        for channel, (sequencer, out) in self._channels.items():
            sequencer.flush() if now_ns is None else sequencer.expire(now_ns)
            if out:
                self._pass_on(channel)

    # Weighing the evidence.

    def _is_own_loss(self, number: int, line: int) -> bool:
        """Whether a long jump is what this host dropped. Examining it would only drop more."""
        due = self.stream.lines[line].due
        if due < 0 or number - due < USUAL_LOSS:
            return False
        explained = min(number - due, self.dropped() - self._excused)
        self._excused += explained
        return number - due - explained < USUAL_LOSS

    def _notice_pause(self, now_ns: int) -> None:
        """A sender that has paused may come back with numbers that only seem to follow on."""
        sequencers = self._own or [self.stream]
        heard_ns = max(each.heard_ns() for each in sequencers)
        self._pause_ns = heard_ns + _PAUSE_NS
        if now_ns > heard_ns + NIGHT_NS:
            for each in [*sequencers, *(sequencer for sequencer, _ in self._channels.values())]:
                each.expect_nothing()
            for evidence in self.unexamined, self._history, self._seen, self._newest:
                evidence.clear()
            self._caught_up = self._kept
        elif now_ns > self._pause_ns and self.unexamined:
            self._glance()

    def _glance(self) -> None:
        """Compare the next few ticks' own numbers with the stream's, if it has ticks."""
        if len(self.unexamined) + self._kept - self._caught_up > _BACKLOG:
            return
        if not self._history:
            self._catch_up()
        for line in range(self._lines if self._newest else 0):
            self._doubt(line, _GLANCE)

    def _doubt(self, line: int, messages: int) -> None:
        if self.unexamined or self._history:
            self._catch_up()
            self._doubted.add(line)
            self.wary = max(self.wary, messages)

    def _catch_up(self) -> None:
        self._caught_up = self._kept
        while self.unexamined:
            item = self.unexamined.popleft()
            for packet in [item] if isinstance(item, Packet) else item:
                self._remember(self._identify(packet.data), packet)

    def _remember(self, this: Identity, packet: Packet) -> None:
        entry = this, packet
        twin, carrier = self._seen.get(this.content, entry)
        if carrier.line == packet.line and 0 < this.number - twin.number <= 2:
            self._distinct = False
        if this.tick:
            last, carrier = self._newest.get(this.channel, entry)
            step, ticks = this.number - last.number, this.tick - last.tick
            if carrier.line == packet.line and twin is this:
                self._skips += 0 < step < ticks or (step == 1 and ticks < 1)
            if this.tick >= last.tick or (twin is this and last.tick > 2 * this.tick):
                self._newest[this.channel] = entry
        self._seen[this.content] = entry
        self._history.append(entry)
        if len(self._history) > _WINDOW:
            oldest = self._history.popleft()
            if self._seen[oldest[0].content] is oldest:
                del self._seen[oldest[0].content]

    def _examine(self, packet: Packet, now_ns: int) -> None:
        this = self._identify(packet.data)
        if self._own or self._contradicts(this, packet.line, now_ns):
            self._by_content(this, packet, now_ns)
            return
        self.wary = self.wary - 1 if self._doubted else 0
        stream, digest = self.stream, hash(packet.data)
        if stream.is_parking(packet.line) or stream.message(this.number, packet, now_ns, digest):
            self._conflict(this, packet, now_ns)
        else:
            self._remember(this, packet)

    def _contradicts(self, this: Identity, line: int, now_ns: int) -> bool:
        if not self._distinct:
            self._doubted.clear()
        elif seen := self._seen.get(this.content):
            step, elsewhere = this.number - seen[0].number, seen[1].line != line
            if not step and elsewhere:
                self._doubted -= {line, seen[1].line}
            if this.tick:
                behind = self.stream.is_behind  # its carrier may have missed the restart
                return step != 0 or (behind(seen[1].line) and not behind(line))
            return elsewhere and step != 0 and (len(self._seen) > 2 or abs(step) > _FAR)
        elif this.tick and self._dense and (newest := self._newest.get(this.channel)):
            step, ticks = this.number - newest[0].number, this.tick - newest[0].tick
            state = self.stream.lines[line]
            if newest[1].line != line and not state.proven:
                # Under one numbering, the two kinds of number would move the same way.
                alone = len(self._newest) == 1 and abs(step - ticks) > _FAR
                if step > 0:
                    return alone and ticks > -_FAR
                return ticks > 0 and (state.due <= this.number or ticks > this.number)
            steady = not self._skips and len(self._history) >= len(self._newest) + _FEW
            if steady and step > 0 and this.number >= state.due:
                # Within one count, a channel's ticks rise, and by no more than the numbers do.
                return ticks > step or (ticks <= 0 and this.number > state.due)
            if step <= 0 < ticks and newest[0].number < state.due:
                self.stream.expect_restart(this.number, line, now_ns)
            return step <= 0 and ticks > this.number
        return False

    def _conflict(self, this: Identity, packet: Packet, now_ns: int) -> None:
        """A tick that differs from the one under its number is still a tick."""
        if this.tick and self._distinct:
            rival = next(
                (one for one, _ in reversed(self._history) if one.number == this.number), None
            )
            if rival is None or rival[2:] != this[2:]:
                self._by_content(this, packet, now_ns)
                return
        self.stream.conflict(this.number, packet, now_ns, hash(packet.data))

    # Going by the exchange's numbers.

    def _switch(self, number: int, line: int, now_ns: int) -> None:
        if self.stream.is_restarting():  # only the stream's numbers show what its start has lost
            self.stream.flush()
        detail = "from here on, messages are matched by their contents and the exchange's numbers"
        self._out.append(
            Event(EventKind.MISMATCH, line=line, first=number, last=number, detail=detail)
        )
        self.wary = 1
        for _ in range(self._lines):
            own = Sequencer(self._said, lines=1, bits=self._bits, hold_ns=0)
            own.lines *= self._lines  # it hears one line, under whichever index
            self._own.append(own)
        held = {self._identify(packet.data).content for packet in self.stream.held.values()}
        history, self._history, self._seen = self._history, deque(), {}
        # What was delivered is run through again, unheard, to learn where each channel stands.
        out, self._out = self._out, deque(maxlen=0)
        for this, packet in history:
            if this.content not in held:
                self._by_content(this, packet, now_ns)
        self.expire(None)
        self._out, self._missing, self._tail = out, 0, 0
        for this, packet in history:
            if this.content in held:
                self._by_content(this, packet, now_ns)

    def _by_content(self, this: Identity, packet: Packet, now_ns: int) -> None:
        if not self._own:
            self._switch(this.number, packet.line, now_ns)
        line, seen = packet.line, self._seen.get(this.content)
        ordered = bool(this.tick and self._dense) and (
            this.channel in self._channels or len(self._channels) < CHANNELS
        )
        self._own[line].message(this.number, packet, now_ns, hash(packet.data))
        fresh = self._hear(line, reports_loss=not ordered)
        if seen is None:
            self._level = {line}
        elif seen[0].content == self._history[-1][0].content:
            self._level.add(line)
        self._remember(this, packet)
        if ordered:
            if this.channel not in self._channels:
                out: deque[Packet | Event] = deque()
                sequencer = Sequencer(out, lines=self._lines, bits=64, hold_ns=self._hold_ns)
                self._channels[this.channel] = sequencer, out
            sequencer, _ = self._channels[this.channel]
            if seen:  # it still shows how far its line has come
                packet = packet._replace(data=b"")
            if sequencer.message(this.tick, packet, now_ns, this.content) and seen is None:
                sequencer.conflict(this.tick, packet, now_ns, this.content)
            self._pass_on(this.channel)
        elif fresh and (seen is None or (seen[1].line == line and not this.tick)):
            self._out.append(packet)

    def _hear(self, line: int, *, reports_loss: bool = False, at_tail: bool = False) -> bool:
        """Pass on what a line's own numbers show that no channel will. True if a message is new."""
        said = list(self._said)
        self._said.clear()
        for event in said:
            if not isinstance(event, Event):
                continue
            if event.kind is EventKind.GAP:
                if reports_loss or (at_tail and not self._channels):
                    self._missing += event.count
                elif at_tail and line in self._level:
                    self._tail += event.count
                    self._level = set()
                else:
                    continue
            elif event.kind in (EventKind.LATE, EventKind.DUPLICATE) and not reports_loss:
                continue
            self._out.append(dataclasses.replace(event, line=line))
        return any(isinstance(item, Packet) for item in said)

    def _pass_on(self, channel: int) -> None:
        _, out = self._channels[channel]
        while out:
            item = out.popleft()
            if isinstance(item, Event):
                if item.kind is EventKind.GAP:
                    self._missing += item.count
                    self._tail = max(0, self._tail - item.count)
                elif item.kind is EventKind.LATE and self.missing:
                    self._missing -= 1
                item = dataclasses.replace(item, detail=f"ticks of channel {channel}")
            elif not item.data:
                continue
            self._out.append(item)
