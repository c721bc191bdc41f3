"""Tag=value logs as people keep them: a stand-in for SOH, and other text around each message."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

from tapewire._core import limits
from tapewire._core.checksums import sum8, tag_10_fits
from tapewire._core.text import marked_encoding

from ..capture.blocks import NO_TIME, Block, BlockBuilder, Loss

SOH = b"\x01"
# The ways of writing SOH that are sure to be it. Any other few signs must come again before tag 35.
STAND_INS = (
    r"\x01|\||\^A|␁|[<\[({]?SOH[>\])}]?|\\{1,2}(?:x01|u0001|0?0?1)|%01|#001|&#x?0?1;|<(?:0x)?0?1>"
)
_SURE = STAND_INS.encode()
_START = re.compile(
    rb"8=[A-Z]{3,8}?[.0-9A-Z]{0,12}?(?:(%b)9=|([^0-9A-Za-z=\r\n]{1,6})9=(?=[0-9*xX#?]*\2 ?35=))"
    rb"([0-9]{0,9})" % _SURE
)
_LONGEST_START = 48
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_DAMAGED = re.compile(rb"(?:%b)(?:35=|10=[0-9]{3})" % _SURE)
_MASKED_CHECKSUM = rb"10=[0-9*xX#?]{1,3}"
_UNSEALED = re.compile(rb"(8=[^\x01]*\x019=)[^\x01]*\x01(.*\x01)%b\x01" % _MASKED_CHECKSUM, re.S)
_REST_OF_LINE = re.compile(rb"[^\x00-\x08\r\n]*[\r\n]")
_TRAILER = re.compile(rb"\x0110=[0-9]{3}\x01")
_OPEN_TRAILER = re.compile(rb"\x0110=(?:[0-9]{3}|[*xX#?]{1,3}\x01?)[^\x00-\x08\r\n]*[\r\n]")
_LINE_END = re.compile(rb"\r\n?|\n")
_RESAVINGS = (("utf-8", "gb18030"), ("gb18030", "utf-8"))
_TRAILER_SIZE = len(b"\x0110=000")


def _separator(start: re.Match[bytes]) -> bytes:
    return start[1] or start[2]


def is_log(head: bytes, *, verify: bool = True) -> bool:
    if encoding := marked_encoding(head):
        head = head.decode(encoding, "replace").encode()
    start = _START.search(head)
    if not start or _BINARY.search(head, 0, start.start()):
        return False
    # A raw stream that starts in mid-frame has SOH before its first whole one.
    if _separator(start) != SOH or encoding or start.start() or not verify:
        return True
    end = start.end() + int(start[3] or 0) + _TRAILER_SIZE + 1
    trailer = _TRAILER.search(head, start.end())
    if trailer and not _TRAILER.fullmatch(head, end - _TRAILER_SIZE - 1, end):
        end = trailer.end()  # in another charset than the wire's, the stated length is off
    if _TRAILER.fullmatch(head, end - _TRAILER_SIZE - 1, end):
        return head[end : end + 1].isspace() or bool(_REST_OF_LINE.match(head, end))
    return bool(_OPEN_TRAILER.search(head, start.end()))


def _restore(text: bytes, separator: bytes, *, verify: bool) -> bytes:
    """The frame behind a logged message. Where there is a choice, the checksum makes it."""
    plain = text.replace(separator, SOH) + SOH
    if tag_10_fits(plain):
        return plain
    # A value may hold the stand-in itself.
    choices = [plain, re.sub(re.escape(separator) + rb"(?=[0-9]+=)", SOH, text) + SOH]
    # An editor may have saved the log in another charset than the wire's.
    for frame, (saved, sent) in itertools.product(choices[:], _RESAVINGS):
        with contextlib.suppress(UnicodeError):
            choices.append(frame.decode(saved).encode(sent))
    return next(filter(tag_10_fits, choices), plain if verify else _resealed(choices[1]))


def _resealed(frame: bytes) -> bytes:
    """With the length and checksum that its values now have. One that is cut short stays bad."""
    if not (parts := _UNSEALED.fullmatch(frame)):
        return frame
    start = b"%b%d\x01%b" % (parts[1], len(parts[2]), parts[2])
    return b"%b10=%03d\x01" % (start, sum8(start))


class Log:
    """Makes each message a piece, numbered by its line."""

    def __init__(self, head: bytes, *, verify: bool = True) -> None:
        self._verify = verify
        self.other_lines = 0
        encoding = marked_encoding(head)
        wide = encoding and encoding != "utf-8-sig"
        self._decoder = codecs.getincrementaldecoder(encoding or "")("replace") if wide else None
        self._out = BlockBuilder()
        self._line = 1
        self._separator = SOH  # the latest message's

    def read(self, events: Iterable[Block | Loss]) -> Iterator[Block | Loss]:
        text, needed, ending = bytearray(), 0, []
        for event in itertools.chain(events, [None]):
            if isinstance(event, Loss):
                ending.append(event)
                continue
            if event:
                text += self._decoder.decode(event.data).encode() if self._decoder else event.data
            if len(text) >= needed or not event:
                del text[: self._split(bytes(text), final=not event)]
                needed = len(text) * 5 // 4  # a long message is not searched anew for each read
                self._out.flush()
                yield from self._out.take()
        yield from ending

    def _split(self, text: bytes, *, final: bool) -> int:
        """Add the whole messages, and return where the rest starts."""
        at = 0
        while start := _START.search(text, at):
            end = self._message_end(text, start, final or len(text) > limits.FRAME_BYTES * 2)
            if end is None:
                return at
            self._separator = _separator(start)
            self._pass(text[at : start.start()])
            message = text[start.start() : end]
            frame = _restore(message, _separator(start), verify=self._verify)
            self._out.add(frame, NO_TIME, 0, self._line)
            self._line += message.count(b"\n")
            at = end
        end = len(text) if final else max(at, text.rfind(b"\n") + 1, len(text) - limits.MIB)
        self._pass(text[at:end] + b"\n" * final)
        return end

    def _message_end(self, text: bytes, start: re.Match[bytes], final: bool) -> int | None:
        """Where its checksum ends, or else its line. None if more text is needed to tell."""
        checksum = rb"10=[0-9]{3}" if self._verify else _MASKED_CHECKSUM
        trailer = re.compile(re.escape(_separator(start)) + checksum)
        stated = start.end() + int(start[3] or 0)
        line_ended = text.endswith(b"\n") and stated < len(text)
        if stated + _LONGEST_START > len(text) and not (final or line_ended):
            return None
        exact = trailer.match(text, stated)
        # A masked message may be so much shorter that its stated length ends in a later one.
        if exact and (self._verify or not _START.search(text, start.end(), stated)):
            return exact.end()
        following = _START.search(text, start.end())
        stop = following.start() if following else len(text)
        if found := trailer.search(text, start.end(), stop):
            return found.end()
        if not following and not final:
            return None
        newline = text.find(b"\n", start.end(), stop)
        return newline if newline >= 0 else stop

    def _is_remains(self, line: bytes) -> bool:
        """As `_DAMAGED`, with a separator that prose may hold too."""
        _, found, rest = line.partition(self._separator + b"10=")
        return bool(found) and rest[:3].isdigit() and line.count(b"=") > 2

    def _pass(self, text: bytes) -> None:
        """Text between messages. The remains of a message go on, to be reported as bad."""
        lines = _LINE_END.split(text)
        for index, line in enumerate(lines):
            if b"=" in line and (_DAMAGED.search(line) or self._is_remains(line)):
                self._out.add(line, NO_TIME, 0, self._line + index)
            elif 0 < index < len(lines) - 1 or (self._line == 1 and index < len(lines) - 1):
                self.other_lines += bool(line.strip(b" \t\r|\x01^A\xef\xbb\xbf"))
        self._line += len(lines) - 1
