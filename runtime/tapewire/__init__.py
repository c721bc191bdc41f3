"""Exchange protocols in Python, generated from YAML specs."""

import importlib as _importlib
import typing as _typing

from ._errors import DecodeError, EncodeError, LossWarning, SpecError, TapewireError, UsageError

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
    "Reader": "._read",
    "Report": "._scan.report",
    "batches": "._tables.api",
    "read": "._read",
    "tables": "._tables.api",
}

if _typing.TYPE_CHECKING:
    from ._read import Reader, read
    from ._scan.report import Report
    from ._tables.api import batches, tables
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(_LAZY[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
