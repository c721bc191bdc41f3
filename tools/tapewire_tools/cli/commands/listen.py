import sys
from pathlib import Path
from typing import Annotated

import typer

from tapewire._core.errors import UsageError

from ..inputs import TextFormat


def command(
    groups: Annotated[
        list[str] | None, typer.Argument(metavar="[GROUP:PORT]...", help="A stream each.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="An Lv2 channel file, in place of groups and their options.")
    ] = None,
    interface: Annotated[
        str | None, typer.Option(help="The name or address to join on.", show_default="loopback")
    ] = None,
    source: Annotated[str | None, typer.Option(help="Join for this sender alone.")] = None,
    protocol: Annotated[
        str | None,
        typer.Option(help="A name or a spec's path. By default emq_lv2, or none to record groups."),
    ] = None,
    to: Annotated[
        TextFormat | None,
        typer.Option(help="By default a table on a terminal, and jsonl elsewhere."),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Print the wire's values.")] = False,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the datagrams as pcapng, and print none."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing recording.")] = False,
    count: Annotated[
        int | None, typer.Option(min=1, help="Stop after so many messages, or recorded datagrams.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after so long.")] = None,
    rx_cpu_id: Annotated[int, typer.Option(help="Pin the reading threads.")] = -1,
    handle_cpu_id: Annotated[int, typer.Option(help="Pin the handler threads.")] = -1,
    busy_poll: Annotated[bool, typer.Option("--busy-poll", help="Spin, never sleep.")] = False,
) -> None:
    """Join multicast groups, and print their messages or record them to pcapng."""
    from tapewire._core.protocols import find_codec
    from tapewire.multicast import Line, Tuning
    from tapewire.multicast._host import require_host
    from tapewire.multicast._interfaces import LOOPBACK
    from tapewire.multicast._settings import parse_destination

    from ...capture.recorder import Recorder
    from ..inputs import tell
    from ..listening import Listener, Streams

    tuning = Tuning(rx_cpu_id=rx_cpu_id, handle_cpu_id=handle_cpu_id, busy_poll=busy_poll)
    if record and (to or raw):
        raise UsageError("--record writes datagrams as pcapng, so it takes no --to or --raw")
    streams: Streams
    if config:
        from tapewire.lv2._config import enabled_channels, lines_of
        from tapewire.lv2._config_file import read_channels

        if groups or interface or source or tuning != Tuning():
            raise UsageError("with --config, the groups, interfaces and CPUs go in that file")
        enabled = enabled_channels(read_channels(config))
        streams = {name: (lines_of(channel), channel) for name, channel in enabled.items()}
    elif groups:
        joined_on = interface or LOOPBACK
        streams = {
            text: ([Line(*parse_destination(text), interface=joined_on, source=source)], tuning)
            for text in groups
        }
    else:
        raise UsageError("name a GROUP:PORT, such as 233.57.1.101:37101, or give --config")

    codec = find_codec(protocol or "emq_lv2") if protocol or config or not record else None
    for finding in require_host(list(streams.values())):
        tell(str(finding))
    listener = Listener(streams, codec, seconds)
    if record:
        listener.record(Recorder(record, overwrite=force, limit=count))
    else:
        listing = to is TextFormat.table if to else sys.stdout.isatty()
        listener.print(listing=listing, raw=raw, count=count)
    if not listener.report():
        raise typer.Exit(1)
