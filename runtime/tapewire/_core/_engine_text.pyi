# The text writers of `_engine`. No module of this name exists at run time.

from collections.abc import Callable
from typing import Any, final

@final
class JsonLines:
    def __new__(
        cls, description: tuple[object, ...], fallback: Callable[[Any], bytes], /
    ) -> JsonLines: ...
    def render(self, messages: list[Any], /) -> bytes: ...

def write_csv(description: tuple[object, ...], write: Callable[[bytes], object], /) -> None: ...
