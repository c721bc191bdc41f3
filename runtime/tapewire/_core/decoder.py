"""Frames and messages from a stream of bytes that is cut at any point."""

import functools
from collections.abc import Iterator
from itertools import chain, cycle
from typing import Any, Generic, TypeVar

from .codec import Buffer, Codec
from .errors import DecodeError, UsageError

M = TypeVar("M")
# Large bytes are read where they are. Only their start is copied, to finish a frame that was cut.
IN_PLACE_BYTES, OVERLAP_BYTES = 16384, 2048


class _Stream:
    """The bytes of a stream that are not yet taken as whole frames."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._buffer: bytes | bytearray = bytearray()
        self._position = 0  # of the first byte in the buffer that is not yet taken
        self._dropped = 0  # bytes of the stream before the buffer

    def _append(self, chunk: Buffer) -> None:
        buffer = self._buffer
        if isinstance(buffer, bytes):
            self._buffer = buffer = bytearray(buffer[self._position :])
        else:
            del buffer[: self._position]
        self._dropped += self._position
        self._position = 0
        buffer += chunk

    def _take(self, *, datagram: bool = False, final: bool = False) -> bytes:
        """The next frame, or no bytes if it is not whole yet."""
        buffer, start = self._buffer, self._position
        try:
            frame, _ = self._codec.cut(buffer, start, len(buffer), datagram=datagram, final=final)
        except DecodeError as error:
            error.offset += self._dropped + start
            raise
        self._position += len(frame)
        return frame


class Cutter(_Stream):
    """Cuts one stream into frames, which it does not decode."""

    def feed(self, chunk: Buffer, *, datagram: bool = False) -> Iterator[bytes]:
        """Add bytes, and iterate over the whole frames. After a DecodeError the stream is lost."""
        self._append(chunk)
        return self._frames(datagram)

    def _frames(self, datagram: bool) -> Iterator[bytes]:
        while self._position < len(self._buffer) and (frame := self._take(datagram=datagram)):
            yield frame

    def restart(self) -> bytes:
        """Begin a new stream, and return what was left of this one."""
        rest = bytes(self._buffer[self._position :])
        self._buffer, self._position, self._dropped = bytearray(), 0, 0
        return rest


class BaseDecoder(_Stream, Generic[M]):
    """Decodes one stream. It is not for several threads at once."""

    def __init__(self, codec: Codec) -> None:
        super().__init__(codec)
        self._later = b""  # a large chunk that follows the buffer
        self._batch: Iterator[Any] = iter(())  # decoded, and perhaps not yet taken
        self._lost = False

    def feed(self, chunk: Buffer) -> Iterator[M]:
        """Add bytes, and iterate over the messages that are now complete.

        Messages that the caller does not take come first from the next call. A bad frame raises
        DecodeError after every good message before it. If its length could be read, the next call
        goes on after it; if not, the stream is lost and every later call raises the same error.
        """
        if not self._lost:
            if self._later:
                self._append(self._later)
                self._later = b""
            if type(chunk) is bytes and len(chunk) >= IN_PLACE_BYTES:
                self._later = chunk
            else:
                self._append(chunk)
        return chain.from_iterable(self._batches())

    def _batches(self) -> Iterator[Iterator[M]]:
        codec = self._codec
        while True:
            batch = self._batch
            yield batch
            if batch is not self._batch:  # a later `feed` has moved on meanwhile
                continue
            buffer = self._buffer
            if self._position >= len(buffer) and not self._later:
                return
            messages, self._position = codec.decode_many(buffer, self._position, len(buffer))
            if not messages and not self._later:
                if not codec.must_wait(buffer, self._position, len(buffer)):
                    self._raise_if_bad()
                return
            self._batch = iter(messages or self._cross_to_later())
            del messages  # so that the engine can reuse those that the caller lets go of

    def _cross_to_later(self) -> list[Any]:
        """Decode over the join, and go on in the large chunk itself if that reaches into it."""
        later, before = self._later, len(self._buffer) - self._position
        join = (
            self._buffer[self._position :] + later[:OVERLAP_BYTES] if before < len(later) else b""
        )
        messages, stop = self._codec.decode_many(join, 0, len(join))
        if stop < before:  # a long frame, or a bad one
            self._append(later)
            self._later = b""
            return []
        self._dropped += self._position + before
        self._buffer, self._position, self._later = later, stop - before, b""
        return messages

    def _raise_if_bad(self) -> None:
        self._lost = True
        frame = self._take()
        self._lost = False
        try:
            if frame:
                self._codec.reference.decode(frame)
        except DecodeError as error:
            error.offset += self._dropped + self._position - len(frame)
            raise

    def feed_datagram(self, datagram: Buffer) -> Iterator[M]:
        """Iterate over the messages of one datagram, which holds whole frames only.

        Nothing carries over between datagrams, and an error's offset counts from this one.
        """
        data = datagram if isinstance(datagram, bytes) else bytes(memoryview(datagram))
        messages, position = self._codec.decode_many(data, 0, len(data), True)
        if position == len(data):
            return iter(messages)
        return chain(messages, self._rest_of_datagram(data, position))

    def _rest_of_datagram(self, data: bytes, position: int) -> Iterator[M]:
        codec = self._codec
        while position < len(data):
            messages, position = codec.decode_many(data, position, len(data), True)
            yield from messages
            if not messages:
                try:
                    frame, size = codec.cut(data, position, len(data), datagram=True)
                    yield codec.reference.decode(frame)
                    position += size
                except DecodeError as error:
                    error.offset += position
                    raise

    def close(self) -> None:
        """Raise if the stream ended inside a frame, or if messages were never taken."""
        for message in self.feed(b""):
            self._batch = iter([message, *self._batch])
            raise UsageError("messages are still waiting: iterate over feed(b'') before close()")
        if self._position < len(self._buffer):
            self._take(final=True)


@functools.cache
def _twins(codec: Codec) -> tuple[Codec, Codec]:
    """Two more engines for a codec.

    An engine is fastest when it can refill the objects of its previous batch. A consumer still
    holds the latest batch while the next is decoded, so two engines take turns.
    """
    return Codec(codec.plan, codec.package), Codec(codec.plan, codec.package)


class FrameReader(BaseDecoder[Any]):
    """A decoder for a connection, which gives one list of frames for each read."""

    def __init__(self, codec: Codec) -> None:
        super().__init__(codec)
        self._turns = cycle(_twins(codec) if codec.engine else [codec])

    def read(self, data: Buffer) -> tuple[list[Any], Iterator[Any] | None]:
        """The frames that the engine takes, and any others. Iterating those may raise."""
        if not self._lost:
            self._append(data)
        engine, size = next(self._turns).engine, len(self._buffer)
        if engine is None:
            return [], self.feed(b"")
        frames, self._position = engine.decode_many(self._buffer, self._position, size, False, size)
        done = self._position == size or self._codec.must_wait(self._buffer, self._position, size)
        return frames, None if done else self.feed(b"")
