import contextlib
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from tapewire._core.errors import UsageError

from .. import sessions
from ..inputs import TextFormat


def command(
    host: Annotated[str, typer.Argument(help="The gateway's name or address.")] = "127.0.0.1",
    protocol: Annotated[
        str,
        typer.Option(
            help="szse_binary, szse_step, an older version of either, sse_binary or sse_level2."
        ),
    ] = "szse_binary",
    port: Annotated[int, typer.Option(help="The live port.")] = 9129,
    resend_port: sessions.ResendPortOption = None,
    on_site: sessions.OnSiteOption = False,
    standby: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HOST[:PORT[:RESEND_PORT]]", help="Another gateway to try. It can be repeated."
        ),
    ] = None,
    sender_comp_id: sessions.SenderOption = "VSS",
    target_comp_id: sessions.TargetOption = "MDGW",
    password_file: sessions.PasswordFileOption = None,
    resend_sender_comp_id: Annotated[
        str | None, typer.Option(metavar="ID", help="If the resend port has its own.")
    ] = None,
    resend_target_comp_id: Annotated[
        str | None, typer.Option(metavar="ID", help="If the resend port has its own.")
    ] = None,
    resend_password_file: Annotated[
        Path | None, typer.Option(help="If the resend port has its own password.")
    ] = None,
    username: Annotated[str | None, typer.Option(help="For STEP, if it is required.")] = None,
    version: Annotated[
        str | None,
        typer.Option("--logon-version", metavar="N.NN", help="The version that the Logon names."),
    ] = None,
    heartbeat: Annotated[int, typer.Option(help="The heartbeat interval in seconds.")] = 3,
    no_verify: Annotated[
        bool, typer.Option("--no-verify", help="For sse_level2: do not check checksums.")
    ] = False,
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
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the recording after its last ticks.")
    ] = False,
    silence: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Report a channel that sends nothing for so long."),
    ] = None,
    caught_up: Annotated[
        bool, typer.Option("--caught-up", help="Report when a channel has no holes left.")
    ] = False,
    conflicts: Annotated[
        bool, typer.Option("--conflicts", help="Report conflicts that may be harmless too.")
    ] = False,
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
    from tapewire.gateway._dialects import find_dialect

    from ..feed_output import follow
    from ..feed_recording import FeedRecording

    find_dialect(protocol).refuse(announcements=announcements)
    if resume and (force or not record):
        raise UsageError("--resume continues the file of --record, and cannot go with --force")
    if record and record.is_file() and not (force or resume):
        raise UsageError(f"{record} exists; pass --resume to continue it or --force to replace it")
    first: Any = "live" if start == "live" else _first_numbers(start)
    recording = FeedRecording(record, protocol) if record else None
    if recording and resume:
        first = recording.resume(first)
    own: dict[str, Any] = {
        "sender_comp_id": resend_sender_comp_id,
        "target_comp_id": resend_target_comp_id,
        "password": resend_password_file and sessions.read_password(resend_password_file),
    }
    client = Client(
        [host, *map(_address, standby or ())],
        port,
        protocol=protocol,
        resend_port=None if on_site else resend_port or "next",
        sender_comp_id=sender_comp_id,
        target_comp_id=target_comp_id,
        password=sessions.password_for(protocol, password_file),
        username=username,
        version=version,
        heartbeat=heartbeat,
        verify=not no_verify,
        resend_credentials={name: value for name, value in own.items() if value is not None},
        start=first,
        silence=silence,
        caught_up=caught_up,
        conflicts=conflicts,
        connect_timeout=connect_timeout,
        cpu_id=cpu_id,
    )
    if to is None and record is None:
        to = TextFormat.table if sys.stdout.isatty() else TextFormat.jsonl
    sessions.show_log("tapewire.gateway")
    with client, recording or contextlib.nullcontext():
        lost = follow(
            client,
            protocol,
            to=to,
            raw=raw,
            recording=recording,
            announcements=announcements,
            count=count,
            seconds=seconds,
        )
    if lost:
        raise typer.Exit(1)


def _address(text: str) -> Any:
    found = re.fullmatch(r"(?:\[(.+)\]|([^:\[\]]+))((?::[0-9]{1,5}){0,2})", text)
    if not found:
        raise UsageError(
            f"--standby takes HOST, HOST:PORT or HOST:PORT:RESEND_PORT, with an IPv6 address in "
            f"brackets, not {text!r}"
        )
    return found[1] or found[2], *map(int, found[3].split(":")[1:])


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
