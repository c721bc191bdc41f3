"""Everything that can go wrong with a stream, as events, and how they reach the log."""

import dataclasses
import enum
import logging
from collections import Counter


class EventKind(enum.StrEnum):
    GAP = "gap"
    LATE = "late"
    DUPLICATE = "duplicate"
    MISMATCH = "mismatch"
    RESTART = "restart"
    WRAP = "wrap"
    KERNEL_DROP = "kernel_drop"
    OVERFLOW = "overflow"
    SILENT = "silent"
    RESUMED = "resumed"
    MALFORMED = "malformed"
    UNEXPECTED = "unexpected"
    HANDLER_ERROR = "handler_error"
    UNREAD = "unread"
    FAILED = "failed"


_WORDING = {
    EventKind.GAP: "missing {count}: {span}",
    EventKind.LATE: "delivered out of order: {span}",
    EventKind.DUPLICATE: "dropped {count} sent twice: {span}",
    EventKind.MISMATCH: "the lines differ at {span}; are they copies of one feed?",
    EventKind.RESTART: "the numbering restarted: {first} was followed by {last}",
    EventKind.WRAP: "the numbering wrapped around",
    EventKind.KERNEL_DROP: "the kernel dropped {count}; raise receive_buffer or free the rx CPU",
    EventKind.OVERFLOW: "the ring was full and dropped {count}; raise rx_pkt_num and spsc_size",
    EventKind.SILENT: "nothing has arrived for {detail}",
    EventKind.RESUMED: "datagrams are arriving again",
    EventKind.MALFORMED: "malformed datagram: {error}",
    EventKind.UNEXPECTED: "{detail}",
    EventKind.HANDLER_ERROR: "a callback raised {error!r}",
    EventKind.UNREAD: "stopped with {count} received and not delivered",
    EventKind.FAILED: "receiving has ended: {error!r}",
}
_LEVELS = {
    EventKind.WRAP: logging.INFO,
    EventKind.RESUMED: logging.INFO,
    EventKind.GAP: logging.ERROR,
    EventKind.KERNEL_DROP: logging.ERROR,
    EventKind.OVERFLOW: logging.ERROR,
    EventKind.HANDLER_ERROR: logging.ERROR,
    EventKind.FAILED: logging.CRITICAL,
}
_LOGGED_PER_SECOND = 10


@dataclasses.dataclass(frozen=True, slots=True)
class Event:
    """Something that happened to `count` messages or datagrams, numbered `first` to `last`."""

    kind: EventKind
    _: dataclasses.KW_ONLY
    stream: str = ""
    line: int | None = None
    count: int = 1
    first: int | None = None
    last: int | None = None
    detail: str = ""
    error: BaseException | None = None

    def __str__(self) -> str:
        text = _WORDING[self.kind].format(
            span=self.first if self.first == self.last else f"{self.first} to {self.last}",
            **{field.name: getattr(self, field.name) for field in dataclasses.fields(self)},
        )
        if self.detail and self.first is not None:
            text += f" ({self.detail})"
        line = "" if self.line is None else f", line {self.line}"
        return f"{self.stream}{line}: {text}"


class EventLog:
    """Logs a stream's events. A flood of one kind is summed up, lest logging lose more."""

    def __init__(self, logger: logging.Logger, stream: str) -> None:
        self._logger = logger
        self._stream = stream
        self._seen: Counter[EventKind] = Counter()

    def write(self, event: Event) -> None:
        self._seen[event.kind] += 1
        if self._seen[event.kind] <= _LOGGED_PER_SECOND:
            trace = event.error if event.kind is EventKind.HANDLER_ERROR else None
            self._logger.log(_LEVELS.get(event.kind, logging.WARNING), "%s", event, exc_info=trace)

    def end_second(self) -> None:
        seen, self._seen = self._seen, Counter()
        for kind, count in seen.items():
            if (more := count - _LOGGED_PER_SECOND) > 0:
                level = _LEVELS.get(kind, logging.WARNING)
                self._logger.log(level, "%s: %d more %s events", self._stream, more, kind)
