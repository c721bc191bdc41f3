"""Where the specs that come with tapewire are."""

from importlib import util
from pathlib import Path


def shipped_folder() -> Path:
    """The specs that come with tapewire: specs/ of a checkout, or their copy in a wheel."""
    checkout = Path(__file__).parents[2] / "specs"
    if Path(__file__).parents[1].name == "codegen" and checkout.is_dir():
        return checkout
    package = util.find_spec("tapewire_specs")
    assert package and package.submodule_search_locations
    return Path(next(iter(package.submodule_search_locations)))
