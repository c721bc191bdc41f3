"""Errors, by whose fault they are: the spec's, the caller's or the peer's."""

from collections.abc import Iterable, Sequence


class TapewireError(Exception):
    """The base of every error that tapewire raises."""


class SpecError(TapewireError):
    """A spec or a generated package is wrong. `problems` holds one line for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems: Sequence[str] = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class UsageError(TapewireError, ValueError):
    """The caller asked for something that cannot be done."""


def _subject(message: str | None, field: str | None) -> str:
    return ".".join(name for name in (message, field) if name)


class EncodeError(UsageError):
    """A value does not fit its field."""

    def __init__(self, reason: str, *, message: str | None = None, field: str | None = None):
        super().__init__(reason)
        self.reason = reason
        self.message = message
        self.field = field

    def __str__(self) -> str:
        subject = _subject(self.message, self.field)
        return f"{subject}: {self.reason}" if subject else self.reason


class DecodeError(TapewireError, ValueError):
    """The peer's bytes are wrong. `offset` counts from the start of the stream or datagram.

    When the bytes come from a file, `file`, `line`, `packet` and `flow` say where, if they apply.
    """

    file: str | None = None
    line: int | None = None
    packet: int | None = None
    flow: str | None = None

    def __init__(
        self,
        reason: str,
        *,
        offset: int = 0,
        message: str | None = None,
        field: str | None = None,
        expected: object = None,
        found: object = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.offset = offset
        self.message = message
        self.field = field
        self.expected = expected
        self.found = found

    def __str__(self) -> str:
        subject = _subject(self.message, self.field)
        text = f"byte {self.offset}: " + (f"{subject}: " if subject else "") + self.reason
        if self.expected is not None:
            text += f" (expected {self.expected}, found {self.found})"
        file = f"{self.file}:{self.line}" if self.line else self.file
        place = (file, self.packet and f"packet {self.packet}", self.flow)
        return "".join(f"{part}: " for part in place if part) + text


class LossWarning(UserWarning):
    """A read went on past bytes that were bad or missing."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of an error about an unknown name: the nearest known one, or nothing."""
    import difflib

    spellings = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(name[:100].lower(), spellings, n=1)
    return f"; did you mean {spellings[near[0]]!r}?" if near else ""


def locate(error: DecodeError | EncodeError, step: str, message: str | None = None) -> None:
    """Extend an error's field path, such as `md_entries[2].orders`, as it passes outwards."""
    if error.message:  # a FAST message's path is complete without its frame's
        return
    inner = error.field or ""
    error.field = step + ("." if step and inner[:1] not in ("", "[") else "") + inner or None
    error.message = message
