import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="C headers, or one file of FAST template XML."),
    ],
    name: Annotated[
        str | None, typer.Option(help="The protocol's name; by default from the file's.")
    ] = None,
    defines: Annotated[
        list[str] | None,
        typer.Option("--define", metavar="NAME=VALUE", help="A missing constant, type or macro."),
    ] = None,
    ids: Annotated[
        list[str] | None,
        typer.Option("--id", metavar="STRUCT=VALUE", help="A message's id: a number or constant."),
    ] = None,
    id_field: Annotated[
        str | None, typer.Option(metavar="MEMBER", help="The member that holds a message's type.")
    ] = None,
    pack: Annotated[
        int | None, typer.Option(help="The packing where the header states none, such as 1.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write here, not to stdout.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Print a first spec from C headers or FAST templates, and list what is left to fill in."""
    from tapewire._core.errors import UsageError
    from tapewire._core.files import atomic_write, refuse_the_input
    from tapewire_gen.importers import import_file

    if pack not in (None, 1, 2, 4, 8, 16):
        raise UsageError("--pack is 1, 2, 4, 8 or 16")
    for source in file:
        refuse_the_input(out, source)
    draft = import_file(
        *file,
        protocol=name,
        defines=_assignments("--define", defines),
        ids=_assignments("--id", ids),
        id_field=id_field,
        pack=pack,
    )
    if out:
        with atomic_write(out, overwrite=force) as stream:
            stream.write(draft.text().encode())
    else:
        sys.stdout.buffer.write(draft.text().encode())
        sys.stdout.flush()
    if out or not sys.stdout.isatty():  # the spec ends with the same list
        print("Left to fill in:", *draft.left_to_do, sep="\n- ", file=sys.stderr)


def _assignments(option: str, texts: list[str] | None) -> dict[str, str]:
    from tapewire._core.errors import UsageError

    pairs = [text.partition("=") for text in texts or ()]
    found: dict[str, str] = {}
    for name, equals, value in pairs:
        if not name.isidentifier() or not equals:
            raise UsageError(f"{option} takes NAME=VALUE, not {name + equals + value!r}")
        if found.setdefault(name, value) != value:
            raise UsageError(f"{option} gives {name} twice, as {found[name]!r} and as {value!r}")
    return found
