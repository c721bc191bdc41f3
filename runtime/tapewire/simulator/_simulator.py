"""The simulator that users hold: a gateway and its sockets, run by a thread."""

from __future__ import annotations

import contextlib
import datetime as dt
import functools
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Self

from .._core import limits
from .._core.errors import TapewireError, UsageError
from .._core.options import check_number
from .._core.protocols import ProtocolLike
from ..gateway._dialect import NEWS_CHANNEL
from ..gateway._dialects import find_dialect
from ..gateway._in_order import DAY_UNIT
from ..gateway._session import LOGOUT_SECONDS, Credentials
from ._faults import Faults
from ._gateway import Gateway
from ._market import Market
from ._playback import Playback
from ._server import Server

_IDLE_SECONDS = 0.005


class Simulator:
    """Serves the live and the resend port from the moment it is made until `close`.

    It plays `messages`, or else a seeded market, for `ticks` ticks or without end. `rate` is in
    messages a second; None goes as fast as the client reads, and 0 leaves it to `play`.
    The CompIDs and the password are those that a client must send. Port 0 takes a free port.
    """

    def __init__(
        self,
        protocol: ProtocolLike = "szse_binary",
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        resend_port: int | None = 0,
        sender_comp_id: str = "VSS",
        target_comp_id: str = "MDGW",
        password: str = "",
        messages: Iterable[Any] | None = None,
        ticks: int | None = None,
        rate: float | None = None,
        seed: int = 0,
        securities: int = 100,
        channels: int = 4,
        snapshot_every: int = 100,
        faults: Faults = Faults(),  # noqa: B008 (it is frozen)
        history: int = 1_000_000,
        backlog_bytes: int = 16 * limits.MIB,
        channel_heartbeat: float = 3.0,
    ) -> None:
        ports = {"live": port} if resend_port is None else {"live": port, "resend": resend_port}
        for name, number in ports.items():
            check_number(f"the {name} port", number, 0, 65_535, whole=True)
        check_number("ticks", ticks or 0, 0, whole=True)
        check_number("rate", rate or 0, 0, 1e12)
        check_number("snapshot_every", snapshot_every, 0, whole=True)
        check_number("history", history, 0, whole=True)
        check_number("backlog_bytes", backlog_bytes, 1, whole=True)
        check_number("channel_heartbeat", channel_heartbeat, 0.001)
        self._dialect = find_dialect(protocol)
        self._dialect.refuse(password=password)
        self._logon = {
            "sender_comp_id": sender_comp_id,
            "target_comp_id": target_comp_id,
            "password": password,
        }
        credentials = Credentials(
            sender_comp_id=sender_comp_id, target_comp_id=target_comp_id, password=password
        )
        self._dialect.session(credentials, 0, initiator=True, wall_clock=time.time)  # do they fit?
        self._gateway = Gateway(
            self._dialect,
            credentials,
            faults=faults,
            seed=seed,
            history=history,
            backlog_bytes=backlog_bytes,
            channel_heartbeat=channel_heartbeat,
        )
        self._market = functools.partial(
            Market,
            protocol,
            securities=securities,
            channels=channels,
            snapshot_every=snapshot_every,
        )
        self._protocol, self._host, self._seed = protocol, host, seed
        self._ticks, self._rate = ticks, rate
        self._announced = 0
        self._load(self._market(seed=seed) if messages is None else messages)
        self._server = Server(self._gateway, host, ports)
        self._lock = threading.Lock()
        self._close_at: float | None = None
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="tapewire-simulator", daemon=True)
        self._thread.start()

    @property
    def port(self) -> int:
        return self._server.ports["live"]

    @property
    def resend_port(self) -> int | None:
        return self._server.ports.get("resend")

    @property
    def client_options(self) -> dict[str, Any]:
        """What a client needs to connect here: `Client(**simulator.client_options)`."""
        where = {"host": self._host, "port": self.port, "resend_port": self.resend_port}
        return {"protocol": self._protocol, **where, **self._logon}

    @property
    def faults(self) -> Faults:
        """The faults that happen by chance. It can be set at any time."""
        return self._gateway.faults

    @faults.setter
    def faults(self, faults: Faults) -> None:
        with self._command():
            self._gateway.faults = faults

    @property
    def counts(self) -> Counter[str]:
        """Faults injected, by name; `live_logons`, `resend_logons`, `refused_logons` and
        `slow_readers`."""
        self._server.guard.check()
        with self._lock:
            return +self._gateway.counts

    @property
    def requests(self) -> list[Any]:
        """The latest application messages from clients, such as Resend and UserReport."""
        self._server.guard.check()
        with self._lock:
            return list(self._gateway.requests)

    def play(self, count: int) -> None:
        """Publish the next `count` messages now."""
        check_number("count", count, 0, whole=True)
        with self._command() as now:
            self._playback.play(count, now)

    def publish(self, *messages: Any) -> None:
        """Publish your own messages now. For STEP, give FAST messages without their frames."""
        self._dialect.packer()(messages)  # so that a value that does not fit is the caller's error
        with self._command() as now:
            self._gateway.publish(messages, now)

    def announce(self, news_id: str, data: bytes, *, headline: str = "", push: bool = True) -> None:
        """Publish or replace a text announcement. Without `push`, only the summary tells of it."""
        self._dialect.refuse(announcements=True)
        with self._command() as now:
            self._announced += 1  # seconds after nine, so that a change shows in the summary
            moment = dt.datetime(2000, 1, 1, 9) + dt.timedelta(seconds=self._announced)
            file = self._dialect.make(
                "Announcement",
                orig_time=self._gateway.day * DAY_UNIT + int(f"{moment:%H%M%S}000"),
                channel_no=NEWS_CHANNEL,
                news_id=news_id,
                headline=headline,
                raw_data_format="TXT",
                raw_data=data,
            )
            self._dialect.packer()([file])
            self._gateway.store.add_announcement(file)
            self._gateway.publish([*[file] * push, self._gateway.store.summary()], now)

    def drop(self, ticks: int = 1) -> None:
        """Leave the next ticks out of the live feed. They can still be resent."""
        self._order("drop", ticks)

    def duplicate(self, ticks: int = 1) -> None:
        """Send each of the next ticks twice."""
        self._order("duplicate", ticks)

    def corrupt(self) -> None:
        """Flip a bit in the next tick's frame."""
        self._order("corrupt", 1)

    def disconnect(self) -> None:
        """Close every connection without a Logout."""
        with self._command():
            for peer in self._gateway.peers:
                peer.session.end("disconnected on purpose")
            self._gateway.counts["disconnect"] += 1

    def stall(self, seconds: float) -> None:
        """Send nothing on the present connections for a while, not even heartbeats."""
        check_number("seconds", seconds, 0)
        with self._command() as now:
            for peer in self._gateway.peers:
                peer.stalled_until = now + seconds
            self._gateway.counts["stall"] += 1

    def end_channels(self) -> None:
        """Send each channel's last heartbeat, with EndOfChannel."""
        with self._command() as now:
            self._gateway.end_channels(now)

    def new_day(self) -> None:
        """Forget today's ticks, and play a seeded market of the next day from number 1."""
        with self._command():
            tomorrow = dt.date.fromisoformat(str(self._gateway.day)) + dt.timedelta(days=1)
            self._gateway.day = day = int(f"{tomorrow:%Y%m%d}")
            self._gateway.store.channels.clear()
            self._load(self._market(seed=self._seed + day, day=day))

    def wait(self, timeout: float | None = None) -> None:
        """Block until the simulator is closed or `timeout` passes. Raises what stopped it."""
        self._server.guard.check()
        self._thread.join(timeout)
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def close(self) -> None:
        """Log the clients out and free the ports."""
        if self._server.guard.inherited:
            return
        self._close_at = self._close_at or time.monotonic() + LOGOUT_SECONDS
        self._server.wake()
        self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _load(self, messages: Iterable[Any]) -> None:
        self._playback = Playback(self._gateway, self._dialect, messages, self._ticks, self._rate)

    def _order(self, fault: str, ticks: int) -> None:
        check_number("ticks", ticks, 0, 10**8, whole=True)
        with self._command():
            self._gateway.ordered.extend([fault] * ticks)

    @contextlib.contextmanager
    def _command(self) -> Iterator[float]:
        if not self._thread.is_alive():
            self.wait()
            raise UsageError("the simulator is closed")
        with self._lock:
            yield time.monotonic()
        self._server.wake()

    def _run(self) -> None:
        server, gateway, busy = self._server, self._gateway, False
        try:
            while not self._close_at or (not server.idle and time.monotonic() < self._close_at):
                ready = server.wait(0 if busy else _IDLE_SECONDS)
                with self._lock:
                    server.read(ready)
                    now = time.monotonic()
                    for peer in gateway.peers if self._close_at else ():
                        peer.session.logout(now)
                    busy = not self._close_at and self._playback.advance(now)
                    gateway.tick(now)
                    server.write()
        except Exception as error:
            self._failure = error
            if not isinstance(error, TapewireError):
                raise
        finally:
            with self._lock:
                server.close()
