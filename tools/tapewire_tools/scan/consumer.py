"""What stands between the scan and whatever takes its frames. The package's docstring has more."""

from bisect import bisect_right
from collections.abc import Set
from typing import NamedTuple, Protocol, TypeVar

from ..capture.blocks import Block

T_co = TypeVar("T_co", covariant=True)


class Run(NamedTuple):
    """Part of a block: bytes of one stream, or pieces of any flows that hold whole frames."""

    block: Block
    stop: int
    datagrams: bool

    def piece_at(self, offset: int) -> int:
        return bisect_right(self.block.ends, offset)


class Consumer(Protocol[T_co]):
    def take(self, run: Run, start: int) -> tuple[T_co, int]:
        """Take good frames from `start` on. Return any result, and the offset after the last.

        The result is dropped if no frame was taken.
        """

    def types_seen(self) -> Set[str]:
        """The names of the messages and templates that it kept in the last `take`, or ever.

        It is asked after each `take` while a detected protocol has versions that fit as well, so
        that the first message on which they differ is examined before its result is given out.
        """
