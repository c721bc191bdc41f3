"""What the frames of all encodings share."""

from tapewire._core import limits

from .scope import Scope


def max_size_of(scope: Scope) -> int:
    frame = scope.spec.frame
    if frame is None or frame.max_size is None:
        return limits.FRAME_BYTES
    if frame.max_size > limits.FRAME_BYTES:
        scope.problems.add(frame.at("max_size"), f"the limit is {limits.FRAME_BYTES} bytes")
    return frame.max_size
