"""The vendor's life cycle: create, register, log in, configure, start, stop, release."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from tapewire_codecs import emq_lv2 as codec
from tapewire_codecs.emq_lv2 import LogLevel, layouts

from .._core.errors import TapewireError, UsageError
from .._core.forks import ForkGuard
from .._core.options import check_seconds
from .._core.packages import needs_packages
from .._core.protocols import find_codec
from ..multicast import Event, EventKind, Finding, Packet, Receiver, Stats, TimeSource
from ..multicast._group import start_all, stop_all
from ..multicast._host import require_host
from ..multicast._mailbox import Mailbox, OnEvent, Taker
from ._config import EMQConfigLv2, choose, enabled_channels, lines_of
from ._config_file import read_channels
from ._spi import ROUTES, EMQSzeBondTick, EMQSzeTick, QuoteSpiLv2, check_spi

if TYPE_CHECKING:
    from tapewire_tools.arrow.batcher import NamedBatch
    from tapewire_tools.arrow.live import LiveBatches

_API_VERSION = "2.22.0"
_TYPE_OFFSET = layouts.EMQSzeHead.m_message_type.offset
_LOG_LEVELS = {
    LogLevel.FATAL: logging.CRITICAL,
    LogLevel.ERROR: logging.ERROR,
    LogLevel.WARNING: logging.WARNING,
    LogLevel.INFO: logging.INFO,
}

Authenticator = Callable[[str, int, str, str], bool | int | None]


class LoginError(TapewireError):
    """The authenticator refused the login, or failed."""


class RxTime(NamedTuple):
    """When a packet was received, in nanoseconds since 1970, and by whose clock."""

    time_ns: int
    source: TimeSource


class _Hand:
    """What one channel's callback, or the iterator, was last given."""

    __slots__ = ("argument", "packet")
    argument: object
    packet: Packet

    def __init__(self) -> None:
        self.argument = self

    def holds(self, wanted: object) -> bool:
        argument = self.argument
        if isinstance(argument, EMQSzeTick) and argument is not wanted:
            argument = argument.m_tick_order or argument.m_tick_exe
        elif isinstance(argument, EMQSzeBondTick) and argument is not wanted:
            argument = argument.m_bond_order or argument.m_bond_exe
        return argument is wanted


