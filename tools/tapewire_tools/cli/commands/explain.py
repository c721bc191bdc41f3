import sys
from typing import Annotated

import typer

from .. import inputs


def command(
    source: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE|HEX|TEXT",
            help="A capture, stream, dump or log (- for stdin), or pasted hex or tag=value.",
        ),
    ],
    protocol: inputs.ProtocolOption = None,
    frame: Annotated[int, typer.Option(min=1, help="Which frame, counting from 1.")] = 1,
    packet: Annotated[
        int | None,
        typer.Option(min=1, help="Count only frames that end in this packet, or line of a log."),
    ] = None,
    bad: Annotated[bool, typer.Option("--bad", help="Count only frames that are bad.")] = False,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    charset: inputs.CharsetOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show a frame's bytes beside their fields, and where a bad frame fails."""
    import json

    from tapewire._core.errors import UsageError
    from tapewire._core.words import counted
    from tapewire_gen.annotate import explain

    from ...capture.reader import Capture
    from ...explain.finding import Frames, file_or_pasted
    from ...explain.output import span_lines, span_object

    groups = inputs.split_commas(groups)
    with Capture(file_or_pasted(source), ports=ports or (), groups=groups or ()) as capture:
        frames, count = Frames(capture, protocol, charset), 0
        for number, found in enumerate(frames, 1):  # noqa: B007 - the chosen one is shown
            count += packet in (None, found.packet) and (not bad or frames.is_bad(found))
            if count == frame:
                break
        else:
            kind = f"{'bad ' * bad}{frames.codec.name} frames"
            where = f"packet {packet} of " if packet else ""
            raise UsageError(f"{where}{capture.source.name} holds {counted(count, kind)}")
    name = frames.codec.name
    result = explain(frames.codec, found.data, datagram=found.flow.transport == "udp")
    if frames.guessed:
        inputs.tell(f"no frame is whole and good, so {name} is a guess; --protocol overrides it")
    if as_json:
        head = {"protocol": name, "message": result.message, "frame": number}
        where_from = {"packet": found.packet or None, "offset": found.offset, "size": result.size}
        failure = str(result.failure) if result.failure else None
        spans = list(map(span_object, result.spans))
        print(json.dumps({**head, **where_from, "failure": failure, "spans": spans}))
    else:
        place = f"at byte {found.offset}"
        if found.flow.transport == "log":
            place = f"on line {found.packet}"
        elif found.packet:
            place = f"in packet {found.packet}, {found.flow}"
        size = counted(result.size, "bytes")
        print(f"{name} {result.message or 'frame'}, {size}: frame {number}, {place}\n")
        print(*span_lines(result), sep="\n")
    if result.failure:
        sys.stdout.flush()
        inputs.tell(str(result.failure))
        raise typer.Exit(1)
