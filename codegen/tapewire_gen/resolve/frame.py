"""What the frames of all encodings share."""

from tapewire import _limits

from .scope import Scope


def max_size_of(scope: Scope) -> int:
    frame = scope.spec.frame
    if frame is None or frame.max_size is None:
        return _limits.FRAME_BYTES
    if frame.max_size > _limits.FRAME_BYTES:
        scope.problems.add(frame.at("max_size"), f"the limit is {_limits.FRAME_BYTES} bytes")
    return frame.max_size
