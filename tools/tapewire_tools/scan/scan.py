"""One pass over one file. The package's docstring shows its use."""

import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Literal, Self, TypeVar

from tapewire._core.errors import DecodeError, LossWarning, TapewireError, UsageError
from tapewire._core.protocols import ProtocolLike, find_codec
from tapewire._core.words import counted

from ..capture.blocks import Block, Flow, Loss
from ..capture.files import Inputs
from ..capture.reader import Capture
from . import logs
from .consumer import Consumer
from .context import Context
from .detect import Detector, Watch
from .fit import Fit
from .flows import FlowReader
from .report import Reporter, listing, losses
from .selection import listed

T = TypeVar("T")
_FLOWS_NAMED = 3
_VERIFIED = ("checksum", "body_length")  # a frame that is cut short names no field
OnError = Literal["stop", "skip"]
Ports = Iterable[int] | int | None
Groups = Iterable[str] | str | None


def _warn(text: str) -> None:
    """Warn at the caller's line, and every time: `warnings.warn` shows each text only once."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("tapewire_tools."):
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "")
    warnings.warn_explicit(text, LossWarning, frame.f_code.co_filename, frame.f_lineno, module)


class Scan:
    """`notify` hears of each loss that does not stop the scan; by default it warns.

    Several files are read as one capture. Without `verify`, the lengths and checksums in a
    tag=value log are not checked.
    """

    def __init__(
        self,
        file: Inputs,
        protocol: ProtocolLike | None = None,
        *,
        ports: Ports = None,
        groups: Groups = None,
        on_error: OnError = "stop",
        charset: str | None = None,
        verify: bool = True,
        notify: Callable[[str], None] = _warn,
    ) -> None:
        if on_error not in ("stop", "skip"):
            raise UsageError(f'on_error is "stop" or "skip", not {on_error!r}')
        named = None if protocol is None else find_codec(protocol)
        ports, groups = listed(ports), listed(groups)
        self.capture = capture = Capture(file, ports=ports, groups=groups)
        self.name = capture.name
        self.detected = named is None
        self.flows = capture.flows
        self.unrelated_flows: list[Flow] = []  # the busiest first, once the scan has ended
        self._narrowed = bool((ports or groups) and named)
        self.notify = notify
        self._reporter = Reporter(capture.locate, skip=on_error == "skip", notify=notify)
        self.report = self._reporter.report
        self._events: Iterator[Block | Loss] = iter(capture)
        self._log, self._verify = None, verify
        try:
            may_be_log = not capture.has_packets and (not named or named.traits.may_be_log)
            if may_be_log and logs.is_log(capture.source.head, verify=verify):
                self._log = logs.Log(capture.source.head, verify=verify)
                self.flows, self._events = [Flow("log")], self._log.read(self._events)
            elif not verify:
                self.warn(f"{self.name} is no tag=value log, so its frames are verified after all")
            if named:
                codecs = [named]
            else:
                detector = Detector(capture, self._events, self.flows)
                codecs, self._events = detector.detect(), detector.events()
            self.codec, *self._rivals = (codec.with_charset(charset) for codec in codecs)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.capture.close()

    @property
    def format(self) -> str:
        return self.capture.format.replace("raw stream", "log" if self._log else "raw stream")

    def run(self, consumer: Consumer[T]) -> Generator[T, None, None]:
        """Each result of `consumer.take`, in capture order. It can be run once."""
        if self._rivals:
            consumer = Watch(consumer, self.name, self.codec, self._rivals)
        context = Context(self.codec, self.flows, consumer, self._reporter, trust=self._narrowed)
        context.fit = fit = Fit(self.codec, context.verifier)
        flow_reader = FlowReader(context, ignore=self.capture.ignore)
        try:
            yield from flow_reader.read(self._counting(flow_reader))
        except DecodeError as error:
            if self._rivals and error.message:
                names = " or ".join(rival.name for rival in self._rivals)
                error.add_note(f"{self.codec.name} was detected, but the file may be {names}")
            if self._log and self._verify and (error.field or "checksum") in _VERIFIED:
                error.add_note("If the log's values were masked, pass --no-verify (verify=False).")
            raise
        finally:
            self._count(flow_reader)
            self.unrelated_flows = [
                self.flows[flow] for flow, _ in flow_reader.unrelated.most_common()
            ]
            self.close()
        if self._reporter.untold:
            self.notify(f"{self.name}: {counted(self._reporter.untold, 'more problems')}")
        if self.report.packets and not flow_reader.found_any:
            self._found_nothing(flow_reader.why_nothing())
        fit.tell(self._reporter, self.name)
        if unmatched := self.capture.unmatched():
            self.warn(f"{self.name}: {unmatched}")

    def warn(self, text: str) -> None:
        """Say something aloud and keep it in `report.problems`, without counting a loss."""
        self._reporter.remark(text)

    def summary(self) -> list[str]:
        """Lines on what was lost and what was passed over, if anything was."""
        lines = []
        passed = dict(self.report.passed_over)
        passed.pop("packets without payload", None)  # every TCP capture has them
        if passed:
            lines.append(f"passed over {listing(passed)}")
        if self.unrelated_flows:
            names = ", ".join(map(str, self.unrelated_flows[:_FLOWS_NAMED]))
            more = ", ..." * (len(self.unrelated_flows) > _FLOWS_NAMED)
            lines.append(f"no {self.codec.name} messages in {names}{more}")
        if lost := losses(self.report):
            lines.append(f"in all: {lost}")
        return lines

    def _counting(self, flow_reader: FlowReader[T]) -> Iterator[Block | Loss]:
        for event in self._events:
            yield event
            if isinstance(event, Block):
                self._count(flow_reader)

    def _count(self, flow_reader: FlowReader[T]) -> None:
        counts = {f"packets {why}": count for why, count in self.capture.passed_over.items()}
        unrelated = "packets of unrelated flows"
        counts[unrelated] = counts.get(unrelated, 0) + flow_reader.unrelated.total()
        dump = self.capture.source.hex_dump
        counts["lines without hex"] = dump.notes if dump else 0
        counts["lines without a message"] = self._log.other_lines if self._log else 0
        self.report.packets = self.capture.packets
        self.report.passed_over = {why: count for why, count in counts.items() if count}

    def _found_nothing(self, reason: str | None) -> None:
        reason = reason or f"it has {listing(self.report.passed_over)}"
        if unmatched := self.capture.unmatched():
            reason += f"; {unmatched}"
        raise TapewireError(f"{self.name} holds no {self.codec.name} messages: {reason}")
