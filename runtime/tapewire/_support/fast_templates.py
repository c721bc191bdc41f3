"""FAST 1.1 sequences, templates, and the body that holds their messages."""

from __future__ import annotations

import io
from typing import Any

from .._core.errors import DecodeError, EncodeError, locate
from .constructs import (
    TOO_MANY_ITEMS,
    Construct,
    Stream,
    attribute,
    build,
    checked_items,
    inside,
    named,
    parse,
    read_items,
    remaining,
    within_budget,
    wrong_type,
)
from .fast import PresenceMap, UInt32
from .fast_fields import Plain

_OTHER_VERSION = "the body does not fit this spec's templates, and another version's may"


def _uses_map(subcon: Any) -> bool:
    return bool(subcon.uses_map) if hasattr(subcon, "uses_map") else _uses_map(subcon.subcon)


class Sequence(Construct):
    def __init__(self, length: Plain, item: Construct) -> None:
        super().__init__()
        self.length = length
        self.item = item
        self.uses_map = length.uses_map

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        offset, count = stream.tell(), parse(self.length, stream, context)
        if count is None:
            return None
        if count > remaining(stream):
            raise DecodeError(
                f"a count of {count} is more than the FAST body holds",
                offset=offset,
                expected=f"at least {count} more bytes",
                found=remaining(stream),
            )
        return read_items(count, lambda: parse(self.item, stream, context), context, offset)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        items = None if obj is None else checked_items(obj, context)
        build(self.length, None if items is None else len(items), stream, context)
        for index, item in enumerate(items or ()):
            with inside(f"[{index}]"):
                build(self.item, item, stream, context)


class Item(Construct):
    """A sequence's item. It has a presence map of its own if any of its fields needs one."""

    def __init__(self, cls: type[Any], *fields: Construct) -> None:
        super().__init__()
        self.cls = cls
        self.fields = named(fields)
        self.has_map = any(_uses_map(subcon) for _, subcon in self.fields)

    def read_fields(self, stream: Stream, context: Any, presence: PresenceMap) -> Any:
        values = {}
        for name, subcon in self.fields:
            context["_map"] = presence
            try:
                values[name] = parse(subcon, stream, context)
            except DecodeError as error:
                locate(error, name)
                raise
        presence.finish()
        return self.cls(**values)

    def write_fields(self, obj: Any, context: Any, presence: PresenceMap) -> bytes:
        stream = io.BytesIO()
        for name, subcon in self.fields:
            context["_map"] = presence
            with inside(name):
                build(subcon, attribute(obj, name), stream, context)
        return stream.getvalue()

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        presence = PresenceMap.read(stream) if self.has_map else PresenceMap()
        return self.read_fields(stream, context, presence)

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        if not isinstance(obj, self.cls):
            raise wrong_type(obj, self.cls.__name__)
        presence = PresenceMap()
        fields = self.write_fields(obj, context, presence)
        if self.has_map:
            presence.write(stream)
        stream.write(fields)


class Template(Item):
    """A FAST message. `Body` reads and writes its presence map and id."""


class Body(Construct):
    """FAST messages to the end of the stream, sharing one fresh dictionary."""

    def __init__(self, *templates: Template, always_id: bool = True) -> None:
        super().__init__()
        self.templates = templates
        self.by_id = {template.cls.ID: template for template in templates}
        self.always_id = always_id

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        context["_dictionary"] = {}
        messages: list[Any] = []
        template = self.templates[0]
        try:
            while remaining(stream):
                offset, presence = stream.tell(), PresenceMap.read(stream)
                if presence.take():
                    template = self._template(stream)
                elif messages and self.always_id:
                    reason = f"bytes without a template id follow template {template.cls.ID}"
                    raise DecodeError(reason, offset=offset)
                if not within_budget(context, 1):
                    raise DecodeError(TOO_MANY_ITEMS, offset=offset)
                messages.append(self._message(template, stream, context, presence))
        except DecodeError as error:
            error.reason += f"; {_OTHER_VERSION}"
            raise
        return messages

    def _template(self, stream: Stream) -> Template:
        offset, code = stream.tell(), UInt32.read(stream, False)
        if code not in self.by_id:
            expected = " or ".join(map(str, self.by_id))
            reason = f"unknown template {code}"
            raise DecodeError(reason, offset=offset, expected=expected, found=code)
        return self.by_id[code]

    @staticmethod
    def _message(template: Template, stream: Stream, context: Any, presence: PresenceMap) -> Any:
        try:
            return template.read_fields(stream, context, presence)
        except DecodeError as error:
            error.reason = f"in template {template.cls.ID}, {error.reason}"
            locate(error, "", template.cls.__name__)
            raise

    def _build(self, obj: Any, stream: Stream, context: Any, path: str) -> Any:
        context["_dictionary"] = {}
        previous = None
        for index, message in enumerate(checked_items(obj, context)):
            template = next((one for one in self.templates if isinstance(message, one.cls)), None)
            if template is None:
                names = " or ".join(one.cls.__name__ for one in self.templates)
                raise EncodeError(wrong_type(message, names).reason, field=f"[{index}]")
            presence = PresenceMap()
            presence.put(send_id := self.always_id or template is not previous)
            with inside(f"[{index}]"):
                fields = template.write_fields(message, context, presence)
            presence.write(stream)
            if send_id:
                UInt32.write(template.cls.ID, stream, False)
            stream.write(fields)
            previous = template
