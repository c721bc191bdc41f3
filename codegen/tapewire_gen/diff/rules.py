"""What `diff` can find. A test compares this with the table in docs/guides/spec-changes.md."""

import enum
from typing import Literal

# wire: a codec of one version misreads or refuses what the other sends.
# code: the bytes read the same, but a program or a query may need an edit.
Category = Literal["wire", "code", "compatible"]
CATEGORIES: tuple[Category, ...] = ("wire", "code", "compatible")


@enum.unique
class Rule(enum.Enum):
    """A rule's id is its name."""

    def __init__(self, category: Category, purpose: str) -> None:
        self.category = category
        self.purpose = purpose

    ENCODING_CHANGED = "wire", "The protocol has another encoding"
    BYTE_ORDER_CHANGED = "wire", "Numbers have the other byte order"
    TEXT_CHANGED = "wire", "Text has another charset or padding"
    FRAMING_CHANGED = "wire", "The length, begin string or template ids follow another rule"
    CHECKSUM_CHANGED = "wire", "The checksum has another algorithm, or covers other bytes"
    MAX_SIZE_LOWERED = "wire", "Frames that were allowed are now too large"
    TYPE_SIZE_CHANGED = "wire", "With no length on the wire, a type's size is new, gone or other"
    MESSAGE_ID_CHANGED = "wire", "A message or template has another id"
    BODY_TEMPLATES_CHANGED = "wire", "A FAST body holds other templates, or starts with another"
    FIELD_MOVED = "wire", "A field has another place among its neighbours"
    FIELD_INSERTED = "wire", "A new field moves the bytes after it"
    FIELD_REQUIRED_ADDED = "wire", "A new field is required, so older frames are refused"
    FIELD_REMOVED = "wire", "A field that the other side counts on is gone"
    FIELD_TYPE_CHANGED = "wire", "A field has another type, size, count, role or constant"
    FIELD_OPTIONAL_CHANGED = "wire", "A required field is now optional, or the reverse"
    FIELD_TAG_CHANGED = "wire", "A tag=value field has another tag or length tag"
    RESERVED_RESIZED = "wire", "There are more or fewer reserved bytes"
    SCALE_CHANGED = "wire", "A number has other implied decimal places"
    TIME_CHANGED = "wire", "A time has another format or zone"
    CODE_MEANING_CHANGED = "wire", "A code of an enum or flag stands for something else"
    MARKER_CHANGED = "wire", "Another wire value has a special meaning"
    BITS_MOVED = "wire", "Named bits have another position or width"
    SELECTOR_CHANGED = "wire", "Another field selects the case or the meaning"
    OPERATOR_CHANGED = "wire", "A FAST field has another operator, initial value or shared entry"
    CONSTANT_CHANGED = "wire", "A constant has another value"
    CALLS_CHANGED = "wire", "Replies, results or pushes are told by other fields or numbers"
    OTHER_CHANGE = "wire", "Something differs that no other rule shows to be harmless"

    PROTOCOL_REMOVED = "code", "A spec is gone, or its package has another name"
    MESSAGE_REMOVED = "code", "A message or template is gone"
    CLASS_RENAMED = "code", "A message, template, item or enum has another name"
    FIELD_RENAMED = "code", "A field has another name, with the same place and type or tag"
    FIELD_OPTIONAL_REMOVED = "code", "An optional field is gone, and its bytes go to `extra`"
    FIELD_FORM_CHANGED = "code", "A value gains or loses its enum, flag or time"
    DEFAULT_CHANGED = "code", "A field's default is gone, or is another value"
    CODE_RENAMED = "code", "A code has another name and the same description"
    NAME_REMOVED = "code", "An enum, code, constant, marker, named bit or case is gone"
    VIEW_CHANGED = "code", "An entry of `keys` or `flat` is gone or different"
    FUNCTION_CHANGED = "code", "A function is of another kind, or now for administrators only"
    C_NAME_CHANGED = "code", "Something has another name in the C layouts"

    PROTOCOL_ADDED = "compatible", "There is a new spec"
    MESSAGE_ADDED = "compatible", "There is a new message or template"
    FIELD_OPTIONAL_ADDED = "compatible", "A new optional field, which older codecs keep in `extra`"
    RESERVED_USED = "compatible", "A new field takes reserved bytes, and nothing moves"
    TAGS_REORDERED = "compatible", "Tags outside groups, or columns, are listed in another order"
    NAME_ADDED = "compatible", "A new enum, code, constant, named bit, case, default or view"
    MAX_SIZE_RAISED = "compatible", "Larger frames are allowed"
    NOTE_CHANGED = "compatible", "A description, `secret`, or a FAST field's tag differs"
