"""MkDocs hooks that fill in the navigation, so that a new page or protocol needs no edit.

In `nav`, an entry that ends in a slash stands for that folder's pages, and `...` for the pages
that are listed nowhere else. A folder of protocols also gets an index of them.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_PROTOCOLS = "protocols/"
_SECTIONS = {"templates": "FAST templates", "messages": "Messages"}
_OVERVIEW = re.compile(r"^# (?P<title>.*)\n\n(?P<summary>(?!- ).*)", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    folder = config.extra.get("protocols", _PROTOCOLS)
    files.append(File.generated(config, f"{folder}index.md", content=_index(files, folder)))
    pages = sorted(file.src_uri for file in files.documentation_pages())
    listed = list(_leaves(config.nav))
    folders = tuple(entry.removeprefix("./") for entry in listed if entry.endswith("/"))
    rest = [page for page in pages if page not in listed and not page.startswith(folders)]
    config.nav = _expand(config.nav, pages, rest)
    return files


def on_post_build(config: MkDocsConfig) -> None:
    """A page opened from the disk cannot fetch the search index, so the theme asks for a script."""
    index = Path(config.site_dir, "search", "search_index.json")
    index.with_suffix(".js").write_bytes(b"var __index = " + index.read_bytes())


def _index(files: Files, folder: str) -> str:
    lines = ["# Protocols", "", '<div class="tw-protocols" data-search-exclude markdown>', ""]
    for file in sorted(files.documentation_pages(), key=lambda file: file.src_uri):
        if found := re.fullmatch(rf"{re.escape(folder)}(\w+)/index\.md", file.src_uri):
            about = _OVERVIEW.search(file.content_string.replace("\n\n- ", "\n\n\n- ", 1))
            title, summary = about.groups() if about else (found[1], "")
            lines.append(f"- **[{title}]({found[1]}/index.md)** `{found[1]}`<br>{summary}")
    return "\n".join([*lines, "", "</div>"])


def _leaves(nav: Any) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for entry in nav.values() if isinstance(nav, dict) else nav:
            yield from _leaves(entry)


def _expand(nav: Any, pages: list[str], rest: list[str]) -> Any:
    if isinstance(nav, dict):
        return {title: _expand(entry, pages, rest) for title, entry in nav.items()}
    if isinstance(nav, str):
        return _folder(nav.removeprefix("./"), pages) if nav.endswith("/") else nav
    entries: list[Any] = []
    for entry in nav:
        expanded = rest if entry == "..." else _expand(entry, pages, rest)
        entries += expanded if isinstance(expanded, list) else [expanded]
    return entries


def _folder(folder: str, pages: list[str]) -> list[Any]:
    """Its index, then its folders, then its other pages."""
    inside = [page.removeprefix(folder) for page in pages if page.startswith(folder)]
    folders = sorted({page.partition("/")[0] for page in inside if "/" in page})
    return [
        *(folder + page for page in inside if page == "index.md"),
        *({_SECTIONS.get(name, name): _folder(f"{folder}{name}/", pages)} for name in folders),
        *(folder + page for page in inside if page != "index.md" and "/" not in page),
    ]
