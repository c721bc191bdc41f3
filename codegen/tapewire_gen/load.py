"""From a spec's file to its resolved model, with the specs that it builds on."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tapewire._core import limits
from tapewire._core.errors import UsageError, did_you_mean
from tapewire._core.model import Protocol
from tapewire._core.problems import Abandoned, Problems
from tapewire._core.yaml_nodes import Map, Text, read_tree

from .resolve import resolve
from .resolve.scope import Scope
from .shipped import shipped_folder
from .spec.inherit import inherit
from .spec.shape import SpecShape
from .spec.validate import validate


def specs_in(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.yaml"), *folder.glob("*.yml")])


def find_specs(arguments: Iterable[str | Path]) -> list[Path]:
    """The files that a user means by paths, folders or the names of shipped protocols."""
    shipped = {path.stem: path for path in specs_in(shipped_folder())}
    paths = []
    for argument in arguments:
        if not argument:  # such as a shell variable that is not set
            raise UsageError("the name of a spec is empty")
        path = Path(argument)
        if path.is_dir() and (found := specs_in(path)):
            paths += found
        elif path.exists() and not path.is_dir():
            paths.append(path)
        elif str(argument) in shipped:
            paths.append(shipped[str(argument)])
        else:
            near = [*shipped, *map(str, specs_in(path.parent))]
            raise UsageError(f"there is no spec at {argument}{did_you_mean(str(argument), near)}")
    return paths


def load(path: Path) -> Protocol:
    return load_all([path])[0]


def load_all(paths: Iterable[Path], *, shipped: Path | None = None) -> list[Protocol]:
    """Raises SpecError with every problem of every spec. `shipped` replaces the shipped folder."""
    loader = _Loader(shipped or shipped_folder())
    protocols = []
    for path in paths:
        with loader.problems.carry_on():
            protocols.append(loader.load(path).protocol)
    loader.problems.raise_if_any()
    return protocols


class _Loaded(NamedTuple):
    tree: Map
    scope: Scope
    protocol: Protocol
    depth: int  # specs in its longest chain


class _Loader:
    def __init__(self, shipped: Path) -> None:
        self.problems = Problems()
        self._shipped = shipped
        self._loaded: dict[Path, _Loaded | None] = {}
        self._open: list[Path] = []

    def load(self, path: Path) -> _Loaded:
        key = path.resolve()
        if key not in self._loaded:
            self._loaded[key] = None
            self._open.append(key)
            try:
                self._loaded[key] = self._read(path)
            finally:
                self._open.pop()
        loaded = self._loaded[key]
        if loaded is None:
            raise Abandoned
        return loaded

    def _read(self, path: Path) -> _Loaded:
        tree = read_tree(path, self.problems)
        if not isinstance(tree, Map):
            validate(SpecShape, tree, self.problems)
            raise Abandoned
        parent = self._related(tree, "extends")
        if parent:
            tree = inherit(parent.tree, tree, self.problems)
        used = self._related(tree, "uses")
        spec = validate(SpecShape, tree, self.problems)
        scope = Scope(spec, self.problems, used.scope if used else None)
        protocol = resolve(scope, parent and parent.protocol, used and used.protocol)
        depth = 1 + max((one.depth for one in (parent, used) if one), default=0)
        return _Loaded(tree, scope, protocol, depth)

    def _related(self, tree: Map, key: str) -> _Loaded | None:
        name = tree.get(key)
        if not isinstance(name, Text):
            return None
        beside = specs_in(Path(name.place.file).parent)
        known = {path.stem: path for path in [*specs_in(self._shipped), *beside]}
        if name not in known:
            self.problems.unknown(name.place, "spec", str(name), known)
        if known[name].resolve() in self._open:
            self.problems.abandon(name.place, f"the spec {str(name)!r} builds on itself")
        related = self.load(known[name]) if len(self._open) < limits.NESTING else None
        if not related or related.depth >= limits.NESTING:
            self.problems.abandon(name.place, f"more than {limits.NESTING} specs in a chain")
        return related
