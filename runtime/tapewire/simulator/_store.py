"""What the gateway remembers for the resend port."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..gateway._announcements import SUMMARY
from ..gateway._dialect import NEWS_CHANNEL, Dialect


@dataclass(slots=True)
class Channel:
    day: int = 0
    highest: int = 0
    ticks: dict[int, Any] = field(default_factory=dict)
    sent_at: float = 0.0
    ended: bool = False


class Store:
    def __init__(self, dialect: Dialect, history: int) -> None:
        self.channels: dict[int, Channel] = {}
        self._classes, self._make = dialect.classes, dialect.make
        self._history = history
        self._announcements: dict[str, Any] = {}
        # By channel and stream, each security's last phase; and each channel's last time.
        self._phases: dict[int, dict[Any, dict[str, str]]] = {}
        self._times: dict[int, int] = {}
        self._have_statistics: set[int] = set()  # from a recording

    def add_tick(self, tick: Any, key: tuple[int, int, int], now: float) -> None:
        channel_no, number, day = key
        channel = self.channels.get(channel_no)
        if channel is None or 0 < channel.day < day:
            channel = self.channels[channel_no] = Channel()
        channel.day = channel.day or day
        channel.ticks[number] = tick
        channel.ticks.pop(number - self._history, None)
        if number > channel.highest:
            channel.highest, channel.ended = number, False
        channel.sent_at = now

    def ticks(self, channel_no: int, first: int, last: int) -> Iterator[Any]:
        """Those of the range that are still remembered when their turn comes."""
        channel = self.channels[channel_no]
        first, last = max(first, channel.highest - self._history + 1), min(last, channel.highest)
        return filter(None, map(channel.ticks.get, range(first, last + 1)))

    def add_snapshot(self, message: Any) -> None:
        if "ChannelStatistics" not in self._classes:
            return
        if type(message) is self._classes["ChannelStatistics"]:
            self._have_statistics.add(message.channel_no)
        elif hasattr(message, "trading_phase_code") and hasattr(message, "md_stream_id"):
            self._times[message.channel_no] = message.orig_time
            streams = self._phases.setdefault(message.channel_no, {})
            phases = streams.setdefault(message.md_stream_id, {})
            phases[message.security_id] = message.trading_phase_code

    def statistics(self) -> list[Any]:
        """Of each channel that has had a snapshot."""
        return [
            self._classes["ChannelStatistics"](
                orig_time=time,
                channel_no=channel,
                md_stream_ids=[
                    self._classes["StreamStatistics"](
                        md_stream_id=stream,
                        stock_num=len(phases),
                        trading_phase_code=max(phases.values())[:1],
                    )
                    for stream, phases in self._phases[channel].items()
                ],
            )
            for channel, time in self._times.items()
            if channel not in self._have_statistics
        ]

    def add_announcement(self, announcement: Any) -> None:
        if announcement.news_id:
            self._announcements[announcement.news_id] = announcement

    def announcement(self, news_id: str) -> Any | None:
        return self.summary() if news_id == SUMMARY else self._announcements.get(news_id)

    def summary(self) -> Any:
        files = self._announcements.values()
        lines = [f"BulletNum = {len(files)}"]
        for number, file in enumerate(files, 1):
            time = f"{file.orig_time or 0:017}"
            lines += [
                f"ID{number} = {file.news_id}",
                f"NAME{number} = {' '.join(file.headline.split())}",
                f"SIZE{number} = {len(file.raw_data)}",
                f"TIME{number} = {time[:8]}-{time[8:10]}:{time[10:12]}:{time[12:14]}",
            ]
        return self._make(
            "Announcement",
            orig_time=max((file.orig_time or 0 for file in files), default=0),
            channel_no=NEWS_CHANNEL,
            news_id=SUMMARY,
            headline="Summary",
            raw_data_format="TXT",
            raw_data="\n".join([*lines, ""]).encode(errors="surrogateescape"),
        )

    @property
    def has_announcements(self) -> bool:
        return bool(self._announcements)
