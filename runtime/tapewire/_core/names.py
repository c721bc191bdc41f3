"""Names on which the generator and the runtime must agree."""

import re

UNKNOWN = "UnknownMessage"


def snake(name: str) -> str:
    """`MDEntry` -> `md_entry`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
