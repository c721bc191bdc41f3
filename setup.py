"""The C extensions: each folder of C files under runtime/ becomes `tapewire._<folder>`.

They are optional, so that an install without a compiler falls back on Python.
"""

import os
from pathlib import Path

from setuptools import Extension, setup

FLAGS = [] if os.name == "nt" else ["-O3", "-std=gnu11", "-Wall", "-fvisibility=hidden", "-fno-plt"]


def extension(folder: Path) -> Extension:
    return Extension(
        f"tapewire._{folder.name}",
        sources=sorted(path.as_posix() for path in folder.glob("*.c")),
        depends=sorted(path.as_posix() for path in folder.glob("*.h")),
        extra_compile_args=FLAGS,
        optional=not os.environ.get("TAPEWIRE_REQUIRE_C"),
    )


folders = sorted({path.parent for path in Path("runtime").glob("*/*.c")})
setup(ext_modules=[extension(folder) for folder in folders])
