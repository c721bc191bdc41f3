"""Exchange protocols in Python, generated from YAML specs."""

from ._errors import DecodeError, EncodeError, SpecError, TapewireError, UsageError

__all__ = ["DecodeError", "EncodeError", "SpecError", "TapewireError", "UsageError"]
