"""A dataset's folder, and its record of which captures are in it."""

import dataclasses
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tapewire._core.errors import TapewireError, UsageError
from tapewire._core.files import atomic_write

from .content import Member

# Readers of datasets pass over a folder whose name starts with an underscore.
_STATE = "_tapewire"


@dataclass(frozen=True, kw_only=True)
class Entry:
    """What one capture put in the dataset. It is written before the files, and again after."""

    key: str
    source: str
    files: list[str]
    complete: bool
    rows: int = 0
    problems: list[str] = dataclasses.field(default_factory=list)
    members: list[Member] = dataclasses.field(default_factory=list)  # the files that it was in


class Dataset:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._state = folder / _STATE

    def exists(self) -> bool:
        return self._state.is_dir()

    def open(self, settings: Mapping[str, object]) -> None:
        """Create it, or check that it was made with the same settings."""
        for part in ("captures", "staging", "tables"):
            (self._state / part).mkdir(parents=True, exist_ok=True)
        path = self._state / "settings.json"
        if not path.exists() or not any(self.entries()):
            _save(path, settings)
        earlier = _load(path)
        for name, value in settings.items():
            if earlier.get(name) != value:
                raise UsageError(
                    f"{self.folder} was made with {name} {json.dumps(earlier.get(name))}, not "
                    f"{json.dumps(value)}: use the same options, or another --out"
                )

    def entries(self) -> Iterator[Entry]:
        return map(self._entry, sorted((self._state / "captures").glob("*.json")))

    def entry(self, key: str) -> Entry | None:
        path = self._entry_path(key)
        return self._entry(path) if path.exists() else None

    def holds(self, entry: Entry) -> bool:
        return entry.complete and all((self.folder / name).is_file() for name in entry.files)

    def note_members(self, entry: Entry, members: list[Member]) -> None:
        if entry.members != members:
            self._record(dataclasses.replace(entry, source=members[0].source, members=members))

    def remove(self, entry: Entry) -> None:
        self._record(dataclasses.replace(entry, complete=False))
        for name in entry.files:
            (self.folder / name).unlink(missing_ok=True)
        self._entry_path(entry.key).unlink(missing_ok=True)

    def claim(self, table: str, protocol: str) -> None:
        """Two protocols may give one name to different messages, which must not share a folder."""
        mark = self._state / "tables" / f"{table}.{protocol}"
        known = mark.exists()
        mark.touch()
        for other in () if known else mark.parent.glob(f"{table}.*"):
            if other != mark:
                mark.unlink(missing_ok=True)
                raise UsageError(
                    f"it is {protocol}, and the dataset's {table} is {other.suffix[1:]}: "
                    "name the --protocol, or give each protocol its own --out"
                )

    def protocol_of(self, table: str) -> str:
        return next((mark.suffix[1:] for mark in (self._state / "tables").glob(f"{table}.*")), "")

    def fix_columns(self, columns: Mapping[str, list[str]]) -> None:
        """Record the columns of the tables that have files, for this run's captures to follow."""
        _save(self._state / "columns.json", columns)

    def columns(self) -> dict[str, list[str]]:
        path = self._state / "columns.json"
        return _load(path) if path.exists() else {}

    def staging(self, key: str) -> Path:
        """A new folder for one attempt at a capture."""
        folder = self._state / "staging" / key / os.urandom(4).hex()
        folder.mkdir(parents=True)
        return folder

    def clear_staging(self, key: str) -> None:
        """Remove what an attempt that was killed has left."""
        shutil.rmtree(self._state / "staging" / key, ignore_errors=True)

    def publish(self, entry: Entry, staged: Mapping[str, Path]) -> None:
        """Put a capture's files in place of any that it had. It may be cut off at any point."""
        if earlier := self.entry(entry.key):
            self.remove(earlier)
        self._record(dataclasses.replace(entry, complete=False))
        for name, path in staged.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.replace(self.folder / name)
        self._record(entry)

    def _entry_path(self, key: str) -> Path:
        return self._state / "captures" / f"{key}.json"

    def _record(self, entry: Entry) -> None:
        _save(self._entry_path(entry.key), dataclasses.asdict(entry))

    def _entry(self, path: Path) -> Entry:
        try:
            stored = _load(path)
            members = stored.get("members") or [{key: stored[key] for key in ("source", "key")}]
            stored["members"] = [Member(**one) for one in members]
            entry = Entry(**stored)
            # Its files may be deleted, so they must be this capture's own.
            own = rf"\w+/\w+=[\w-]+/{re.escape(path.stem)}-[0-9]+\.\w+"
            if entry.key == path.stem and all(re.fullmatch(own, name) for name in entry.files):
                return entry
        except (TypeError, KeyError):
            pass
        raise _damaged(path)


def _damaged(path: Path) -> TapewireError:
    return TapewireError(f"{path} is damaged, or is from a later tapewire")


def _save(path: Path, value: Mapping[str, object]) -> None:
    with atomic_write(path, overwrite=True) as stream:
        stream.write(json.dumps(value, indent=1).encode() + b"\n")


def _load(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise _damaged(path) from None
