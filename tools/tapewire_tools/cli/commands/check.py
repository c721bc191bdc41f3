import sys
from typing import Annotated

import typer


def command(
    specs: Annotated[
        list[str], typer.Argument(metavar="SPEC...", help="Files, folders or protocol names.")
    ],
) -> None:
    """Report every problem in specs, as file:line:column: message."""
    from tapewire._core.errors import SpecError
    from tapewire_gen.load import find_specs, load_all

    protocols = load_all(find_specs(specs))
    if ignored := [line for protocol in protocols for line in protocol.ignored]:
        raise SpecError(*ignored)
    for protocol in protocols:
        count = len(protocol.messages) + len(protocol.templates)
        print(
            f"{protocol.name}: {count} message type{'s' * (count != 1)}, no problems",
            file=sys.stderr,
        )
