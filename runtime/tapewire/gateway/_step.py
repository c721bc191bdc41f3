"""The STEP session: LFIXT, which numbers its frames like FIXT but never stores or replays one."""

import functools
import itertools
import re
import time
from collections.abc import Iterator, Sequence
from typing import Any

from .._core.checksums import with_tag_10
from .._core.codec import Codec
from .._core.errors import UsageError
from .._support.messages import UnknownMessage
from ._session import Cause, Session, Status

_FIX_50_SP2 = "9"
_EXTENSION_PACK = 124
_VALUE_OUT_OF_RANGE = 5
_NEW_SEQ_NO_TAG = 36
_USER_REPORT_CHANNEL = 5000
_MESSAGES_PER_FRAME = 64
_HIGHEST_START = 10**17
_NUMBER = re.compile(rb"\x0134=([0-9]{1,18})\x01")


@functools.cache
def _frame_classes(codec: Codec) -> dict[type, Any]:
    """For each FAST message, the frame that carries only its kind."""
    return {
        codec.classes[field.templates[0].name]: codec.classes[record.name]
        for record in codec.model.messages
        for field in record.fields
        if len(field.templates) == 1
    }


@functools.cache
def carriers(codec: Codec) -> set[type]:
    """The frames that hold FAST messages."""
    return {codec.classes[one.name] for one in codec.model.messages if "messages" in one.by_name}


