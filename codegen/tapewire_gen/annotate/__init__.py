"""A frame's bytes beside their fields.

Each encoding has a walker, which steps through the reference codec's own constructs and goes on for
as long as it can. Whether the frame is good is for the codec alone to say.
"""

import contextlib
from collections.abc import Callable

from .._codec import Codec
from .._errors import DecodeError
from . import binary, table, tagvalue
from .sheet import Explanation, Sheet, Span, Stop

__all__ = ["Explanation", "Span", "explain"]

_WALKERS: dict[str, Callable[[Codec, Sheet], None]] = {
    "binary": binary.walk,
    "tagvalue": tagvalue.walk,
    "table": table.walk,
}


def explain(codec: Codec, data: bytes, *, datagram: bool = True) -> Explanation:
    """Explain the frame that starts `data`. Bad bytes never raise: they give a `failure`."""
    size, failure = 0, None
    try:
        size = codec.frame_size(data, 0, len(data), datagram=datagram)
        codec.whole_frame_size(data, 0, len(data), datagram=datagram)
        codec.reference.decode(data[:size])
    except DecodeError as error:
        failure = error
    sheet = Sheet(data[: size or None], size, failure)
    with contextlib.suppress(Stop):
        _WALKERS[codec.model.encoding](codec, sheet)
    return sheet.finish()
