"""Runs a target under libFuzzer: `python tests/fuzz/TARGET.py FOLDER [its flags or inputs]`."""

import sys
from array import array
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import atheris

FLAGS = ["-max_len=4096", "-timeout=120", "-detect_leaks=0", "-reload=0", "-print_final_stats=1"]


def exact(data: bytes) -> memoryview:
    """A copy that ends where its allocation does. `bytes` has a NUL that hides an overread."""
    view = memoryview(array("B", [0]) * len(data))
    view[:] = data
    return view


def work_folder() -> Path:
    if len(sys.argv) < 2 or not Path(sys.argv[1], "frames.pickle").exists():
        sys.exit("the first argument is a folder that tests/fuzz/cases.py has filled")
    return Path(sys.argv[1])


def fuzz(
    check: Callable[[bytes], None], seeds: Iterable[bytes], words: Sequence[bytes] = ()
) -> None:
    """`check` raises at a fault. `words` are spliced into inputs, which start from `seeds`."""
    name, arguments = Path(sys.argv[0]).stem, sys.argv[2:]
    stem = work_folder() / name
    flags = [f"-artifact_prefix={stem}-", *FLAGS]
    if words:
        quoted = ("".join(f"\\x{byte:02x}" for byte in word) for word in words)
        stem.with_suffix(".dict").write_text("".join(f'"{word}"\n' for word in quoted))
        flags.append(f"-dict={stem}.dict")
    if all(argument.startswith("-") for argument in arguments):
        stem.mkdir(exist_ok=True)
        for number, seed in enumerate(seeds):
            (stem / f"seed-{number}").write_bytes(seed)
        arguments.append(str(stem))
    atheris.Setup([sys.argv[0], *flags, *arguments], check)
    atheris.Fuzz()
