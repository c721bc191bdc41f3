"""Tag=value logs as people keep them: a stand-in for SOH, and other text around each message."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

from tapewire._core import limits
from tapewire._core.checksums import tag_10_fits
from tapewire._core.text import marked_encoding

from ..capture.blocks import NO_TIME, Block, BlockBuilder, Loss

SOH = b"\x01"
_START = re.compile(rb"8=[A-Z]{3,8}[.0-9A-Z]{0,12}(\x01|\||\^A|<SOH>|\xe2\x90\x81)9=([0-9]{0,9})")
_LONGEST_START = 48
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_DAMAGED = re.compile(rb"(?:\x01|\||\^A|<SOH>|\xe2\x90\x81)(?:35=|10=[0-9]{3})")
_TRAILER = re.compile(rb"\x0110=[0-9]{3}\x01")
_LINE_END = re.compile(rb"\r\n?|\n")
_RESAVINGS = (("utf-8", "gb18030"), ("gb18030", "utf-8"))
_TRAILER_SIZE = len(b"\x0110=000")


def is_log(head: bytes) -> bool:
    if encoding := marked_encoding(head):
        head = head.decode(encoding, "replace").encode()
    start = _START.search(head)
    if not start or _BINARY.search(head, 0, start.start()):
        return False
    if start[1] != SOH or encoding:
        return True
    end = start.end() + int(start[2] or 0) + _TRAILER_SIZE + 1
    trailer = _TRAILER.search(head, start.end())
    if trailer and not _TRAILER.fullmatch(head, end - _TRAILER_SIZE - 1, end):
        end = trailer.end()  # in another charset than the wire's, the stated length is off
    after = head[end : end + 1]
    return after.isspace() or (not after and start.start() > 0 and end <= len(head) + 1)


def _restore(text: bytes, separator: bytes) -> bytes:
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
    return next(filter(tag_10_fits, choices), plain)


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
            self._pass(text[at : start.start()])
            message, separator = text[start.start() : end], start[1]
            self._out.add(_restore(message, separator), NO_TIME, 0, self._line)
            self._line += message.count(b"\n")
            at = end
        end = len(text) if final else max(at, text.rfind(b"\n") + 1, len(text) - limits.MIB)
        self._pass(text[at:end] + b"\n" * final)
        return end

    def _message_end(self, text: bytes, start: re.Match[bytes], final: bool) -> int | None:
        """Where its checksum ends, or else its line. None if more text is needed to tell."""
        trailer = re.compile(re.escape(start[1]) + rb"10=[0-9]{3}")
        stated = start.end() + int(start[2] or 0)
        line_ended = text.endswith(b"\n") and stated < len(text)
        if stated + _LONGEST_START > len(text) and not (final or line_ended):
            return None
        if exact := trailer.match(text, stated):
            return exact.end()
        following = _START.search(text, start.end())
        stop = following.start() if following else len(text)
        if found := trailer.search(text, start.end(), stop):
            return found.end()
        if not following and not final:
            return None
        newline = text.find(b"\n", start.end(), stop)
        return newline if newline >= 0 else stop

    def _pass(self, text: bytes) -> None:
        """Text between messages. The remains of a message go on, to be reported as bad."""
        lines = _LINE_END.split(text)
        for index, line in enumerate(lines):
            if _DAMAGED.search(line):
                self._out.add(line, NO_TIME, 0, self._line + index)
            elif 0 < index < len(lines) - 1 or (self._line == 1 and index < len(lines) - 1):
                self.other_lines += bool(line.strip(b" \t\r|\x01^A\xef\xbb\xbf"))
        self._line += len(lines) - 1
