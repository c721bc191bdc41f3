"""The Binary sessions, whose frames are the messages themselves."""

from collections.abc import Sequence
from typing import Any

from ._in_order import Kinds, clone, count_in_order
from ._session import Cause, Ending, Session, Status, china_time

_SERIOUS = 1000  # from this SessionStatus on, Shanghai advises another server


class BinarySession(Session):
    def pack(self, messages: Sequence[Any]) -> bytes:
        return b"".join(map(self._codec.encode, messages))

    def _prepare(self) -> None:
        self._passing: Kinds = {
            self._classes[record.name]: False
            for record in self._codec.model.messages
            if record.name not in ("Logon", "Logout", "Heartbeat")
        }

    def _make(self, name: str, **fields: Any) -> Any:
        return self._classes[name](**fields)

    def _logon(self, request: Any | None) -> Any:
        return self._make(
            "Logon",
            sender_comp_id=self._own_id,
            target_comp_id=self._peer_id,
            heart_bt_int=self._interval,
            password="" if request else self._credentials.password,
            default_appl_ver_id=self._credentials.version,
        )

    def _adopt(self, logon: Any) -> None:
        """Later frames have neither names nor numbers."""

    def _unwrap(self, frames: list[Any]) -> list[Any]:
        if count_in_order(frames, 0, self._passing, {}, 0) == len(frames):
            return frames
        messages = []
        for frame in frames:
            if type(frame) is self._classes["Logout"]:
                self._on_logout(frame)
                break
            if type(frame) is self._classes["Logon"]:
                self._abort(Status.INVALID_MESSAGE, "a second Logon")
                break
            if type(frame) is not self._classes["Heartbeat"]:
                messages.append(frame)
        return messages


class ShanghaiSession(BinarySession):
    """Its frames have a time and a number. The text gives no rule for a wrong number."""

    _ORDERLY = (0,)

    def pack(self, messages: Sequence[Any]) -> bytes:
        frames, now = [], china_time(self._wall_clock())
        for message in messages:
            if hasattr(message, "msg_seq_num"):
                message = clone(message)
                message.sending_time = message.sending_time or now
                message.msg_seq_num = self.next_out
            frames.append(self._codec.encode(message))
            self.next_out += 1
        return b"".join(frames)

    def is_hopeless(self, ending: Ending, accepted_before: bool) -> bool:
        serious = ending.cause is Cause.REFUSED and (ending.status or 0) >= _SERIOUS
        return serious and not accepted_before

    def _make(self, name: str, **fields: Any) -> Any:
        if status := fields.get("session_status"):
            serious = not self.logged_on and status != Status.LOGON_NOT_ALLOWED
            status = 0 if status == Status.LOGOUT_COMPLETE else status + _SERIOUS * serious
            fields["session_status"] = status
        header = {"sending_time": china_time(self._wall_clock()), "msg_seq_num": self.next_out}
        self.next_out += 1
        return self._classes[name](**header, **fields)

    def _logon(self, request: Any | None) -> Any:
        names = {"sender_comp_id": self._own_id, "target_comp_id": self._peer_id}
        return self._make(
            "Logon", heart_bt_int=self._interval, appl_ver_id=self._credentials.version, **names
        )

    def _adopt(self, logon: Any) -> None:
        self._interval = logon.heart_bt_int or self._interval  # the gateway's reply decides
