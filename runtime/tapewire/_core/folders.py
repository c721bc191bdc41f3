"""Importing a generated package from a folder that is not on Python's path."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType


def import_folder(package: Path) -> ModuleType:
    """Its parent folder becomes a package of a private name, so nothing else is shadowed."""
    package = package.resolve()
    root = f"_tapewire_{hashlib.sha256(os.fsencode(package.parent)).hexdigest()[:12]}"
    if root not in sys.modules:
        spec = importlib.machinery.ModuleSpec(root, None, is_package=True)
        spec.submodule_search_locations = [str(package.parent)]
        sys.modules[root] = importlib.util.module_from_spec(spec)
    importlib.invalidate_caches()
    # A package that extends a neighbour imports it by its plain name.
    sys.path.append(str(package.parent))
    try:
        return importlib.import_module(f"{root}.{package.name}")
    finally:
        sys.path.remove(str(package.parent))
