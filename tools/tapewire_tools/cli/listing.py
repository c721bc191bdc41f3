"""Messages as a listing in columns, for people. Nothing from the wire can act on the screen."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich.cells import cell_len

from tapewire._core.codec import Codec
from tapewire._core.model import Record

from ..jsonl.writer import JsonWriter

_LONGEST_VALUE = 200
_INDENT = " " * 4


def escaped(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Rows under a heading, with the columns of numbers set to the right."""
    columns = []
    for column in zip(*rows, strict=True):
        width = max(map(cell_len, column))
        numeric = all(not cell.strip("0123456789.,-") for cell in column[1:])
        gaps = [" " * (width - cell_len(cell)) for cell in column]
        columns.append([g + c if numeric else c + g for c, g in zip(column, gaps, strict=True)])
    return ("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{' '.join(map(_shown, value))}]"
    if isinstance(value, dict):
        return f"{{{' '.join(_pairs(value))}}}"
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    text = escaped(value[:_LONGEST_VALUE])
    if len(value) > _LONGEST_VALUE:
        text += f"... ({len(value):,} characters)"
    return f'"{text}"' if not value or " " in value else text


def _pairs(values: dict[str, Any]) -> list[str]:
    return [f"{name}={_shown(value)}" for name, value in values.items() if value is not None]


class Listing:
    """A row a message: its type, time and security, then its other fields, then its groups."""

    def __init__(self, codec: Codec, *, raw: bool, width: int) -> None:
        self._json = JsonWriter(codec, raw=raw, mask_secrets=True)
        self._records = codec.model.by_name
        self._width = width
        self._widths = [0, 0, 0]
        self._started = False

    def lines(self, messages: Iterable[Any]) -> Iterator[str]:
        rows = [self._split(self._json.to_object(message)) for message in messages]
        if rows and not self._started:
            self._started = True
            rows.insert(0, (["TYPE", "TIME", "SECURITY"], None))
        for cells, _ in rows:
            self._widths = list(map(max, self._widths, map(cell_len, cells)))
        for cells, values in rows:
            padded = (c + " " * (w - cell_len(c)) for c, w in zip(cells, self._widths, strict=True))
            start = "  ".join(padded) + " "
            yield from self._body(start, values) if values is not None else [f"{start} FIELDS"]

    def _split(self, values: dict[str, Any]) -> tuple[list[str], dict[str, Any] | None]:
        name, code = values.pop("_type"), values.pop("_id")
        values.pop("tag_order", None)
        record: Record | None = self._records.get(name)
        if record is None:  # nobody can tell whether its bytes hold a password
            return [name, "", ""], {"id": code, "bytes": len(values["data"]) // 2}
        keys = (record.key("time"), record.key("security"))
        return [name, *(_shown(values.pop(key.name, None)) if key else "" for key in keys)], values

    def _body(self, line: str, values: dict[str, Any]) -> Iterator[str]:
        values = _flattened(values)
        groups = {name: items for name, items in values.items() if _is_group(items)}
        used = cell_len(line)
        for pair in _pairs({name: value for name, value in values.items() if name not in groups}):
            size = 1 + cell_len(pair)
            if used + size > self._width and line.strip():
                yield line.rstrip()
                line, used = _INDENT[1:], len(_INDENT) - 1
            line, used = f"{line} {pair}", used + size
        yield line.rstrip()
        for name, items in groups.items():
            yield f"{_INDENT}{name}:"
            yield from (2 * _INDENT + row for row in _group_rows(items))


def _flattened(values: dict[str, Any]) -> dict[str, Any]:
    """With the fields of a switch's case in place of the case."""
    result: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, dict):
            result |= {f"{name}.{inner}": item for inner, item in _flattened(value).items()}
        else:
            result[name] = value
    return result


def _is_group(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _group_rows(items: list[dict[str, Any]]) -> Iterator[str]:
    names = dict.fromkeys(key for item in items for key in item if item[key] is not None)
    return aligned([list(names), *([_shown(item.get(name)) for name in names] for item in items)])
