"""Faults in a spec, collected so that one run reports them all."""

import contextlib
import re
from collections.abc import Iterable
from typing import NoReturn

from .errors import SpecError, did_you_mean
from .model import Place

FULL_WIDTH = re.compile("[：，（）｛｝［］【】“”‘’　]")
_LONGEST_REASON = 1_000
_HINTED = 50


class Abandoned(Exception):
    """The definition at hand cannot be resolved, and the reason is already reported."""


class Problems:
    def __init__(self) -> None:
        self._found: set[tuple[Place, str]] = set()
        self._suspects: dict[Place, str] = {}
        # Names whose definitions were faulty. Using one is not a second problem.
        self.faulty: set[str] = set()

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: Place, reason: str) -> None:
        if len(reason) > _LONGEST_REASON:  # it quotes a huge value
            reason = f"{reason[: _LONGEST_REASON // 2]} ... {reason[-_LONGEST_REASON // 2 :]}"
        if mark := FULL_WIDTH.search(reason):
            reason += f"; YAML needs ASCII punctuation, not the full-width {mark[0]!r}"
        self._found.add((place, reason))

    def suspect(self, place: Place, reason: str) -> None:
        """A slip in typing. It is told unless another problem of its line names the character."""
        self._suspects[place] = reason

    def abandon(self, place: Place, reason: str) -> NoReturn:
        self.add(place, reason)
        raise Abandoned

    def unknown(self, place: Place, what: str, name: str, known: Iterable[str]) -> NoReturn:
        if name not in self.faulty:
            self.add(place, f"unknown {what} {name!r}{self.hint(name, known)}")
        raise Abandoned

    def hint(self, name: str, known: Iterable[str]) -> str:
        """Each compares the name with all known ones, so only the first problems get one."""
        return did_you_mean(name, known) if len(self._found) < _HINTED else ""

    @staticmethod
    def carry_on() -> contextlib.AbstractContextManager[None]:
        return contextlib.suppress(Abandoned)

    def raise_if_any(self) -> None:
        told = {place[:2] for place, reason in self._found if FULL_WIDTH.search(reason)}
        self._found |= {one for one in self._suspects.items() if one[0][:2] not in told}
        if self._found:
            raise SpecError(*(f"{place}: {reason}" for place, reason in sorted(self._found)))
