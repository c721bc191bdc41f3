"""From what a user types to findings: files, folders, protocol names and git revisions."""

import os
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from tapewire._core import limits
from tapewire._core.errors import SpecError, UsageError
from tapewire._core.model import Protocol
from tapewire._core.text import NotText, decode_text

from ..load import find_specs, load_all, specs_in
from ..shipped import shipped_folder
from . import Finding, compare, compare_all
from .git import Revision


@dataclass(frozen=True)
class _Version:
    path: Path | None  # in the working tree; None for a revision alone
    revision: Revision | None = None


def compare_versions(old: str, new: str | None) -> dict[str, list[Finding]]:
    """Findings by protocol name. With no `new`, `old` is a revision and the working tree is new."""
    before, after = _parse(old), _parse(new) if new else _Version(None)
    if not new and not before.revision:
        raise UsageError(f"{old} is no git revision, so name the NEW spec too")
    path = before.path or after.path or _usual_folder(before)
    with tempfile.TemporaryDirectory(prefix="tapewire-") as scratch:
        labels = {f"{Path.cwd()}{os.sep}": ""}
        try:
            (olds, one_old), (news, one_new) = (
                _load(version.path or path, version.revision, Path(scratch, side), labels)
                for side, version in (("old", before), ("new", after))
            )
        except SpecError as error:
            raise SpecError(*(_relabel(line, labels) for line in error.problems)) from None
    if one_old != one_new:
        raise UsageError("compare a spec with a spec, or a folder with a folder")
    if not olds and not news:
        raise UsageError(f"there are no specs in {path}; name their folder, as in HEAD:specs")
    found = {news[0].name: compare(olds[0], news[0])} if one_new else compare_all(olds, news)
    return {name: [_placed(one, labels) for one in some] for name, some in found.items()}


def _parse(text: str) -> _Version:
    if os.path.exists(text):
        return _Version(Path(text))
    if shipped := _shipped(text):
        return _Version(shipped)
    name, _, inner = text.partition(":")
    revision = Revision.find(name)
    if revision is None:
        try:
            find_specs([text])
        except UsageError as error:
            raise UsageError(f"{name!r} is no git revision here, and {error}") from None
    assert revision
    if not inner:
        return _Version(None, revision)
    # As in git, a path counts from the repository's top unless it starts with a dot.
    path = revision.root / inner
    if re.match(r"\.\.?(/|$)", inner) or (os.path.exists(inner) and not path.exists()):
        path = Path(inner)
    return _Version((not path.exists() and _shipped(inner)) or path, revision)


def _shipped(name: str) -> Path | None:
    return next((path for path in specs_in(shipped_folder()) if path.stem == name), None)


def _usual_folder(version: _Version) -> Path:
    assert version.revision
    choices = (Path("specs"), version.revision.root / "specs")
    return next((folder for folder in choices if folder.is_dir()), Path())


def _load(
    path: Path, revision: Revision | None, scratch: Path, labels: dict[str, str]
) -> tuple[list[Protocol], bool]:
    """The protocols, and whether `path` is a single spec."""
    shipped = None
    if revision:
        path = path.resolve()
        if not path.is_relative_to(revision.root):
            raise UsageError(f"{path} is outside the repository at {revision.root}")
        single = path.is_file() or path.suffix in (".yaml", ".yml")
        revision.copy_specs(path.parent if single else path, scratch)
        if shipped_folder().resolve().is_relative_to(revision.root):
            shipped = scratch / shipped_folder().resolve().relative_to(revision.root)
            revision.copy_specs(shipped_folder().resolve(), scratch)
        labels[f"{scratch}{os.sep}"] = f"{revision.name}:"
        relative = path.relative_to(revision.root)
        path = scratch / relative
        if not path.exists():
            raise UsageError(f"{revision.name} has no spec at {relative}")
    if path.is_dir():
        return load_all(filter(_is_spec, specs_in(path)), shipped=shipped), False
    return load_all([path], shipped=shipped), True


def _is_spec(path: Path) -> bool:
    """A folder may hold other YAML. What cannot be read is left for the loader to report."""
    if path.stat().st_size > limits.SPEC_BYTES:
        return True
    try:
        return bool(re.search(r"\bprotocol['\"]?\s*:", decode_text(path.read_bytes())))
    except NotText:
        return True


def _relabel(text: str, labels: dict[str, str]) -> str:
    start = max((start for start in labels if text.startswith(start)), key=len, default=None)
    return labels[start] + text.removeprefix(start) if start else text


def _placed(finding: Finding, labels: dict[str, str]) -> Finding:
    place = finding.place
    return replace(finding, place=place and place._replace(file=_relabel(place.file, labels)))
