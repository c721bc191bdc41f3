"""What an explanation holds, and the writer on which a walker records it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from tapewire._core import limits
from tapewire._core.errors import DecodeError
from tapewire._core.model import Field, Record
from tapewire._core.words import counted, printable

from .values import meaning, raw_text, wire_value

MASK = "***"
UNREAD = "(unread)"


@dataclass(frozen=True, slots=True, kw_only=True)
class Span:
    """Some bytes of a frame. Its text is ready to show: secrets masked, controls escaped."""

    offset: int
    size: int  # 0 for a FAST value that its operator supplies
    path: str  # such as `md_entries[2].md_entry_px`; what is no field stands in brackets
    data: bytes | None  # None for a secret
    raw: str = ""
    meaning: str = ""
    note: str = ""  # how it was sent: a tag, an operator, a presence bit
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Explanation:
    message: str | None  # None if the type is unknown, or was not reached
    size: int  # of the bytes at hand, which the spans cover in order, each once
    spans: tuple[Span, ...]
    failure: DecodeError | None  # if there is one, at least one span has a `problem`


class Stop(Exception):
    """The walker can go no further, and has written down why."""


def join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def holds_secret(record: Record) -> bool:
    return any(field.secret for field in record.fields) or any(map(holds_secret, record.children()))


class SpanWriter:
    def __init__(self, data: bytes, size: int, failure: DecodeError | None) -> None:
        self.data = data
        self.size = size  # as the frame states it, or 0 if it does not
        self.record: Record | None = None
        self.position = 0
        self._failure = failure
        self._spans: list[Span] = []

    @property
    def failed(self) -> bool:
        return self._failure is not None

    @property
    def cut(self) -> bool:
        return self._failure is not None and self._failure.reason == "the frame is cut short"

    @property
    def may_hide_secret(self) -> bool:
        """In a bad frame, a password can be where the spec has none."""
        return bool(self._failure and self.record and holds_secret(self.record))

    def add(self, end: int, path: str, *, secret: bool = False, **words: str) -> int:
        """Describe the bytes from the last span up to `end`. Gives the index for `amend`."""
        if len(self._spans) == limits.EXPLAIN_SPANS:
            self._rest(len(self.data), f"past the limit of {limits.EXPLAIN_SPANS} rows")
            raise Stop
        if secret:
            words.update(raw=MASK, meaning="")
        start, self.position = self.position, end
        data = None if secret else self.data[start:end]
        self._spans.append(Span(offset=start, size=end - start, path=path, data=data, **words))
        return len(self._spans) - 1

    def amend(self, index: int, **words: Any) -> None:
        self._spans[index] = replace(self._spans[index], **words)

    def value(
        self, end: int, path: str, field: Field, value: Any, earlier: dict[str, Any], note: str = ""
    ) -> int:
        """Describe a decoded value, and keep it in `earlier` for the fields that depend on it."""
        value = earlier[field.name] = wire_value(field, value)
        words: Mapping[str, str] = {
            "raw": raw_text(value),
            "meaning": meaning(field, value, earlier),
        }
        return self.add(end, path, secret=field.secret, note=note, **words)

    def fault(self, end: int, path: str, error: DecodeError, *, secret: bool = False) -> None:
        problem = error.reason
        if error.expected is not None and not secret:
            problem += f" (expected {error.expected}, found {error.found})"
        self.add(end, path, secret=secret, problem=printable(problem))

    def stop_at_cut(self, path: str, *, secret: bool = False) -> NoReturn:
        """The bytes at hand end in the field at `path`."""
        where = "inside" if self.position < len(self.data) else "before"
        secret = secret and where == "inside"
        self.add(len(self.data), path, secret=secret, problem=f"the bytes end {where} this field")
        if self.cut and self._failure:
            self._failure.field = path
        raise Stop

    def skip(self, end: int) -> None:
        """Pass over bytes that a fault has left without a meaning."""
        if end > self.position:
            self._rest(end, "")

    def _rest(self, end: int, note: str) -> None:
        start, self.position = self.position, end
        data = None if self.record and holds_secret(self.record) else self.data[start:end]
        raw = counted(end - start, "bytes")
        span = Span(offset=start, size=end - start, path=UNREAD, data=data, raw=raw, note=note)
        self._spans.append(span)

    def finish(self) -> Explanation:
        self.skip(len(self.data))
        name = self.record.name if self.record else None
        if failure := self._failure:
            self._mark(failure)
            failure.message = failure.message or name
        return Explanation(
            message=name, size=len(self.data), spans=tuple(self._spans), failure=failure
        )

    def _mark(self, failure: DecodeError) -> None:
        """Put the codec's verdict on its span, unless the walker has been there first."""
        spans = self._spans
        if self.cut:
            failure.offset = len(self.data)
        at = [n for n, span in enumerate(spans) if 0 <= failure.offset - span.offset < span.size]
        if at and spans[at[0]].data is None:
            failure.expected = failure.found = None
        nearby = (span for span in spans if 0 <= failure.offset - span.offset <= span.size)
        if any(span.problem for span in nearby):
            return
        if at:
            self.amend(at[0], problem=printable(failure.reason))
        else:
            end, problem = len(self.data), printable(failure.reason)
            spans.append(Span(offset=end, size=0, path="(end)", data=b"", problem=problem))
