"""One difference, and the list that the comparisons fill."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from tapewire._core.model import Place

from .rules import Rule


@dataclass(frozen=True)
class Finding:
    rule: Rule
    subject: str  # `Trade`, `Trade.last_px`, `Side`, `frame.header.msg_type`...
    text: str
    place: Place | None  # in the new spec; in the old one for what is gone


def shown(value: object) -> str:
    return "none" if value is None or value in ("", ()) else str(value)


class Findings:
    def __init__(self) -> None:
        self.found: list[Finding] = []
        self._compared: set[tuple[str, str]] = set()

    def first_time(self, old: str, new: str) -> bool:
        """A class that many fields share is compared once."""
        fresh = (old, new) not in self._compared
        self._compared.add((old, new))
        return fresh

    def add(self, rule: Rule, subject: str, text: str, place: Place | None) -> None:
        self.found.append(Finding(rule, subject, text, place))

    def changed(
        self, rule: Rule, subject: str, what: str, old: object, new: object, place: Place | None
    ) -> None:
        if old != new:
            self.add(rule, subject, f"{what} was {shown(old)}, is now {shown(new)}", place)

    def notes(self, subject: str, old: Any, new: Any) -> None:
        """The description and C name of anything that has them."""
        if old.doc != new.doc:
            self.add(Rule.NOTE_CHANGED, subject, "the description differs", new.place)
        if old.name == new.name and hasattr(old, "c_name"):
            self.changed(
                Rule.C_NAME_CHANGED, subject, "the C name", old.c_name, new.c_name, new.place
            )

    def others(
        self, subject: str, old: Any, new: Any, known: Collection[str], place: Place | None
    ) -> None:
        """An attribute that the model gains counts as a break until a rule says otherwise."""
        for name in (one.name for one in dataclasses.fields(old) if one.compare):
            if name not in known and getattr(old, name) != getattr(new, name):
                self.add(Rule.OTHER_CHANGE, subject, f"{name!r} differs", place)
