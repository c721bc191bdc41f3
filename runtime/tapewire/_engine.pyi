from collections.abc import Callable
from typing import Any, final

from ._codec import Buffer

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
