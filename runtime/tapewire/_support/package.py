"""What a generated package's `__init__` needs."""

from .._core.codec import Buffer, Codec
from .._core.decoder import BaseDecoder

__all__ = ["BaseDecoder", "Buffer", "Codec"]
