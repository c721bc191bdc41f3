"""The reference codec of a tag=value protocol: framing, checksums and whole messages."""

from __future__ import annotations

import contextlib
import copy
import io
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any, Self

from .._core import limits
from .._core.checksums import with_tag_10
from .._core.errors import DecodeError, EncodeError
from .._core.framing import TagValueFraming
from .._core.messages import UnknownMessage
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
    within_budget,
    wrong_type,
)
from .frames import M, MessageFrame, ReferenceCodec
from .tagvalue import SOH, Fields, Token, Tokens

_ENVELOPE = (8, 9, 35, 10)
_TAG = re.compile(rb"([1-9][0-9]{0,8})=")
_LENGTH = re.compile(rb"[0-9]{0,9}")


class MessageBody(Fields):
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


class Message(MessageFrame[M]):
    """A whole frame: tags 8, 9 and 35, these tags in any order, and tag 10."""

    def __init__(self, cls: type[M], *tags: Construct, trailer: Sequence[Construct] = ()) -> None:
        super().__init__(cls, [*tags, *trailer])
        self.body = MessageBody(cls, *tags, trailer=trailer)


class TagValueCodec(ReferenceCodec):
    framing: TagValueFraming

    def __init__(
        self, messages: Sequence[Message[Any]], *, begin_string: str, charset: str, max_size: int
    ) -> None:
        super().__init__(messages)
        self.by_id = {message.cls.ID: message.body for message in messages}
        self._by_class = {message.cls: message.body for message in messages}
        self._charset = charset
        self.framing = TagValueFraming(begin_string=begin_string, max_size=max_size)

    def with_charset(self, charset: str) -> Self:
        codec = copy.copy(self)
        codec._charset = charset
        return codec

    def decode(self, frame: bytes) -> Any:
        if fault := self.framing.checksum_fault(frame):
            raise fault
        code = self.framing.id_of(frame)
        if code not in self.by_id:
            return UnknownMessage(id=code, data=frame)
        stream = io.BytesIO(frame[: -self.framing.trailer_size])
        stream.seek(self.framing.id_at(frame).stop + 1)
        return self.by_id[code]._parse(stream, {"_charset": self._charset}, "")

    def encode(self, message: Any) -> bytes:
        if isinstance(message, UnknownMessage):
            return self.unknown_frame(message)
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

    def _frame(self, message: MessageBody, tokens: Sequence[Token]) -> bytes:
        body = b"35=%b\x01" % message.cls.ID.encode()
        body += b"".join(b"%d=%b\x01" % (token.tag, token.value) for token in tokens)
        frame = with_tag_10(b"%b%d\x01%b" % (self.framing.start, len(body), body))
        if len(frame) > self.framing.max_size:
            reason = f"the frame takes {len(frame)} bytes, and the limit is {self.framing.max_size}"
            raise EncodeError(reason, message=message.cls.__name__)
        return frame
