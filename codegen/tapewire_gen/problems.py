"""Faults in a spec, collected so that one run reports them all."""

import contextlib
import re
from collections.abc import Iterable
from typing import NoReturn

from tapewire._errors import SpecError, did_you_mean
from tapewire._model import Place

FULL_WIDTH = re.compile("[：，（）｛｝［］【】“”‘’　]")


class Abandoned(Exception):
    """The definition at hand cannot be resolved, and the reason is already reported."""


class Problems:
    def __init__(self) -> None:
        self._found: set[tuple[Place, str]] = set()
        # Names whose definitions were faulty. Using one is not a second problem.
        self.faulty: set[str] = set()

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: Place, reason: str) -> None:
        if mark := FULL_WIDTH.search(reason):
            reason += f"; YAML needs ASCII punctuation, not the full-width {mark[0]!r}"
        self._found.add((place, reason))

    def abandon(self, place: Place, reason: str) -> NoReturn:
        self.add(place, reason)
        raise Abandoned

    def unknown(self, place: Place, what: str, name: str, known: Iterable[str]) -> NoReturn:
        if name not in self.faulty:
            self.add(place, f"unknown {what} {name!r}{did_you_mean(name, known)}")
        raise Abandoned

    @staticmethod
    def carry_on() -> contextlib.AbstractContextManager[None]:
        return contextlib.suppress(Abandoned)

    def raise_if_any(self) -> None:
        if self._found:
            raise SpecError(*(f"{place}: {reason}" for place, reason in sorted(self._found)))
