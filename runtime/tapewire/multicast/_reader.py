"""The sockets of a stream, and the thread that empties them into a ring."""

import contextlib
import socket
from collections.abc import Sequence

from .._core.cpu import start_pinned
from .._core.errors import UsageError
from .._core.forks import ForkGuard
from ._packet import Packet, TimeSource
from ._portable import PortableRing
from ._settings import RX_PKT_BYTES, SPSC_UNIT, Line, Tuning
from ._sockets import kernel_drops, open_line
from ._watch import Counts

try:
    from ._ring import Ring
except ImportError:
    HAS_NATIVE = False
else:
    HAS_NATIVE = True

_IDLE_TICK_MS = 50


def _new_ring(tuning: Tuning) -> "Ring | PortableRing":
    size = (tuning.rx_pkt_num * RX_PKT_BYTES, tuning.spsc_size * SPSC_UNIT, tuning.busy_poll)
    if tuning.portable or not HAS_NATIVE:
        return PortableRing(*size)
    try:
        return Ring(*size, Packet, tuple(TimeSource))
    except OSError as error:
        raise UsageError(f"cannot make a ring of {size[0]} bytes: {error.strerror}") from error


class Reader:
    """Joins the lines and starts reading. The sockets close when the thread ends."""

    def __init__(self, lines: Sequence[Line], tuning: Tuning, name: str, guard: ForkGuard) -> None:
        self.ring = _new_ring(tuning)
        self.error: BaseException | None = None
        self._drops: list[int | None] = [None] * len(lines)
        self._tick_ms = _IDLE_TICK_MS
        if len(lines) > 1:
            self._tick_ms = max(1, min(int(tuning.hold * 1000 / 2), _IDLE_TICK_MS))
        with contextlib.ExitStack() as opened:
            self._sockets: tuple[socket.socket, ...] = tuple(
                guard.hold(opened.enter_context(open_line(line, tuning.receive_buffer)))
                for line in lines
            )
            opened.callback(self.ring.stop)  # if this is interrupted
            self.thread = start_pinned(
                self._run, tuning.rx_cpu_id, name=f"tapewire-rx {name}", option="rx_cpu_id"
            )
            opened.pop_all()

    def _run(self) -> None:
        try:
            self.ring.run(self._sockets, self._tick_ms)
        except Exception as error:
            self.error = error
        finally:
            self.counts()
            for receiver in self._sockets:
                receiver.close()

    def counts(self) -> Counts:
        for line, receiver in enumerate(self._sockets):
            if (drops := kernel_drops(receiver)) is not None:
                self._drops[line] = drops
        received = tuple(map(self.ring.received, range(len(self._sockets))))
        return Counts(received, tuple(self._drops), self.ring.overflows(), self.ring.waiting())

    def stop(self) -> None:
        self.ring.stop()
        self.thread.join()
