"""Holding back Python's signal handlers, which may raise, over a short piece of work."""

import _signal  # type: ignore[import-not-found]  # `signal` wraps each value, at ten times the cost
import signal
import threading
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGALRM")
_NUMBERS = [int(number) for number in signal.Signals if number.name in _NAMES]


class DeferredSignals:
    """Call `defer` inside a `try`, and `resume` in its `finally`."""

    def __init__(self) -> None:
        self._main = threading.main_thread().ident  # no other thread runs handlers
        self._handlers: dict[int, Any] = {}
        self._seen: list[Any] = []
        self._received: list[tuple[int, Any]] | None = None
        self._note = self._on_signal

    def defer(self) -> None:
        if threading.get_ident() == self._main:
            self._received = []
            handlers = [*map(_signal.getsignal, _NUMBERS)]
            if handlers != self._seen:
                # `_note` is still in place only if `resume` was interrupted.
                self._handlers = {
                    number: self._handlers[number] if handler is self._note else handler
                    for number, handler in zip(_NUMBERS, handlers, strict=True)
                    if callable(handler)
                }
                self._seen = handlers
            for number in self._handlers:
                _signal.signal(number, self._note)

    def resume(self) -> None:
        received, self._received = self._received, None
        if received is not None:
            for number in self._handlers:
                if (present := _signal.signal(number, self._handlers[number])) is not self._note:
                    _signal.signal(number, present)  # `defer` was interrupted before this one
            for number, frame in received:
                self._handlers[number](number, frame)

    def _on_signal(self, number: int, frame: Any) -> None:
        if self._received is None:
            _signal.signal(number, self._handlers[number])
            self._handlers[number](number, frame)
        else:
            self._received.append((number, frame))
