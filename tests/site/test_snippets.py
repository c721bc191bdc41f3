"""Every snippet and command of the README, the tutorial and the generated pages runs.

A page's fenced blocks run in order, in one new folder. The README's also has a copy of examples/.

- `python` blocks share their names.
- `sh`, `bash` and `shell` blocks must exit with 0. A line ending in `&` runs until the page ends.
- In a `console` block, each command after `$ ` must print the lines under it, if there are any. It
  must exit with 0, or with what a following `$ echo $?` shows.
- A block with `title="Output"` is what the block before it must have printed.
- A block with any other title is saved as that file; `title="NAME, continued"` is added to it.
- In expected output, `...` stands for any text.

A block that must not run here (set-up such as `pip install` or `make test`, a server that never
ends, anything that sends multicast or needs a real gateway) has this line just before it:

    <!-- not run: the reason -->
"""

import contextlib
import re
import shutil
import sys

import pytest

from helpers import ROOT
from snippets import Reader, blocks_of, run_python
from tapewire._core.protocols import shipped_protocols


@pytest.fixture
def reader(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    with contextlib.closing(Reader(tmp_path)) as reader:
        yield reader


@pytest.mark.parametrize(
    "page", ["README.md", "docs/index.md", "docs/tutorial.md", "docs/zh/index.md"]
)
def test_a_page_works_as_written(page, reader):
    if page == "README.md" and (ROOT / "examples").is_dir():
        shutil.copytree(ROOT / "examples", "examples")
    assert reader.follow(ROOT / page) > 0


@pytest.mark.parametrize("protocol", shipped_protocols())
def test_each_message_page_makes_the_frame_and_the_output_that_it_shows(protocol):
    pages = sorted((ROOT / "docs/protocols" / protocol).glob("*/*.md"))
    assert pages
    for page in pages:
        frame, snippet = blocks_of(page)
        names = {}
        printed = run_python(snippet, names)
        assert printed.splitlines() == re.findall(r"^print.*?  # (.*)", snippet.text, re.MULTILINE)
        shown = frame.text.strip()
        shown = shown.replace("|", "\x01").encode() if "=" in shown else bytes.fromhex(shown)
        assert names["frame"] == shown, page


@pytest.mark.parametrize(
    "block",
    [
        "```sh\nfalse\ntrue\n```",
        "```console\n$ echo one\ntwo\n```",
        "```console\n$ true\n$ echo $?\n1\n```",
        "- In a list:\n\n  ```python\n  assert 1 == 2\n  ```",
        '```python\nprint(1)\n```\n\n```text title="Output"\n2\n```',
        "```\ntapewire --help\n```",
    ],
)
def test_a_wrong_block_fails_unless_it_is_marked(block, reader, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(block)
    with pytest.raises(AssertionError):
        reader.follow(page)
    page.write_text(re.sub(r"(?m)^( *```\w|\A```)", r"<!-- not run: wrong -->\n\1", block))
    assert reader.follow(page) == 0
