"""A stand-in for an exchange's market data gateway, to develop and test against."""

from ._faults import Faults
from ._simulator import Simulator

__all__ = ["Faults", "Simulator"]
