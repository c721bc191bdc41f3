"""Clients of the Shenzhen market data gateway that deliver every tick once, in order."""

from ._announcements import save_announcement
from ._clients import AsyncClient, Client
from ._events import (
    ChannelEnded,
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
    "ChannelEnded",
    "Client",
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
