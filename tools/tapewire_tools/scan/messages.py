"""The consumer that makes Python objects."""

from collections.abc import Set
from typing import Any

from tapewire._core.codec import BATCH_BYTES, Codec

from .consumer import Run
from .selection import Selection


class Messages:
    """Gives lists of messages. A frame gives way to its FAST messages, unless `frames` is set."""

    def __init__(
        self, codec: Codec, selection: Selection | None = None, *, frames: bool = False
    ) -> None:
        self._codec = codec
        self._selection = None if selection is None or selection.everything else selection
        self._frames = frames
        self._bodies: dict[type, list[str]] = {}  # the fields that hold FAST messages
        for record in codec.model.messages:
            if names := [field.name for field in record.fields if field.kind == "fast"]:
                self._bodies[codec.classes[record.name]] = names
        self._latest: list[Any] = []

    def take(self, run: Run, start: int) -> tuple[list[Any], int]:
        if run.datagrams:
            messages, end = self._take_datagrams(run, start)
        else:
            messages, end = self._codec.decode_many(run.block.data, start, run.stop)
        if self._bodies and not self._frames:
            messages = [one for frame in messages for one in self.contents(frame)]
        if selection := self._selection:
            keeps = self._keeps_frame if self._frames else selection.keeps
            messages = list(filter(keeps, messages))
        self._latest = messages
        return messages, end

    def types_seen(self) -> Set[str]:
        return {cls.__name__ for cls in set(map(type, self._latest))}

    def contents(self, frame: Any) -> list[Any]:
        """A frame's FAST messages, or the frame itself if it has no FAST body."""
        bodies = [getattr(frame, name) for name in self._bodies.get(type(frame), ())]
        if all(body is None for body in bodies):
            return [frame]
        return [message for body in bodies for message in body or ()]

    def _keeps_frame(self, frame: Any) -> bool:
        assert self._selection
        return any(map(self._selection.keeps, [frame, *self.contents(frame)]))

    def _take_datagrams(self, run: Run, at: int) -> tuple[list[Any], int]:
        data, decode_many = run.block.data, self._codec.decode_many
        enough = min(run.stop, at + BATCH_BYTES)
        messages: list[Any] = []
        for end in run.block.ends[run.piece_at(at) :]:
            batch, at = decode_many(data, at, end, True)
            messages += batch
            if at < end or at >= enough:
                break
        return messages, at
