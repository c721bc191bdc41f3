"""Reading text as people save it: UTF-8, UTF-16 or GBK, with any line ending."""

import codecs
import contextlib
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import BinaryIO

from . import limits
from .errors import TapewireError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GBK = "gb18030"  # which holds all of GBK
_GBK_CHARACTER = re.compile(rb"[\x81-\xfe][0-9]?[\x81-\xfe]")  # not an accent, then a letter
_CHINESE_IN_UTF8 = re.compile(rb"(?<![\x80-\xff])(?:[\xe3-\xe9\xef][\x80-\xbf]{2}){2}")
_ONLY_UTF8 = re.compile("[^\0-\u07ff]")
# A few Chinese words in GBK are valid UTF-8 too, where they are letters of two bytes.
TWO_BYTE_RUN = re.compile("[\xa1-\u07ff]{2,}")
# What an input method or a word processor puts in place of ASCII.
LOOKALIKE = re.compile(
    "[\xa0\u2002-\u200b\u2013\u2018\u2019\u201c\u201d\u202f\u2212"
    "\u3000-\u3002\u3010\u3011\ufeff\uff01-\uff5e]"
)


class NotText(ValueError):
    """The bytes are in no encoding that we read, or could be in two."""

    def __init__(self, reason: str, line: int) -> None:
        super().__init__(reason)
        self.line = line


def lookalike_name(character: str) -> str:
    name = unicodedata.name(character).lower().replace("fullwidth", "full-width")
    return f"{character!r} ({name})"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a text file's first bytes give away, if they do."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: our formats start with ASCII, so every other byte is zero.
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    return None


def decode_text(data: bytes) -> str:
    """A whole file, with `\\n` for every line ending. Raises NotText."""
    # Files that were joined have a byte-order mark where each began.
    return _Decoder(data).decode(data, final=True).replace("\n\ufeff", "\n")


def text_lines(stream: BinaryIO, name: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of a stream, as they arrive."""
    read = getattr(stream, "read1", stream.read)
    block = stream.read(4)
    decoder = _Decoder(block)
    pieces: list[str] = []
    number, waiting = 1, 0
    while True:
        if not decoder.encoding and not block.isascii() and not block.endswith((b"\n", b"\r")):
            block += stream.readline(limits.MIB)  # the encoding is judged by whole lines
        try:
            *ended, rest = decoder.decode(block, final=not block).split("\n")
        except NotText as error:
            raise TapewireError(f"{name}:{error.line}: {error}") from None
        for end in ended:
            yield number, "".join([*pieces, end]).removeprefix("\ufeff")
            number, pieces, waiting = number + 1, [], 0
        pieces.append(rest)
        waiting += len(rest)
        if waiting > limits.LINE_CHARACTERS:
            limit = limits.LINE_CHARACTERS
            raise TapewireError(f"{name}:{number}: the line is longer than {limit} characters")
        if not block:
            break
        block = read(limits.MIB)
    if waiting:
        yield number, "".join(pieces).removeprefix("\ufeff")


class _Decoder:
    """Without a mark, the first block that is not ASCII decides the encoding."""

    def __init__(self, head: bytes) -> None:
        self.encoding = marked_encoding(head)
        self._characters = codecs.getincrementaldecoder(self.encoding or "ascii")()
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._line = 1

    def decode(self, block: bytes, *, final: bool) -> str:
        if not self.encoding and not block.isascii():
            self.encoding = self._choose(block)
            self._characters = codecs.getincrementaldecoder(self.encoding)()
        if self.encoding == _GBK:
            self._refuse_mixture(block)
        try:
            text = self._newlines.decode(self._characters.decode(block, final), final)
        except UnicodeDecodeError as error:
            encoding = self.encoding if self.encoding in ("utf-16", "utf-32") else error.encoding
            before = error.object[: error.start].decode(encoding, "replace")
            raise self._error(before, "this is not UTF-8, UTF-16 or GBK text") from None
        self._line += text.count("\n")
        return text

    def _choose(self, block: bytes) -> str:
        text = _try_to_decode(block, "utf-8")
        if text is None:
            is_gbk = _GBK_CHARACTER.search(block) and _try_to_decode(block, _GBK) is not None
            return _GBK if is_gbk else "utf-8"
        if not _ONLY_UTF8.search(text) and _try_to_decode(block, "gb2312") is not None:
            for run in TWO_BYTE_RUN.finditer(text):
                if max(run[0]) > "\xff":  # accents and signs such as ±½ are the likelier reading
                    shown = run[0][:8]
                    raise self._error(
                        text[: run.start()],
                        f"this is {shown.encode().decode(_GBK)!r} in GBK and {shown!r} in UTF-8; "
                        "save the file as UTF-8 with a byte-order mark",
                    )
        return "utf-8"

    def _refuse_mixture(self, block: bytes) -> None:
        """Chinese in UTF-8 is often valid GBK, as other characters."""
        if not _CHINESE_IN_UTF8.search(block):
            return
        for index, line in enumerate(block.splitlines()):
            if _CHINESE_IN_UTF8.search(line) and _try_to_decode(line, "utf-8") is not None:
                reason = "this line is UTF-8 and others are not; save the file in one encoding"
                raise NotText(reason, self._line + index)

    def _error(self, before: str, reason: str) -> NotText:
        return NotText(reason, self._line + self._newlines.decode(before, True).count("\n"))


def _try_to_decode(data: bytes, encoding: str) -> str | None:
    """The bytes may end inside a character."""
    with contextlib.suppress(UnicodeDecodeError):
        return codecs.getincrementaldecoder(encoding)().decode(data)
    return None
