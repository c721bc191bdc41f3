from collections.abc import Callable, Mapping
from typing import Any

from _typeshed import ReadableBuffer

class Sieve:
    repeats: int
    clashes: int
    too_old: int
    unnumbered: int
    untimed: int
    def __init__(self, *layout: object) -> None: ...
    def walk(
        self,
        data: bytes,
        ends: memoryview,
        times: memoryview,
        start: int,
        stop: int,
        piece: int,
        datagrams: bool,
        filters: bool,
        ask: Callable[[int, int, int, int], int],
        /,
    ) -> bytes | None: ...
    def skim(
        self, tables: tuple[tuple[int, bytes, bytes], ...], day: int, latest_time: int, /
    ) -> bool: ...
    @staticmethod
    def extent(values: bytes, /) -> tuple[int, int]: ...
    def see(self, channel: int, day: int, number: int, time: int, subject: int, /) -> int: ...
    def compare(self, channel: int, day: int, number: int, time: int, content: int, /) -> int: ...
    def compare_messages(
        self,
        messages: tuple[Any, ...],
        ticks: Mapping[type, tuple[tuple[str | None, ...], int]],
        day: int,
        /,
    ) -> bytearray: ...
    def see_mark(self, mark: int, /) -> int: ...
    def see_messages(
        self, messages: list[Any], keys: Mapping[type, tuple[str | None, ...]], /
    ) -> int: ...
    def see_columns(
        self, channels: ReadableBuffer, numbers: ReadableBuffer, times: ReadableBuffer, /
    ) -> int: ...
