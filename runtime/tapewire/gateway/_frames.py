"""A connection's bytes as a list of frames for each read."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

from .._codec import Buffer, Codec
from .._decoder import BaseDecoder


@functools.cache
def _twins(codec: Codec) -> tuple[Codec, Codec]:
    """Two more engines for a codec.

    An engine is fastest when it can refill the objects of its previous batch. A consumer still
    holds the latest batch while the next is decoded, so two engines take turns.
    """
    return Codec(codec.plan, codec.package), Codec(codec.plan, codec.package)


class FrameReader(BaseDecoder[Any]):
    def __init__(self, codec: Codec) -> None:
        super().__init__(codec)
        self._turns = itertools.cycle(_twins(codec) if codec.engine else [codec])

    def read(self, data: Buffer) -> tuple[list[Any], Iterator[Any] | None]:
        """The frames that the engine takes, and any others. Iterating those may raise."""
        others, size = self.feed(data), len(self._buffer)
        engine = next(self._turns).engine
        if engine is None:
            return [], others
        frames, self._position = engine.decode_many(self._buffer, self._position, size, False, size)
        if self._position == size:
            return frames, None
        # Mostly what is left is the start of a frame, and there is nothing more to try.
        needed = engine.frame_size(self._buffer, self._position, size, False)
        return frames, None if needed == 0 or self._position + needed > size else others