def frames_of(codec: Codec, kind: type, run: Iterator[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """The class and the contents of each frame for a run of FAST messages of one kind."""
    if kind not in _frame_classes(codec):
        raise UsageError(f"{kind.__name__} is no application message of {codec.name}")
    while some := list(itertools.islice(run, _MESSAGES_PER_FRAME)):
        yield _frame_classes(codec)[kind], some


class StepSession(Session):
    def pack(self, messages: Sequence[Any]) -> bytes:
        frames, stamp = [], self._stamp()
        for (kind, channel), run in itertools.groupby(messages, _kind_and_channel):
            if kind is UnknownMessage:
                frames += [self._renumber(message.data) for message in run]
                continue
            for make, some in frames_of(self._codec, kind, run):
                frame = make(
                    sender_comp_id=self._own_id,
                    target_comp_id=self._peer_id,
                    msg_seq_num=self.next_out,
                    sending_time=stamp,
                    channel_no=channel,
                    messages=some,
                )
                frames.append(self._codec.encode(frame))
                self.next_out += 1
        return b"".join(frames)

    def _renumber(self, frame: bytes) -> bytes:
        begin, _, rest = frame[: -len(b"10=000\x01")].split(b"\x01", 2)
        body = _NUMBER.sub(b"\x0134=%d\x01" % self.next_out, rest, count=1)
        self.next_out += 1
        return with_tag_10(b"%b\x019=%d\x01%b" % (begin, len(body), body))

    def _prepare(self) -> None:
        self._carriers = carriers(self._codec)

    def _stamp(self) -> str:
        seconds, milliseconds = divmod(int(self._wall_clock() * 1000), 1000)
        return f"{time.strftime('%Y%m%d-%H:%M:%S', time.gmtime(seconds))}.{milliseconds:03}"

    def _make(self, name: str, **fields: Any) -> Any:
        if "msg_seq_num" not in fields:
            fields["msg_seq_num"] = self.next_out
            self.next_out += 1
        if fields.get("text") == "":  # FIXT forbids a tag without a value
            del fields["text"]
        return self._classes[name](
            sender_comp_id=self._own_id,
            target_comp_id=self._peer_id,
            sending_time=self._stamp(),
            **fields,
        )

    def _logon(self, request: Any | None) -> Any:
        logon = self._make(
            "Logon",
            heart_bt_int=self._interval,
            # A stock engine keeps its numbers between connections unless it is told to reset.
            reset_seq_num_flag=request.reset_seq_num_flag if request else True,
            next_expected_msg_seq_num=self.next_in,
            default_appl_ver_id=_FIX_50_SP2,
        )
        if request is None:
            logon.username = self._credentials.username
            logon.password = self._credentials.password or None
            logon.default_appl_ext_id = _EXTENSION_PACK
            logon.default_cstm_appl_ver_id = f"STEP1.20_SZ_{self._credentials.version}"
        return logon

    def _adopt(self, logon: Any) -> None:
        self.next_in = logon.msg_seq_num + 1
        self._names = logon.sender_comp_id, logon.target_comp_id
        if not self._initiator:
            self._peer_id = logon.sender_comp_id or self._peer_id
            if not logon.reset_seq_num_flag:
                self.next_out = logon.next_expected_msg_seq_num or 1
            if self.next_out > _HIGHEST_START:
                self.end("NextExpectedMsgSeqNum leaves no room to count")

    def _unwrap(self, frames: list[Any]) -> list[Any]:
        messages: list[Any] = []
        carriers, expected = self._carriers, self.next_in
        for frame in frames:
            if type(frame) in carriers and frame.msg_seq_num == expected:
                expected += 1
                messages += frame.messages
                continue
            self.next_in = expected
            self._examine(frame, messages)
            expected = self.next_in
            if self.ending:
                break
        self.next_in = expected
        return messages

    def _examine(self, frame: Any, messages: list[Any]) -> None:
        kind = type(frame).__name__
        if isinstance(frame, UnknownMessage):
            if not (number := _NUMBER.search(frame.data)):
                self._abort(Status.INVALID_MESSAGE, "a frame has no MsgSeqNum", Cause.BAD_FRAME)
            elif self._in_sequence(int(number[1]), b"\x0143=Y\x01" in frame.data):
                messages.append(frame)
        elif (frame.sender_comp_id, frame.target_comp_id) != self._names:
            self._abort(Status.INVALID_MESSAGE, "the CompIDs are not those of the Logon")
        elif kind == "SequenceReset" and not frame.gap_fill_flag:
            self._reset(frame)
        elif not self._in_sequence(frame.msg_seq_num, frame.poss_dup_flag):
            return
        elif kind == "SequenceReset":
            self._reset(frame)
        elif kind == "TestRequest":
            self._write(self._make("Heartbeat", test_req_id=frame.test_req_id or None))
        elif kind == "ResendRequest":
            reset = {"msg_seq_num": 1, "gap_fill_flag": False, "new_seq_no": self.next_out}
            self._write(self._make("SequenceReset", **reset))
        elif kind == "Logout":
            self._on_logout(frame)
        elif kind == "Logon":
            self._abort(Status.INVALID_MESSAGE, "a second Logon")
        elif kind != "Heartbeat":
            messages.append(frame)

    def _in_sequence(self, number: int, possible_duplicate: bool | None) -> bool:
        if number == self.next_in:
            self.next_in += 1
            return True
        numbers = f"expected {self.next_in}, found {number}"
        if number > self.next_in:
            self._abort(Status.OTHER, f"MsgSeqNum is too high: {numbers}")
        elif not possible_duplicate:
            self._abort(Status.SEQUENCE_TOO_LOW, f"MsgSeqNum is too low: {numbers}")
        return False

    def _reset(self, reset: Any) -> None:
        if reset.new_seq_no >= self.next_in:
            self.next_in = reset.new_seq_no
            return
        reject = self._make(
            "Reject",
            ref_seq_num=reset.msg_seq_num,
            ref_tag_id=_NEW_SEQ_NO_TAG,
            ref_msg_type=reset.ID,
            session_reject_reason=_VALUE_OUT_OF_RANGE,
            text=f"NewSeqNo is below {self.next_in}",
        )
        self._write(reject)


def _kind_and_channel(message: Any) -> tuple[type, int]:
    channel = getattr(message, "channel_no", None)
    if channel is None:
        channel = _USER_REPORT_CHANNEL if type(message).__name__ == "UserReport" else 0
    return type(message), channel
