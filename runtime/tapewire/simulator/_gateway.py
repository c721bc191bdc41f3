"""The gateway's side without I/O: its two ports, its answers and its faults.

The owner calls `accept` for each connection, moves bytes between the socket and the peer's session
unless the peer is stalled, calls `hang_up` when the socket closes, and calls `tick` often.
"""

from __future__ import annotations

import dataclasses
import itertools
import logging
import random
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .._core import limits
from .._core.codec import Buffer
from .._support.messages import UnknownMessage
from ..gateway._dialect import (
    ANNOUNCEMENTS,
    COMPLETE,
    PARTIAL,
    REFUSED,
    TICKS,
    UNAVAILABLE,
    Dialect,
)
from ..gateway._dialects import BY_TICK_NUMBER, CATEGORY_UNIT, HEARTBEAT, HEARTBEAT_ID
from ..gateway._session import Credentials, Refusal, Session, Status
from ._faults import Faults, pick_fault, tick_chance
from ._market import DAY
from ._store import Store

log = logging.getLogger("tapewire.simulator")

WINDOW_BYTES = 64 * 1024  # unsent, below which a peer that sets the pace is given more
SLICE = 500  # messages framed at a time
_SUMMARY_SECONDS = _STATISTICS_SECONDS = 15.0
_BINARY_VERSIONS = ("1.00", "1.01", "1.02")
_MERGED_TICKS = (9, 39)  # the categories whose channels go by their own numbers
_UNMATCHED_BONDS = 13  # Shanghai's SecurityType
_INVALID_VALUE, _UNSUPPORTED_TYPE = 20106, 20107


@dataclass(eq=False)
class Peer:
    port: str  # "live" or "resend"
    session: Session
    stalled_until: float = 0.0
    answers: deque[Iterator[Any]] = field(default_factory=deque)


