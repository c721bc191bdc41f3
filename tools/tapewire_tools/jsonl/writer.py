"""Messages as JSON objects and lines."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from tapewire._core import times
from tapewire._core.codec import Codec
from tapewire._core.model import Code, Field, Record
from tapewire._core.text import TWO_BYTE_RUN
from tapewire._core.values import format_scaled
from tapewire._support.messages import UnknownMessage

MASKED = "***"
_encoder = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def dump_line(value: object) -> bytes:
    """Bytes that were invalid in their charset are lone surrogates here, and become escapes."""
    text = _encoder.encode(value)
    if not text.isascii():  # escaped, these cannot be taken for GBK when the file is read
        text = TWO_BYTE_RUN.sub(lambda run: json.dumps(run[0])[1:-1], text)
    return text.encode("utf-8", "backslashreplace") + b"\n"


def code_object(code: Code, names: Mapping[Code, str]) -> object:
    if code in names:
        return names[code]
    # An unknown code that is spelled like a name must not be read back as that member.
    return {"code": code} if code in names.values() else code


class JsonWriter:
    def __init__(self, codec: Codec, *, raw: bool = False, mask_secrets: bool = False) -> None:
        self._records = codec.model.by_name
        self._raw = raw
        self._mask_secrets = mask_secrets
        self._extra = codec.model.traits.extra
        self._names = {
            enum.name: {member.code: member.name for member in enum.members}
            for enum in codec.model.enums
        }

    def to_object(self, message: Any) -> dict[str, Any]:
        if isinstance(message, UnknownMessage):
            return {"_type": "UnknownMessage", "_id": message.id, "data": message.data.hex()}
        record = self._records[type(message).__name__]
        result = {"_type": record.name, "_id": record.id, **self._fields(record, message)}
        if self._extra == "columns":
            result |= self._beside_rowset(message)
        elif extra := getattr(message, "extra", None):
            tagged = self._extra == "tags"
            result["extra"] = [[tag, data.hex()] for tag, data in extra] if tagged else extra.hex()
        if order := getattr(message, "tag_order", None):
            result["tag_order"] = list(order)
        return result

    def _beside_rowset(self, message: Any) -> Iterator[tuple[str, Any]]:
        """What a rowset holds beside its fields. Either part may have a password in it."""
        masked = self._mask_secrets
        if message.extra:
            yield (
                "extra",
                [
                    {
                        "name": one.name,
                        "type": one.type,
                        "cells": MASKED if masked else list(one.cells),
                    }
                    for one in message.extra
                ],
            )
        if message.as_sent is not None and not masked:
            yield "as_sent", message.as_sent.hex()

    def _fields(self, record: Record, item: Any) -> dict[str, Any]:
        result = {}
        for field in record.stored_fields:
            value = getattr(item, field.name)
            if field.secret and self._mask_secrets and value is not None:
                result[field.name] = MASKED
            elif not field.reserved or (any(value) if isinstance(value, bytes) else value != 0):
                result[field.name] = self._value(field, value, item)
        return result

    def _value(self, field: Field, value: Any, item: Any) -> Any:
        kind = field.kind
        if value is None:
            return None
        if kind == "int" or kind == "text":
            return self._scalar(field, value, item)
        if kind == "group" and field.item:
            return [self._value(field.item, one, item) for one in value]
        if kind == "group":
            assert field.record
            return [self._fields(field.record, one) for one in value]
        if kind == "switch":
            return self._fields(self._records[type(value).__name__], value)
        if kind == "fast":
            return [self.to_object(one) for one in value]
        form = field.scalar.json
        if form == "hex":
            return value.hex()
        # JSON has no number for an infinity or a NaN.
        return value if form == "float" and math.isfinite(value) else str(value)

    def _scalar(self, field: Field, value: Any, item: Any) -> Any:
        if self._raw:
            return field.flag[value] if field.flag and isinstance(value, bool) else value
        if field.time:
            return times.to_iso(value, field.time, field.zone) or value
        scale, enum = field.scale, field.enum
        if field.by:
            scale, enum = field.meaning_for(getattr(item, field.by))
        if scale is not None:
            return format_scaled(value, scale)
        return code_object(value, self._names[enum.name]) if enum else value
