from collections.abc import Callable
from typing import Any, TypeAlias, final

from .codec import Buffer

@final
class Engine:
    def __new__(
        cls,
        plan: dict[str, Any],
        classes: dict[str, Any],
        members: dict[str, dict[Any, Any]],
        unknown_class: type,
        charset_named: Callable[[str], str | None],
        max_items: int,
        /,
    ) -> Engine: ...
    def frame_size(self, data: Buffer, start: int, stop: int, datagram: bool, /) -> int: ...
    def decode(self, frame: Buffer, /) -> Any | None: ...
    def decode_many(
        self, data: Buffer, start: int, stop: int, datagram: bool, batch_bytes: int, /
    ) -> tuple[list[Any], int]: ...
    def encode(self, message: Any, /) -> bytes | None: ...

@final
class FlatProperty:
    # A field of the group's item is given by its place.
    def __new__(
        cls,
        twin: Callable[[Any], Any],
        owner: type,
        group: str,
        where: dict[int, Any],
        skipped: int,
        source: int,
        zeros: tuple[int, ...],
        /,
    ) -> FlatProperty: ...
    def __get__(self, instance: object, owner: type | None = None, /) -> Any: ...

# Rows, validity, values or offsets, bytes, children, unfit values, whether the bytes are ASCII.
# In place of offsets may stand the size of every value. None stands for a column of nulls.
Exported: TypeAlias = (
    tuple[int, bytes | None, Buffer | int | None, Buffer, list[Exported], int, bool] | None
)

@final
class Builder:
    def __new__(
        cls,
        engine: Engine,
        tables: tuple[object, ...],
        recode: Callable[[bytes, bytes | None], bytes | None],
        vectors: bool,
        /,
    ) -> Builder: ...
    def add(
        self,
        data: Buffer,
        ends: Buffer,
        times: Buffer,
        start: int,
        stop: int,
        piece: int,
        datagrams: bool,
        index: int,
        /,
    ) -> tuple[int, int]: ...
    def sizes(self) -> tuple[dict[str | None, int], int]: ...
    def added(self, table: int, /) -> int: ...
    def added_values(self, table: int, column: int, /) -> bytes | None: ...
    def take(self, table: int, /) -> Exported: ...
