"""Hex dumps: plain hex, xxd, `hexdump -C`, `od -Ax -tx1`, tcpdump's and Wireshark's.

Headings and annotations between the lines are passed over. A line that is nearly hex, or an offset
that does not follow on, is an error, so that a slip in copying cannot drop bytes unseen.
"""

import codecs
import itertools
import re
import unicodedata
from collections import deque
from collections.abc import Generator, Iterator

from tapewire._core import limits
from tapewire._core.errors import DecodeError
from tapewire._core.text import marked_encoding

from . import pcapng_writer

_LONG_LINE = 1 << 20
_BATCH_BYTES = 1 << 16

# Web pages and chat programs change the spaces. Left so, an offset would be read as four bytes.
_SPACES = str.maketrans({"\t": "  ", **dict.fromkeys("\xa0\u2002\u2003\u2009\u202f\u3000", " ")})
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_HEX = "[0-9A-Fa-f]"
_PAIR = f"{_HEX}{{2}}"
_WITH_COLON = re.compile(rf"(?:0x)?({_HEX}{{4,16}}):\s+((?:{_PAIR})++(?: (?:{_PAIR})++)*+)(.*)")
_IN_PAIRS = re.compile(rf"({_HEX}{{4,16}}):?\s+({_PAIR}(?: {{1,2}}{_PAIR}(?!\S))*+)(?!\S)(.*)")
_OFFSET = re.compile(rf"(?:0x)?{_HEX}{{3,15}}0(?::|  )")
_IN_WORDS = re.compile(rf"0{{7}}( {_HEX}{{4}}){{1,8}}")
_PUNCTUATION = re.compile(r"\b0[xX]|\\x|[,:]")
_GROUP = re.compile(f"(?:{_PAIR})++")
_BEGIN_STRING = re.compile(r"8=[A-Z]{3}\S{0,24}9=")  # whatever stands for SOH
_TAG_VALUE = re.compile(r"\b35=|\^A35=")
# An Ethernet header, any VLAN tags, and the start of an IP header.
_ETHERNET = re.compile(
    rb".{12}(?:(?:\x81\x00|\x88\xa8)..)*"
    rb"(?:\x08\x00\x45|\x86\xdd[`-o]|\x08\x06\0\x01\x08\0\x06|\xd2\x8b\0\x01.[\x10-\x2f])",
    re.S,
)
# The two Linux cooked headers and BSD's loopback, before IP.
_COOKED = re.compile(
    rb"(?:\0[\0-\x04].{12}(?:\x08\0|\x86\xdd)|(?:\x08\0|\x86\xdd)\0\0.{16}"
    rb"|[\x02\x18\x1c\x1e]\0\0\0)(?=[E`-o])",
    re.S,
)
# What tcpdump prints above a packet's bytes.
_SUMMARY = re.compile(r"\S > \S+[:,] |(?:^|[0-9] +|In +|Out +|[BMP] +)(?:IP6? |ARP, )")
_TCPDUMP = re.compile(r"\b(?:IP6?|ethertype) |ARP, |, length [0-9]")
_C_ARRAY = re.compile(r"char peer([01])_[0-9]+\[\] = \{.*")
_AS_TEXT = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))


class NotHex(DecodeError):
    """A line of a dump cannot be read."""


def _encoding(head: bytes) -> str:
    if marked := marked_encoding(head):
        return marked
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "gb18030"
    return "utf-8"


def as_text(head: bytes) -> str | None:
    """The first bytes of a file as text, unless they are binary."""
    head = head[:_BATCH_BYTES]
    decoder = codecs.getincrementaldecoder(_encoding(head))("replace")
    text = decoder.decode(head[:256])  # which is enough to show that most binary files are
    if not _CONTROL.search(text):
        text += decoder.decode(head[256:])
    return None if _CONTROL.search(text) or not text else text


def recognise(head: bytes) -> bool:
    """Whether text is a dump, and not a log of tag=value messages."""
    in_hex = in_messages = 0
    for line in map(str.strip, (as_text(head) or "").translate(_SPACES).splitlines()):
        if (_TAG_VALUE.search(line) or _BEGIN_STRING.search(line)) and not _numbered(line):
            in_messages += len(line)
        elif _numbered(line) or _plain(line) or _nearly_hex(line):
            in_hex += len(line)
    return in_hex >= max(8, in_messages)


