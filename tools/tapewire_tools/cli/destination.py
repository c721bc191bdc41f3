"""What `--out` and `--to` mean together."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from tapewire._core.errors import UsageError

from .inputs import TABLE_SUFFIXES, tell

_SUFFIXES = TABLE_SUFFIXES | dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl")
_PLAIN = ("", ".txt", ".log", ".out")
_COMPRESSED = (".gz", ".zst", ".zstd", ".xz", ".bz2", ".lz4", ".zip", ".7z", ".tar", ".tgz")
_NOT_WRITTEN = (
    *(".xlsx", ".xls", ".xlsm", ".ods", ".tsv", ".html", ".xml", ".yaml", ".pdf"),
    *(".h5", ".hdf", ".hdf5", ".pkl", ".pickle", ".npy", ".npz", ".mat", ".rds", ".dta"),
    *(".db", ".sqlite", ".sqlite3", ".duckdb", ".orc", ".avro", ".dbn", ".pcap", ".pcapng"),
)


@dataclass(frozen=True)
class Destination:
    path: Path | None
    to: str
    is_folder: bool


def destination(out: str | None, to: str | None, *, several: bool, dataset: bool) -> Destination:
    """Refuses a name that promises something other than what would be written."""
    if out is None or out == "-":
        if dataset:
            raise UsageError("a dataset needs a folder: name one with --out")
        return Destination(None, to or ("table" if sys.stdout.isatty() else "jsonl"), False)
    path = Path(out)
    suffix, folder = path.suffix.lower(), out.endswith(("/", os.sep)) or path.is_dir()
    named = None if folder else _SUFFIXES.get(suffix)
    if not folder and suffix in _COMPRESSED:
        raise UsageError(
            f"{out}: nothing is written as {suffix}. Parquet is compressed already, "
            "and text can go from standard output through a compressor"
        )
    if not folder and suffix in _NOT_WRITTEN:
        raise UsageError(
            f"{out}: nothing is written as {suffix}. Name a .parquet, .arrow, .csv or .jsonl "
            "file, or a folder; spreadsheets open .csv"
        )
    if named and to and named != to:
        raise UsageError(f"{out} is named like {named}, but --to is {to}")
    special = path.exists() and not path.is_file() and not path.is_dir()
    folder = folder or dataset
    chosen = to or named or ("parquet" if folder or (several and not special) else "jsonl")
    if chosen not in TABLE_SUFFIXES.values():
        if folder:
            subject = "a dataset" if dataset else f"{out} is a folder, which"
            raise UsageError(f"{subject} needs --to parquet, arrow or csv")
        if not to and not named and suffix not in _PLAIN:
            tell(f"{suffix} names no format, so {out} is written as JSON Lines; --to chooses")
        return Destination(path, chosen, False)
    is_file = named or special or (path.exists() and not several)
    return Destination(path, chosen, folder or not is_file)
