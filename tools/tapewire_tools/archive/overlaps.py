"""Captures of a dataset that hold the same ticks, though their files are not alike.

That is so after a capture was converted to another format or merged, and for two lines. Where two
captures overlap, the first tick of one is in the other, so only those ticks are looked for.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import pyarrow as pa
import pyarrow.dataset as ds

from tapewire._core.errors import TapewireError
from tapewire._core.protocols import find_codec

from .convert import Job
from .dataset import Dataset, Entry

_KEYS = "sequence", "channel", "time", "security"


def overlaps(job: Job, new: Sequence[Entry]) -> Iterator[str]:
    """A warning for each pair of captures, one of them new. CSV is not searched."""
    dataset = Dataset(job.out)
    touched = {name.rpartition("/")[0] for entry in new for name in entry.files}
    folders: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in dataset.entries() if touched and job.to != "csv" else ():
        for name in entry.files:
            if (folder := name.rpartition("/")[0]) in touched:
                folders[folder][str(job.out / name)] = entry
    fresh, told = {entry.key for entry in new}, set()
    for folder, files in folders.items():
        if len({entry.key for entry in files.values()}) < 2:
            continue
        try:
            columns = _key_columns(job, dataset, folder.partition("/")[0])
            shared = _sharing(list(files), columns, job.to) if columns else []
        except (TapewireError, pa.ArrowException, OSError) as error:
            yield f"{job.out / folder} could not be searched for doubled rows: {error}"
            continue
        for paths in shared:
            sources = {files[path].key: files[path].source for path in paths}
            for pair in combinations(sorted(sources), 2):
                if pair not in told and not fresh.isdisjoint(pair):
                    told.add(pair)
                    yield (
                        f"{sources[pair[0]]} and {sources[pair[1]]} hold some of the same ticks, "
                        f"so rows in {folder} are doubled; make the dataset anew without one of "
                        "them, or with --unique if they are packet captures"
                    )


def _key_columns(job: Job, dataset: Dataset, table: str) -> list[str]:
    """The sequence number first. Empty for a message that has no such number."""
    record = find_codec(job.protocol or dataset.protocol_of(table)).model.by_name.get(table)
    keys = dict(record.keys) if record else {}
    return [keys[key] for key in _KEYS if key in keys] if "sequence" in keys else []


def _sharing(paths: list[str], columns: list[str], form: str) -> list[set[str]]:
    """For the first tick of each file, the files that have it."""
    parts = list(ds.dataset(paths, format=form).get_fragments())
    numbered = ds.field(columns[0]) > 0
    rows = (
        row for part in parts for row in part.head(1, columns=columns, filter=numbered).to_pylist()
    )
    holders: dict[tuple[object, ...], set[str]] = {tuple(row.values()): set() for row in rows}
    wanted = ds.field(columns[0]).isin([tick[0] for tick in holders])
    for part in parts if holders else ():
        for row in part.to_table(columns=columns, filter=wanted).to_pylist():
            holders.get(tuple(row.values()), set()).add(part.path)
    return list(holders.values())
