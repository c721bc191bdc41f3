"""Order books rebuilt from the ticks of Shenzhen and Shanghai."""

import importlib as _importlib
import typing as _typing

from ._core import packages as _packages

__all__ = ["Auction", "Book", "Books", "Level", "batches"]

if _typing.TYPE_CHECKING:
    from tapewire_tools.book.books import Auction, Book, Books, Level
    from tapewire_tools.book.rows import batches
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = "rows" if name == "batches" else "books"  # only the rows need pyarrow
        with _packages.needs_packages(f"{__name__}.{name}"):
            return getattr(_importlib.import_module(f"tapewire_tools.book.{home}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
