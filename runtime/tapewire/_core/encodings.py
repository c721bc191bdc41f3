"""What each encoding can do. Code asks these traits, and never compares an encoding's name.

Use `ENCODINGS[plan["encoding"]]` with a plan, and `protocol.traits` with the model.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

EncodingName = Literal["binary", "tagvalue", "table"]


class Traits(NamedTuple):
    # What a message's `extra` holds: the bytes after its last field, or unknown tags or columns.
    extra: Literal["bytes", "tags", "columns"]
    has_engine: bool = False
    # Fields lie at byte offsets, with text padded and in the spec's charset. So there are ctypes
    # layouts, a C header and a dissector, and a field can be read without decoding its frame.
    has_layouts: bool = False
    # A frame runs from tag 8 to a checksum in tag 10, with SOH after each value, and its id is
    # text. Otherwise `Frame` gives the offsets of its id and its length.
    tagged: bool = False
    takes_charset: bool = False  # a caller may choose it, for messages that name none
    may_be_log: bool = False  # frames are also found in the lines of a text file
    has_calls: bool = False  # a spec lists functions, each a request and a reply


# By the word that specs and plans use.
ENCODINGS: Mapping[str, Traits] = {
    "binary": Traits(extra="bytes", has_engine=True, has_layouts=True),
    "tagvalue": Traits(
        extra="tags", has_engine=True, tagged=True, takes_charset=True, may_be_log=True
    ),
    "table": Traits(extra="columns", has_calls=True),
}
