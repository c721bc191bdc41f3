"""The whole client without I/O: two connections, their reconnection, and what to ask for.

The owner connects each link that `dial` returns, moves bytes between its socket and its session,
calls `hang_up` once the session has ended or the socket has, and calls `tick` often.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from .._core.codec import Buffer
from ._announcements import Announcements
from ._dialect import ANNOUNCEMENTS, COMPLETE, NEWS_CHANNEL, PARTIAL, UNAVAILABLE, Dialect
from ._events import Connected, Disconnected, GatewayError, LogonRefused, Stats, log
from ._recovery import Recovery, TickRequest
from ._session import Cause, Ending, Session, china_time, code_name
from ._settings import Settings

_STRIDE_SECONDS = 0.25  # of a longer time between ticks, the rest is our own delay, not a gateway's
_STANDBY_SECONDS = 2.0  # for a logon while another gateway could be tried; it grows each round


@dataclass(eq=False)
class Link:
    name: str
    dial_at: float  # infinite while it is not to be dialled
    gateways: list[int]  # those that it may use, by index, with the present one first
    session: Session | None = None
    waited: float = 0.0  # since it was dialled, without our own delays
    accepted_by: set[int] = field(default_factory=set)
    logons: int = 0
    failures: int = 0  # connections in a row that came to nothing
    logged_on_at: float = 0.0
    fruitful: bool = False
    stopped: bool = False
    last_reason: str = "it did not answer"

    @property
    def gateway(self) -> int:
        return self.gateways[0]

    @property
    def rounds(self) -> int:
        """Times in a row that all its gateways have failed."""
        return self.failures // (len(self.gateways) or 1)

    @property
    def active(self) -> bool:
        return self.session is not None and self.session.active


class Feed:
    def __init__(
        self, dialect: Dialect, settings: Settings, wall_clock: Callable[[], float] = time.time
    ) -> None:
        self.stats = Stats()
        self.live = Link("live", -math.inf, list(range(len(settings.resend_ports))))
        resending = [index for index, has in enumerate(settings.resend_ports) if has]
        self.resend = Link("resend", math.inf, resending, stopped=not resending)
        self.resend.last_reason = "it did not answer" if resending else ""
        if settings.resend_on_live:
            self.resend = self.live
        self._links = tuple(dict.fromkeys((self.live, self.resend)))
        self.error: GatewayError | None = None
        self._dialect = dialect
        self._classes = dialect.classes
        self._settings = settings
        self._wall_clock = wall_clock
        self.recovery = Recovery(
            dialect,
            self.stats,
            start=settings.start,
            max_held=settings.max_held,
            wanted=self._is_for_user,
            caught_up=settings.caught_up,
            conflicts=settings.conflicts,
            timeout=settings.resend_timeout,
            on_live=settings.resend_on_live,
        )
        self._announcements = Announcements(
            fetch=settings.announcements and "Announcement" in self._classes
        )
        self._request: TickRequest | str | None = None  # one at a time; text is a NewsID
        self._resend_heard_at = 0.0  # or when the wait for that port began
        self._report_at = 0.0
        self._ticked_at = math.inf
        self._leaving = False
        for link in self._links:
            self._new_session(link, 0.0)  # so that credentials that do not fit are refused at once

    @property
    def finished(self) -> bool:
        """Whether nothing more will come. `error` says if that is a failure."""
        return self.live.stopped and not self.live.session and not self.recovery.troubled

    def take(self) -> list[Any]:
        """The messages and events that are ready for the user."""
        ready, self.recovery.out = self.recovery.out, []
        return ready

    def dial(self, now: float) -> list[Link]:
        due = [
            link
            for link in self._links
            if now >= link.dial_at and not link.session and not link.stopped
            if link is self.live or self._needs_resend_port()
        ]
        for link in due:
            link.session, link.fruitful, link.waited = self._new_session(link, now), False, 0.0
            if link.active:  # it has no logon
                link.logged_on_at = now
                self._ask(now)
        return due

    def receive(self, link: Link, data: Buffer, now: float) -> None:
        session = link.session
        assert session
        was_logged_on = session.logged_on
        messages = session.receive(data, now)
        if session.logged_on and not was_logged_on:
            self._on_logon(link, now)
        if messages and not self._leaving:
            link.fruitful = True
            self.stats.messages += len(messages)
            resent = link is not self.live
            if not session.days:
                self.recovery.accept(messages, resent)
            else:
                for (start, day), (stop, _) in pairwise([*session.days, (len(messages), 0)]):
                    self.recovery.accept(messages[start:stop], resent, day)
        if link is self.resend and session.mid_frame and isinstance(self._request, str):
            self._resend_heard_at = now
        if self.recovery.troubled or link is self.resend:
            self._pursue(now)

    def hang_up(self, link: Link, reason: str, now: float) -> None:
        """The link's socket is closed. `reason` counts unless its session gave one."""
        session, link.session = link.session, None
        assert session
        session.end(reason)
        ending = session.ending
        assert ending
        link.last_reason = ending.reason
        answered = link.fruitful and ending.cause is Cause.LOGOUT
        if answered and link is self.resend and self._dialect.rebuilds:
            link.failures, link.dial_at = 0, now
        elif not link.stopped:
            log.warning("%s port: %s", link.name, ending.reason)
            self._plan_redial(link, session, ending, now)
        if session.logged_on and link is self.live:
            self.recovery.forget_silence()
            self.recovery.out.append(Disconnected(reason=ending.reason))
        if session.logged_on and link is self.resend:
            self._resend_heard_at = now
            self._finish_request(ending.reason, unreadable=ending.cause is Cause.BAD_FRAME)
        self._pursue(now)

    def tick(self, now: float, *, listening: bool = True) -> None:
        passed, self._ticked_at = min(max(now - self._ticked_at, 0), _STRIDE_SECONDS), now
        for link in self._links:
            if link.session:
                link.session.tick(now, listening=listening)
                link.waited += passed * listening
                overdue = link.waited > _STANDBY_SECONDS * (1 + link.rounds)
                if overdue and len(link.gateways) > 1 and not link.session.logged_on:
                    link.session.end("it did not answer")
        # A third, so that a stuck connection is replaced well within the user's patience.
        stall = self._settings.resend_timeout / 3
        if not listening:
            self._resend_heard_at = now
        elif not self._leaving and (self.live.active or self.live.stopped or self.resend.active):
            self.recovery.advance(passed)
            if self._settings.silence and self.live.active:
                self.recovery.report_silence(self._settings.silence)
            if self._dialect.rebuilds and self.live.active and not self.resend.stopped:
                self.recovery.check_tails()
        quiet = now - self._resend_heard_at
        if isinstance(self._request, TickRequest):
            quiet = self.recovery.clock - self._request.heard_at
        if self._request is not None and quiet > stall:
            assert self.resend.session
            self.resend.session.end(f"a request got no answer for {stall:.3g} s")
        self._pursue(now)
        if self._settings.user_count is not None and self.live.active and now >= self._report_at:
            self._report(now)

    def logout(self, now: float) -> None:
        """The user has left, so whatever still arrives is of no interest."""
        self._leaving = True
        for link in self._links:
            link.stopped = True
            if link.session:
                link.session.logout(now)

    def _new_session(self, link: Link, now: float) -> Session:
        own = self._settings.resend_credentials if link is not self.live else None
        credentials = own or self._settings.credentials
        options = {"wall_clock": self._wall_clock, "is_resend": link is not self.live}
        return self._dialect.session(credentials, now, initiator=True, **options)

    def _needs_resend_port(self) -> bool:
        if not self._dialect.rebuilds:
            return True
        return (self.live.active or self.live.stopped) and self.recovery.due() is not None

    def _on_logon(self, link: Link, now: float) -> None:
        log.info("%s port: logged on", link.name)
        link.logons += 1
        link.accepted_by.add(link.gateway)
        link.logged_on_at = now
        self._announcements.ask_for_summary()
        if link is self.live:
            self.stats.reconnects = link.logons - 1
            self.recovery.out.append(Connected())
            self._report_at = now
            if link.gateway in self.resend.gateways[1:]:
                self._move_resend(link.gateway, "the live session has moved to another gateway")
            if not self.resend.active:
                # The password is good and the network is back, so that port gets a fresh chance.
                self.resend.dial_at, self.resend.failures, self._resend_heard_at = now, 0, now

    def _move_resend(self, gateway: int, reason: str) -> None:
        gateways, session = self.resend.gateways, self.resend.session
        if session:
            session.end(reason)
            self.resend.fruitful &= not self._dialect.rebuilds
        # The end of a session moves on by one.
        at = gateways.index(gateway) - bool(session)
        gateways[:] = gateways[at:] + gateways[:at]

    def _plan_redial(self, link: Link, session: Session, ending: Ending, now: float) -> None:
        hopeless = session.is_hopeless(ending, link.gateway in link.accepted_by)
        link.gateways.append(link.gateways.pop(0))
        if hopeless and len(link.gateways) > 1:
            link.gateways.pop()
        elif hopeless:
            link.stopped = True
            if link is self.live:
                self.error = LogonRefused(ending.reason, ending.status)
                self.resend.stopped = self.resend.stopped or not self.resend.active
        elif (
            link is self.live
            and not self._settings.reconnect
            and (link.logons or link.failures + 1 >= len(link.gateways))
        ):
            link.stopped = True
            if ending.cause is Cause.REFUSED:
                self.error = LogonRefused(ending.reason, ending.status)
            elif ending.cause is not Cause.LOGOUT:
                self.error = GatewayError(ending.reason)
        lasted = now - link.logged_on_at >= self._settings.credentials.heartbeat
        link.failures = 0 if session.logged_on and (link.fruitful or lasted) else link.failures + 1
        first, longest = self._settings.backoff
        if link is not self.live:
            longest = min(longest, self._settings.resend_timeout / 3)
        rounds = max(link.failures - 1, 0) // len(link.gateways)
        link.dial_at = now + min(first * 2 ** min(rounds, 40), longest)

    def _pursue(self, now: float) -> None:
        """Ask for the next thing that is missing, or give up if nobody can be asked."""
        resend, rebuilds = self.resend, self._dialect.rebuilds
        if rebuilds and not self.recovery.troubled:
            resend.failures = 0  # that port is not tried between holes, so they say nothing of now
        # By rounds, since a standby that is down says nothing of the port that works.
        self.recovery.can_ask_again = resend.active or (resend.rounds < 3 and not resend.stopped)
        if resend.active:
            if self._request is None and not rebuilds:
                self._ask(now)
        elif (resend.session and resend.session.logged_on) or self._leaving:
            return  # `hang_up` follows
        elif resend.stopped:
            why = resend.last_reason
            self.recovery.give_up(f"resend port: {why}" if why else "there is no resend port")
        elif rebuilds:
            return  # each request dials for itself
        elif now - self._resend_heard_at > self._settings.resend_timeout and (
            # While both ports are down nothing piles up, and the ticks may yet be had.
            self.live.active or self.live.stopped
        ):
            self.recovery.give_up(f"resend port: {resend.last_reason}")

    def _ask(self, now: float) -> None:
        if ticks := self.recovery.next_request():
            self._request = ticks
            self.stats.resend_requests += 1
            channel = ticks.channel
            request = self._dialect.request(channel.number, channel.kind, ticks.first, ticks.last)
        elif (news_id := self._announcements.next_request()) is not None:
            self._request = news_id
            named = {"news_id": news_id} if news_id else {}
            request = self._classes["Resend"](
                resend_type=ANNOUNCEMENTS, channel_no=NEWS_CHANNEL, **named
            )
        else:
            return
        assert self.resend.session
        self.resend.session.send([request], now)
        self._resend_heard_at = now

    def _finish_request(
        self, failure: str | None, *, refused: bool = False, unreadable: bool = False
    ) -> None:
        request, self._request = self._request, None
        if isinstance(request, str):
            self._announcements.finish_request(request, failure, refused=refused)
        elif request:
            if request.fruitful and not failure:
                where = request.channel.number, request.first, request.last
                log.info("channel %d recovered ticks %d to %d", *where)
            reason = failure or "the gateway's resend did not hold them"
            self.recovery.finish_request(reason, refused=refused, unreadable=unreadable)

    def _is_for_user(self, message: Any) -> bool:
        kind = type(message).__name__
        if kind == "Announcement":
            return self._announcements.is_new(message)
        if kind in ("Resend", "Rebuild"):
            request = self._request if isinstance(self._request, TickRequest) else None
            if not (
                reply := self._dialect.reply(message, request.channel.number if request else None)
            ):
                return False
            status, text = reply[0], f": {reply[1]!r}" if reply[1] else ""
            if (
                kind == "Rebuild"
                and status in (COMPLETE, PARTIAL)
                and request
                and not request.reached
            ):
                return False  # the ticks may follow it, until the server closes
            failure = None if status == COMPLETE else f"resend status {code_name(status)}{text}"
            refused, others = status not in self._dialect.not_refusals, self.resend.gateways[1:]
            if status == UNAVAILABLE and self.recovery.may_be_too_early():
                refused = False
            elif refused and others and request:
                refused = request.channel.refusals >= len(others)
                request.channel.refusals += 1
                if not refused and not request.fruitful and not request.is_probe:
                    self._move_resend(others[0], "another gateway may have the ticks")
            self._finish_request(failure, refused=refused)
            if kind == "Rebuild" and self.resend.session:
                self.resend.session.end("the rebuild is over", Cause.LOGOUT)
            return False
        if kind in ("BusinessReject", "Reject"):
            log.warning("the gateway rejected a message: %r", message)
            resend = self._classes.get("ResendFrame") or self._classes["Resend"]
            if message.ref_msg_type == resend.ID:
                self._finish_request("the gateway rejected the resend request", refused=True)
        return True

    def _report(self, now: float) -> None:
        report = self._classes["UserReport"](
            orig_time=china_time(self._wall_clock()),
            version_code="02" if self._settings.resend_ports[self.live.gateway] else "01",
            user_num=self._settings.user_count,
        )
        assert self.live.session
        self.live.session.send([report], now)
        self._report_at = now + self._settings.report_interval