class Gateway:
    def __init__(
        self,
        dialect: Dialect,
        credentials: Credentials,
        *,
        faults: Faults,
        seed: int = 0,
        history: int = 1_000_000,
        backlog_bytes: int = 16 * limits.MIB,
        channel_heartbeat: float = 3.0,
        wall_clock: Callable[[], float] = time.time,
    ) -> None:
        self.faults, self.day = faults, DAY
        self.ordered: deque[str] = deque()  # faults for the next live ticks, before any by chance
        self.counts: Counter[str] = Counter()
        self.requests: deque[Any] = deque(maxlen=limits.RESEND_REQUESTS)
        self.peers: list[Peer] = []
        self.store = Store(dialect, history)
        self._dialect = dialect
        self._classes = dialect.classes
        self._credentials = credentials
        self._random = random.Random(seed)
        self._backlog_bytes = backlog_bytes
        self._channel_heartbeat = channel_heartbeat
        self._wall_clock = wall_clock
        self._summary_at = 0.0
        self._statistics_at = 0.0
        self._number = 0  # of the message that is being answered

    def active(self, port: str) -> Peer | None:
        return next((p for p in self.peers if p.port == port and p.session.active), None)

    def accept(self, port: str, now: float) -> Peer:
        session = self._dialect.session(
            self._credentials,
            now,
            initiator=False,
            wall_clock=self._wall_clock,
            is_resend=port == "resend",
            day_of=lambda channel, category: self.day,
            vet=lambda logon: self._vet(port, logon),
        )
        self.peers.append(Peer(port, session))
        return self.peers[-1]

    def _vet(self, port: str, logon: Any) -> Refusal | None:
        if hasattr(logon, "default_cstm_appl_ver_id"):
            version, own = logon.default_cstm_appl_ver_id, f"STEP1.20_SZ_{self._dialect.version}"
            if version is None:
                return Status.INVALID_MESSAGE, "DefaultCstmApplVerID (1408) is missing"
            if version != own:
                return Status.INVALID_MESSAGE, f"unknown version {version}; this serves {own}"
        elif getattr(logon, "default_appl_ver_id", "1.00") not in _BINARY_VERSIONS:
            return Status.INVALID_MESSAGE, f"unknown version {logon.default_appl_ver_id}"
        if self.active(port):
            return Status.LOGON_NOT_ALLOWED, "this port already has a session"
        return None

    def hang_up(self, peer: Peer, reason: str) -> None:
        self.peers.remove(peer)
        peer.session.end(reason)
        log.info("%s port: %s", peer.port, peer.session.ending and peer.session.ending.reason)

    def receive(self, peer: Peer, data: Buffer, now: float) -> None:
        session = peer.session
        was_new = not session.logged_on and not session.ending
        messages = session.receive(data, now)
        if was_new and session.logged_on:
            self.counts[f"{peer.port}_logons"] += 1
            log.info("%s port: a client logged on", peer.port)
        elif was_new and session.ending:
            self.counts["refused_logons"] += 1
        for message, number in zip(messages, session.numbers, strict=False):
            self._number = number
            self.requests.append(message)
            self._answer(peer, message, now)

    def publish(self, messages: Iterable[Any], now: float) -> None:
        """Remember messages for resends, and send them to the live client if there is one."""
        messages = list(messages)
        tick_key, announcement = self._dialect.tick_key, self._classes.get("Announcement")
        for message in messages:
            if key := tick_key(message):
                self.store.add_tick(message, key, now)
            elif type(message) is announcement:
                self.store.add_announcement(message)
            else:
                self.store.add_snapshot(message)
        if peer := self.active("live"):
            self._send(peer, messages, now)

    def end_channels(self, now: float) -> None:
        for channel in self.store.channels.values():
            channel.ended = True
        self._send_heartbeats(list(self.store.channels), now)

    def tick(self, now: float) -> None:
        for peer in self.peers:
            session = peer.session
            while peer.answers and session.active and len(session.outgoing) < WINDOW_BYTES:
                if some := list(itertools.islice(peer.answers[0], SLICE)):
                    self._send(peer, some, now)
                else:
                    peer.answers.popleft()
                    if self._dialect.rebuilds and peer.port == "resend":
                        session.logout(now)
                        session.end("the rebuild is over")
            session.tick(now)
        due = now - self._channel_heartbeat
        idle = [number for number, one in self.store.channels.items() if one.sent_at <= due]
        self._send_heartbeats(idle, now)
        if self.store.has_announcements and now >= self._summary_at:
            self._summary_at = now + _SUMMARY_SECONDS
            self.publish([self.store.summary()], now)
        if now >= self._statistics_at:
            self._statistics_at = now + _STATISTICS_SECONDS
            if live := self.active("live"):
                live.session.send(self.store.statistics(), now)

    def check_backlog(self, peer: Peer) -> None:
        """Cut off a live client that has left too much unread. Call it after trying to send."""
        if peer.port == "live" and len(peer.session.outgoing) > self._backlog_bytes:
            self.counts["slow_readers"] += 1
            peer.session.outgoing.clear()
            peer.session.end(f"cut off, with over {self._backlog_bytes} bytes unread")

    def _send_heartbeats(self, channel_numbers: list[int], now: float) -> None:
        heartbeats = []
        for number in channel_numbers:
            channel = self.store.channels[number]
            channel.sent_at = now
            if "ChannelHeartbeat" in self._classes:
                heartbeat = self._dialect.make(
                    "ChannelHeartbeat",
                    security_type=_UNMATCHED_BONDS,
                    channel_no=number,
                    appl_last_seq_num=channel.highest,
                    end_of_channel=channel.ended,
                )
                heartbeats.append(heartbeat)
            elif not self._dialect.rebuilds:
                data = HEARTBEAT.pack(HEARTBEAT_ID, 12, number, channel.highest, channel.ended)
                heartbeats.append(self._dialect.codec.decode(data + (sum(data) % 256).to_bytes(4)))
        if heartbeats and (peer := self.active("live")):
            peer.session.send(heartbeats, now)

    def _send(self, peer: Peer, messages: list[Any], now: float) -> None:
        threshold, chance = tick_chance(self.faults), self._random.random
        ordered = self.ordered if peer.port == "live" else None
        start = 0
        for index, message in enumerate(messages if threshold or ordered else ()):
            if (ordered or chance() < threshold) and self._dialect.tick_key(message):
                peer.session.send(messages[start:index], now)
                fault = ordered.popleft() if ordered else pick_fault(self.faults, self._random)
                self._inject(peer, fault, message, now)
                start = index + 1
                if not peer.session.active:
                    return
        peer.session.send(messages[start:], now)

    def _inject(self, peer: Peer, fault: str, tick: Any, now: float) -> None:
        session = peer.session
        if fault == "drop" and peer.port == "resend":
            session.send([tick], now)
            return
        self.counts[fault] += 1
        if fault == "duplicate":
            session.send([tick, tick], now)
        elif fault == "stall":
            peer.stalled_until = now + self.faults.stall_seconds
            session.send([tick], now)
        elif fault == "corrupt":
            frame = bytearray(session.pack([tick]))
            frame[self._random.randrange(len(frame))] ^= 1 << self._random.randrange(8)
            session.outgoing += frame
        elif fault == "disconnect":
            whole = session.pack([tick])
            session.outgoing += whole[: len(whole) // 2]
            session.end("disconnected on purpose")

    def _answer(self, peer: Peer, message: Any, now: float) -> None:
        kind = type(message).__name__
        if kind in ("UserReport", "Reject"):
            return
        takes = peer.port == "resend" or self._dialect.resends_on_live
        if kind not in ("Resend", "Rebuild") or not takes:
            answer = self._reject(message, _UNSUPPORTED_TYPE, "this port does not take it")
        elif kind == "Rebuild":
            answer = self._answer_ticks(message)
        elif message.resend_type == ANNOUNCEMENTS:
            file = self.store.announcement(message.news_id or "")
            status = COMPLETE if file and not self._refuses() else UNAVAILABLE
            answer = iter([*[file] * (status == COMPLETE), _reply(message, status)])
        elif message.resend_type != TICKS:
            answer = self._reject(message, _INVALID_VALUE, "unknown ResendType")
        else:
            answer = self._answer_ticks(message)
        peer.answers.append(answer)
        if len(peer.answers) > limits.RESEND_REQUESTS:
            peer.session.end(f"over {limits.RESEND_REQUESTS} requests are waiting")

    def _answer_ticks(self, request: Any) -> Iterator[Any]:
        if not self._dialect.rebuilds:
            number = request.channel_no
            first, last = request.appl_beg_seq_num or 0, request.appl_end_seq_num or 0
        elif request.rebuild_method != BY_TICK_NUMBER:
            return self._reject(request, _INVALID_VALUE, "only ticks are rebuilt")
        else:
            number, first, last = request.channel or 0, request.begin_id or 0, request.end_id or 0
            if request.category_id not in _MERGED_TICKS:
                number += (request.category_id or -1) * CATEGORY_UNIT
        if first < 1 or (last and last < first):
            return self._reject(request, _INVALID_VALUE, "the range is empty or starts below 1")
        channel = self.store.channels.get(number)
        if channel is None or self._refuses():
            return iter([_reply(request, UNAVAILABLE)])
        last = last or channel.highest
        ticks = itertools.islice(self.store.ticks(number, first, last), self._dialect.most_ticks)
        if last > first and self._random.random() < self.faults.partial_resend:
            self.counts["partial_resend"] += 1
            ticks = itertools.islice(ticks, (last - first + 1) // 2)
        return _followed_by_reply(ticks, request, last - first + 1)

    def _refuses(self) -> bool:
        refused = self._random.random() < self.faults.refuse_resend
        self.counts["refuse_resend"] += refused
        return refused

    def _reject(self, message: Any, reason: int, text: str) -> Iterator[Any]:
        if "BusinessReject" not in self._classes:
            return iter(
                [_reply(message, REFUSED)]
                if type(message).__name__ in ("Resend", "Rebuild")
                else []
            )
        if isinstance(message, UnknownMessage):
            code = message.id
        else:
            code = self._classes.get(f"{type(message).__name__}Frame", message).ID
        if self._dialect.codec.traits.tagged:
            code = ascii(code).strip("'")[:8]
        reject = self._classes["BusinessReject"](
            ref_seq_num=self._number,
            ref_msg_type=code,
            business_reject_ref_id="",
            business_reject_reason=reason,
            business_reject_text=text,
        )
        return iter([reject])


def _reply(request: Any, status: int, last_sent: Any = None) -> Any:
    if hasattr(request, "rebuild_status"):
        return dataclasses.replace(request, rebuild_status=status)
    reply = dataclasses.replace(request, resend_status=status)
    if hasattr(reply, "sending_time"):  # Shanghai says how far it came
        reply.sending_time, reply.appl_end_seq_num = 0, last_sent.appl_seq_num if last_sent else 0
    return reply


def _followed_by_reply(ticks: Iterator[Any], request: Any, wanted: int) -> Iterator[Any]:
    sent, tick = 0, None
    for tick in ticks:
        sent += 1
        yield tick
    yield _reply(request, UNAVAILABLE if not sent else PARTIAL if sent < wanted else COMPLETE, tick)
