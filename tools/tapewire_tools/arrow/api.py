"""`tapewire.batches` and `tapewire.tables`."""

from collections import defaultdict

import pyarrow as pa

from tapewire._core.protocols import ProtocolLike

from ..capture.files import Inputs
from ..scan.read import Reader, open_scan
from ..scan.report import Report
from ..scan.scan import Groups, OnError, Ports
from ..scan.selection import Securities, Selection, Types
from ..scan.window import When
from .batcher import Batcher, each_batch


class Tables(dict[str, pa.Table]):
    """The tables by name, and what the read met."""

    report: Report
    protocol: str


def batches(
    file: Inputs,
    protocol: ProtocolLike | None = None,
    *,
    types: Types = None,
    securities: Securities = None,
    ports: Ports = None,
    groups: Groups = None,
    on_error: OnError = "stop",
    raw: bool = False,
    flat: bool = False,
    frames: bool = False,
    charset: str | None = None,
    since: When = None,
    until: When = None,
    unique: bool = False,
    verify: bool = True,
    floats: bool = False,
    names: bool = False,
) -> Reader:
    """Iterate over pairs of a message type's name and an Arrow record batch, in bounded memory.

    The batches of one type come in order, and the column `_index` gives the order across types.
    The arguments are those of `tapewire.read`, and:

    Args:
        raw: Keep the wire's values, in place of decimals, times and booleans.
        flat: Replace groups by the spec's flat view, such as `bid_px_1` to `ask_size_10`.
        frames: Add a table for each type of frame that carries FAST messages.
        floats: Give `float64` in place of exact decimals.
        names: Give an enum's names, such as `buy`, in place of its codes.
    """
    scan = open_scan(
        file,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=verify,
    )
    try:
        selection = Selection(
            scan.codec.model, types, securities, since=since, until=until, unique=unique
        )
        batcher = Batcher(
            scan.codec, selection, raw=raw, flat=flat, frames=frames, floats=floats, names=names
        )
        return Reader(scan, batcher.run(scan))
    except BaseException:
        scan.close()
        raise


def tables(
    file: Inputs,
    protocol: ProtocolLike | None = None,
    *,
    types: Types = None,
    securities: Securities = None,
    ports: Ports = None,
    groups: Groups = None,
    on_error: OnError = "stop",
    raw: bool = False,
    flat: bool = False,
    frames: bool = False,
    charset: str | None = None,
    since: When = None,
    until: When = None,
    unique: bool = False,
    verify: bool = True,
    floats: bool = False,
    names: bool = False,
) -> Tables:
    """A whole file in memory: an Arrow table for each message type in it or named in `types`.

    The arguments are those of `tapewire.batches`. The result is a dict, which also has the
    `report` and the `protocol` of a `Reader`.
    """
    found = defaultdict(list)
    with open_scan(
        file,
        protocol,
        ports=ports,
        groups=groups,
        on_error=on_error,
        charset=charset,
        verify=verify,
    ) as scan:
        selection = Selection(
            scan.codec.model, types, securities, since=since, until=until, unique=unique
        )
        batcher = Batcher(
            scan.codec, selection, raw=raw, flat=flat, frames=frames, floats=floats, names=names
        )
        for name, batch in each_batch(batcher, scan):
            found[name].append(batch)
    result = Tables(
        (name, pa.Table.from_batches(found[name])) for name in batcher.tables if name in found
    )
    result.report, result.protocol = scan.report, scan.codec.name
    return result
