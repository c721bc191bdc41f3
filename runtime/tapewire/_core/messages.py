"""What every codec gives: exact decimals, and the parts of the wire that its spec lacks."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(slots=True, kw_only=True)
class UnknownMessage:
    """A frame of a type that the spec does not define. `data` is the whole frame."""

    id: int | str
    data: bytes

    def __repr__(self) -> str:
        # Nobody can tell whether the bytes hold a password.
        return f"UnknownMessage(id={self.id!r}, data=<{len(self.data)} bytes>)"


@dataclass(slots=True, kw_only=True, frozen=True)
class UnknownColumn:
    """A table's column that has no attribute: its wire type, and its text in each row."""

    name: str
    type: int = 0
    cells: tuple[str, ...]

    def __repr__(self) -> str:
        # Nobody can tell whether the cells hold a password.
        return f"UnknownColumn(name={self.name!r}, type={self.type}, cells=<{len(self.cells)}>)"


def to_decimal(value: int, scale: int) -> Decimal:
    # From text, which is exact whatever the precision of the caller's context.
    return Decimal(f"{value}E-{scale}")
