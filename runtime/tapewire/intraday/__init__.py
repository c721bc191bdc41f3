"""The errors of the intraday trading server's clients, and a server to test against.

The clients themselves are `Client` and `AsyncClient` in `tapewire_codecs.intraday`.
"""

from ._calls.errors import NoReply, OutcomeUnknown, Refused, TraderAlert
from ._calls.password import encrypt_password
from ._calls.server import Server
from ._calls.wire import Push
from ._support.messages import UnknownColumn

__all__ = [
    "NoReply",
    "OutcomeUnknown",
    "Push",
    "Refused",
    "Server",
    "TraderAlert",
    "UnknownColumn",
    "encrypt_password",
]