def _numbered(line: str) -> tuple[int, bytes, str] | None:
    """The offset, bytes and text column of a line that starts with an offset."""
    for pattern in (_WITH_COLON, _IN_PAIRS):
        if match := pattern.fullmatch(line):
            data, text = _before_text(match[2], match[3])
            # The text column is set well apart and has a character a byte, perhaps between bars.
            shown = text.replace(" ", "")
            spare = len(shown) - len(data.replace(b" ", b""))
            fits = 0 <= spare <= data.count(b" ") or (spare == 2 and shown[0] == "|")
            if not text or (text.startswith("  ") and fits):
                return int(match[1], 16), data, shown
    return None


def _before_text(digits: str, rest: str) -> tuple[bytes, str]:
    """The bytes and what follows them, where a text column may itself start like hex."""
    whole, at = bytes.fromhex(digits), len(digits)
    column_is_short = len(rest) - rest.count(" ") < len(whole) - whole.count(b" ")
    while column_is_short and (at := digits.rfind("  ", 0, at)) > 0:
        data, text = bytes.fromhex(digits[:at]), digits[at:] + rest
        if text.replace(" ", "") == _shown(data):
            return data, text
        if len(digits) - at > 96:  # further back than a text column reaches
            break
    return whole, rest


def _shown(data: bytes) -> str:
    return data.translate(_AS_TEXT, b" ").decode()


def _is_ip(data: bytes | bytearray) -> bool:
    """Whether the bytes are one IP packet of UDP or TCP, perhaps with Ethernet's padding."""
    if len(data) >= 28 and data[0] == 0x45 and data[9] in (6, 17):
        size = int.from_bytes(data[2:4])
        return size == len(data) or 28 <= size < len(data) == 46
    six = len(data) >= 48 and data[0] >> 4 == 6 and data[6] in (6, 17)
    return six and int.from_bytes(data[4:6]) + 40 == len(data)


def _as_ethernet(packet: bytes, link: str) -> bytes:
    if link == "cooked" and (header := _COOKED.match(packet)):
        packet = packet[header.end() :]
    elif link == "ethernet" or (link == "unknown" and _ETHERNET.match(packet)):
        return packet
    return bytes(12) + b"\x08\x00" + packet  # IP is told from the rest by its version


def _looks_numbered(line: str) -> bool:
    return line.startswith("0x") or bool(_OFFSET.match(line)) or bool(_plain(line))


def _plain(line: str) -> bytes | None:
    try:
        return bytes.fromhex(" ".join(_PUNCTUATION.sub(" ", line).split()))
    except ValueError:
        return None


def _nearly_hex(line: str) -> bool:
    words = _PUNCTUATION.sub(" ", unicodedata.normalize("NFKC", line)).split()
    groups = sum(bool(_GROUP.fullmatch(word)) for word in words)
    letters = "".join(words)
    mostly_digits = len(letters) >= 8 and len(re.findall(_HEX, letters)) >= 0.85 * len(letters)
    return mostly_digits or (groups > 0 and 2 * groups >= len(words) and letters.isascii())


def _fault(line: str) -> str:
    for character in line:
        if unicodedata.east_asian_width(character) == "F" and not character.isspace():
            return f"{character!r} is a full-width character"
    for word in _PUNCTUATION.sub(" ", line).split():
        if stray := re.search("[^0-9A-Fa-f]", word):
            return f"{stray[0]!r} is not a hex digit"
        if len(word) % 2:
            return f"{word[:20]!r} has an odd number of hex digits"
    return "it is not laid out like the lines before it"


