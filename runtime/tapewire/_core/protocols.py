"""Finding a codec by what a user passes as `protocol`: a name, a package or a spec's path."""

import functools
import importlib
import os
import pkgutil
from pathlib import Path
from types import ModuleType

from .codec import Codec
from .errors import UsageError, did_you_mean
from .packages import needs_packages

ProtocolLike = str | os.PathLike[str] | ModuleType


@functools.cache
def shipped_protocols() -> tuple[str, ...]:
    import tapewire_codecs

    return tuple(sorted(one.name for one in pkgutil.iter_modules(tapewire_codecs.__path__)))


def find_codec(protocol: ProtocolLike) -> Codec:
    package = protocol if isinstance(protocol, ModuleType) else find_package(os.fspath(protocol))
    codec = vars(package).get("_codec")
    if not isinstance(codec, Codec):
        raise UsageError(f"{package.__name__} is not a package that tapewire generated")
    return codec


def find_package(name: str) -> ModuleType:
    if name in shipped_protocols():
        return importlib.import_module(f"tapewire_codecs.{name}")
    path = Path(name)
    if path.is_file():
        with needs_packages("a spec's path as the protocol"):
            from tapewire_gen.temporary import import_spec

            return import_spec(path)
    if (path / "plan.py").is_file():
        from .folders import import_folder

        return import_folder(path)
    if all(part.isidentifier() for part in name.split(".")):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if not f"{name}.".startswith(f"{error.name}."):
                raise
    hint = did_you_mean(name, shipped_protocols())
    hint = hint or f"; give a spec's path or one of {', '.join(shipped_protocols())}"
    raise UsageError(f"there is no protocol or spec {name!r}{hint}")
