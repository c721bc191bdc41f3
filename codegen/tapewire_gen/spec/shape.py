"""Which keys a spec may have, and the form of their values. Meaning is checked in `resolve`."""

from __future__ import annotations

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    model_validator,
)

from tapewire._core.encodings import EncodingName
from tapewire._core.model import Operator, Place
from tapewire._core.yaml_nodes import Map, Text


def parse_integer(text: str) -> int:
    """Decimal, leading zeros and all, or hexadecimal after 0x."""
    if re.fullmatch(r"[-+]?[0-9]{1,30}", text):
        return int(text)
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,30}", text):
        return int(text, 16)
    raise ValueError("a whole number")


def _integer(value: object) -> int:
    return parse_integer(value if isinstance(value, str) else "")


Integer = Annotated[int, BeforeValidator(_integer)]
Scalar = str  # text that a declared type interprets later
Scalars = Annotated[
    list[Scalar],
    Field(min_length=1),
    BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value,
        json_schema_input_type=Scalar | list[Scalar],
    ),
]
TimeFormat = Literal[
    "YYYYMMDDhhmmssSSS",
    "YYYYMMDDhhmmss",
    "YYYYMMDD",
    "hhmmss",
    "hhmmssSS",
    "hhmmssSSS",
    "midnight_s",
    "midnight_ms",
    "midnight_us",
    "midnight_ns",
    "unix_s",
    "unix_ms",
    "unix_us",
    "unix_ns",
    "utc_timestamp",
]
Purpose = Literal[
    "security",
    "time",
    "channel",
    "sequence",
    "last_sequence",
    "stream_sequence",
    "last_stream_sequence",
    "type_sequence",
    "frame_sequence",
    "category",
]


