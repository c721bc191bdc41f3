"""Bringing a folder up to date: write what changed, and remove our own stale files and no others.

A manifest for each protocol, under .tapewire/, lists what was generated for it.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from tapewire._core.errors import SpecError, UsageError
from tapewire._core.files import write_all
from tapewire._core.model import Protocol

from .emit import EVERYTHING, Emitter, emit
from .emit.target import MARKER, Target, banner


@dataclass(frozen=True)
class Changes:
    target: Target
    writes: Mapping[Path, bytes]
    removals: list[Path]

    def apply(self) -> None:
        write_all(self.writes)
        for path in [*self.writes, *self.removals]:
            # Python trusts cached bytecode of the same size and second.
            for cached in path.parent.glob(f"__pycache__/{path.stem}.*.pyc"):
                cached.unlink()
        for path in self.removals:
            path.unlink()
            self._remove_if_empty(path.parent / "__pycache__")
            self._remove_if_empty(path.parent)

    def _remove_if_empty(self, folder: Path) -> None:
        while folder.is_dir() and folder != self.target.root and not any(folder.iterdir()):
            folder.rmdir()
            folder = folder.parent


def with_relatives(protocols: Iterable[Protocol], target: Target) -> list[Protocol]:
    """Add the specs that these build on, where their packages belong beside them."""
    found: dict[str, Protocol] = {}
    waiting = list(protocols)
    while waiting:
        protocol = waiting.pop(0)
        first = found.setdefault(protocol.name, protocol)
        if first is not protocol:
            raise SpecError(f"{protocol.place}: {first.place} also defines {protocol.name!r}")
        waiting += [
            one for one in (protocol.extends, protocol.uses) if one and target.provides(one)
        ]
    return list(found.values())


def plan_changes(
    protocols: Iterable[Protocol],
    target: Target,
    *,
    complete: bool = False,
    emitters: Iterable[Emitter] = EVERYTHING,
) -> Changes:
    """With `complete`, there are no other specs, so any other protocol's files are stale."""
    manifests = target.root / ".tapewire"
    wanted: dict[Path, bytes] = {}
    for protocol in with_relatives(protocols, target):
        files = {path: text.encode() for path, text in emit(protocol, target, emitters)}
        names = sorted(Path(os.path.relpath(path, target.root)).as_posix() for path in files)
        listed = "".join(f"{line}\n" for line in [f"# {banner(protocol)}", *names])
        wanted |= {**files, manifests / f"{protocol.name}.txt": listed.encode()}

    earlier = [path for path in sorted(manifests.glob("*.txt")) if complete or path in wanted]
    owned = [path for manifest in earlier for path in (*_listed(manifest, target), manifest)]
    writes = {path: data for path, data in wanted.items() if _content(path) != data}
    for path in writes:
        if path.exists() and not _is_generated(path):
            raise UsageError(f"{path} is in the way, and tapewire did not generate it")
    stale = [path for path in dict.fromkeys(owned) if path not in wanted and _is_generated(path)]
    return Changes(target, writes, stale)


def _content(path: Path) -> bytes | None:
    # git may have given a checkout Windows line endings.
    return path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else None


def _is_generated(path: Path) -> bool:
    return MARKER.encode() in (_content(path) or b"")[:1000]


def _listed(manifest: Path, target: Target) -> list[Path]:
    folders = [Path(os.path.abspath(folder)) for folder in (target.root, target.docs)]
    paths = []
    for line in manifest.read_text(encoding="utf-8", errors="replace").splitlines()[1:]:
        absolute = Path(os.path.abspath(target.root / line))
        for folder, as_given in zip(folders, (target.root, target.docs), strict=True):
            if absolute.is_relative_to(folder):
                paths.append(as_given / absolute.relative_to(folder))
    return paths
