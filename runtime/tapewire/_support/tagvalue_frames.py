"""The reference codec of a tag=value protocol: framing, checksums and whole messages."""

from __future__ import annotations

import contextlib
import copy
import io
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

from .._core import limits
from .._core.checksums import sum8, with_tag_10
from .._core.errors import DecodeError, EncodeError
from .constructs import (
    TOO_MANY_ITEMS,
    Construct,
    Stream,
    attribute,
    checked_bytes,
    checked_integer,
    checked_items,
    definition_of,
    inside,
    unknown_frame,
    within_budget,
    wrong_type,
)
from .messages import UnknownMessage
from .tagvalue import SOH, Fields, Token, Tokens

_ENVELOPE = (8, 9, 35, 10)
_TRAILER_SIZE = len(b"10=000\x01")
_TAG = re.compile(rb"([1-9][0-9]{0,8})=")
_LENGTH = re.compile(rb"[0-9]{0,9}")


class Message(Fields):
    """The fields after tag 35. Unknown tags go to `extra`, and an unusual order to `tag_order`."""

    def __init__(self, cls: type[Any], *fields: Construct, trailer: Sequence[Construct] = ()):
        super().__init__(cls, *fields, *trailer)
        last = self.fields[len(self.fields) - len(trailer) :]
        self.trailer_tags = {tag.length or tag.tag for _, tag in last}
        self.data_tags = {tag.length: tag.tag for tag in self.all_tags() if tag.length}
        self.known = {tag.tag for tag in self.all_tags()}
        self.charset = next((pair for pair in self.fields if pair[1].names_charset), None)

    def _tokens(self, data: bytes, position: int) -> Iterator[Token]:
        announced: Token | None = None
        while position < len(data):
            tag = _TAG.match(data, position)
            if not tag:
                raise DecodeError("a field must start with a tag number and =", offset=position)
            number, start = int(tag[1]), tag.end()
            if announced:
                end = self._data_end(announced, number, data, start)
            elif number in self.data_tags.values():
                raise DecodeError(f"tag {number} lacks its length before it", offset=position)
            elif number in _ENVELOPE:
                raise DecodeError(f"tag {number} is repeated", offset=position)
            else:
                end = data.index(SOH, start)
            token = Token(number, data[start:end], position, start)
            announced = token if number in self.data_tags else None
            yield token
            position = end + 1
        if announced:
            self._data_end(announced, 0, data, position)

    def _bounded_tokens(self, data: bytes, start: int) -> list[Token]:
        """A token takes far more memory than its bytes, so too many are refused on the way."""
        tokens: list[Token] = []
        counts = Counter[int]()  # the unknown tags together, under 0
        for token in self._tokens(data, start):
            key = token.tag if token.tag in self.known or token.tag in self.data_tags else 0
            counts[key] += 1
            if counts[key] > limits.GROUP_ITEMS + 1:
                raise DecodeError(TOO_MANY_ITEMS, offset=start)
            tokens.append(token)
        return tokens

    def _data_end(self, length: Token, tag: int, data: bytes, start: int) -> int:
        if tag != self.data_tags[length.tag]:
            reason = f"tag {self.data_tags[length.tag]} must follow its length, tag {length.tag}"
            raise DecodeError(reason, offset=length.offset)
        end = start + int(length.value) if length.value and _LENGTH.fullmatch(length.value) else -1
        if end < 0 or data[end : end + 1] != SOH:
            reason = f"tag {length.tag} is not the length of tag {tag}"
            raise DecodeError(reason, offset=length.value_offset)
        return end

    def _parse(self, stream: Stream, context: Any, path: str) -> Any:
        start = stream.tell()
        stream.seek(0)
        data = stream.read()
        with inside("", self.cls.__name__):
            tokens = self._bounded_tokens(data, start)
            ours = [token for token in tokens if token.tag in self.known]
            extra = tuple(
                (token.tag, token.value)
                for token in tokens
                if token.tag not in self.known and token.tag not in self.data_tags
            )
            if not within_budget(context, len(extra)):
                raise DecodeError(TOO_MANY_ITEMS, offset=start)
            for token in ours:
                if self.charset and token.tag == self.charset[1].tag:
                    context["_charset"] = token.value.decode("latin-1")
            queue = Tokens(ours, len(data))
            values = self.read(queue, context)
        order = () if queue.in_order and not extra else tuple(token.tag for token in tokens)
        return self.cls(**values, extra=extra, tag_order=order)

    def tokens_of(self, message: Any, charset: str) -> list[Token]:
        """In the order of the spec, with unknown tags before the trailer."""
        with inside("", self.cls.__name__):
            stated = self.charset and getattr(message, self.charset[0], None)
            context = {"_charset": stated if isinstance(stated, str) else charset}
            tokens = list(self.write(message, context))
            with inside("extra"):
                pairs = checked_items(attribute(message, "extra"), context)
                extra = [self._extra(pair) for pair in pairs]
        end = next((n for n, token in enumerate(tokens) if token.tag in self.trailer_tags), None)
        return tokens[:end] + extra + (tokens[end:] if end is not None else [])

    def _extra(self, pair: object) -> Token:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise wrong_type(pair, "pairs of a tag and its bytes")
        token = Token(checked_integer(pair[0], range(1, 10**9)), checked_bytes(pair[1]))
        if token.tag in (*_ENVELOPE, *self.known, *self.data_tags):
            raise EncodeError(f"tag {token.tag} is not an unknown tag")
        if SOH in token.value:
            raise EncodeError(f"tag {token.tag} holds the byte SOH, which would end the field")
        return token


