"""Several headers as one text. Only the files that were given are read."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from .draft import Draft

_INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]\s*(//.*|/\*.*\*/\s*)?')


def join_headers(draft: Draft, texts: Mapping[Path, str]) -> str:
    """Each header stands where another first includes it, or else in the order given."""
    lines = {path: text.split("\n") for path, text in texts.items()}
    joined: list[str] = []
    placed: set[Path] = set()

    def included(path: Path) -> Iterator[tuple[int, Path]]:
        for number, line in enumerate(lines[path], 1):
            if match := _INCLUDE.fullmatch(line):
                beside = (path.parent / match[1]).resolve()
                named = [one for one in texts if one.name == Path(match[1]).name]
                if named:
                    yield number, next((one for one in named if one.resolve() == beside), named[0])

    def place(path: Path) -> None:
        placed.add(path)
        draft.pieces.append((len(joined) + 1, str(path), 1))
        for number, line in enumerate(lines[path], 1):
            other = includes[path].get(number)
            if other and other not in placed:
                place(other)
                draft.pieces.append((len(joined) + 1, str(path), number))
            joined.append("" if other else line)

    includes = {path: dict(included(path)) for path in texts}
    inner = {other for found in includes.values() for other in found.values()}
    for path in sorted(texts, key=lambda path: path in inner):
        if path not in placed:
            # One header's packing does not reach another that it does not include.
            joined.extend(["", "#pragma pack()"] if joined else [])
            place(path)
    return "\n".join(joined)
