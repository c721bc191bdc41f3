"""What a generated package's `__init__` needs."""

from .._codec import Buffer, Codec
from .._decoder import BaseDecoder

__all__ = ["BaseDecoder", "Buffer", "Codec"]
