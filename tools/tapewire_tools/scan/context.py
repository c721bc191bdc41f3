"""What the readers of streams and of datagrams share during one scan."""

from collections.abc import Generator, Sequence
from typing import Generic, TypeVar

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError

from ..capture.blocks import Flow, Loss
from .consumer import Consumer, Run
from .fit import Fit
from .report import Reporter
from .verifier import Verifier

T = TypeVar("T")


class Context(Generic[T]):
    def __init__(
        self,
        codec: Codec,
        flows: Sequence[Flow],
        consumer: Consumer[T],
        reporter: Reporter,
        *,
        trust: bool = False,
    ) -> None:
        self.trust = trust  # the user named both the protocol and where to find it
        self.fit: Fit | None = None
        self.codec = codec
        self.flows = flows
        self.reporter = reporter
        self.report = reporter.report
        self.verifier = Verifier(codec, trust=trust)
        self.held = 0  # bytes of memory in which streams keep partial frames
        self.took_any = False
        self._consumer = consumer

    def take(self, run: Run, at: int) -> Generator[T, None, tuple[int, DecodeError | None]]:
        """Feed the consumer until it takes no more. Return where, and its refusal if it refused."""
        while at < run.stop:
            try:
                result, end = self._consumer.take(run, at)
            except DecodeError as refusal:
                return at, refusal
            if end == at:
                break
            self.took_any = True
            if self.fit:
                self.fit.examine(run, at, end)
            yield result
            at = end
        return at, None

    def diagnose(
        self, data: bytes, at: int, stop: int, *, datagram: bool
    ) -> tuple[int, DecodeError | None]:
        """A frame's size, or 0 if it has none, and its fault. A stream's may just be incomplete."""
        size = 0
        try:
            frame, size = self.codec.cut(data, at, stop, datagram=datagram)
            if frame:
                self.codec.reference.decode(frame)
        except DecodeError as error:
            return size, error
        return size, None

    def flow_name(self, flow: int | None) -> str | None:
        named = flow is not None and self.flows[flow].transport in ("tcp", "udp")
        return str(self.flows[flow or 0]) if named else None

    def place(self, error: DecodeError, flow: int, packet: int, offset: int) -> DecodeError:
        error.offset += offset
        error.flow = self.flow_name(flow)
        if self.flows[flow].transport == "log":
            error.line = packet
        else:
            error.packet = packet or None
        return error

    def count(self, loss: Loss) -> None:
        self.report.incomplete_packets += loss.kind in ("cut", "fragments")
        if loss.kind == "dropped":
            self.report.dropped_packets += loss.size
        elif loss.kind == "early":
            self.report.skipped_bytes += loss.size
        else:
            self.report.missing_bytes += loss.size

    def notice(self, loss: Loss) -> None:
        self.count(loss)
        self.reporter.notice(loss.reason, loss.packet, self.flow_name(loss.flow))
