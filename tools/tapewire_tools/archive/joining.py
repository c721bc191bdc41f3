"""Which files are parts of one capture, and must be read together."""

import contextlib
import functools
import re
from collections.abc import Iterable
from types import ModuleType

from tapewire._core.errors import TapewireError

from ..capture.blocks import NO_TIME, Block, Flow
from ..capture.reader import Capture
from ..scan.scan import Scan
from .content import File

_SECOND = 10**9
_OVERLAP, _PAUSE = _SECOND, 3600 * _SECOND  # between one file's end and the next one's start
_LONGEST = 20 * 3600 * _SECOND  # from a capture's start to that of its last file


class _Part:
    def __init__(self, file: File, protocol: ModuleType | None) -> None:
        self.file, self._protocol = file, protocol
        self.first, self._opening = self._read(whole=False)
        name = re.sub(r"\.(gz|zst|zstd)$", "", file.path.name)
        self._series = file.path.parent, re.sub("[0-9]+", "", name)

    def _read(self, *, whole: bool) -> tuple[int, set[Flow]]:
        """The time of the first payload or of the last, and the flows up to there."""
        time, flows = NO_TIME, set()
        with contextlib.suppress(TapewireError), Capture(self.file.path) as capture:
            try:
                for event in capture if capture.has_packets else ():
                    if isinstance(event, Block):
                        time = event.times[-1 if whole else 0]
                        if not whole:
                            break
            finally:
                flows = set(capture.flows)
        return time, flows

    @functools.cached_property
    def _ending(self) -> tuple[int, set[Flow]]:
        return self._read(whole=True)

    @functools.cached_property
    def protocol(self) -> str | None:
        with contextlib.suppress(TapewireError), Scan(self.file.path, self._protocol) as scan:
            return scan.codec.name
        return None

    def follows(self, earlier: "_Part") -> bool:
        """Whether it goes on where the other ends: in mid-connection, or under the next name."""
        named_alike = self._series == earlier._series
        flows = {flow[:3] for flow in self._opening if named_alike or _is_midway(flow)}
        if not flows:
            return False
        last, earlier_flows = earlier._ending
        shared = any(flow[:3] in flows for flow in earlier_flows)
        return shared and -_OVERLAP <= self.first - last <= _PAUSE


def _is_midway(flow: Flow) -> bool:
    return flow.transport == "tcp" and not flow.from_start


def captures_of(
    files: Iterable[File], protocol: ModuleType | None, *, unique: bool
) -> list[list[File]]:
    """With `unique`, all of a day's files of one protocol go together, as they may hold copies."""
    parts = sorted((_Part(file, protocol) for file in files), key=lambda part: part.first)
    captures: list[list[_Part]] = []
    for part in parts:
        day = [one for one in captures if NO_TIME < one[0].first > part.first - _LONGEST]
        for capture in reversed(day):
            alike = unique and part.protocol and part.protocol == capture[0].protocol
            if alike or part.follows(capture[-1]):
                capture.append(part)
                break
        else:
            captures.append([part])
    return [[part.file for part in capture] for capture in captures]
