"""Counts of what a read could not deliver."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tapewire._core.errors import DecodeError
from tapewire._core.words import counted

_TOLD = 10  # problems that are announced one by one
_KEPT = 100
_LISTED = 8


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
    dropped_packets: int = 0
    """Packets that the capturing program says it dropped."""
    repeated_ticks: int = 0
    """Ticks that came more than once, as on two lines. They are no loss."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """Packets and lines that were not meant for the protocol, by reason. They are no loss."""
    problems: list[str] = field(default_factory=list)
    """The first hundred losses, each with its place, and any other warnings."""

    # Without annotations, so that they are no fields.
    _remarks = 0  # problems that are no loss
    _doubts = 0  # those of them that put the whole result in doubt

    @property
    def complete(self) -> bool:
        """Whether nothing was lost."""
        return len(self.problems) == self._remarks

    @property
    def sound(self) -> bool:
        """Whether nothing was lost, and the protocol fits what was read."""
        return self.complete and not self._doubts


def listing(counts: dict[str, int]) -> str:
    """Counts of plural phrases, with the largest few in their own order."""
    shown = sorted(counts, key=counts.__getitem__, reverse=True)[:_LISTED]
    parts = [counted(count, phrase) for phrase, count in counts.items() if phrase in shown]
    return ", ".join(parts + ["..."] * (len(counts) > _LISTED))


def losses(report: Report) -> str:
    counts = {
        "bad frames": report.bad_frames,
        "incomplete packets": report.incomplete_packets,
        "dropped packets": report.dropped_packets,
        "bytes skipped": report.skipped_bytes,
        "bytes missing from the capture": report.missing_bytes,
    }
    return ", ".join(counted(count, phrase) for phrase, count in counts.items() if count)


class Reporter:
    """Decides what a problem leads to: an error, or a notice and a count."""

    def __init__(
        self,
        locate: Callable[[int], tuple[str, int]],
        *,
        skip: bool,
        notify: Callable[[str], None],
    ) -> None:
        self._locate = locate  # from a packet of the capture to its file, and its number there
        self.report = Report()
        self.untold = 0
        self._skip = skip
        self._notify = notify

    def notice(self, reason: str, packet: int = 0, flow: str | None = None) -> None:
        """A loss that is the capture's doing, after which reading always goes on."""
        file, packet = self._locate(packet)
        place = (file, packet and f"packet {packet}", flow)
        self._tell("".join(f"{part}: " for part in place if part) + reason)

    def remark(self, text: str, *, doubt: bool = False) -> None:
        """A warning that is no loss. It is always told, however many losses came before."""
        self.report.problems.append(text)
        self.report._remarks += 1
        self.report._doubts += doubt
        self._notify(text)

    def failure(self, text: str) -> None:
        """The read as a whole gave nothing of use. It is always told."""
        self.report.problems.append(text)
        self._notify(text)

    def fault(self, error: DecodeError) -> None:
        """Bad data, which stops the read unless the caller chose to skip it."""
        error.file, packet = self._locate(error.packet or 0)
        error.packet = packet or None
        if not self._skip:
            self.report.problems.append(str(error))
            raise error from None
        self._tell(str(error))

    def _tell(self, text: str) -> None:
        problems = self.report.problems
        earlier = len(problems) - self.report._remarks
        if earlier < _KEPT:
            problems.append(text)
        if earlier < _TOLD:
            self._notify(text)
        else:
            self.untold += 1
