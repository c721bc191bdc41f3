"""The C extensions: one for each folder of runtime/native, placed beside the code that uses it.

They are optional, so that an install without a compiler falls back on Python.
"""

import os
from pathlib import Path

from setuptools import Extension, setup

MODULES = {
    "book": "tapewire_tools.book._book",
    "engine": "tapewire._core._engine",
    "packets": "tapewire_tools.capture._packets",
    "ring": "tapewire.multicast._ring",
    "sequence": "tapewire.gateway._sequence",
    "sieve": "tapewire_tools.scan._sieve",
    "views": "tapewire._support._views",
}
FLAGS = [] if os.name == "nt" else ["-O3", "-std=gnu11", "-Wall", "-fvisibility=hidden", "-fno-plt"]


def extension(folder: Path) -> Extension:
    return Extension(
        MODULES[folder.name],
        sources=sorted(path.as_posix() for path in folder.glob("*.c")),
        depends=sorted(path.as_posix() for path in folder.glob("*.h")),
        extra_compile_args=FLAGS,
        optional=not os.environ.get("TAPEWIRE_REQUIRE_C"),
    )


if __name__ == "__main__":
    setup(ext_modules=[extension(Path("runtime/native", folder)) for folder in MODULES])
