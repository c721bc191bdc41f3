import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    specs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SPEC]...",
            help="Files, folders or protocol names. By default all of specs/, or without that "
            "folder the shipped protocols. In tapewire's own checkout, the whole manual.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the site to this folder, and do not serve it."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1. 0 takes a free one.")
    ] = 8000,
    force: Annotated[
        bool, typer.Option("--force", help="Write to a folder that is not empty.")
    ] = False,
) -> None:
    """Serve or write a searchable site of the protocols' messages."""
    import tempfile

    from tapewire._core.errors import UsageError
    from tapewire_gen.emit.target import Target
    from tapewire_gen.load import find_specs, load_all
    from tapewire_gen.shipped import shipped_folder
    from tapewire_gen.site.build import build, build_specs, publish
    from tapewire_gen.site.serve import server_for

    if out and out.exists() and any(out.iterdir()) and not force:
        raise UsageError(f"{out} is not empty; pass --force to write the site there")
    with tempfile.TemporaryDirectory(prefix="tapewire-") as scratch:
        built = Path(scratch) / "site"

        def build_site() -> None:
            if not specs and Target.default().is_checkout:
                build(Path("mkdocs.yml"), built)
            else:
                usual = Path("specs") if Path("specs").is_dir() else shipped_folder()
                build_specs(load_all(find_specs(specs or [usual])), built)

        if out:
            build_site()
            publish(built, out)
            print(f"{out / 'index.html'}: written", file=sys.stderr)
            return
        with server_for(built, port) as server:  # first, so that a taken port is told at once
            build_site()
            address = f"http://127.0.0.1:{server.server_port}/"
            print(f"Serving {address} until Ctrl-C", file=sys.stderr, flush=True)
            server.serve_forever()
