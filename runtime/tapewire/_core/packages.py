"""What to say when a package is not installed, as most are not in a lean install."""

import contextlib
from collections.abc import Iterator

from .errors import UsageError

# By the name that is imported: what to give pip.
_REQUIREMENTS = {
    "construct": '"construct>=2.10.70,<2.11"',
    "hypothesis": "hypothesis",
    "jinja2": "Jinja2",
    "pyarrow": "pyarrow",
    "pycparser": "pycparser",
    "pydantic": "pydantic",
    "pydantic_core": "pydantic",
    "rich": "rich",
    "typer": "typer",
    "yaml": "PyYAML",
}


class MissingPackage(UsageError, ModuleNotFoundError):
    """It is Python's own error too, for programs that catch that."""


@contextlib.contextmanager
def needs_packages(purpose: str) -> Iterator[None]:
    """Turn a failed import of a package that we use into an error that says how to get it."""
    try:
        yield
    except ModuleNotFoundError as error:
        name = (error.name or "").partition(".")[0]
        if isinstance(error, MissingPackage) or name not in _REQUIREMENTS:
            raise
        missing = MissingPackage(
            f"{purpose} needs the package {name}, which is not installed; "
            f"get it with: pip install {_REQUIREMENTS[name]}"
        )
        missing.name = name
        raise missing from None
