"""How far a consumer has come, in a form that outlives its process."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from .._core.errors import UsageError
from .._core.files import atomic_write
from .._core.options import check_number


@dataclass(frozen=True)
class Checkpoint:
    """For each channel, the trading day (YYYYMMDD, or 0 if unknown) and the next number wanted."""

    channels: dict[int, tuple[int, int]]
    others: int | Literal["live"] = 1
    """Where any other channel starts."""

    def __post_init__(self) -> None:
        if self.others != "live":
            check_number("others", self.others, 1, whole=True)
        for channel, (day, number) in self.channels.items():
            check_number("a checkpoint's channel", channel, 0, whole=True)
            check_number(f"the day of channel {channel}", day, 0, 9999_12_31, whole=True)
            check_number(f"the next number of channel {channel}", number, 1, whole=True)

    @property
    def day(self) -> int:
        """The latest trading day of any channel."""
        return max((day for day, _ in self.channels.values()), default=0)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as JSON. A process that is killed meanwhile leaves the file as it was."""
        channels = {key: {"day": day, "next": n} for key, (day, n) in self.channels.items()}
        with atomic_write(Path(path), overwrite=True) as stream:
            stream.write(json.dumps({"channels": channels, "others": self.others}).encode() + b"\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote."""
        try:
            saved = json.loads(Path(path).read_bytes())
            channels = {int(n): (one["day"], one["next"]) for n, one in saved["channels"].items()}
            return cls(channels, saved.get("others", 1))
        except (UsageError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise UsageError(f"{path} is not a checkpoint: {error}") from None
