"""A first spec from another description of the protocol, with a list of what is left to do."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from tapewire._core import limits
from tapewire._core.errors import SpecError, UsageError
from tapewire._core.text import NotText, decode_text

from ..load import load
from .c_spec import HeaderOptions, draft_from_header
from .draft import TODO, Draft, fit_name
from .fast_spec import draft_from_templates

__all__ = ["Draft", "import_file"]


def import_file(
    path: Path,
    *,
    protocol: str | None = None,
    defines: Mapping[str, str] | None = None,
    ids: Mapping[str, str] | None = None,
    id_field: str | None = None,
    pack: int | None = None,
) -> Draft:
    """The kind of input is told from its text."""
    with path.open("rb") as file:
        data = file.read(limits.IMPORT_BYTES + 1)
    if len(data) > limits.IMPORT_BYTES:
        raise SpecError(f"{path}: the file is larger than the limit of {limits.IMPORT_BYTES} bytes")
    try:
        text = decode_text(data)
    except NotText as error:
        raise SpecError(f"{path}:{error.line}: {error}") from None
    draft = Draft(str(path), protocol or fit_name("protocol", path.stem))
    options = HeaderOptions(defines or {}, ids or {}, id_field, pack)
    try:
        if not text.lstrip().startswith("<"):
            draft_from_header(draft, text, options)
        elif defines or ids or id_field or pack:
            raise UsageError("--define, --id, --id-field and --pack are for C headers")
        else:
            draft_from_templates(draft, text)
    except RecursionError:
        raise SpecError(f"{path}: the file is nested too deeply") from None
    _add_problems(draft)
    return draft


def _add_problems(draft: Draft) -> None:
    """Whatever `check` would say belongs on the list, unless the list has its cause."""
    if draft.unfinished:
        return
    with tempfile.TemporaryDirectory(prefix="tapewire-") as folder:
        path = Path(folder, "spec.yaml")
        path.write_text(draft.text(), encoding="utf-8")
        try:
            load(path)
        except SpecError as error:
            for problem in error.problems:
                line, _, reason = problem.removeprefix(f"{path}:").split(":", 2)
                if repr(TODO) not in reason:
                    draft.todo(f"line {line} of this spec:{reason}")
