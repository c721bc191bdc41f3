"""Building a site, and putting it in a folder."""

import json
import logging
import tempfile
from collections.abc import Iterable
from importlib import util
from pathlib import Path

from tapewire._core.errors import TapewireError, UsageError
from tapewire._core.files import write_all
from tapewire._core.model import Protocol

from ..emit.pages import pages_of
from ..emit.target import Target, is_shipped
from ..output import with_relatives

_HERE = Path(__file__).parent
_STYLESHEET = b"assets/tapewire.css"  # every page that we build links it


def build_specs(protocols: Iterable[Protocol], folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="tapewire-") as scratch:
        target = Target.folder(Path(scratch))
        for protocol in with_relatives(protocols, target):
            home = target.docs / protocol.name
            for path, text in pages_of(protocol, home, shipped=is_shipped(protocol)):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
        settings = {
            "INHERIT": str(_HERE / "mkdocs.yaml"),
            "site_name": "Protocols",
            "hooks": [str(_HERE / "hooks.py")],
            "theme": {"custom_dir": str(_HERE / "theme")},
            "extra": {"protocols": ""},
            "nav": ["./"],
        }
        config = target.root / "mkdocs.yml"
        config.write_text(json.dumps(settings, ensure_ascii=False), encoding="utf-8")
        build(config, folder)


def build(config: Path, folder: Path) -> None:
    """MkDocs empties `folder` first. A broken link is an error."""
    if not (util.find_spec("mkdocs") and util.find_spec("material")):
        raise UsageError("the site needs the extra `docs`: pip install 'mkdocs<2' mkdocs-material")
    from mkdocs.commands.build import build as run
    from mkdocs.config import load_config
    from mkdocs.exceptions import MkDocsException

    log, to_stderr = logging.getLogger("mkdocs"), logging.StreamHandler()
    log.addHandler(to_stderr)
    try:
        run(load_config(str(config), site_dir=str(folder), strict=True))
    except MkDocsException as error:
        raise TapewireError(f"the site does not build: {error.message}") from None
    finally:
        log.removeHandler(to_stderr)


def publish(built: Path, folder: Path) -> None:
    """Copy a site into a folder. The pages of an earlier site go, and all other files stay."""
    files = filter(Path.is_file, built.rglob("*"))
    write_all({folder / path.relative_to(built): path.read_bytes() for path in files})
    for page in folder.rglob("*.html"):
        if not (built / page.relative_to(folder)).exists() and _STYLESHEET in page.read_bytes():
            page.unlink()
