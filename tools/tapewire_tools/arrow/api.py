"""`tapewire.batches` and `tapewire.tables`."""

from collections import defaultdict

import pyarrow as pa

from tapewire._core.protocols import ProtocolLike

from ..capture.source import Input
from ..scan.read import Reader
from ..scan.scan import Groups, OnError, Ports, Scan
from ..scan.selection import Securities, Selection, Types
from .batcher import Batcher, each_batch


def batches(
    file: Input,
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
) -> Reader:
    """Iterate over pairs of a message type's name and an Arrow record batch, in bounded memory.

    The batches of one type come in order, and the column `_index` gives the order across types.
    The arguments are those of `tapewire.read`, and:

    Args:
        raw: Keep the wire's values, in place of decimals, times and booleans.
        flat: Replace groups by the spec's flat view, such as `bid_px_1` to `ask_size_10`.
        frames: Add a table for each type of frame that carries FAST messages.
    """
    scan = Scan(file, protocol, ports=ports, groups=groups, on_error=on_error, charset=charset)
    try:
        selection = Selection(scan.codec.model, types, securities)
        batcher = Batcher(scan.codec, selection, raw=raw, flat=flat, frames=frames)
        return Reader(scan, batcher.run(scan))
    except BaseException:
        scan.close()
        raise


def tables(
    file: Input,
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
) -> dict[str, pa.Table]:
    """A whole file in memory: an Arrow table for each message type in it or named in `types`.

    The arguments are those of `tapewire.batches`.
    """
    found = defaultdict(list)
    with Scan(
        file, protocol, ports=ports, groups=groups, on_error=on_error, charset=charset
    ) as scan:
        selection = Selection(scan.codec.model, types, securities)
        batcher = Batcher(scan.codec, selection, raw=raw, flat=flat, frames=frames)
        for name, batch in each_batch(batcher, scan):
            found[name].append(batch)
    return {name: pa.Table.from_batches(found[name]) for name in batcher.tables if name in found}
