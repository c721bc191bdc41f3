"""A frame's bytes beside their fields.

Each encoding has a walker, which steps through the reference codec's own constructs and goes on for
as long as it can. Whether the frame is good is for the codec alone to say.
"""

import contextlib

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError

from ..registry import part_for
from .spans import Explanation, Span, SpanWriter, Stop

__all__ = ["Explanation", "Span", "explain"]


def explain(codec: Codec, data: bytes, *, datagram: bool = True) -> Explanation:
    """Explain the frame that starts `data`. Bad bytes never raise: they give a `failure`."""
    size, failure = 0, None
    try:
        size = codec.frame_size(data, 0, len(data), datagram=datagram)
        codec.cut(data, 0, len(data), datagram=datagram, final=True)
        codec.reference.decode(data[:size])
    except DecodeError as error:
        failure = error
    out = SpanWriter(data[: size or None], size, failure)
    with contextlib.suppress(Stop):
        part_for(codec.model.encoding, "walker")(codec, out)
    return out.finish()
