"""Receiving UDP multicast without silent loss."""

from ._events import Event, EventKind
from ._host import Finding
from ._packet import Packet, TimeSource
from ._receiver import Receiver
from ._settings import Line, Tuning
from ._watch import LineStats, Stats

__all__ = [
    "Event",
    "EventKind",
    "Finding",
    "Line",
    "LineStats",
    "Packet",
    "Receiver",
    "Stats",
    "TimeSource",
    "Tuning",
]
