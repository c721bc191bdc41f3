"""A client's options, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass

from .._core.errors import UsageError
from .._core.options import check_number
from ._recovery import Start
from ._session import Credentials


@dataclass(kw_only=True)
class Settings:
    credentials: Credentials
    has_resend_port: bool = True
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
        elif self.start != "live":
            check_number("start, unless it is 'live' or a mapping,", self.start, 1, whole=True)
        if not isinstance(self.backoff, tuple | list) or len(self.backoff) != 2:
            raise UsageError("backoff must be the first and the longest wait, such as (0.25, 30)")
        check_number("the first wait of backoff", self.backoff[0], 0.001)
        check_number("the longest wait of backoff", self.backoff[1], self.backoff[0])
        check_number("resend_timeout", self.resend_timeout, 0.1)
        check_number("max_held", self.max_held, 0, whole=True)
        check_number("report_interval", self.report_interval, 0.1)
        self.set_user_count(self.user_count)

    def set_user_count(self, count: int | None) -> None:
        if count is not None:
            check_number("user_count", count, 0, 65_535, whole=True)
        self.user_count = count
