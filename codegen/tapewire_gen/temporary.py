"""A codec straight from a spec's path, with no generated files left behind."""

import atexit
import os
import shutil
import tempfile
import warnings
from pathlib import Path
from types import ModuleType

from tapewire._core.folders import import_folder

from .emit import CODEC, Emitter, emit
from .emit.target import Target
from .load import load
from .output import plan_changes

_imported: dict[tuple[str, ...], ModuleType] = {}


def import_spec(path: Path, emitters: tuple[Emitter, ...] = CODEC) -> ModuleType:
    """An unchanged spec gives the same package again, so that its messages compare equal."""
    protocol = load(path)
    for line in protocol.ignored:
        warnings.warn(line, stacklevel=2)
    key = tuple(text for _, text in emit(protocol, Target.folder(Path(os.devnull)), emitters))
    if key not in _imported:
        folder = Path(tempfile.mkdtemp(prefix="tapewire-"))
        atexit.register(_remove, folder, os.getpid())
        (folder / "__init__.py").touch()
        target = Target.folder(folder)
        plan_changes([protocol], target, emitters=emitters).apply()
        _imported[key] = import_folder(target.package(protocol))
    return _imported[key]


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave it for its parent
        shutil.rmtree(folder, ignore_errors=True)
