"""Records the datagrams of several receivers to one pcapng file."""

import functools
import io
import threading
from collections.abc import Sequence
from pathlib import Path

from tapewire._core.files import Recording, refuse_to_replace
from tapewire.multicast._packet import Packet
from tapewire.multicast._receiver import Receiver
from tapewire.multicast._settings import Line

from .pcapng_writer import PcapngWriter


class Recorder:
    """Writes in place, since a feed cannot be had again: whatever ends it, the file is readable.

    After `limit` datagrams, or a failed write that leaves its `error`, it is `done`.
    """

    def __init__(self, path: Path, *, overwrite: bool, limit: int | None) -> None:
        refuse_to_replace(path, unless=overwrite)
        self.count = 0
        self.error: OSError | None = None
        self._limit = limit
        self._lock = threading.Lock()
        self._blocks = io.BytesIO()
        self._writer = PcapngWriter(self._blocks)
        self._file = Recording(path)
        self._flush()

    @property
    def done(self) -> bool:
        return self.error is not None or self.count == self._limit

    def follow(self, receiver: Receiver) -> None:
        """Record its datagrams as they came, before they are cut up and put in order."""
        receiver._tap = functools.partial(self.add, receiver._lines)

    def add(self, lines: Sequence[Line], datagrams: list[Packet]) -> None:
        with self._lock:
            if self.done or not datagrams:
                return
            wanted = datagrams if self._limit is None else datagrams[: self._limit - self.count]
            for data, time_ns, _, line, sender in wanted:
                self._writer.write(time_ns, sender, (lines[line].group, lines[line].port), data)
            if self._flush():
                self.count += len(wanted)

    def _flush(self) -> bool:
        blocks = self._blocks.getvalue()
        self._blocks.seek(0)
        self._blocks.truncate()
        try:
            self._file.append(blocks)
        except OSError as error:
            self.error = error
            return False
        return True

    def close(self) -> None:
        self._file.close()
