"""The core in C where it was built, and otherwise its twin."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING or os.environ.get("TAPEWIRE_ENGINE") == "0":
    from .twin import Core
    from .twin_ticks import pack_columns, pack_message
else:
    try:
        from ._book import Core, pack_columns, pack_message
    except ImportError:
        from .twin import Core
        from .twin_ticks import pack_columns, pack_message

__all__ = ["Core", "pack_columns", "pack_message"]
