"""The errors of the intraday trading server's clients, and a server to test against.

The clients themselves are `Client` and `AsyncClient` in `tapewire_codecs.intraday`.
"""

from .._support.messages import UnknownColumn
from ._errors import NoReply, OutcomeUnknown, Refused, TraderAlert
from ._password import encrypt_password
from ._server import Server
from ._wire import Push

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
