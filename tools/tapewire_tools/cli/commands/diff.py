import enum
import sys
from typing import Annotated

import typer


class FailOn(enum.StrEnum):
    wire = "wire"
    code = "code"


def command(
    old: Annotated[
        str, typer.Argument(metavar="OLD", help="A spec, folder, protocol name, REV:path or REV.")
    ],
    new: Annotated[
        str | None,
        typer.Argument(metavar="[NEW]", help="Likewise. After a revision, the working tree."),
    ] = None,
    fail_on: Annotated[
        FailOn, typer.Option(help="Exit with 1 for wire breaks alone, or for code breaks too.")
    ] = FailOn.code,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what changed between two specs, and what breaks on the wire or in code."""
    import json

    from tapewire_gen.diff import report
    from tapewire_gen.diff.versions import compare_versions

    from ..listing import escaped

    results = compare_versions(old, new)
    if as_json:
        print(json.dumps(report.to_object(results), indent=2))
    else:
        for line in report.lines(results):
            print(escaped(line))
        sys.stdout.flush()
        print(report.summary(results), file=sys.stderr)
    if any(one.rule.category in ("wire", fail_on) for some in results.values() for one in some):
        raise typer.Exit(1)