class TagValueCodec:
    def __init__(
        self, messages: Sequence[Message], *, begin_string: str, charset: str, max_size: int
    ) -> None:
        self.by_id = {message.cls.ID: message for message in messages}
        self._by_class = {message.cls: message for message in messages}
        self._start = f"8={begin_string}\x019=".encode()
        self._charset = charset
        self._max_size = max_size

    def with_charset(self, charset: str) -> TagValueCodec:
        codec = copy.copy(self)
        codec._charset = charset
        return codec

    def frame_size(self, data: memoryview, *, datagram: bool = False) -> int:
        at = len(self._start)
        head = bytes(data[: at + 10])
        if not self._start.startswith(head[:at]):
            raise DecodeError(
                "a frame must start with tags 8 (BeginString) and 9",
                field="begin_string",
                expected=repr(self._start.decode()),
                found=repr(head[:at].decode("latin-1")),
            )
        digits = _LENGTH.match(head, at)
        if len(head) <= at or not digits or digits.end() == len(head):
            return 0
        if not digits[0] or head[digits.end()] != SOH[0]:
            raise DecodeError("tag 9 (BodyLength) is not a number", offset=at, field="body_length")
        end = digits.end() + 1 + int(digits[0])
        if end + _TRAILER_SIZE > self._max_size:
            raise DecodeError(
                "tag 9 (BodyLength) puts the frame's size past the limit",
                offset=at,
                field="body_length",
                expected=f"at most {self._max_size} bytes",
                found=end + _TRAILER_SIZE,
            )
        trailer = bytes(data[end - 1 : end + _TRAILER_SIZE])
        if len(trailer) > _TRAILER_SIZE and (trailer[:4] != b"\x0110=" or trailer[-1:] != SOH):
            raise DecodeError(
                f"tag 9 (BodyLength) is {int(digits[0])}, but no three-digit tag 10 follows there",
                offset=at,
                field="body_length",
            )
        return end + _TRAILER_SIZE

    def decode(self, frame: bytes) -> Any:
        end = len(frame) - _TRAILER_SIZE
        expected, found = f"{sum8(frame[:end]):03}", frame[end + 3 : -1].decode("latin-1")
        if found != expected:
            shown = found if found.isdecimal() else repr(found)
            reason = "wrong checksum in tag 10 (CheckSum)"
            raise DecodeError(reason, offset=end, field="checksum", expected=expected, found=shown)
        start = frame.index(SOH, len(self._start)) + 1
        id_end = frame.index(SOH, start)
        if not frame.startswith(b"35=", start) or id_end == start + 3:
            raise DecodeError("the third tag must be 35 (MsgType)", offset=start, field="msg_type")
        code = frame[start + 3 : id_end].decode("ascii", "surrogateescape")
        if code not in self.by_id:
            return UnknownMessage(id=code, data=frame)
        stream = io.BytesIO(frame[:end])
        stream.seek(id_end + 1)
        return self.by_id[code].parse_stream(stream, _charset=self._charset)

    def encode(self, message: Any) -> bytes:
        if isinstance(message, UnknownMessage):
            return unknown_frame(self, message)
        known = definition_of(message, self._by_class)
        tokens = known.tokens_of(message, self._charset)
        frame = self._frame(known, tokens)
        with inside("tag_order", known.cls.__name__):
            order = checked_items(attribute(message, "tag_order"), {})
            order = [checked_integer(tag, range(1, 10**9)) for tag in order]
        if order and sorted(order) == sorted(token.tag for token in tokens):
            queues: dict[int, deque[Token]] = defaultdict(deque)
            for token in tokens:
                queues[token.tag].append(token)
            as_received = self._frame(known, [queues[tag].popleft() for tag in order])
            # After an edit, the old order could move a field into another item of its group.
            with contextlib.suppress(DecodeError):
                if self.decode(as_received) == self.decode(frame):
                    return as_received
        return frame

    def _frame(self, message: Message, tokens: Sequence[Token]) -> bytes:
        body = b"35=%b\x01" % message.cls.ID.encode()
        body += b"".join(b"%d=%b\x01" % (token.tag, token.value) for token in tokens)
        frame = with_tag_10(b"%b%d\x01%b" % (self._start, len(body), body))
        if len(frame) > self._max_size:
            reason = f"the frame takes {len(frame)} bytes, and the limit is {self._max_size}"
            raise EncodeError(reason, message=message.cls.__name__)
        return frame
