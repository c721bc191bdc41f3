"""Exchange protocols in Python, generated from YAML specs."""

import importlib as _importlib
import typing as _typing

from ._core import moved as _moved  # noqa: F401 - for its effect
from ._core import packages as _packages
from ._core.errors import (
    DecodeError,
    EncodeError,
    LossWarning,
    SpecError,
    TapewireError,
    UsageError,
)

__all__ = [
    "DecodeError",
    "EncodeError",
    "LossWarning",
    "Reader",
    "Report",
    "SpecError",
    "TapewireError",
    "UsageError",
    "batches",
    "read",
    "tables",
]

# Every codec imports this package, so the rest is loaded when it is first asked for.
_LAZY = {
    "Reader": "tapewire_tools.scan.read",
    "Report": "tapewire_tools.scan.report",
    "batches": "tapewire_tools.arrow.api",
    "read": "tapewire_tools.scan.read",
    "tables": "tapewire_tools.arrow.api",
}

if _typing.TYPE_CHECKING:
    from tapewire_tools.arrow.api import batches, tables
    from tapewire_tools.scan.read import Reader, read
    from tapewire_tools.scan.report import Report
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _packages.needs_packages(f"{__name__}.{name}"):
            return getattr(_importlib.import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
