"""A client's options, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._core.errors import UsageError
from .._core.options import check_number
from ._checkpoint import Checkpoint
from ._ledger import Start
from ._session import Credentials


class Address(NamedTuple):
    host: str
    port: int
    resend_port: int | None


def addresses(hosts: str | Sequence[Any], port: int, resend_port: Any) -> list[Address]:
    """Each gateway is a host, (host, port) or (host, port, resend_port)."""
    found = []
    for entry in hosts if isinstance(hosts, list | tuple) and hosts else [hosts]:
        given = tuple(entry) if isinstance(entry, list | tuple) else (entry,)
        if not 1 <= len(given) <= 3 or not isinstance(given[0], str):
            raise UsageError(
                f"a gateway is a host, (host, port) or (host, port, resend_port), not {entry!r}"
            )
        host, live, resend = given + ("", port, resend_port)[len(given) :]
        check_number("port", live, 1, 65_535, whole=True)
        resend = live + 1 if resend == "next" else resend
        if resend is not None:
            check_number("resend_port", resend, 1, 65_535, whole=True)
        found.append(Address(host, live, resend))
    return found


@dataclass(kw_only=True)
class Settings:
    credentials: Credentials
    resend_credentials: Credentials | None = None
    resend_ports: Sequence[bool] = (True,)  # for each gateway, whether it has one
    resend_on_live: bool = False
    silence: float | None = None
    caught_up: bool = False
    conflicts: bool = False
    start: Start = 1
    reconnect: bool = True
    backoff: tuple[float, float] = (0.25, 30.0)
    resend_timeout: float = 15.0
    max_held: int = 500_000
    announcements: bool = True
    user_count: int | None = None
    report_interval: float = 60.0

    def __post_init__(self) -> None:
        check_number("heartbeat", self.credentials.heartbeat, 1, 86_400, whole=True)
        if isinstance(self.start, Mapping):
            self.start = dict(self.start)
            for channel, number in self.start.items():
                check_number("a channel in start", channel, 0, whole=True)
                check_number(f"start[{channel}]", number, 1, whole=True)
        elif self.start != "live" and not isinstance(self.start, Checkpoint):
            check_number("start, unless it is 'live' or a mapping,", self.start, 1, whole=True)
        if not isinstance(self.backoff, tuple | list) or len(self.backoff) != 2:
            raise UsageError("backoff must be the first and the longest wait, such as (0.25, 30)")
        check_number("the first wait of backoff", self.backoff[0], 0.001)
        check_number("the longest wait of backoff", self.backoff[1], self.backoff[0])
        check_number("resend_timeout", self.resend_timeout, 0.1)
        check_number("max_held", self.max_held, 0, whole=True)
        check_number("report_interval", self.report_interval, 0.1)
        if self.silence is not None:
            check_number("silence", self.silence, 0.1)
        self.set_user_count(self.user_count)

    def set_user_count(self, count: int | None) -> None:
        if count is not None:
            check_number("user_count", count, 0, 65_535, whole=True)
        self.user_count = count
