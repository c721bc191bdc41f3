import sys
from typing import Annotated

import typer


def command(
    specs: Annotated[
        list[str], typer.Argument(metavar="SPEC...", help="Files, folders or protocol names.")
    ],
) -> None:
    """Report every problem in specs, as file:line:column: message."""
    from tapewire_gen.load import find_specs, load_all

    for protocol in load_all(find_specs(specs)):
        count = len(protocol.messages) + len(protocol.templates)
        print(
            f"{protocol.name}: {count} message type{'s' * (count != 1)}, no problems",
            file=sys.stderr,
        )
