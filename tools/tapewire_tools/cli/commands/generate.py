import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    specs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SPEC]...", help="Files or folders. By default, all of specs/."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The package is DIR/<protocol>/. By default, generated/."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing, and fail if any output is stale.")
    ] = False,
) -> None:
    """Generate codecs, layouts, tests and pages from specs."""
    from tapewire._core.errors import UsageError
    from tapewire_gen.emit.target import Target
    from tapewire_gen.load import find_specs, load_all
    from tapewire_gen.output import plan_changes

    if not specs and not Path("specs").is_dir():
        raise UsageError("name a spec, or run this in a folder that has specs/")
    protocols = load_all(find_specs(specs or ["specs"]))
    for protocol in protocols:
        for line in protocol.ignored:
            print(line, file=sys.stderr)
    target = Target.folder(out) if out else Target.default()
    changes = plan_changes(protocols, target, complete=not specs)
    if check:
        for path in sorted([*changes.writes, *changes.removals]):
            print(f"{path}: stale")
        if changes.writes or changes.removals:
            print("tapewire: run `tapewire generate` to bring them up to date", file=sys.stderr)
            raise typer.Exit(1)
        return
    changes.apply()
    packages = ", ".join(str(target.package(protocol)) for protocol in protocols)
    counts = f"{len(changes.writes)} files written, {len(changes.removals)} removed"
    print(f"{packages}: {counts}", file=sys.stderr)
