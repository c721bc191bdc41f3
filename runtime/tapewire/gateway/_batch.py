"""The items of one read, and how far the consumer has come in them."""

import dataclasses
import operator
from collections.abc import Iterator
from typing import Any

from ._ledger import Position

SPENT: Iterator[Any] = iter(())


@dataclasses.dataclass(slots=True)
class Batch:
    items: list[Any]
    time_ns: int
    before: Position
    after: Position
    total_items: int  # of the whole feed, up to its end
    total_bytes: int
    rest: Iterator[Any] | None = None  # once the consumer has begun on it

    def left(self) -> int:
        return len(self.items) if self.rest is None else operator.length_hint(self.rest)

    def take(self) -> list[Any]:
        """What is left. Neither way makes a call, after which a signal could strike."""
        if self.rest is not None:
            return [*self.rest]
        items = self.items
        try:
            self.rest, self.items = SPENT, []
            return items
        except BaseException:
            self.rest, self.items = None, items
            raise
