"""The filters by message type and by security."""

from collections.abc import Collection, Iterable
from typing import Any

from tapewire._core.errors import UsageError, did_you_mean
from tapewire._core.model import Protocol
from tapewire._core.names import UNKNOWN

Types = Iterable[str | int | type] | str | int | type | None
Securities = Iterable[str] | str | None


def listed(value: Any) -> list[Any]:
    """An option that takes one value, several or None, as a list."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _folded(name: str) -> str:
    return name.replace("_", "").lower()


class Selection:
    """`names` and `securities` are None where all are wanted.

    A type is given as a class, a name in CamelCase or snake case, or a wire id. A filter by
    security leaves out the types whose spec names no `security` key.
    """

    def __init__(self, model: Protocol, types: Types = None, securities: Securities = None) -> None:
        self._records = (*model.messages, *model.templates)
        self._model = model
        self.names: Collection[str] | None = None
        self.securities: Collection[str] | None = None
        if types is not None:
            self.names = frozenset(name for one in listed(types) for name in self._resolve(one))
        if securities is not None:
            if not all(isinstance(code, str) for code in listed(securities)):
                raise UsageError('give a security as text, such as "000001", to keep its zeros')
            self.securities = frozenset(listed(securities))
        keys = {record.name: record.key("security") for record in self._records}
        self._security_fields = {name: key.name for name, key in keys.items() if key}
        if self.securities is not None and not self._security_fields:
            raise UsageError(f"the spec of {model.name} names no field as a security")

    @property
    def everything(self) -> bool:
        return self.names is None and self.securities is None

    def keeps(self, message: Any) -> bool:
        name = type(message).__name__
        if self.names is not None and name not in self.names:
            return False
        if self.securities is None:
            return True
        field = self._security_fields.get(name)
        return field is not None and str(getattr(message, field)) in self.securities

    def _resolve(self, wanted: str | int | type) -> list[str]:
        text = wanted.__name__ if isinstance(wanted, type) else str(wanted)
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
