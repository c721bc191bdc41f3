"""Which messages are wanted: by type, by security, by time, and each only once."""

from collections.abc import Collection, Iterable
from typing import Any

from tapewire._core.errors import UsageError, did_you_mean
from tapewire._core.model import Protocol
from tapewire._core.names import UNKNOWN

from .window import When, Window

Types = Iterable[str | int | type] | str | int | type | None
Securities = Iterable[str] | str | None


def listed(value: Any) -> list[Any]:
    """An option that takes one value, several or None, as a list."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _text(wanted: str | int | type) -> str:
    return wanted.__name__ if isinstance(wanted, type) else str(wanted)


def _folded(name: str) -> str:
    return name.replace("_", "").lower()


class Selection:
    """`names` and `securities` are None where all are wanted. `sieve.Sieve` applies it.

    A type is given as a class, a name in CamelCase or snake case, or a wire id. A filter by
    security leaves out the types whose spec names no `security` key.
    """

    def __init__(
        self,
        model: Protocol,
        types: Types = None,
        securities: Securities = None,
        *,
        since: When = None,
        until: When = None,
        unique: bool = False,
    ) -> None:
        self._records = (*model.messages, *model.templates)
        self._model = model
        self.asked = {_text(one): self._resolve(_text(one)) for one in listed(types)}
        self.names: frozenset[str] | None = None
        self.securities: Collection[str] | None = None
        if types is not None:
            self.names = frozenset(name for names in self.asked.values() for name in names)
        if securities is not None:
            codes = listed(securities)
            if not all(isinstance(code, str) for code in codes):
                raise UsageError('give a security as text, such as "000001", to keep its zeros')
            self.securities = frozenset(codes)
        keys = {record.name: record.key("security") for record in self._records}
        self._security_fields = {name: key.name for name, key in keys.items() if key}
        if self.securities is not None and not self._security_fields:
            raise UsageError(f"the spec of {model.name} names no field as a security")
        timed = since is not None or until is not None
        self.window = Window(since, until, model.home_zone) if timed else None
        self.unique = unique
        if unique and not any(r.key("sequence") or r.key("stream_sequence") for r in self._records):
            raise UsageError(
                f"the spec of {model.name} names no sequence number, so no copy can be known"
            )
        # Whether a message's type and security are not enough to tell if it is kept.
        self.by_verdict = timed or unique
        self.only_window = self.names is None and self.securities is None
        self.everything = self.only_window and not self.by_verdict

    def security_of(self, message: Any) -> str | None:
        field = self._security_fields.get(type(message).__name__)
        return None if field is None else str(getattr(message, field))

    def keeps(self, message: Any) -> bool:
        """Whether its type and its security are wanted."""
        if self.names is not None and type(message).__name__ not in self.names:
            return False
        return self.securities is None or self.security_of(message) in self.securities

    def _resolve(self, text: str) -> list[str]:
        if _folded(text) == _folded(UNKNOWN):
            return [UNKNOWN]
        records = [record for record in self._records if _folded(record.name) == _folded(text)]
        records = records or [record for record in self._records if str(record.id) == text]
        if not records:
            names = [record.name for record in self._records]
            hint = did_you_mean(text, names) or f"; it has {', '.join(sorted(names))}"
            raise UsageError(f"{self._model.name} has no message type {text!r}{hint}")
        # Naming a frame selects the FAST messages that it carries.
        carried = (one for record in records for field in record.fields for one in field.templates)
        return [record.name for record in (*records, *carried)]
