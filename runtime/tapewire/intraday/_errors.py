"""How a call can fail, by what the caller then knows."""

from typing import Any

from .._core.errors import TapewireError


class Refused(TapewireError):
    """The server answered with a negative code. `reply` is its whole answer."""

    def __init__(self, retcode: int, comment: str = "", reply: Any = None) -> None:
        super().__init__(retcode, comment)
        self.retcode = retcode
        self.comment = comment
        self.reply = reply

    def __str__(self) -> str:
        name = type(self.reply).__name__.removesuffix("Reply") if self.reply else "the request"
        return f"{name} was refused with {self.retcode}" + f": {self.comment!r}" * bool(
            self.comment
        )


class TraderAlert(Refused):
    """A refusal whose comment must be shown to the trader."""


class NoReply(TapewireError):
    """A query went unanswered, or a request was never sent. It is safe to try again."""


class OutcomeUnknown(TapewireError):
    """A command was sent, and may have been carried out. Query before sending it again.

    It is no `NoReply`, so that code which retries those cannot place an order twice.
    """

    def __init__(self, reason: str, request: Any = None) -> None:
        super().__init__(reason)
        self.request = request
