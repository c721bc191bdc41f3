"""Which captures a dataset still lacks, and which of its rows they replace."""

import contextlib
import csv
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow.dataset as ds

from tapewire._core.errors import UsageError

from ..scan.folders import with_folders_opened
from .content import HEAD_BYTES, File, Member, joint_key
from .convert import Job
from .dataset import Dataset, Entry
from .joining import captures_of


@dataclass
class Work:
    pending: dict[str, list[File]]  # by key, the largest first so that it does not finish alone
    done: list[Entry]
    notes: list[str]


@dataclass
class _Known:
    """An entry, and what has become of its members."""

    entry: Entry
    files: dict[Member, File] = field(default_factory=dict)
    outdated: bool = False  # a member has grown or changed
    changed: set[Member] = field(default_factory=set)

    @property
    def absent(self) -> list[Member]:
        return [one for one in self.entry.members if one not in {*self.files, *self.changed}]


def find_captures(
    paths: Iterable[Path], out: Path, notify: Callable[[str], None] = lambda text: None
) -> list[Path]:
    """Files, and the captures in folders, other than hidden ones and the dataset's."""
    paths = [path.resolve(strict=True) for path in paths]
    for path in paths:
        if not path.is_dir() and not path.is_file():
            raise UsageError(f"{path} is no regular file, and a dataset is made of files")
    found = with_folders_opened(paths, notify, out)
    return list(dict.fromkeys(Path(str(path)).resolve() for path in found))


def plan(job: Job, captures: Iterable[Path], *, force: bool) -> Work:
    dataset, work = Dataset(job.out), Work({}, [], [])
    dataset.open(job.settings())
    known = [_Known(entry) for entry in dataset.entries()]
    keys = {member.key for one in known for member in one.entry.members}
    files = _without_copies(sorted(map(File, captures), key=lambda f: f.key not in keys), work)
    _match(files, known, work, force=force)
    known = [one for one in known if one.files or one.changed]
    kept = [one for one in known if dataset.holds(one.entry) and not one.outdated and not force]
    settled = {file for one in kept for file in one.files.values()}
    pending = []
    if len(settled) < len(files):
        # A new file may go on from earlier ones, which are then converted again with it.
        fixed = {file for one in kept if one.absent for file in one.files.values()}
        free = [file for file in files if file not in fixed]
        joined = captures_of(free, job.package(), unique=bool(job.unique))
        redone = {file for one in joined if not settled.issuperset(one) for file in one}
        kept = [one for one in kept if redone.isdisjoint(one.files.values())]
        settled = {file for one in kept for file in one.files.values()}
        pending = [rest for one in joined if (rest := [f for f in one if f not in settled])]
    replaced = [one for one in known if not any(one is other for other in kept)]
    for one in replaced:
        if one.absent:
            lost = f"{one.entry.source} was converted together with {one.absent[0].source}"
            if not force:
                raise UsageError(f"{lost}: give both, or pass --force to lose the rows of that")
            work.notes.append(f"{lost}, whose rows are removed")
    for capture in sorted(pending, key=lambda files: -sum(file.stored_size for file in files)):
        work.pending[joint_key([file.key for file in capture])] = capture
    for one in replaced:
        if one.entry.key not in work.pending:
            dataset.remove(one.entry)
    for one in kept:
        work.done.append(one.entry)
        members = [_followed(member, one.files.get(member)) for member in one.entry.members]
        dataset.note_members(one.entry, members)
    if work.pending:
        staying = (entry for entry in dataset.entries() if entry.key not in work.pending)
        files_by_table = {name.partition("/")[0]: name for one in staying for name in one.files}
        found = {table: _columns(job.out / name) for table, name in files_by_table.items()}
        dataset.fix_columns({table: names for table, names in found.items() if names})
    return work


def _columns(path: Path) -> list[str]:
    with contextlib.suppress(OSError, ValueError):  # the file was deleted or damaged
        if path.suffix != ".csv":
            return list(ds.dataset(path, format=path.suffix[1:]).schema.names)
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as text:
            return next(csv.reader(text), [])
    return []


def _without_copies(files: list[File], work: Work) -> list[File]:
    """Of files with the same content the first is kept, and of a file and its start the whole."""
    by_head = defaultdict(list)
    for file in files:
        by_head[file.head].append(file)
    copies = set()
    for file in reversed(files):
        alike = by_head[file.head]
        if 0 < len(file.head) < HEAD_BYTES:
            alike = [other for other in files if other.head.startswith(file.head)]
        for other in alike:
            if other is not file and other not in copies and (how := other.compare(file.member)):
                what = "a copy" if how == "same" else "a copy of the start"
                work.notes.append(f"{file.path} is left out: it is {what} of {other.path}")
                copies.add(file)
                break
    return [file for file in files if file not in copies]


def _match(files: list[File], known: list[_Known], work: Work, *, force: bool) -> None:
    by_key = {file.key: file for file in files}
    members = [(one, member) for one in known for member in one.entry.members]
    for one, member in members:
        if member.key in by_key:
            one.files[member] = by_key[member.key]
    placed = {file for one in known for file in one.files.values()}
    for file in files:
        unmatched = [] if file in placed else [(o, m) for o, m in members if m not in o.files]
        for one, member in unmatched:
            if how := file.compare(member):
                one.files[member] = file
                one.outdated |= how == "grown"
                placed.add(file)
        file.forget_samples()
        for _, member in () if file in placed else unmatched:
            if file.starts_like(member) and member.source != str(file.path):
                work.notes.append(
                    f"{file.path} starts like {member.source}, which is in the dataset, "
                    "but is not the same: rows may be doubled"
                )
    paths = {str(file.path) for file in files}
    for one, member in members:
        if member not in one.files and member.source in paths:
            if one.entry.complete and not force:
                raise UsageError(
                    f"{member.source} has changed since it was converted; "
                    "pass --force to replace its rows"
                )
            one.changed.add(member)
            one.outdated = True


def _followed(member: Member, file: File | None) -> Member:
    """A file that was moved or packed is followed, so that a later change to it is noticed."""
    if not file:
        return member
    if member.size is None and (not file.packed or member.key != file.key):
        return file.member
    return replace(member, source=str(file.path), key=file.key)
