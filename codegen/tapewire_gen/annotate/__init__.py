"""A frame's bytes beside their fields.

Each encoding has a walker, which steps through the reference codec's own constructs and goes on for
as long as it can. Whether the frame is good is for the codec alone to say.
"""

import contextlib
from collections.abc import Callable

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError

from . import binary, rowset, tagvalue
from .spans import Explanation, Span, SpanWriter, Stop

__all__ = ["Explanation", "Span", "explain"]

_WALKERS: dict[str, Callable[[Codec, SpanWriter], None]] = {
    "binary": binary.walk,
    "tagvalue": tagvalue.walk,
    "table": rowset.walk,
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
    out = SpanWriter(data[: size or None], size, failure)
    with contextlib.suppress(Stop):
        _WALKERS[codec.model.encoding](codec, out)
    return out.finish()
