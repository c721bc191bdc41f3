"""A channel's configuration, and the checks on a set of channels."""

import dataclasses
import enum
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from tapewire_codecs.emq_lv2 import QuoteType, RecvMode

from .._core.errors import UsageError
from ..multicast import Line, Tuning

_Choice = TypeVar("_Choice", bound=enum.Enum)


def choose(choices: type[_Choice], name: str, given: object) -> _Choice:
    """The member that is meant by its number, its name, or its name in the vendor's headers."""
    for member in choices:
        bare = member.name.lower().replace("_", "")
        spellings = (bare, f"k{bare}", f"emqloglevel{bare}", str(member.value))
        if isinstance(given, str):
            if given.lower().replace("_", "") in spellings:
                return member
        elif given is member or (type(given) is int and given == member.value):
            return member
    known = ", ".join(member.name.lower() for member in choices)
    raise UsageError(f"{name} must be one of {known}, not {given!r}")


@dataclasses.dataclass(frozen=True, kw_only=True)
class EMQConfigLv2(Tuning):
    """One stream to receive: the vendor's fields, and every setting of `Tuning`.

    Any `backup_` field adds a second line of the same feed, which is otherwise like the first.
    """

    enable: bool = True
    mode: RecvMode = RecvMode.NORMAL
    quote_type: QuoteType
    eth_name: str
    multicast_ip: str
    multicast_port: int
    source_ip: str | None = None
    backup_eth_name: str | None = None
    backup_multicast_ip: str | None = None
    backup_multicast_port: int | None = None
    backup_source_ip: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.enable, bool):
            raise UsageError(f"enable must be True or False, not {self.enable!r}")
        object.__setattr__(self, "mode", choose(RecvMode, "mode", self.mode))
        object.__setattr__(self, "quote_type", choose(QuoteType, "quote_type", self.quote_type))
        if self.enable:
            Tuning.__post_init__(self)
            lines_of(self)


def lines_of(channel: EMQConfigLv2) -> tuple[Line, ...]:
    first = Line(
        channel.multicast_ip,
        channel.multicast_port,
        interface=channel.eth_name,
        source=channel.source_ip,
    )
    backup = {
        "group": channel.backup_multicast_ip,
        "port": channel.backup_multicast_port,
        "interface": channel.backup_eth_name,
        "source": channel.backup_source_ip,
    }
    changes = {name: value for name, value in backup.items() if value is not None}
    if not changes:
        return (first,)
    second = dataclasses.replace(first, **changes)  # type: ignore[arg-type]
    if second == first:
        raise UsageError(f"the backup line is the first line again: {first}")
    return first, second


def enabled_channels(channels: Sequence[EMQConfigLv2]) -> dict[str, EMQConfigLv2]:
    """The channels to receive, by the names under which they are reported."""
    if not all(isinstance(channel, EMQConfigLv2) for channel in channels):
        raise UsageError("the channels must be EMQConfigLv2 objects")
    named: dict[str, EMQConfigLv2] = {}
    users: dict[Line, str] = {}
    kinds: Counter[str] = Counter()
    for channel in channels:
        if not channel.enable:
            continue
        kind = channel.quote_type.name.lower()
        kinds[kind] += 1
        name = kind if kinds[kind] == 1 else f"{kind}_{kinds[kind]}"
        if channel.mode is RecvMode.EFVI:
            raise UsageError(
                f"{name}: the mode kEFVI needs a Solarflare card and its ef_vi library, which "
                "tapewire does not drive. Use kNormal, with busy_poll and pinned CPUs for the "
                "lowest latency; on such a card, run that under Onload or use the vendor's library"
            )
        for line in lines_of(channel):
            if users.setdefault(line, name) != name:
                raise UsageError(
                    f"{users[line]} and {name} are both {line}, so every message would arrive "
                    "twice; correct or disable one"
                )
        named[name] = channel
    if not named:
        raise UsageError("no channel is enabled")
    return named
