"""Keeps pickles loading. A pickle names its class's module, and these modules have moved."""

import importlib
import sys
from types import ModuleType

# By its name in 0.1: the public module that has its classes.
_MOVED = {
    "tapewire._calls": "tapewire.intraday",
    "tapewire._calls.errors": "tapewire.intraday",
    "tapewire._calls.wire": "tapewire.intraday",
    "tapewire._errors": "tapewire",
    "tapewire._scan": "tapewire",
    "tapewire._scan.report": "tapewire",
}


class _Forwarder(ModuleType):
    def __getattr__(self, name: str) -> object:
        # Tools that search every module ask for names like `__file__`, which must import nothing.
        if not name[:1].isupper():
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_MOVED[self.__name__]), name)


sys.modules.update({name: _Forwarder(name) for name in _MOVED})
