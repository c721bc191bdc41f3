"""A first spec from another description of the protocol, with a list of what is left to do."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from tapewire._core import limits
from tapewire._core.errors import SpecError, UsageError
from tapewire._core.text import NotText, decode_text

from ..load import load
from ..names import TODO
from .c_files import join_headers
from .c_spec import HeaderOptions, draft_from_header
from .draft import Draft, fit_name
from .fast_spec import draft_from_templates

__all__ = ["Draft", "import_file"]


def import_file(
    path: Path,
    *more: Path,
    protocol: str | None = None,
    defines: Mapping[str, str] | None = None,
    ids: Mapping[str, str] | None = None,
    id_field: str | None = None,
    pack: int | None = None,
) -> Draft:
    """The kind of input is told from its text."""
    texts = {one: _read(one) for one in {one.resolve(): one for one in (path, *more)}.values()}
    templates = [one for one, text in texts.items() if text.lstrip().startswith("<")]
    if templates and len(texts) > 1:
        raise UsageError(f"{templates[0]} is XML; only C headers can be imported together")
    draft = Draft(str(path), protocol or fit_name("protocol", path.stem))
    options = HeaderOptions(defines or {}, ids or {}, id_field, pack)
    try:
        if not templates:
            draft_from_header(draft, join_headers(draft, texts), options)
        elif defines or ids or id_field or pack:
            raise UsageError("--define, --id, --id-field and --pack are for C headers")
        else:
            draft_from_templates(draft, texts[templates[0]])
    except RecursionError:
        raise SpecError(f"{path}: the file is nested too deeply") from None
    _add_problems(draft)
    return draft


def _read(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(limits.IMPORT_BYTES + 1)
    if len(data) > limits.IMPORT_BYTES:
        raise SpecError(f"{path}: the file is larger than the limit of {limits.IMPORT_BYTES} bytes")
    try:
        return decode_text(data)
    except NotText as error:
        raise SpecError(f"{path}:{error.line}: {error}") from None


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
