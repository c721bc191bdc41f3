import contextlib
from collections.abc import Container
from pathlib import Path
from typing import Annotated

import typer

from tapewire._core.errors import UsageError

from .. import sessions

_LV2_OPTIONS = (
    "protocol",
    "interface",
    "config",
    "rate",
    "ticks",
    "seconds",
    "seed",
    "drop",
    "duplicate",
)


def _chance(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        min=0, max=1, metavar="CHANCE", help=text, show_default=False
    )
    return option


def _refuse_all_but(context: typer.Context, allowed: Container[str], reason: str) -> None:
    for parameter in context.command.params:
        source = context.get_parameter_source(parameter.name or "")
        if parameter.name not in allowed and source and source.name == "COMMANDLINE":
            raise UsageError(f"{parameter.opts[0]} {reason}")


def command(
    context: typer.Context,
    recording: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A recording or capture. By default a seeded market."
        ),
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(
            help="Any that connect takes, or emq_lv2. By default szse_binary, or the file's."
        ),
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The live port; 0 takes a free one.")] = 9129,
    resend_port: sessions.ResendPortOption = None,
    on_site: sessions.OnSiteOption = False,
    sender_comp_id: sessions.SenderOption = "VSS",
    target_comp_id: sessions.TargetOption = "MDGW",
    password_file: sessions.PasswordFileOption = None,
    rate: Annotated[
        str, typer.Option(metavar="N|max", help="Messages a second, or as fast as they are read.")
    ] = "1000",
    ticks: Annotated[int | None, typer.Option(min=0, help="End the day after so many.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after so long.")] = None,
    seed: Annotated[int, typer.Option(help="Of the market and of the faults.")] = 0,
    securities: Annotated[int, typer.Option(help="In the seeded market.")] = 100,
    channels: Annotated[int, typer.Option(help="Tick channels of the seeded market.")] = 4,
    drop: Annotated[float, _chance("For each tick: leave it out.")] = 0,
    duplicate: Annotated[float, _chance("For each tick: send it twice.")] = 0,
    disconnect: Annotated[float, _chance("For each tick: close the connection.")] = 0,
    stall: Annotated[float, _chance("For each tick: go silent for --stall-seconds.")] = 0,
    corrupt: Annotated[float, _chance("For each tick: flip a bit of its frame.")] = 0,
    partial_resend: Annotated[float, _chance("For each resend request: serve half.")] = 0,
    refuse_resend: Annotated[float, _chance("For each resend request: refuse it.")] = 0,
    stall_seconds: Annotated[float, typer.Option(min=0, help="How long a stall lasts.")] = 1,
    interface: Annotated[
        str | None, typer.Option(help="For emq_lv2: where to send.", show_default="loopback")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="For emq_lv2: a channel file. By default twelve streams.")
    ] = None,
) -> None:
    """Stand in for a market data gateway or the Lv2 feed, with faults if you ask for them."""

    from tapewire.simulator import Faults, Simulator

    from ...scan.read import read
    from ..inputs import tell

    try:
        pace = None if rate == "max" else float(rate)
    except ValueError:
        raise UsageError(f"--rate takes a number or max, not {rate!r}") from None
    if protocol == "emq_lv2":
        from ..lv2_simulation import play

        if recording:
            raise UsageError("to send a capture of the Lv2 feed, use tapewire replay")
        _refuse_all_but(context, _LV2_OPTIONS, "is for a gateway, and emq_lv2 has none")
        return play(
            rate=pace,
            interface=interface,
            config=config,
            ticks=ticks,
            seconds=seconds,
            seed=seed,
            drop=drop,
            duplicate=duplicate,
        )
    if interface or config:
        raise UsageError("--interface and --config need --protocol emq_lv2")
    faults = Faults(
        drop=drop,
        duplicate=duplicate,
        disconnect=disconnect,
        stall=stall,
        corrupt=corrupt,
        partial_resend=partial_resend,
        refuse_resend=refuse_resend,
        stall_seconds=stall_seconds,
    )
    if resend_port is None:
        resend_port = port and port + 1
    sessions.show_log("tapewire.simulator")
    stop = sessions.StopSignal()
    with contextlib.ExitStack() as stack:
        reader = read(recording, protocol, on_error="skip") if recording else None
        if reader:
            stack.enter_context(reader)
        protocol = protocol or (reader.protocol if reader else "szse_binary")
        simulator = Simulator(
            protocol,
            host=host,
            port=port,
            resend_port=None if on_site else resend_port,
            sender_comp_id=sender_comp_id,
            target_comp_id=target_comp_id,
            password=sessions.password_for(protocol, password_file),
            messages=reader,
            ticks=ticks,
            rate=pace,
            seed=seed,
            securities=securities,
            channels=channels,
            faults=faults,
        )
        stack.enter_context(simulator)
        resend = "no resend port" if on_site else f"resend port {simulator.resend_port}"
        tell(f"serving {protocol} on {host}, live port {simulator.port}, {resend}")
        stop.also_after(seconds)
        while not stop.due:
            simulator.wait(0.1)
