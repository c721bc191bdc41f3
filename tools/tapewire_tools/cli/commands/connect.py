from pathlib import Path
from typing import Annotated

import typer

from tapewire._core.errors import UsageError
from tapewire._core.files import refuse_to_replace

from .. import sessions
from ..inputs import TextFormat


def command(
    host: Annotated[str, typer.Argument(help="The gateway's name or address.")] = "127.0.0.1",
    protocol: Annotated[str, typer.Option(help="szse_binary or szse_step.")] = "szse_binary",
    port: Annotated[int, typer.Option(help="The live port.")] = 9129,
    resend_port: sessions.ResendPortOption = None,
    on_site: sessions.OnSiteOption = False,
    sender_comp_id: sessions.SenderOption = "VSS",
    target_comp_id: sessions.TargetOption = "MDGW",
    password_file: sessions.PasswordFileOption = None,
    username: Annotated[str | None, typer.Option(help="For STEP, if it is required.")] = None,
    heartbeat: Annotated[int, typer.Option(help="The heartbeat interval in seconds.")] = 3,
    start: Annotated[
        str,
        typer.Option(
            metavar="N|live|CHANNEL=N,...", help="The first tick wanted, or live for the present."
        ),
    ] = "1",
    to: Annotated[
        TextFormat | None, typer.Option(help="By default a table on a terminal, or jsonl.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Print the wire's values.")] = False,
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the recovered feed as frames; print only if --to."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing recording.")] = False,
    announcements: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save announcement files here.")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after so many messages.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after so long.")] = None,
    connect_timeout: Annotated[
        float, typer.Option(min=0, help="Seconds to keep trying for the first logon.")
    ] = 10,
    cpu_id: Annotated[int, typer.Option(help="Pin the reading thread to this CPU.")] = -1,
) -> None:
    """Print or record a gateway's feed, recovering what is missed. Exits 1 if ticks were lost."""
    import sys

    from tapewire.gateway import Client

    from ..feed_output import follow

    client = Client(
        host,
        port,
        protocol=protocol,
        resend_port=None if on_site else resend_port or "next",
        sender_comp_id=sender_comp_id,
        target_comp_id=target_comp_id,
        password=sessions.read_password(password_file),
        username=username,
        heartbeat=heartbeat,
        start="live" if start == "live" else _first_numbers(start),
        connect_timeout=connect_timeout,
        cpu_id=cpu_id,
    )
    if record:
        refuse_to_replace(record, unless=force)
    if to is None and record is None:
        to = TextFormat.table if sys.stdout.isatty() else TextFormat.jsonl
    sessions.show_log("tapewire.gateway")
    with client:
        lost = follow(
            client,
            protocol,
            to=to,
            raw=raw,
            record=record,
            announcements=announcements,
            count=count,
            seconds=seconds,
        )
    if lost:
        raise typer.Exit(1)


def _first_numbers(text: str) -> int | dict[int, int]:
    try:
        if "=" not in text:
            return int(text)
        pairs = (part.split("=") for part in text.replace("，", ",").split(","))
        return {int(channel): int(number) for channel, number in pairs}
    except ValueError:
        raise UsageError(
            f"--start takes a number, live, or pairs such as 2011=500,2012=70, not {text!r}"
        ) from None
