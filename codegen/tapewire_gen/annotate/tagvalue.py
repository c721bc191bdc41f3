"""The walker of tag=value frames. Each pair stands on its own, so it goes on after a bad one."""

import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tapewire._core.checksums import sum8
from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.model import Field
from tapewire._core.words import counted
from tapewire._support.constructs import parse
from tapewire._support.fast_templates import Body
from tapewire._support.tagvalue import SOH, Fields, Group, Tag
from tapewire._support.tagvalue_frames import TagValueCodec

from .fast import BodyWalker
from .spans import SpanWriter, Stop, holds_secret, join
from .values import raw_text

_TAG = re.compile(rb"([1-9][0-9]{0,8})=")
_ENVELOPE = {8: "begin_string", 9: "body_length", 35: "msg_type", 10: "checksum"}


@dataclass
class _Item:
    """Where a message or a group has got to."""

    path: str
    earlier: dict[str, Any]
    count: int = 0
    group: str = ""


class _Known(NamedTuple):
    field: Field
    tag: Tag
    item: _Item
    starts_item: bool
    holds: _Item | None  # for a group


def _known(fields: Sequence[Field], constructs: Fields, item: _Item) -> Iterator[_Known]:
    for index, (field, (_, tag)) in enumerate(zip(fields, constructs.fields, strict=False)):
        inner = _Item(field.name, {}, group=field.name) if field.record else None
        yield _Known(field, tag, item, bool(item.group) and not index, inner)
        if field.record and inner and isinstance(tag, Group):
            yield from _known(field.record.fields, tag.item, inner)


def walk(codec: Codec, out: SpanWriter) -> None:
    _Walker(codec, out).walk()


class _Walker:
    def __init__(self, codec: Codec, out: SpanWriter) -> None:
        model, reference = codec.model, codec.reference
        assert isinstance(reference, TagValueCodec)
        self._out, self._data = out, out.data
        stated = re.search(rb"\x0135=([^\x01]*)\x01", out.data)
        message = reference.by_id.get(stated[1].decode("latin-1")) if stated else None
        if message:
            out.record = model.by_name[message.cls.__name__]
            fields = out.record.fields
        else:
            fields, message = model.frame.header, reference.by_id[model.messages[0].id]
        self._known = {one.tag.tag: one for one in _known(fields, message, _Item("", {}))}
        self._lengths = {one.tag.length: one for one in self._known.values() if one.tag.length}
        # A password stays one in a message that should not have it.
        self._secrets = {f.tag for record in model.records for f in record.fields if f.secret}
        self._guarded = not out.record or holds_secret(out.record)
        self._context = {"_charset": model.charset}
        for one in self._known.values():
            named = one.tag.names_charset and re.search(
                rb"\x01%d=([^\x01]*)\x01" % one.tag.tag, out.data
            )
            if named:
                self._context["_charset"] = named[1].decode("latin-1")
        self._announced: tuple[int, int] | None = None  # a data tag and its length

    def walk(self) -> None:
        out, data = self._out, self._data
        while out.position < len(data):
            announced, self._announced = self._announced, None
            match = _TAG.match(data, out.position)
            if not match:
                self._stray()
                continue
            tag, start = int(match[1]), match.end()
            end = data.find(SOH, start)
            if announced and announced[0] == tag:
                end = start + announced[1]
            if tag in self._known:
                self._field(self._known[tag], start, end)
            else:
                self._other(tag, start, end)
            if tag == 10 and not out.size:  # the length was of no use, and a next frame may follow
                out.data = data[: out.position]
                return

    def _stray(self) -> None:
        end = self._data.find(SOH, self._out.position) + 1
        if not end and self._out.cut:
            self._out.stop_at_cut("(tag)", secret=self._guarded)
        problem = "a field must start with a tag number and ="
        self._out.add(end or len(self._data), "(no tag)", secret=self._guarded, problem=problem)

    def _require_whole(self, end: int, path: str, *, secret: bool) -> None:
        if not 0 <= end < len(self._data):
            self._out.stop_at_cut(path, secret=secret)

    def _other(self, tag: int, start: int, end: int) -> None:
        """The envelope, the length of a data field, or a tag that the message does not have."""
        out, owner, secret = self._out, self._lengths.get(tag), tag in self._secrets
        path = f"{join(owner.item.path, owner.field.name)} (length)" if owner else "(unknown tag)"
        path = _ENVELOPE.get(tag, path)
        self._require_whole(end, path, secret=secret)
        text = self._data[start:end].decode("ascii", "surrogateescape")
        raw, words, problem = raw_text(text), "", ""
        if (owner or tag == 9) and re.fullmatch("[0-9]{1,9}", text):
            raw = text
            self._announced = (owner.tag.tag, int(text)) if owner else None
            words = "" if owner else f"a frame of {counted(end + 8 + int(text), 'bytes')}"
        elif tag == 35:
            words = out.record.name if out.record else "unknown type"
        elif tag == 10:
            due = f"{sum8(self._data[: out.position]):03}"
            words, problem = ("correct", "") if text == due else ("", f"wrong: {due} is due")
        # A lost SOH runs a password into the pair before it.
        secret = secret or self._swallows_secret(start, end)
        secret = secret or (path == "(unknown tag)" and out.may_hide_secret)
        note = f"tag {tag}"
        out.add(end + 1, path, secret=secret, raw=raw, meaning=words, note=note, problem=problem)

    def _swallows_secret(self, start: int, end: int) -> bool:
        return any(b"%d=" % tag in self._data[start:end] for tag in self._secrets if tag)

    def _field(self, known: _Known, start: int, end: int) -> None:
        out, (field, tag, item, _, holds) = self._out, known
        if known.starts_item:
            item.path, item.earlier, item.count = f"{item.group}[{item.count}]", {}, item.count + 1
        path, note = join(item.path, field.name), f"tag {tag.tag}"
        if isinstance(tag.value, Body):
            out.add(start, path, meaning="FAST messages", note=note)
            self._fast(field, tag.value, path, len(self._data) + 1 if end < 0 else end)
            return
        if holds:
            holds.group, holds.count, path = path, 0, f"{path} (count)"
        secret = field.secret or self._swallows_secret(start, end)
        self._require_whole(end, path, secret=secret)
        try:
            value = parse(tag.value, io.BytesIO(self._data[start:end]), self._context)
        except DecodeError as error:
            out.fault(end + 1, path, error, secret=secret)
            return
        if secret:
            out.add(end + 1, path, secret=True, note=note)
            return
        index = out.value(end + 1, path, field, value, item.earlier, note)
        if field.scale:  # the wire has the decimal point, and the integer is ours
            out.amend(index, raw=self._data[start:end].decode())

    def _fast(self, field: Field, body: Body, path: str, end: int) -> None:
        out = self._out
        with contextlib.suppress(Stop):
            BodyWalker(out, end).walk(field, body, path)
        out.skip(min(end, len(self._data)))
        if out.position == end < len(self._data) and self._data[end] == SOH[0]:
            out.add(end + 1, f"{path} (end)", note="SOH")