class Shape(BaseModel):
    """A mapping of a spec, which keeps its node so that later problems have a place."""

    model_config = ConfigDict(extra="forbid", defer_build=True)
    shorthand: ClassVar[str | None] = None  # the key that plain text stands for
    _node: Map = PrivateAttr()

    @model_validator(mode="wrap")
    @classmethod
    def _keep_node(cls, node: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if cls.shorthand and isinstance(node, Text):
            text, node = node, Map(node.place)
            node.put(cls.shorthand, text, text.place)
        shape = handler(node)
        shape._node = node
        return shape

    def at(self, *path: str) -> Place:
        """Where the value at `path` was written, or the nearest value that holds it."""
        node: object = self._node
        place = self._node.place
        for key in path:
            if isinstance(node, Map) and key in node:
                node = node[key]
                place = node.place
        return place

    def key_at(self, *path: str) -> Place:
        """Where the last key of `path` was written."""
        node: object = self._node
        for key in path[:-1]:
            node = node.get(key) if isinstance(node, Map) else None
        if isinstance(node, Map) and path[-1] in node:
            return node.key_places[path[-1]]
        return self.at(*path)

    @property
    def given(self) -> list[str]:
        return list(self._node)


class DocShape(Shape):
    shorthand = "en"
    en: Scalar = ""
    zh: Scalar = ""


class Documented(Shape):
    doc: DocShape | None = None


class ConstantShape(Documented):
    shorthand = "value"
    value: Integer


class MemberShape(Documented):
    shorthand = "name"
    name: str
    c_name: str = ""


class EnumShape(Documented):
    type: str
    values: dict[str, MemberShape]
    c_name: str = ""
    change: dict[str, MemberShape] = {}
    drop: list[Scalar] = []


class FlagShape(Shape):
    true: Scalar
    false: Scalar


class BitsShape(Documented):
    shorthand = "bits"
    bits: Scalar
    type: str | None = None


class TypeShape(Documented):
    shorthand = "type"
    type: str | None = None
    scale: Annotated[Integer, Field(ge=0, le=18)] | None = None
    time: TimeFormat | None = None
    zone: str | None = None
    flag: FlagShape | None = None
    markers: dict[str, Scalar] = {}
    bits: dict[str, BitsShape] = {}
    secret: bool = False
    unicode: bool = False
    terminated: bool = False


class DependsShape(Shape):
    by: str
    cases: dict[str, list[Scalar]]


class OperatorShape(Shape):
    operator: Operator | None = None
    initial: Scalar | None = None
    key: Scalar | None = None


Tag = Annotated[Integer, Field(ge=1, le=999_999_999)]


class FieldShape(TypeShape, OperatorShape):
    default: Scalar | None = None
    optional: bool = False
    reserved: bool = False
    const: Scalar | None = None
    c_name: str = ""
    depends: DependsShape | None = None

    include: str | None = None
    prefix: str = ""
    count: Scalar | None = None
    fields: dict[str, FieldShape] | None = None
    item: str | None = None
    length: Scalar | None = None
    switch: str | None = None
    cases: dict[str, list[Scalar]] = {}

    role: Literal["id", "body_length", "frame_length", "checksum", "charset"] | None = None
    plus: Annotated[Integer, Field(ge=-255, le=255)] = 0
    algorithm: Literal["sum8", "xor8", "crc32"] | None = None
    covers: Literal["frame", "body"] = "frame"

    tag: Tag | None = None
    templates: list[str] | None = None
    exponent: OperatorShape | None = None
    mantissa: OperatorShape | None = None
    optional_items: bool = False


class FlatShape(Shape):
    group: str
    columns: dict[str, str]
    where: dict[str, Scalar] = {}
    level: str | None = None
    first_level: Integer = 1
    depth: Annotated[Integer, Field(ge=1, le=1000)] | None = None
    default_level: Integer | None = None
    null_if_zero: list[str] = []


class BlockShape(Documented):
    fields: dict[str, FieldShape] = {}
    c_name: str = ""
    keys: dict[Purpose, str] = {}
    flat: dict[str, FlatShape] = {}
    change: dict[str, FieldShape] = {}
    drop: list[str] = []


class MessageShape(BlockShape):
    id: Scalar


class TemplateShape(MessageShape):
    reset: bool | None = None


class FunctionShape(Documented):
    id: Scalar
    kind: Literal["login", "query", "command"]
    admin: bool = False
    asynchronous: bool = False
    request: dict[str, FieldShape] = {}
    reply: dict[str, FieldShape] = {}


class IdRangeShape(Documented):
    first: Integer
    last: Integer
    push: bool = False


class CallsShape(Shape):
    serial: str
    reply_to: str
    status: str | None = None
    user: str | None = None
    result: dict[str, FieldShape]
    user_column: str | None = None
    alert: Annotated[Integer, Field(le=-1)] | None = None
    ranges: dict[str, IdRangeShape] = {}


class FrameShape(Shape):
    header: dict[str, FieldShape] = {}
    trailer: dict[str, FieldShape] = {}
    max_size: Annotated[Integer, Field(ge=1)] | None = None
    opaque: dict[str, Scalar] = {}
    begin_string: Scalar | None = None


class TextShape(Shape):
    charset: Literal["utf-8", "gbk", "gb18030", "ascii", "latin-1"] = "utf-8"
    pad: Literal["space", "nul"] = "space"
    terminated: bool = False


class FastShape(Shape):
    template_id: Literal["always", "on_change"] = "always"


Section = Literal["constants", "types", "enums", "blocks", "messages", "templates", "functions"]


class SpecShape(Documented):
    protocol: str
    title: Scalar = ""
    version: Scalar = ""
    encoding: EncodingName
    byte_order: Literal["big", "little"] | None = None
    text: TextShape | None = None
    frame: FrameShape | None = None
    fast: FastShape | None = None
    calls: CallsShape | None = None
    c_prefix: str = ""
    evidence: list[DocShape] = []
    errata: list[DocShape] = []
    examples: dict[str, dict[str, Scalars]] = {}

    extends: str | None = None
    remove: dict[Section, list[str]] = {}
    uses: str | None = None

    constants: dict[str, ConstantShape] = {}
    types: dict[str, TypeShape] = {}
    enums: dict[str, EnumShape] = {}
    blocks: dict[str, BlockShape] = {}
    messages: dict[str, MessageShape] = {}
    templates: dict[str, TemplateShape] = {}
    functions: dict[str, FunctionShape] = {}
