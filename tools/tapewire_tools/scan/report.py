"""Counts of what a read could not deliver."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tapewire._core.errors import DecodeError
from tapewire._core.words import counted

_TOLD = 10  # problems that are announced one by one
_KEPT = 100


@dataclass(kw_only=True)
class Report:
    """What a read has met so far."""

    packets: int = 0
    """Packets in the capture."""
    bad_frames: int = 0
    """Frames that would not decode."""
    skipped_bytes: int = 0
    """Bytes that are in the file and gave no message."""
    missing_bytes: int = 0
    """Bytes that were sent and are not in the file, as far as that can be told."""
    incomplete_packets: int = 0
    """Packets cut by the snap length or by the end of the file, or lacking IP fragments."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """Packets and lines that were not meant for the protocol, by reason. They are no loss."""
    problems: list[str] = field(default_factory=list)
    """The first hundred problems, each with its place."""

    @property
    def complete(self) -> bool:
        """Whether nothing was lost."""
        return not self.problems


def losses(report: Report) -> str:
    counts = {
        "bad frames": report.bad_frames,
        "incomplete packets": report.incomplete_packets,
        "bytes skipped": report.skipped_bytes,
        "bytes missing from the capture": report.missing_bytes,
    }
    return ", ".join(counted(count, phrase) for phrase, count in counts.items() if count)


class Reporter:
    """Decides what a problem leads to: an error, or a notice and a count."""

    def __init__(self, file: str, *, skip: bool, notify: Callable[[str], None]) -> None:
        self.file = file
        self.report = Report()
        self.untold = 0
        self._skip = skip
        self._notify = notify

    def notice(self, reason: str, packet: int = 0, flow: str | None = None) -> None:
        """A loss that is the capture's doing, after which reading always goes on."""
        place = (self.file, packet and f"packet {packet}", flow)
        self._tell("".join(f"{part}: " for part in place if part) + reason)

    def fault(self, error: DecodeError) -> None:
        """Bad data, which stops the read unless the caller chose to skip it."""
        error.file = self.file
        if not self._skip:
            self.report.problems.append(str(error))
            raise error from None
        self._tell(str(error))

    def _tell(self, text: str) -> None:
        problems = self.report.problems
        if len(problems) < _KEPT:
            problems.append(text)
        if len(problems) <= _TOLD:
            self._notify(text)
        else:
            self.untold += 1
