"""The walker of binary frames."""

import io
from collections.abc import Sequence
from typing import Any

from tapewire._core.codec import Codec
from tapewire._core.errors import DecodeError
from tapewire._core.model import Field
from tapewire._core.words import counted
from tapewire._support import binary_fields as binary
from tapewire._support.binary_frames import BinaryCodec, FrameChecksum
from tapewire._support.constructs import Construct, remaining

from .spans import SpanWriter, Stop, join
from .values import raw_text

Constructs = Sequence[tuple[str, Construct]]


def walk(codec: Codec, out: SpanWriter) -> None:
    reference, frame = codec.reference, codec.model.frame
    assert isinstance(reference, BinaryCodec)
    has_id = len(out.data) >= frame.id_offset + frame.id_size
    message = reference.by_id.get(reference.framing.id_of(out.data)) if has_id else None
    body_end = out.size - frame.trailer_size if out.size else len(out.data)
    walker = FieldWalker(out, body_end)
    try:
        if message:
            out.record = codec.model.by_name[message.cls.__name__]
            walker.fields(out.record.fields, message.fields, "")
        else:
            # What every message starts with: the header, or with none, all up to the id.
            model = codec.model.messages[0]
            shared = len(frame.header) or [field.role for field in model.fields].index("id") + 1
            assert model.id is not None
            walker.fields(model.fields[:shared], reference.by_id[model.id].fields, "")
        if out.size and remaining(walker.stream):
            path, words = ("(extra)", "after the last known field") if message else ("(body)", "")
            raw = counted(remaining(walker.stream), "bytes")
            out.add(walker.end, path, raw=raw, meaning=words)
    except Stop:
        if out.size != len(out.data) or out.position > body_end:
            raise
        out.skip(body_end)
        if out.may_hide_secret:  # a length that is too small puts the trailer inside the body
            raise
    if out.size and out.position == body_end:
        FieldWalker(out, out.size).fields(frame.trailer, reference.trailer, "")


class FieldWalker:
    """Describes fields from the writer's position on, in bytes that should reach to `end`."""

    def __init__(self, out: SpanWriter, end: int) -> None:
        self.out = out
        self.end = min(end, len(out.data))
        self.stream = io.BytesIO(out.data[:end])
        self.stream.seek(out.position)
        self._start = out.position
        self._cut = out.cut and (end > len(out.data) or not out.size)

    def fields(self, fields: Sequence[Field], constructs: Constructs, path: str) -> None:
        earlier: dict[str, Any] = {}
        for field, (_, subcon) in zip(fields, constructs, strict=False):
            if isinstance(subcon, binary.Trailing):
                if not remaining(self.stream) and not self._cut:
                    return
                subcon = subcon.subcon
            self._field(field, subcon, join(path, field.name), earlier)

    def _field(self, field: Field, subcon: Construct, path: str, earlier: dict[str, Any]) -> None:
        if isinstance(subcon, binary.Group):
            self._group(field, subcon, path)
        elif isinstance(subcon, binary.Choice):
            case = field.case_for(earlier[subcon.by])
            if case and case.record:
                self.fields(case.record.fields, subcon.cases[case.codes[0]].fields, path)
        elif field.prefix:
            self._with_length(field, subcon, path, earlier)
        elif field.role:
            self._computed(field, subcon, path)
        else:
            value = self._read(subcon, path, secret=field.secret)
            self.out.value(self.stream.tell(), path, field, value, earlier)

    def _read(self, subcon: Construct, path: str, *, secret: bool = False) -> Any:
        try:
            return binary.read(subcon, self.stream, {})
        except DecodeError as error:
            if self._cut:
                self.out.stop_at_cut(path, secret=secret)
            self.out.fault(self.end, path, error, secret=secret)
            raise Stop from None

    def _group(self, field: Field, group: binary.Group, path: str) -> None:
        count = group.count
        if not isinstance(count, int):
            count = self._read(count, f"{path} (count)")
            self.out.add(self.stream.tell(), f"{path} (count)", raw=str(count))
        for index in range(count):
            if field.item:
                self._field(field.item, group.item, f"{path}[{index}]", {})
            else:
                assert field.record and isinstance(group.item, binary.Fields)
                self.fields(field.record.fields, group.item.fields, f"{path}[{index}]")

    def _with_length(self, field: Field, subcon: Any, path: str, earlier: dict[str, Any]) -> None:
        start, blob = self.stream.tell(), getattr(subcon, "subcon", subcon)
        length = self._read(blob.count, f"{path} (length)")
        self.out.add(self.stream.tell(), f"{path} (length)", raw=str(length))
        self.stream.seek(start)
        value = self._read(subcon, path, secret=field.secret)
        self.out.value(self.stream.tell(), path, field, value, earlier)

    def _computed(self, field: Field, subcon: Any, path: str) -> None:
        # Read without the wrapper, so that a wrong constant does not hide what follows it.
        out, value, problem = self.out, self._read(subcon.subcon, path), ""
        if isinstance(subcon, FrameChecksum):
            due = subcon.of(out.data[: self._start])
            words, problem = ("correct", "") if value == due else ("", f"wrong: {due} is due")
        elif isinstance(subcon, binary.Length):
            words = f"a frame of {counted(value + subcon.bias, 'bytes')}"
        elif isinstance(subcon, binary.Id):
            words = out.record.name if out.record else "unknown type"
        else:
            words = "constant"
            problem = "" if value == field.const else f"wrong: {raw_text(field.const)} is due"
        out.add(self.stream.tell(), path, raw=raw_text(value), meaning=words, problem=problem)
