import math
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from tapewire._core.errors import UsageError

from .. import inputs


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pcap or pcapng file.")],
    speed: Annotated[
        str, typer.Option(metavar="N|max", help="A multiple of the capture's pace, or flat out.")
    ] = "1",
    interface: Annotated[
        str, typer.Option(help="The name or address to send from.", show_default="loopback")
    ] = "127.0.0.1",
    destination: Annotated[
        str | None, typer.Option(metavar="GROUP:PORT", help="Send everything here instead.")
    ] = None,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    ttl: Annotated[int, typer.Option(min=0, max=255, help="1 keeps it off any router.")] = 1,
) -> None:
    """Send a capture's multicast datagrams again, on loopback unless an interface is named."""
    from tapewire.multicast._settings import parse_destination

    from ...capture.blocks import Loss
    from ...capture.reader import Capture
    from ...capture.replay import outgoing
    from ...capture.sender import send_paced

    try:
        factor = math.inf if speed == "max" else float(speed)
    except ValueError:
        raise UsageError(f"--speed takes a number or max, not {speed!r}") from None
    target = parse_destination(destination) if destination else None
    skipped: Counter[str] = Counter()
    losses = 0

    def on_loss(loss: Loss) -> None:
        nonlocal losses
        losses += 1
        print(f"{file}: packet {loss.packet}: {loss.reason}", file=sys.stderr)

    with Capture(file, ports=ports or (), groups=inputs.split_commas(groups) or ()) as capture:
        datagrams = outgoing(capture, target, skipped, on_loss)
        sent = send_paced(datagrams, interface=interface, speed=factor, ttl=ttl)
    for reason, count in (skipped + Counter(capture.passed_over)).items():
        print(f"skipped {count} packets {reason}", file=sys.stderr)
    print(f"sent {sent} datagrams on {interface}", file=sys.stderr)
    if losses or not sent:
        raise typer.Exit(1)
