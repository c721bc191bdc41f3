"""__init__.py: a codec's public face."""

from collections.abc import Iterator

from tapewire._core.model import Protocol

from .messages import exported_names
from .python import all_list, from_import, render
from .target import Output, Target, banner


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    names = exported_names(protocol)
    submodules = ["layouts"] * protocol.traits.has_layouts + ["reference", "strategies"]
    clients = ["AsyncClient", "Client"] * bool(protocol.calls)
    text = render(
        "package.py.j2",
        protocol,
        submodules=submodules,
        clients=clients,
        message_imports=from_import(".messages", names),
        all_list=all_list([*names, *clients, "Decoder", "UnknownMessage", "decode", "encode"]),
    )
    yield Output(target.package(protocol) / "__init__.py", text)
    if not target.is_checkout:  # where tapewire_codecs has one for all
        yield Output(target.package(protocol) / "py.typed", f"# {banner(protocol)}\n")
