"""Clients of the Shenzhen and Shanghai gateways that deliver every tick once, in order."""

from ._announcements import save_announcement
from ._checkpoint import Checkpoint
from ._clients import AsyncClient, Client
from ._events import (
    CaughtUp,
    ChannelEnded,
    ChannelSilent,
    Conflict,
    Connected,
    Disconnected,
    Event,
    Gap,
    GatewayError,
    LogonRefused,
    NewDay,
    Stats,
)

__all__ = [
    "AsyncClient",
    "CaughtUp",
    "ChannelEnded",
    "ChannelSilent",
    "Checkpoint",
    "Client",
    "Conflict",
    "Connected",
    "Disconnected",
    "Event",
    "Gap",
    "GatewayError",
    "LogonRefused",
    "NewDay",
    "Stats",
    "save_announcement",
]
