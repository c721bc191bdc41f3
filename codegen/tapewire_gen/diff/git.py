"""Specs as a git revision has them."""

import os
import subprocess
from pathlib import Path

from tapewire._core import limits
from tapewire._core.errors import UsageError


def _git(*arguments: str) -> bytes | None:
    try:
        done = subprocess.run(
            ["git", "--literal-pathspecs", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    except FileNotFoundError:
        return None
    return None if done.returncode else done.stdout


class Revision:
    def __init__(self, name: str, tree: str, root: Path) -> None:
        self.name = name
        self.root = root
        self._tree = tree

    @classmethod
    def find(cls, name: str) -> "Revision | None":
        """A revision of the repository around the current folder."""
        if not name or name.startswith("-"):  # git would take it for an option
            return None
        tree = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{tree}}")
        root = tree and _git("rev-parse", "--show-toplevel")
        if not tree or not root or not tree.strip().isalnum():
            return None
        return cls(name, tree.decode().strip(), Path(os.fsdecode(root.rstrip(b"\r\n"))).resolve())

    def copy_specs(self, folder: Path, into: Path) -> None:
        """Write the YAML files that a folder of the working tree held, at its path under `into`."""
        relative = folder.relative_to(self.root)
        (into / relative).mkdir(parents=True, exist_ok=True)
        where = f"{self._tree}:{relative.as_posix() if relative.parts else ''}"
        for entry in (_git("ls-tree", "--full-tree", "-z", "-l", where) or b"").split(b"\0")[:-1]:
            details, _, name = os.fsdecode(entry).partition("\t")
            mode, _, blob, size = details.split()
            if mode.startswith("100") and name.endswith((".yaml", ".yml")):
                # The loader refuses a file past the limit by its size alone.
                huge = int(size) > limits.SPEC_BYTES
                data = bytes(limits.SPEC_BYTES + 1) if huge else _git("cat-file", "blob", blob)
                if data is None:
                    raise UsageError(f"git cannot read {name} at {self.name}")
                (into / relative / Path(name).name).write_bytes(data)
