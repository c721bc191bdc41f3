"""The file of `connect --record`, which is its own checkpoint."""

import contextlib
import hashlib
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from tapewire._core.decoder import BaseDecoder
from tapewire._core.errors import DecodeError, UsageError
from tapewire._core.files import Recording
from tapewire.gateway import Checkpoint
from tapewire.gateway._dialects import CATEGORY_UNIT, find_dialect
from tapewire.gateway._level2 import stated_day

from .inputs import tell

_CHUNK_BYTES = 1 << 20


class FeedRecording:
    """The file is not changed until `with`, so a logon that fails leaves it as it was."""

    def __init__(self, path: Path, protocol: str) -> None:
        self.days: dict[int, int] = {}  # each channel's, where frames must state it for the ticks
        self._path = path
        self._dialect = find_dialect(protocol)
        self._size: int | None = None  # of the file that is continued
        self._whole_bytes = self._frames = 0
        self._announcements: dict[str, bytes] = {}  # the digest of each one's last version

    def resume(self, start: int | Mapping[int, int] | Literal["live"]) -> Any:
        """Read the file, and return where to start. `start` serves for the channels it lacks."""
        if not self._path.exists():
            return start
        if not self._path.is_file():
            raise UsageError(f"{self._path} is not a file, so it cannot be continued")
        try:
            channels = self._read()
        except DecodeError as error:
            raise UsageError(
                f"{self._path} is not a whole recording of {self._dialect.codec.name}, so it "
                f"cannot be continued: {error}"
            ) from None
        self.days = {number: day for number, (day, _) in channels.items() if day}
        if not channels:
            return start
        if isinstance(start, Mapping):
            return Checkpoint({key: (0, number) for key, number in start.items()} | channels)
        return Checkpoint(channels, 1 if start == "live" else start)

    def _read(self) -> dict[int, tuple[int, int]]:
        dialect, size = self._dialect, 0
        decoder: BaseDecoder[Any] = BaseDecoder(dialect.codec)
        channels: dict[int, tuple[int, int]] = {}
        with self._path.open("rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                for frame in decoder.feed(chunk):
                    self._frames += 1
                    stated = (
                        stated_day(frame) if dialect.rebuilds and hasattr(frame, "messages") else 0
                    )
                    for message in getattr(frame, "messages", None) or (frame,):
                        if key := dialect.tick_key(message):
                            day = key[2] or stated or channels.get(key[0], (0,))[0]
                            channels[key[0]] = day, key[1] + 1
                        else:
                            self._is_new(message)
        if not self._frames:  # nothing shows that the bytes are ours to cut
            decoder.close()
        self._size, self._whole_bytes = size, decoder._dropped + decoder._position
        return channels

    def _is_new(self, message: Any) -> bool:
        if type(message) is not self._dialect.classes.get("Announcement"):
            return type(message) is not self._dialect.classes.get("Reject")  # a session message
        digest = hashlib.sha256(message.raw_data).digest()
        known, self._announcements[message.news_id] = (
            self._announcements.get(message.news_id),
            digest,
        )
        return known != digest

    def learn_days(self, checkpoint: Checkpoint) -> None:
        """Only of new channels: the checkpoint may be past a NewDay that is yet to be seen."""
        self.days = {n: day for n, (day, _) in checkpoint.channels.items() if day} | self.days

    def _day_of(self, channel: int, category: int) -> int:
        own = self.days.get(category * CATEGORY_UNIT + channel) or self.days.get(channel)
        return own or max(self.days.values(), default=0)

    def append(self, messages: list[Any]) -> None:
        usual = self._dialect.kinds
        self._file.append(self._pack([m for m in messages if type(m) in usual or self._is_new(m)]))

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            if self._path.is_file() or not self._path.exists():
                self._lock(stack.enter_context(self._path.open("ab")))
            if self._size is not None and self._path.stat().st_size != self._size:
                raise UsageError(f"{self._path} has changed since it was read; try again")
            if cut := (self._size or 0) - self._whole_bytes:
                tell(f"{self._path} ends inside a frame; its last {cut} bytes are dropped")
            keep = None if self._size is None else self._whole_bytes
            self._file = stack.enter_context(Recording(self._path, keep=keep))
            self._pack = self._dialect.packer(self._frames, day_of=self._day_of)
            self._open = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    def _lock(self, stream: Any) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise UsageError(f"another process is recording to {self._path}") from None
            except OSError:
                pass  # a file system without locks
