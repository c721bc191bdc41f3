"""Following a Markdown page as its reader would. tests/site/test_snippets.py has the rules."""

import contextlib
import io
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run\b[^\n]*-->\n+)?(?P<indent> *)```(?P<language>\w*)(?P<rest>[^\n]*)\n"
    r"(?P<text>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
_STATUS = "echo $?"


class Block(NamedTuple):
    language: str
    title: str
    text: str
    place: str


def blocks_of(page):
    """The page's fenced blocks, less those marked as not run."""
    text = page.read_text(encoding="utf-8")
    for found in _BLOCK.finditer(text):
        title = re.search(r'title="(.*)"', found["rest"])
        place = f"{page}:{text.count(chr(10), 0, found.start('text'))}"
        if not found["skip"]:
            body = re.sub(f"(?m)^{found['indent']}", "", found["text"])
            yield Block(found["language"], title[1] if title else "", body, place)


def assert_shows(found, expected, place):
    """`...` stands for any text, and alone on a line for any lines or none."""
    lines = [
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in map(str.rstrip, expected.splitlines())
    ]
    found = "".join(f"{line.rstrip()}\n" for line in found.splitlines())
    assert re.fullmatch("".join(lines), found), f"{place} shows\n{expected}\nbut gives\n{found}"


def run_python(block, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(block.text, block.place, "exec"), names)
    return printed.getvalue()


class Reader:
    """Runs blocks in the working directory. `close` ends what they left in the background."""

    def __init__(self, scratch):
        launcher = scratch / "tapewire"
        launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m tapewire "$@"\n')
        launcher.chmod(0o755)
        path = os.pathsep.join([str(scratch), str(Path(sys.executable).parent), os.environ["PATH"]])
        self._environment = {**os.environ, "PATH": path, "PYTHONUNBUFFERED": "1", "COLUMNS": "100"}
        self._names = {"__name__": "__main__"}
        self._printed = ""
        self._shells = []

    def follow(self, page):
        """Gives the number of blocks that ran."""
        ran = 0
        for block in blocks_of(page):
            if block.title == "Output":
                assert_shows(self._printed, block.text, block.place)
            elif block.title:
                name, _, continued = block.title.partition(", ")
                with open(name, "a" if continued else "w", encoding="utf-8") as file:
                    file.write(block.text)
            elif block.language in ("python", "py"):
                self._printed = run_python(block, self._names)
                ran += 1
            elif block.language in ("sh", "bash", "shell"):
                status, self._printed = self._shell(block.text)
                assert status == 0, f"{block.place} exits with {status}:\n{self._printed}"
                ran += 1
            elif block.language == "console":
                self._console(block)
                ran += 1
            else:
                assert block.language, f"{block.place}: name the block's language"
        return ran

    def _console(self, block):
        steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE)
        assert steps, f"{block.place}: a console block has commands after '$ '"
        for (command, shown), following in zip(steps, [*steps[1:], ("", "")], strict=True):
            if command != _STATUS:
                status, printed = self._shell(command)
                expected = int(following[1]) if following[0] == _STATUS else 0
                assert status == expected, (
                    f"{block.place}: {command} exits with {status}:\n{printed}"
                )
                assert_shows(printed, shown or "...", block.place)

    def _shell(self, script):
        # Into a file, since a command in the background would hold a pipe open.
        with tempfile.TemporaryFile() as output:
            shell = subprocess.Popen(
                ["bash", "-e", "-o", "pipefail", "-c", script],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=self._environment,
                start_new_session=True,
            )
            if re.search(r"(?<!&)& *(#.*)?$", script, re.MULTILINE):
                self._shells.append(shell)
            try:
                status = shell.wait(timeout=300)
            except subprocess.TimeoutExpired:
                os.killpg(shell.pid, signal.SIGKILL)
                raise
            output.seek(0)
            return status, output.read().decode(errors="replace")

    def close(self):
        for shell in self._shells:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
