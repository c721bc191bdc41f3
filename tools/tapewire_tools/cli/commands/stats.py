import sys
from typing import Annotated

import typer

from .. import BAD_DATA, inputs


def command(
    file: inputs.FilesArgument,
    protocol: inputs.ProtocolOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write one JSON object.")] = False,
    interval: Annotated[
        float | None, typer.Option(help="Seconds to count the rates over.", metavar="SECONDS")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 1 on any gap, loss or misfit.")
    ] = False,
    ports: inputs.PortOption = None,
    groups: inputs.GroupOption = None,
    on_error: inputs.OnErrorOption = inputs.OnError.stop,
    charset: inputs.CharsetOption = None,
    no_verify: inputs.NoVerifyOption = False,
) -> None:
    """Show a file's counts by type, rates over time, and gaps and duplicates."""
    from tapewire._core.errors import DecodeError, UsageError

    from ...jsonl.writer import dump_line
    from ...stats.collector import Collector
    from ...stats.summary import summarise
    from ..stats_text import MOST_ROWS, stats_lines

    if interval is not None and not 0.001 <= interval <= 86_400:
        raise UsageError("--interval is from 0.001 to 86400 seconds")
    with inputs.scanning(
        file,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=not no_verify,
    ) as scan:
        collector = Collector(scan.codec, interval_ms=round(1000 * (interval or 1)))
        failure = None
        try:
            with inputs.progress(scan):
                for _ in scan.run(collector):
                    pass
        except DecodeError as error:
            failure = error  # what came before it is still worth showing
        collector.flush()
        channels = collector.sequences.channels.values()
        scan.report.repeated_ticks = sum(channel.duplicates for channel in channels)
        if interval is not None and not collector.rates:
            inputs.tell(f"--interval does nothing: {scan.name} has no times")
        stats = summarise(scan, collector, most_rows=None if as_json or interval else MOST_ROWS)
        if as_json:
            sys.stdout.buffer.write(dump_line(stats))
        else:
            print("\n".join(stats_lines(stats)))
        if failure:
            raise failure
    if check and (stats["gap_count"] or not scan.report.sound):
        raise typer.Exit(BAD_DATA)