class HexDump:
    """Reads one dump. A dump of packets comes out as pcapng."""

    def __init__(self, head: bytes) -> None:
        self.notes = 0  # lines passed over
        self._decoder = codecs.getincrementaldecoder(_encoding(head))("replace")
        self.turns = deque[int]()  # the offsets at which a followed stream changes direction
        self._direction = False
        self._link = ""  # what the packets start with, once the sections are known to be packets
        self._summaries = False  # tcpdump's have been seen
        self._line = 0
        self._produced = 0

    def read(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        rows = self._rows(self._lines(chunks))
        batch, packets = bytearray(), None
        try:
            for restarts, data in rows:
                if restarts and batch:
                    packets = yield from self._emit(batch, packets)
                    batch.clear()
                batch += data
                if len(batch) > (limits.PACKET_BYTES if packets else _LONG_LINE):
                    packets = yield from self._emit(batch, False)
                    batch.clear()
        except DecodeError:
            if batch and not packets:
                yield bytes(batch)
            raise
        if batch:
            yield from self._emit(batch, packets)

    def _emit(self, batch: bytearray, packets: bool | None) -> Generator[bytes, None, bool]:
        """The first section decides whether the sections are packets."""
        if packets is None:
            self._link = self._link_of(batch)
            packets = bool(self._link)
            if packets:
                yield pcapng_writer.FILE_HEADER
        data = bytes(batch)
        yield pcapng_writer.untimed_packet(_as_ethernet(data, self._link)) if packets else data
        return packets

    def _link_of(self, first: bytearray) -> str:
        if _is_ip(first):
            return "ip"
        if _ETHERNET.match(first):
            return "ethernet"
        if (header := _COOKED.match(first)) and (self._summaries or _is_ip(first[header.end() :])):
            return "cooked"
        return "unknown" if self._summaries else ""

    def _speak(self, direction: bool) -> None:
        if direction != self._direction and self._produced and not self._link:
            self.turns.append(self._produced)
        self._direction = direction

    def _lines(self, chunks: Iterator[bytes]) -> Iterator[str]:
        rest = ""
        for chunk in itertools.chain(chunks, [b""]):
            text = rest + self._decoder.decode(chunk, final=not chunk).translate(_SPACES)
            # A CR at the very end may be half of a CRLF.
            *lines, rest = re.split(r"\r\n|\n|\r(?!\Z)", text)
            for line in lines:
                self._line += 1
                yield line
            if len(rest) > _LONG_LINE:  # plain hex on one line: cut it between two bytes
                cut = max(map(rest.rfind, " ,:\\"))
                cut = cut if cut > 0 else len(rest) & ~1
                yield rest[:cut]
                rest = rest[cut:]
        self._line += 1
        yield rest

    def _rows(self, lines: Iterator[str]) -> Iterator[tuple[bool, bytes]]:
        """Each line's bytes, and whether its offset starts again from 0."""
        due: dict[bool, int] = {}  # by indentation, which marks a direction in Follow Stream
        previous, repeats, followed, in_c = b"", False, False, False
        for full_line in lines:
            line, indented = full_line.strip().lstrip("\ufeff"), full_line[:1].isspace()
            line = line.removesuffix("};") if in_c else line
            row = _numbered(line) if due or not self._produced else None
            if not row and due and re.fullmatch(f"{_HEX}{{6,16}}", line):
                row = int(line, 16), b"", ""  # the closing offset
            if row:
                offset, data, text = row
                self._check_order(data, text)
                gap = offset - due.get(indented, offset)
                if repeats and previous and gap > 0 and gap % len(previous) == 0:
                    if gap > limits.HEX_REPEAT_BYTES:
                        raise self._error(f"`*` stands for over {limits.HEX_REPEAT_BYTES} bytes")
                    data = previous * (gap // len(previous)) + data
                elif gap and offset:
                    raise self._error(f"the offset is {offset:x} where {offset - gap:x} is due")
                # A pasted dump may have lost just its first line's indentation.
                followed |= len(due) == 1 and indented not in due and offset == 0
                if followed or not due:
                    self._speak(indented)
                previous, repeats, due[indented] = row[1], False, offset + len(row[1])
                self._produced += len(data)
                yield offset == 0, data
            elif line == "*" and due:
                repeats = True
            elif not due and (plain := _plain(line)):
                if followed:
                    self._speak(indented)
                self._produced += len(plain)
                yield False, plain
            elif array := _C_ARRAY.fullmatch(line):
                in_c = True
                self._speak(array[1] == "1")
            elif line.startswith(("Follow: ", "Filter: ", "Node 0: ", "Node 1: ")):
                followed, self.notes = True, self.notes + 1
            elif line and (self._summaries or _SUMMARY.search(line)) and not _looks_numbered(line):
                self._summaries |= bool(_TCPDUMP.search(line))
                self.notes += 1
            elif _IN_WORDS.fullmatch(line):
                raise self._error("16-bit words leave the byte order open; use `hexdump -C`")
            elif _plain(line) or _nearly_hex(line) or (due and _OFFSET.match(line)):
                raise self._error(_fault(line))
            elif line:
                self.notes += 1
        if repeats:
            raise self._error("the dump ends on `*`, with no offset to say how many lines repeat")

    def _check_order(self, data: bytes, text: str) -> None:
        """`xxd -e` swaps the bytes of each group, and only its text column shows it."""
        shown = _shown(data)
        if text != shown and sorted(text) == sorted(shown):
            raise self._error("the bytes are not in the order of the text beside them (xxd -e?)")

    def _error(self, reason: str) -> DecodeError:
        return NotHex(f"line {self._line} of the hex dump: {reason}", offset=self._produced)