def _open_log(path: str | os.PathLike[str] | None, level: LogLevel) -> logging.Logger:
    """A logger of this instance alone, which also passes its records to `tapewire.lv2`."""
    logger = logging.Logger("tapewire.lv2", _LOG_LEVELS.get(level, logging.DEBUG))
    logger.parent = logging.getLogger("tapewire.lv2")
    if path is not None:
        file = Path(path)
        if file.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            file /= "emq_lv2.log"
        file.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(file, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logger.addHandler(handler)
    return logger


class QuoteApiLv2:
    """Receives Lv2 streams. Where the vendor's calls return a code other than 0, these raise.

    With an SPI registered, messages go to its callbacks. Without, read `messages` or `batches`.
    """

    def __init__(
        self,
        save_file_path: str | os.PathLike[str] | None = None,
        log_level: LogLevel = LogLevel.DEBUG,
        *,
        authenticator: Authenticator | None = None,
    ) -> None:
        self._logger = _open_log(save_file_path, choose(LogLevel, "log_level", log_level))
        self._authenticator = authenticator
        self._spi: QuoteSpiLv2 | None = None
        self._channels: dict[str, EMQConfigLv2] = {}
        self._receivers: dict[str, Receiver] = {}
        self._mailbox: Mailbox | None = None
        self._batches: LiveBatches | None = None
        self._hands: list[_Hand] = []
        self._changing = threading.RLock()
        self._guard = ForkGuard("QuoteApiLv2")
        self._logged_in = self._running = self._released = False

    @classmethod
    def create_quote_api_lv2(
        cls,
        save_file_path: str | os.PathLike[str] | None = None,
        log_level: LogLevel = LogLevel.DEBUG,
        *,
        authenticator: Authenticator | None = None,
    ) -> Self:
        """The constructor, under the vendor's name."""
        return cls(save_file_path, log_level, authenticator=authenticator)

    def get_api_version(self) -> str:
        """The version of the vendor's API that this follows."""
        return _API_VERSION

    def register_spi(self, spi: QuoteSpiLv2) -> None:
        self._require_idle("register_spi")
        check_spi(spi)
        self._spi = spi

    def login(self, ip: str, port: int, user_name: str, user_pwd: str) -> None:
        """Run the authenticator. It succeeds by returning None, True or the vendor's 0."""
        self._require_open()
        if self._authenticator is None:
            raise UsageError(
                "the vendor's login protocol is not published, so login needs your own "
                "authenticator=; receiving works without a login"
            )
        if self._logged_in:
            self._logger.warning("already logged in; only the first login counts")
            return
        failure = f"the login of {user_name} at {ip}:{port} failed"
        try:
            answer = self._authenticator(ip, port, user_name, user_pwd)
        except Exception as error:
            # Its own words stay out of the log: they may quote the password.
            self._logger.error("%s with %s", failure, type(error).__name__)
            raise LoginError(f"{failure} with {type(error).__name__}") from error
        if not (answer is None or answer is True or (type(answer) is int and answer == 0)):
            shown = answer if isinstance(answer, int) else type(answer).__name__
            self._logger.error("%s: the authenticator returned %s", failure, shown)
            raise LoginError(f"{failure}: the authenticator returned {shown}")
        self._logged_in = True
        self._logger.info("logged in as %s at %s:%s", user_name, ip, port)

    def set_channel_config(
        self, config: Iterable[EMQConfigLv2] | str | os.PathLike[str]
    ) -> list[Finding]:
        """Set the channels, from a list or a YAML file, and check the host.

        Raises if they cannot be received here. Lesser findings are logged and returned.
        """
        self._require_idle("set_channel_config")
        if isinstance(config, EMQConfigLv2):
            raise UsageError("set_channel_config takes a list of channels")
        given = read_channels(config) if isinstance(config, str | os.PathLike) else list(config)
        channels = enabled_channels(given)
        findings = require_host([(lines_of(each), each) for each in channels.values()])
        for finding in findings:
            self._logger.warning("%s", finding)
        for name, channel in channels.items():
            self._logger.debug("%s: %r", name, channel)
        self._channels = channels
        return findings

    def start(self) -> None:
        """Join every channel, or none. After `stop` it starts afresh, with new counts."""
        self._guard.claim()
        with self._changing:
            self._require_idle("start")
            if not self._channels:
                raise UsageError("call set_channel_config before start")
            self._mailbox = mailbox = None if self._spi else Mailbox(self._guard)
            self._hands, self._batches = [], None
            self._receivers = {
                name: self._new_receiver(name, channel, mailbox)
                for name, channel in self._channels.items()
            }
            receivers, self._running = list(self._receivers.values()), True
        try:
            start_all(receivers)
        except BaseException:
            self.stop()
            raise
        if not self._running:  # an early callback has stopped the channels that had started
            stop_all(receivers)
            return
        self._logger.info("receiving %s", ", ".join(self._channels))

    def stop(self, *, drain: bool = False) -> None:
        """Leave every channel. It may be called again, from any thread, and from a callback.

        What is received but not yet delivered is reported as unread, or with `drain` delivered.
        """
        if self._guard.inherited:
            return
        with self._changing:
            was_running, self._running = self._running, False
            receivers = dict(self._receivers)
        stop_all(list(receivers.values()), drain=drain)
        if not self._running:
            self._guard.release()
        if was_running:
            for name, receiver in receivers.items():
                self._logger.info("%s: stopped; %s", name, receiver.stats)

    def release(self) -> None:
        """Stop for good, and close the log."""
        self._released = True
        self.stop()
        if self._mailbox and not self._guard.inherited:
            for name, receiver in self._receivers.items():
                if untaken := receiver._untaken():
                    event = Event(EventKind.UNREAD, stream=name, count=untaken)
                    self._logger.warning("%s", event)
        for handler in list(self._logger.handlers):
            self._logger.removeHandler(handler)
            handler.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()

    def get_packet_hardware_rx_ts(self, packet: object) -> RxTime:
        """The receive time of the running callback's argument, or of the message just yielded."""
        for hand in self._hands:
            if hand.holds(packet):
                return RxTime(hand.packet.time_ns, hand.packet.time_source)
        raise UsageError("a receive time is known only while that packet is being handled")

    @property
    def stats(self) -> dict[str, Stats]:
        """Totals by stream, since the last start."""
        return {name: receiver.stats for name, receiver in self._receivers.items()}

    def messages(
        self, *, timeout: float | None = None, on_event: OnEvent | None = None
    ) -> Iterator[codec.AnyMessage]:
        """Typed messages of all channels, until stopped or idle for `timeout` seconds."""
        mailbox, hand = self._require_mailbox(), self._hands[0]

        def decode(packet: Packet) -> codec.AnyMessage:
            hand.argument = message = codec.decode(packet.data)
            hand.packet = packet
            return message

        return Taker(mailbox, decode, timeout, on_event)

    def batches(
        self,
        *,
        interval: float = 1.0,
        timeout: float | None = None,
        on_event: OnEvent | None = None,
        raw: bool = False,
        flat: bool = False,
    ) -> Iterator[NamedBatch]:
        """As `messages`, but every `interval` seconds a name and an Arrow batch for each type.

        `raw` and `flat` are those of `tapewire.batches`.
        """
        with needs_packages("QuoteApiLv2.batches"):
            from tapewire_tools.arrow.live import LiveBatches

        check_seconds("interval", interval)
        mailbox = self._require_mailbox()
        if self._batches is None:
            self._batches = LiveBatches(
                find_codec(codec), mailbox, self._logger, raw=raw, flat=flat
            )
        elif self._batches.view != (raw, flat):
            raise UsageError("raw and flat must stay as in the first call of batches")
        return self._batches.iterate(interval, timeout, on_event)

    def _new_receiver(self, name: str, channel: EMQConfigLv2, mailbox: Mailbox | None) -> Receiver:
        spi = self._spi or QuoteSpiLv2()
        hand = _Hand()
        self._hands.append(hand)
        calls = {
            code: (route.build, getattr(spi, route.callback))
            for code, route in ROUTES.items()
            if route.quote_type is channel.quote_type
        }

        def dispatch(packet: Packet) -> None:
            data = packet.data
            if call := calls.get(data[_TYPE_OFFSET]) or admit(data[_TYPE_OFFSET]):
                build, callback = call
                hand.argument = argument = build(data)
                hand.packet = packet
                callback(argument)

        def admit(code: int) -> tuple[Callable[[bytes], object], Callable[..., None]] | None:
            detail = f"a message of type {code} has no callback"
            if route := ROUTES.get(code):
                calls[code] = route.build, getattr(spi, route.callback)
                detail = f"it carries type {code}, which goes to {route.callback}; check quote_type"
            receiver._report(Event(EventKind.UNEXPECTED, detail=detail))
            return calls.get(code)

        receiver = Receiver(
            *lines_of(channel),
            protocol=codec,
            tuning=channel,
            on_packet=dispatch,
            on_event=spi.on_event,
            name=name,
            logger=self._logger,
        )
        if mailbox:
            receiver._post_to(mailbox)
        return receiver

    def _require_open(self) -> None:
        self._guard.check()
        if self._released:
            raise UsageError("this QuoteApiLv2 has been released; create another")

    def _require_idle(self, call: str) -> None:
        self._require_open()
        if self._running:
            raise UsageError(f"the channels are running; call stop before {call}")

    def _require_mailbox(self) -> Mailbox:
        self._guard.check()
        if self._mailbox is None:
            raise UsageError("to iterate, register no SPI, and call start first")
        return self._mailbox
