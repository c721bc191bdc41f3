"""Pictures of a layout, as HTML that the stylesheet colours. Labels are checked names only."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tapewire._core.model import Field

_ROW = 8


class Box(NamedTuple):
    label: str
    style: str
    size: int | None = None  # in bytes; None where it varies
    target: str = ""  # the anchor of its row in the field table
    caption: str = ""


def style_of(field: Field) -> str:
    if not field.stored or field.reserved:
        style = "frame"
    elif field.kind in ("group", "switch", "fast"):
        style = "group"
    elif field.time:
        style = "time"
    elif field.enum or field.flag or field.bits or any(case.enum for case in field.cases):
        style = "code"
    else:
        style = "text" if field.kind in ("text", "bytes") else "number"
    return style + " optional" * field.optional


def _label(box: Box) -> str:
    name = f'<a href="#{box.target}">{box.label}</a>' if box.target else box.label
    return name + (f" <small>{box.caption}</small>" if box.caption else "")


def chain(boxes: Iterable[Box]) -> str:
    """Boxes in wire order, for fields that have no fixed place."""
    items = [f'<li class="{box.style}">{_label(box)}</li>' for box in boxes]
    return "\n".join(['<ol class="tw-chain" data-search-exclude>', *items, "</ol>"])


def grid(boxes: Iterable[Box]) -> str:
    """Eight bytes to a row, as in an RFC."""
    ruler = "".join(f"<th>+{column}</th>" for column in range(_ROW))
    rows = [f"<tr><th>{offset}</th>{cells}</tr>" for offset, cells in _rows(boxes)]
    opening = '<table class="tw-bytes" data-search-exclude>'
    return "\n".join([opening, f"<tr><th></th>{ruler}</tr>", *rows, "</table>"]) if rows else ""


def _cell(box: Box, size: int, *, labelled: bool = True) -> str:
    """A field that spans rows has its link in the largest piece."""
    style = box.style + " tall" * (size > _ROW) + " rest" * (not labelled)
    narrow = box._replace(label=box.label.replace("_", "_<wbr>")) if size < 3 else box
    content = _label(narrow) if labelled else box.label
    return f'<td colspan="{min(size, _ROW)}" class="{style}">{content}</td>'


def _rows(boxes: Iterable[Box]) -> Iterator[tuple[int | str, str]]:
    offset: int | None = 0  # of the open row; None once a size has varied
    cells, column = "", 0
    for box in boxes:
        pieces = _pieces(box.size, column) if box.size is not None else []
        for index, piece in enumerate(pieces):
            cells += _cell(box, piece, labelled=index == pieces.index(max(pieces)))
            column += piece
            if column >= _ROW:
                yield "…" if offset is None else offset, cells
                offset = None if offset is None else offset + column
                cells, column = "", 0
        if box.size is None:
            if cells:
                yield "…" if offset is None else offset, cells
            start = "…" if offset is None else offset + column
            yield start, _cell(box, 2 * _ROW)
            offset, cells, column = None, "", 0
    if cells:
        yield "…" if offset is None else offset, cells


def _pieces(size: int, column: int) -> list[int]:
    """A field's bytes in the open row, in whole rows (drawn as one), and in a last row."""
    first = min(size, -column % _ROW)
    last = (size - first) % _ROW
    return [piece for piece in (first, size - first - last, last) if piece]
