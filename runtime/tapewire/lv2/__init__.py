"""East Money's Lv2 quote API (EMQAPILv2), in Python spelling."""

from tapewire_codecs.emq_lv2 import LogLevel, QuoteType, RecvMode, SzeTickType

from ._api import LoginError, QuoteApiLv2, RxTime
from ._config import EMQConfigLv2
from ._config_file import read_channels
from ._spi import EMQSzeBondTick, EMQSzeTick, QuoteSpiLv2

__all__ = [
    "EMQConfigLv2",
    "EMQSzeBondTick",
    "EMQSzeTick",
    "LogLevel",
    "LoginError",
    "QuoteApiLv2",
    "QuoteSpiLv2",
    "QuoteType",
    "RecvMode",
    "RxTime",
    "SzeTickType",
    "read_channels",
]
